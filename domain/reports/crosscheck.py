"""How another record of the terms compares with the ledger's."""

import datetime

from occledger.domain.deliverables.other_records import CheckedRoot
from occledger.domain.reports.answers import Report


class Crosscheck(Report):
    known_on: datetime.date | None
    rows: tuple[CheckedRoot, ...]
    # How many roots were not compared because a row of theirs could not be read.
    unread: int = 0
    notes: tuple[str, ...] = ()

    @property
    def needs_a_person(self) -> bool:
        return bool(self.unread) or any(row.status in ("differs", "not_in_ledger") for row in self.rows)
