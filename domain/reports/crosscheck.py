"""How another record of the terms compares with the ledger's."""

import datetime
from typing import Literal

from occledger.domain.reports.answers import Report
from occledger.domain.values import Frozen

Agreement = Literal["agrees", "differs", "not_in_ledger", "not_compared"]


class CheckedRoot(Frozen):
    symbol: str
    date: datetime.date | None
    status: Agreement
    ours: str | None
    theirs: str | None
    memos: tuple[str, ...] = ()
    missing_memos: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


class Crosscheck(Report):
    known_on: datetime.date | None
    rows: tuple[CheckedRoot, ...]
    # How many roots were not compared because a row of theirs could not be read.
    unread: int = 0
    notes: tuple[str, ...] = ()

    @property
    def needs_a_person(self) -> bool:
        return bool(self.unread) or any(row.status in ("differs", "not_in_ledger") for row in self.rows)
