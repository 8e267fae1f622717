"""Wires another record of the terms to the ledger's answers."""

import os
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
    answers: TermsRepository, source: str | os.PathLike[str] | IO[bytes], as_of: date, date_order: str | None
) -> Crosscheck:
    is_folder = isinstance(source, str | os.PathLike) and os.path.isdir(source)
    paths = find_files([source]) if isinstance(source, str | os.PathLike) and is_folder else [source]
    rows: dict[CheckedRoot, None] = {}
    notes: list[str] = []
    unread = 0
    for file in map(UserFile, paths):
        for record in records_in(file, as_of, date_order):
            rows[_checked(answers, record)] = None
            unread += is_unread(record)
        notes += (f"{file.reported_name}: {note}" if is_folder else note for note in file.notes)
    return Crosscheck(
        position=answers.position, known_on=answers.known_on, rows=tuple(rows), unread=unread, notes=tuple(notes)
    )


def _checked(answers: TermsRepository, record: OtherRecord) -> CheckedRoot:
    if not is_root(record.root):
        return compared(record, Answer("assumed"), Answer("unknown")).model_copy(update={"ours": None})
    return compared(record, answers.answer(record.root, record.day), answers.answer(record.root, record.day - ONE_DAY))
