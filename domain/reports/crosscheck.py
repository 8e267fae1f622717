"""How another record of the terms compares with the ledger's."""

import datetime

from pydantic import Field

from occledger.domain.deliverables.other_records import CheckedRoot
from occledger.domain.reports.answers import Report


class Crosscheck(Report):
    """Another record of the terms, compared with the ledger's."""

    known_on: datetime.date | None = Field(description="Only memos published by this day were used. Null means all.")
    rows: tuple[CheckedRoot, ...] = Field(description="The comparison for each root.")
    unread: int = Field(
        default=0, description="How many roots were not compared because a row of theirs could not be read."
    )
    notes: tuple[str, ...] = Field(default=(), description="Remarks on the whole report, such as what was not read.")

    @property
    def needs_a_person(self) -> bool:
        """Whether any root differs, is not in the ledger, or could not be read."""
        return bool(self.unread) or any(row.status in ("differs", "not_in_ledger") for row in self.rows)
