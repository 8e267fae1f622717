"""The query that compares another record of the terms with the ledger's answers."""

import os
from collections.abc import Sequence
from datetime import date
from typing import IO

from occledger.adapters.files.tables import UserFile
from occledger.adapters.reader.files.sources import find_files
from occledger.adapters.sources.other_records import is_unread, records_in
from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.symbols import is_root
from occledger.domain.deliverables.answers import Answer
from occledger.domain.deliverables.other_records import CheckedRoot, OtherRecord, compared
from occledger.domain.reports.crosscheck import Crosscheck
from occledger.queries.terms_repository import TermsRepository


def crosscheck(
    repository: TermsRepository, source: str | os.PathLike[str] | IO[bytes], as_of: date, date_order: str | None
) -> Crosscheck:
    """Compare each root in a file, or in a folder of files. `as_of` dates the records that have no date."""
    paths: Sequence[str | os.PathLike[str] | IO[bytes]] = [source]
    is_folder = False
    if isinstance(source, str | os.PathLike) and os.path.isdir(source):
        paths, is_folder = find_files([source]), True
    rows: dict[CheckedRoot, None] = {}
    notes: list[str] = []
    unread = 0
    for file in map(UserFile, paths):
        for record in records_in(file, as_of, date_order):
            rows[_compare(repository, record)] = None
            unread += is_unread(record)
        prefix = f"{file.reported_name}: " if is_folder else ""
        notes += [prefix + note for note in file.notes]
    return Crosscheck(
        position=repository.position, known_on=repository.known_on, rows=tuple(rows), unread=unread, notes=tuple(notes)
    )


def _compare(repository: TermsRepository, record: OtherRecord) -> CheckedRoot:
    if not is_root(record.root):
        return compared(record, Answer("assumed"), Answer("unknown")).model_copy(update={"ours": None})
    return compared(
        record, repository.answer(record.root, record.day), repository.answer(record.root, record.day - ONE_DAY)
    )
