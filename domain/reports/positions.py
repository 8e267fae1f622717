"""Positions that are carried to another day, the changes that carry them, and the roots that deliver a stock."""

import datetime
from dataclasses import dataclass
from typing import Literal

from occledger.domain.deliverables.answers import Status
from occledger.domain.reports.answers import ContractChange, Deliverable, Report
from occledger.domain.values import Amount


# Not a model, since a file may have a million.
@dataclass(slots=True)
class CarriedPosition:
    line: int
    account: str
    contract: str
    quantity: Amount | None
    held_on: datetime.date | None
    new_contract: str | None
    new_quantity: Amount | None
    status: Status | Literal["expired", "invalid"]
    basket: str | None
    memos: tuple[str, ...]
    missing_memos: tuple[str, ...]
    warnings: tuple[str, ...]


class Carried(Report):
    as_of: datetime.date
    known_on: datetime.date | None
    rows: tuple[CarriedPosition, ...]
    # Stock, cash, totals, and options that are not on equities.
    passed_over: int
    notes: tuple[str, ...]

    @property
    def needs_a_person(self) -> bool:
        return any(row.status in ("moved", "unknown", "invalid") for row in self.rows)


class Changes(Report):
    known_on: datetime.date | None
    changes: tuple[ContractChange, ...]


class Roots(Report):
    ticker: str
    as_of: datetime.date
    known_on: datetime.date | None
    roots: tuple[Deliverable, ...]
