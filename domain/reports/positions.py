"""Positions that are carried to another day, the changes that carry them, and the roots that deliver a stock."""

import datetime
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from occledger.domain.deliverables.answers import Status
from occledger.domain.reports.answers import ContractChange, Deliverable, Report
from occledger.domain.values import Amount


# Not a model, since a file may have a million.
@dataclass(slots=True)
class CarriedPosition:
    """A holding of contracts, and what it is on another day."""

    line: Annotated[int, Field(description="The row's line in the file.")]
    account: Annotated[str, Field(description="The account's name.")]
    contract: Annotated[str, Field(description="The contract as it was held, in OSI form if it could be read.")]
    quantity: Annotated[Amount | None, Field(description="How many contracts were held. Negative is short.")]
    held_on: Annotated[datetime.date | None, Field(description="The day on which they were held.")]
    new_contract: Annotated[str | None, Field(description="The contract on `as_of`, or null if it cannot be followed.")]
    new_quantity: Annotated[
        Amount | None, Field(description="How many contracts there are on `as_of`, or null if that is not known.")
    ]
    status: Annotated[
        Status | Literal["expired", "invalid"],
        Field(
            description="The status of the new contract's terms; or `expired`, or `invalid` if the row cannot be read."
        ),
    ]
    basket: Annotated[str | None, Field(description="What one new contract delivers, in words.")]
    memos: Annotated[tuple[str, ...], Field(description="The ids of the memos that it rests on.")]
    missing_memos: Annotated[
        tuple[str, ...],
        Field(description="The numbers of memos that bear on it and are cited or listed, but are not in the ledger."),
    ]
    warnings: Annotated[tuple[str, ...], Field(description="Reasons for doubt, each in a sentence.")]


class Carried(Report):
    """Positions, followed through every adjustment to another day."""

    as_of: datetime.date = Field(description="The day that they were carried to.")
    known_on: datetime.date | None = Field(description="Only memos published by this day were used. Null means all.")
    rows: tuple[CarriedPosition, ...] = Field(description="A row for each option position, in the order given.")
    passed_over: int = Field(description="How many rows were stock, cash, totals, or options that are not on equities.")
    notes: tuple[str, ...] = Field(description="Remarks on the whole report, such as what was not read.")

    @property
    def needs_a_person(self) -> bool:
        """Whether any position could not be read, or could not be followed to terms that are known."""
        return any(row.status in ("moved", "unknown", "invalid") for row in self.rows)


class Changes(Report):
    """The changes to contracts: new roots, strikes, counts, deliverables and expirations."""

    known_on: datetime.date | None = Field(description="Only memos published by this day were used. Null means all.")
    changes: tuple[ContractChange, ...] = Field(description="The changes, by date and step.")
    notes: tuple[str, ...] = Field(
        default=(), description="Remarks, such as which changes were not known on their day."
    )


class Roots(Report):
    """The roots that deliver a security, or may."""

    ticker: str = Field(description="The security's ticker, without punctuation.")
    as_of: datetime.date = Field(description="The day that was asked about.")
    known_on: datetime.date | None = Field(description="Only memos published by this day were used. Null means all.")
    roots: tuple[Deliverable, ...] = Field(
        description="The deliverable of each root, with the security's plain root first."
    )
