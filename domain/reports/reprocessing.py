"""The report of what the exercises and assignments in a file owe."""

import datetime
from typing import Literal

from pydantic import Field

from occledger.domain.adjustments.root_state import Basis
from occledger.domain.reports.answers import Report
from occledger.domain.settlement.activity import ActivityType, LegName
from occledger.domain.values import Amount, Frozen

RowStatus = Literal["on_time", "catch_up", "pending", "unknown", "invalid"]


class Movement(Frozen):
    """What one leg of an exercise or assignment moves."""

    leg: LegName = Field(description="Whether this is the strike, a security or the deliverable's cash.")
    asset: str | None = Field(description="A ticker, USD for cash, or null while it is not known.")
    amount: Amount | None = Field(
        description="The shares or dollars to move, or null while the leg is pending. Positive is received."
    )
    late: bool = Field(description="Whether the leg's settlement was delayed.")
    settles_on: datetime.date | None = Field(description="The settlement date, or null while the leg is pending.")
    estimated: bool = Field(description="Whether `settles_on` is an estimate, as it is for a late leg.")


class MovementChange(Movement):
    """A movement, compared with what was owed at an earlier position."""

    previous: Amount | None = Field(description="The amount at the earlier position.")
    change: Amount | None = Field(description="What is still to be moved.")


class ReprocessedRow(Frozen):
    """One exercise or assignment, and what it owes."""

    line: int = Field(description="The row's line in the file.")
    account: str = Field(description="The account's name.")
    symbol: str = Field(description="The contract's symbol.")
    date: datetime.date | None = Field(description="The day of the exercise or assignment.")
    action: ActivityType | None = Field(description="Whether the contracts were exercised or assigned.")
    contracts: Amount | None = Field(description="How many contracts were exercised or assigned.")
    status: RowStatus = Field(
        description="`on_time` if no leg was delayed, `catch_up` if a delayed leg is now determined, `pending` if "
        "one still waits, `unknown` if the terms are not known, or `invalid` if the row cannot be read."
    )
    movements: tuple[MovementChange | Movement, ...] = Field(description="What each leg moves.")
    basis: Basis | None = Field(
        description="Whether the terms come from a memo, from a later memo's recital, or are assumed."
    )
    memos: tuple[str, ...] = Field(description="The ids of the memos that it rests on.")
    warnings: tuple[str, ...] = Field(description="Reasons for doubt, each in a sentence.")
    error: str | None = Field(description="Why the row cannot be read, if it cannot.")


class Total(Frozen):
    """The sum of an account's late legs in one asset."""

    account: str = Field(description="The account's name.")
    asset: str = Field(description="A ticker, or USD for cash.")
    late_amount: Amount = Field(description="The shares or dollars that settle late. Positive is received.")


class TotalChange(Frozen):
    """The sum of an account's changes in one asset since an earlier position."""

    account: str = Field(description="The account's name.")
    asset: str = Field(description="A ticker, or USD for cash.")
    change: Amount = Field(description="The shares or dollars that are still to be moved. Positive is received.")


class RowCounts(Frozen):
    """Every row of the file is counted once: under a status, or as filtered out or passed over."""

    on_time: int = Field(default=0, description="Rows with no delayed leg.")
    catch_up: int = Field(default=0, description="Rows with a delayed leg that is now determined.")
    pending: int = Field(default=0, description="Rows with a leg that still waits.")
    unknown: int = Field(default=0, description="Rows whose terms are not known.")
    invalid: int = Field(default=0, description="Rows that cannot be read.")
    filtered_out: int = Field(default=0, description="Rows that the symbol, account or date filters left out.")
    passed_over: int = Field(default=0, description="Rows that are not exercises or assignments of equity options.")
    assumed: int = Field(default=0, description="Of the rows counted under a status, those whose terms are assumed.")
    unchanged: int = Field(
        default=0, description="Of the rows counted under a status, those with no change since the earlier position."
    )
    unconfirmed: int = Field(
        default=0,
        description="Of the rows counted under a status, those whose changes are right only if no run took place at "
        "some earlier position.",
    )

    @property
    def need_a_person(self) -> bool:
        """Whether any row is invalid, unknown or unconfirmed."""
        return bool(self.invalid or self.unknown or self.unconfirmed)


class ReprocessingSummary(Report):
    """The counts and totals of what a file's exercises and assignments owe, and the options that gave them."""

    known_on: datetime.date | None = Field(description="Only memos published by this day were used. Null means all.")
    since: int | None = Field(description="The earlier position that amounts are compared with, if one was given.")
    source: str = Field(description="The name of the file.")
    source_format: str = Field(description="The name of the format that the file was read as.")
    source_sha256: str = Field(description="The SHA-256 of the file.")
    closures: tuple[datetime.date, ...] = Field(description="The days that were given as closed for settlement.")
    open_days: tuple[datetime.date, ...] = Field(
        default=(), description="The days that were given as open for settlement."
    )
    options: tuple[str, ...] = Field(description="The other options that were given, as they would be typed.")
    summary: RowCounts = Field(description="How many rows there are of each sort.")
    totals: tuple[Total | TotalChange, ...] = Field(
        description="The late amounts or, with `since`, the changes, by account and asset."
    )
    notes: tuple[str, ...] = Field(description="Remarks on the whole report, such as what was not read.")


class Reprocessing(ReprocessingSummary):
    """What each exercise and assignment in a file owes, with the counts and totals."""

    rows: tuple[ReprocessedRow, ...] = Field(description="The rows, in the order of the file.")
