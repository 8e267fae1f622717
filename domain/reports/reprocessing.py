"""The report of what the exercises and assignments in a file owe."""

import datetime
from typing import Literal

from occledger.domain.adjustments.root_state import Basis
from occledger.domain.reports.answers import Report
from occledger.domain.settlement.activity import ActivityType, LegName
from occledger.domain.values import Amount, Frozen

RowStatus = Literal["on_time", "catch_up", "pending", "unknown", "invalid"]


class Movement(Frozen):
    """Positive is received. A pending leg has no amount, and a late leg's date is an estimate."""

    leg: LegName
    asset: str | None
    amount: Amount | None
    late: bool
    settles_on: datetime.date | None
    estimated: bool


class MovementChange(Movement):
    """`change` is what is still to be moved."""

    previous: Amount | None
    change: Amount | None


class ReprocessedRow(Frozen):
    line: int
    account: str
    symbol: str
    date: datetime.date | None
    action: ActivityType | None
    contracts: Amount | None
    status: RowStatus
    movements: tuple[MovementChange | Movement, ...]
    basis: Basis | None
    memos: tuple[str, ...]
    warnings: tuple[str, ...]
    error: str | None


class Total(Frozen):
    account: str
    asset: str
    late_amount: Amount


class TotalChange(Frozen):
    account: str
    asset: str
    change: Amount


class RowCounts(Frozen):
    """Every row of the file is counted once: under a status, or as filtered out or passed over."""

    on_time: int = 0
    catch_up: int = 0
    pending: int = 0
    unknown: int = 0
    invalid: int = 0
    filtered_out: int = 0
    passed_over: int = 0
    # Of the rows counted under a status:
    assumed: int = 0
    unchanged: int = 0
    # With changes that are right only if no run took place at some earlier position.
    unconfirmed: int = 0

    @property
    def need_a_person(self) -> bool:
        return bool(self.invalid or self.unknown or self.unconfirmed)


class ReprocessingSummary(Report):
    known_on: datetime.date | None
    since: int | None
    source: str
    source_format: str
    source_sha256: str
    closures: tuple[datetime.date, ...]
    open_days: tuple[datetime.date, ...] = ()
    # The other options that were given, as they would be typed.
    options: tuple[str, ...]
    summary: RowCounts
    totals: tuple[Total | TotalChange, ...]
    notes: tuple[str, ...]


class Reprocessing(ReprocessingSummary):
    rows: tuple[ReprocessedRow, ...]
