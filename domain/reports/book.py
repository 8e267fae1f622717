"""What the book reports, and how a broker's file compares with what was owed."""

import datetime
from dataclasses import dataclass
from typing import Literal

from occledger.domain.reports.answers import Report
from occledger.domain.settlement.activity import ActivityType, LegName
from occledger.domain.settlement.matching import LegStatus, ReconciledLeg
from occledger.domain.values import Amount, Frozen


# Not a model, since a run may have hundreds of thousands.
@dataclass(frozen=True, slots=True)
class Posting:
    """Positive is received. The last four fields say what it rests on. A dry run's have no `id` or `run`."""

    id: str | None
    run: int | None
    account: str
    symbol: str
    date: datetime.date
    action: ActivityType
    leg: LegName
    asset: str
    amount: Amount
    late: bool
    settles_on: datetime.date | None
    basis: str | None
    memos: tuple[str, ...]
    position: int
    version: str
    source_sha256: str


class AccountTotal(Frozen):
    account: str
    asset: str
    amount: Amount


class OpenLeg(Frozen):
    account: str
    symbol: str
    date: datetime.date
    action: ActivityType
    leg: LegName
    asset: str | None


class Attention(Frozen):
    """`line` is that of the file, where the file is the cause."""

    account: str
    symbol: str
    date: datetime.date | None
    action: ActivityType | None
    line: int | None
    reason: str


class Postings(Report):
    """`opening` has the legs that were moved by other means. They are not to be paid, and `totals` leaves them out."""

    run: int | None
    postings: tuple[Posting, ...]
    totals: tuple[AccountTotal, ...]
    opening: tuple[Posting, ...] = ()
    open: tuple[OpenLeg, ...] = ()
    attention: tuple[Attention, ...] = ()
    notes: tuple[str, ...] = ()


class ReconciledRow(Frozen):
    line: int
    account: str
    symbol: str
    date: datetime.date | None
    action: ActivityType | None
    contracts: Amount | None
    status: LegStatus | Literal["unknown", "invalid"]
    legs: tuple[ReconciledLeg, ...]
    memos: tuple[str, ...]
    warnings: tuple[str, ...]


class Reconciliation(Report):
    known_on: datetime.date | None
    source: str
    source_format: str
    source_sha256: str
    rows: tuple[ReconciledRow, ...]
    notes: tuple[str, ...]

    @property
    def needs_a_person(self) -> bool:
        return any(row.status not in ("matched", "pending") for row in self.rows)
