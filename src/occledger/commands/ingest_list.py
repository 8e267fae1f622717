"""Records the rows of OCC's list of memos."""

from collections import Counter
from datetime import datetime
from itertools import islice
from typing import Literal

from occledger.adapters.files.tables import UserFile
from occledger.adapters.reader.files.sources import File
from occledger.adapters.reader.memo import READER_VERSION
from occledger.adapters.sources.occ_index import MOST_EXPORTED, ListRow, rows_of
from occledger.adapters.store.store import Store
from occledger.domain.errors import InvalidInput
from occledger.domain.memos.events import Event, EventMetadata, MemoListed, Source
from occledger.domain.memos.identity import Copy, identify
from occledger.domain.memos.memo import Memo
from occledger.domain.reports.trail import IngestedList, IngestedMemo

_BATCH_SIZE = 20_000


def record_list(store: Store, file: File, recorded_by: str) -> tuple[list[IngestedMemo], IngestedList | None]:
    """Record a list, and return each row's outcome and a summary. A bad row is reported, and the rest go on."""
    table = UserFile.named(file.name, file.data)
    try:
        rows = list(rows_of(table))
    except InvalidInput as error:
        return [IngestedMemo(source=file.name, id=None, outcome="rejected", message=str(error))], None
    source = Source(name=file.name, sha256=table.sha256)
    relevant = (row for row in rows if row.reading or row.problem)
    outcomes: list[IngestedMemo] = []
    while batch := list(islice(relevant, _BATCH_SIZE)):
        outcomes += _record(store, batch, source, recorded_by)
    warnings = []
    if MOST_EXPORTED in Counter(row.export for row in rows).values():
        warnings.append(
            f"It has exactly {MOST_EXPORTED:,} rows, where OCC's export stops, so it is probably cut. Export a year "
            "at a time."
        )
    summary = IngestedList(
        source=file.name,
        rows=len(rows),
        passed_over=len(rows) - len(outcomes),
        warnings=(*warnings, *table.notes),
    )
    return outcomes, summary


def _record(store: Store, rows: list[ListRow], source: Source, recorded_by: str) -> list[IngestedMemo]:
    """Record the new rows. One that comes again with another date or subject is new, since either may be right."""
    outcomes, events = [], list[Event]()
    with store.writing() as transaction:
        recorded = transaction.listed_as({row.reading.number for row in rows if row.reading and row.reading.number})
        for row in rows:
            where, reading = f"{source.name}, {row.place}", row.reading
            if reading is None or reading.number is None:
                outcomes.append(IngestedMemo(source=where, id=None, outcome="rejected", message=row.problem))
                continue
            key = reading.number, identify(reading, row.findings, "").fingerprint
            outcome: Literal["listed", "duplicate"] = "duplicate" if key in recorded else "listed"
            outcomes.append(IngestedMemo(source=where, id=reading.number, outcome=outcome, kind=reading.kind))
            if key not in recorded:
                recorded.add(key)
                position = transaction.position + 1 + len(events)
                events.append(listing_event(row, position, source, transaction.now, recorded_by))
        if events:
            transaction.append(events, (), {})
    return outcomes


def listing_event(row: ListRow, position: int, source: Source, now: datetime, recorded_by: str) -> MemoListed:
    """Return the event that records a row which has a memo number."""
    assert row.reading and row.reading.number
    copy = Copy(source, row.text, row.reading, {}, row.findings, READER_VERSION)
    return Memo.record_listing(row.reading.number, copy, EventMetadata(position, now, recorded_by))
