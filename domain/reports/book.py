"""What the book reports, and how a broker's file compares with what was owed."""

import datetime
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from occledger.domain.reports.answers import Report
from occledger.domain.settlement.activity import ActivityType, LegName
from occledger.domain.settlement.matching import LegStatus, ReconciledLeg
from occledger.domain.values import Amount, Frozen


# Not a model, since a run may have hundreds of thousands.
@dataclass(frozen=True, slots=True)
class Posting:
    """An amount to move for one leg of one exercise or assignment."""

    id: Annotated[str | None, Field(description="The posting's id in the book. Null in a dry run.")]
    run: Annotated[int | None, Field(description="The number of the run that posted it. Null in a dry run.")]
    account: Annotated[str, Field(description="The account's name.")]
    symbol: Annotated[str, Field(description="The contract's symbol.")]
    date: Annotated[datetime.date, Field(description="The day of the exercise or assignment.")]
    action: Annotated[ActivityType, Field(description="Whether the contracts were exercised or assigned.")]
    leg: Annotated[LegName, Field(description="Whether this is the strike, a security or the deliverable's cash.")]
    asset: Annotated[str, Field(description="A ticker, or USD for cash.")]
    amount: Annotated[Amount, Field(description="The shares or dollars to move. Positive is received.")]
    late: Annotated[bool, Field(description="Whether the leg's settlement was delayed.")]
    settles_on: Annotated[
        datetime.date | None, Field(description="The settlement date, which for a late leg is an estimate.")
    ]
    basis: Annotated[
        str | None,
        Field(description="Whether the terms come from a memo, from a later memo's recital, or are assumed."),
    ]
    memos: Annotated[tuple[str, ...], Field(description="The ids of the memos that it rests on.")]
    position: Annotated[int, Field(description="The ledger's position when it was worked out.")]
    version: Annotated[str, Field(description="The version of occledger that worked it out.")]
    source_sha256: Annotated[str, Field(description="The SHA-256 of the file that reported the exercise.")]
    warnings: Annotated[
        tuple[str, ...], Field(description="A sentence for each of its memos whose terms a person had amended.")
    ] = ()


class AccountTotal(Frozen):
    """The sum of an account's postings in one asset."""

    account: str = Field(description="The account's name.")
    asset: str = Field(description="A ticker, or USD for cash.")
    amount: Amount = Field(description="The shares or dollars to move. Positive is received.")


class OpenLeg(Frozen):
    """A leg that cannot be posted until a memo determines it."""

    account: str = Field(description="The account's name.")
    symbol: str = Field(description="The contract's symbol.")
    date: datetime.date = Field(description="The day of the exercise or assignment.")
    action: ActivityType = Field(description="Whether the contracts were exercised or assigned.")
    leg: LegName = Field(description="Whether this is the strike, a security or the deliverable's cash.")
    asset: str | None = Field(description="A ticker, USD for cash, or null while it is not known.")


class Attention(Frozen):
    """An exercise, or a row of the file, that a person must look at."""

    account: str = Field(description="The account's name.")
    symbol: str = Field(description="The contract's symbol.")
    date: datetime.date | None = Field(description="The day of the exercise or assignment.")
    action: ActivityType | None = Field(description="Whether the contracts were exercised or assigned.")
    line: int | None = Field(description="The row's line in the file, where the file is the cause.")
    reason: str = Field(description="What is wrong.")


class Postings(Report):
    """What the book posted, in one run or in all."""

    run: int | None = Field(description="The run's number, or null if the report is not of one recorded run.")
    postings: tuple[Posting, ...] = Field(description="The amounts to move.")
    totals: tuple[AccountTotal, ...] = Field(description="The sums of `postings`, by account and asset.")
    opening: tuple[Posting, ...] = Field(
        default=(),
        description="The legs that were moved by other means. They are not to be paid, and `totals` leaves them out.",
    )
    open: tuple[OpenLeg, ...] = Field(default=(), description="The legs that wait for a memo.")
    attention: tuple[Attention, ...] = Field(default=(), description="What a person must look at.")
    notes: tuple[str, ...] = Field(default=(), description="Remarks on the whole report, such as what was not read.")


class ReconciledRow(Frozen):
    """One exercise or assignment, with what it owed against what the broker booked."""

    line: int = Field(description="The row's line in the file.")
    account: str = Field(description="The account's name.")
    symbol: str = Field(description="The contract's symbol.")
    date: datetime.date | None = Field(description="The day of the exercise or assignment.")
    action: ActivityType | None = Field(description="Whether the contracts were exercised or assigned.")
    contracts: Amount | None = Field(description="How many contracts were exercised or assigned.")
    status: LegStatus | Literal["unknown", "invalid"] = Field(
        description="The worst status of its legs; `unknown` if what it owed is not known, or `invalid` if it cannot"
        " be read."
    )
    legs: tuple[ReconciledLeg, ...] = Field(description="The comparison for each leg.")
    memos: tuple[str, ...] = Field(description="The ids of the memos that it rests on.")
    warnings: tuple[str, ...] = Field(description="Reasons for doubt, each in a sentence.")


class Reconciliation(Report):
    """A broker's export, compared with what its exercises and assignments owed."""

    known_on: datetime.date | None = Field(description="Only memos published by this day were used. Null means all.")
    source: str = Field(description="The name of the file.")
    source_format: str = Field(description="The name of the format that the file was read as.")
    source_sha256: str = Field(description="The SHA-256 of the file.")
    rows: tuple[ReconciledRow, ...] = Field(description="A row for each exercise or assignment.")
    notes: tuple[str, ...] = Field(description="Remarks on the whole report, such as what was not read.")

    @property
    def needs_a_person(self) -> bool:
        """Whether any row is neither matched nor merely pending."""
        return any(row.status not in ("matched", "pending") for row in self.rows)
