"""What the book reports, and how a broker's file compares with what was owed."""

import datetime
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from occledger.domain.reports.answers import Report
from occledger.domain.settlement.activity import ActivityType, LegName
from occledger.domain.settlement.matching import LegStatus, ReconciledLeg
from occledger.domain.settlement.open_item import Choice, ItemKind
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
        tuple[str, ...], Field(description="The warnings of the answer that it rests on, such as an amendment's.")
    ] = ()
    contracts: Annotated[
        Amount | None, Field(description="The exercise's count of contracts, which is 0 once it is cancelled.")
    ] = None
    posted_at: Annotated[datetime.datetime | None, Field(description="When it was posted. Null in a dry run.")] = None
    source: Annotated[str | None, Field(description="The name and line of the file that gave that count.")] = None
    corrects: Annotated[str | None, Field(description="The id of the leg's posting before this one, if any.")] = None
    key: Annotated[str | None, Field(description="Names the exercise and the leg, and is the same in any book.")] = None
    total: Annotated[Amount | None, Field(description="The leg's sum after this posting.")] = None


class AccountTotal(Frozen):
    """The sum of an account's postings in one asset."""

    account: str = Field(description="The account's name.")
    asset: str = Field(description="A ticker, or USD for cash.")
    amount: Amount = Field(description="The shares or dollars to move. Positive is received.")


class OpenLeg(Frozen):
    """A leg that cannot be posted until a memo determines it, or until an open item is closed."""

    account: str = Field(description="The account's name.")
    symbol: str = Field(description="The contract's symbol.")
    date: datetime.date = Field(description="The day of the exercise or assignment.")
    action: ActivityType = Field(description="Whether the contracts were exercised or assigned.")
    leg: LegName = Field(description="Whether this is the strike, a security or the deliverable's cash.")
    asset: str | None = Field(description="A ticker, USD for cash, or null while it is not known.")
    contracts: Amount | None = Field(default=None, description="How many contracts were exercised or assigned.")
    days: int | None = Field(default=None, description="How many days it has waited since the exercise.")
    waits_for: str | None = Field(default=None, description="What it waits for, in words.")
    fixed: Amount | None = Field(
        default=None, description="The part that is fixed so far, signed as its posting would be, or null if unknown."
    )
    estimate: Amount | None = Field(
        default=None, description="The whole at the prices that were given, signed likewise, or null if unknown."
    )
    memos: tuple[str, ...] = Field(default=(), description="The ids of the memos that it rests on.")
    warnings: tuple[str, ...] = Field(default=(), description="Reasons for doubt, each in a sentence.")


class Since(Frozen):
    """When an item was opened."""

    run: int = Field(description="The number of the run that opened it.")
    day: datetime.date = Field(description="The day of that run, in New York.")


class Attention(Frozen):
    """An open item: an exercise, a row or a run that a person must look at."""

    account: str = Field(description="The account's name.")
    symbol: str = Field(description="The contract's symbol.")
    date: datetime.date | None = Field(description="The day of the exercise or assignment.")
    action: ActivityType | None = Field(description="Whether the contracts were exercised or assigned.")
    line: int | None = Field(description="The row's line in the file, where the file is the cause.")
    reason: str = Field(description="What is wrong.")
    id: str | None = Field(default=None, description="The id to give to `decide`. Null if it is new in a dry run.")
    since: Since | None = Field(default=None, description="The run and day since which it has been open.")
    choices: tuple[Choice, ...] = Field(default=(), description="What a person may decide.")
    kind: ItemKind | None = Field(default=None, description="The sort of cause.")
    contracts: Amount | None = Field(default=None, description="The count that is in question.")
    source: str | None = Field(default=None, description="The name of the file that `line` is in.")


class Decision(Report):
    """A person's decision on an open item. The next run of the book carries it out."""

    item: Attention = Field(description="The item.")
    choice: Choice = Field(description="What was decided.")
    reason: str = Field(description="Why.")
    recorded_at: datetime.datetime = Field(description="When it was recorded.")
    recorded_by: str = Field(description="Who decided.")


class BookEvent(Frozen):
    """A run of the book, or a decision on one of its items."""

    position: int = Field(description="The event's position in the book's log.")
    event: Literal["RunCompleted", "ItemDecided"] = Field(description="The type of event.")
    run: int = Field(description="The run's number or, for a decision, that of the run which opened its item.")
    recorded_at: datetime.datetime = Field(description="When it was recorded.")
    recorded_by: str = Field(description="Who recorded it.")
    reason: str | None = Field(description="The reason that was given, if any.")
    source: str | None = Field(description="The name of the file that the run read, or that the item came from.")
    source_sha256: str | None = Field(description="The SHA-256 of that file.")
    options: tuple[str, ...] = Field(default=(), description="Any of --opening, --restate and --adopt-ledger.")
    ledger_position: int | None = Field(default=None, description="The position of the ledger that the run used.")
    item: str | None = Field(default=None, description="The id of the item that was decided.")
    choice: Choice | None = Field(default=None, description="What was decided.")
    subject: str | None = Field(default=None, description="What the item was about.")
    hash: str = Field(description="The event's hash in the chain.")


class BookAudit(Report):
    """The book's audit trail. Its `position` is that of the book's log."""

    events: tuple[BookEvent, ...] = Field(description="The runs and decisions, oldest first.")


class Postings(Report):
    """What the book posted, in one run or in all."""

    run: int | None = Field(description="The run's number, or null if the report is not of one recorded run.")
    postings: tuple[Posting, ...] = Field(description="The amounts to move.")
    totals: tuple[AccountTotal, ...] = Field(description="The sums of `postings`, by account and asset.")
    opening: tuple[Posting, ...] = Field(
        default=(),
        description="The legs that were moved by other means. They are not to be paid, and `totals` leaves them out.",
    )
    open: tuple[OpenLeg, ...] = Field(default=(), description="The legs that wait for a memo, or for a person.")
    attention: tuple[Attention, ...] = Field(default=(), description="What a person must look at.")
    notes: tuple[str, ...] = Field(default=(), description="Remarks on the whole report, such as what was not read.")


class ReconciledRow(Frozen):
    """One exercise or assignment, with what it owed against what the broker booked."""

    line: int = Field(description="The row's line in the file or, for an exercise in the book, that of what moved.")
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


class Unexplained(Frozen):
    """Shares or cash that the broker ties to an exercise which is neither in the file nor in the book."""

    line: int = Field(description="The row's line in the file.")
    account: str = Field(description="The account's name.")
    date: datetime.date = Field(description="The row's date.")
    asset: str = Field(description="A ticker, or USD for cash.")
    amount: Amount | None = Field(description="The shares or dollars that moved, or null if the row gives none.")
    reason: str = Field(description="What could not be found.")


class Reconciliation(Report):
    """A broker's export, compared with what its exercises and assignments owed."""

    known_on: datetime.date | None = Field(description="Only memos published by this day were used. Null means all.")
    source: str = Field(description="The name of the file.")
    source_format: str = Field(description="The name of the format that the file was read as.")
    source_sha256: str = Field(description="The SHA-256 of the file.")
    rows: tuple[ReconciledRow, ...] = Field(description="A row for each exercise or assignment.")
    notes: tuple[str, ...] = Field(description="Remarks on the whole report, such as what was not read.")
    unexplained: tuple[Unexplained, ...] = Field(default=(), description="What moved for no exercise that is known.")

    @property
    def needs_a_person(self) -> bool:
        """Whether any row is neither matched nor merely pending, or anything is unexplained."""
        return bool(self.unexplained) or any(row.status not in ("matched", "pending") for row in self.rows)
