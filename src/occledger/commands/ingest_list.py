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
from occledger.domain.memos.deduplication import stream_id
from occledger.domain.memos.events import Event, MemoListed, Source
from occledger.domain.memos.identity import identify
from occledger.domain.reports.trail import IngestedList, IngestedMemo

_BATCH = 20_000


def record_list(store: Store, file: File, who: str) -> tuple[list[IngestedMemo], IngestedList | None]:
    """One bad row is reported, and the rest go on."""
    table = UserFile.named(file.name, file.data)
    try:
        rows = list(rows_of(table))
    except InvalidInput as error:
        return [IngestedMemo(source=file.name, id=None, outcome="rejected", message=str(error))], None
    source, bearing = Source(name=file.name, sha256=table.sha256), (row for row in rows if row.reading or row.problem)
    outcomes: list[IngestedMemo] = []
    while batch := list(islice(bearing, _BATCH)):
        outcomes += _record(store, batch, source, who)
    cut = (
        f"It has exactly {MOST_EXPORTED:,} rows, where OCC's export stops, so it is probably cut. Export a year at a "
        "time."
    )
    told = IngestedList(
        source=file.name,
        rows=len(rows),
        passed_over=len(rows) - len(outcomes),
        warnings=(*([cut] if MOST_EXPORTED in Counter(row.export for row in rows).values() else ()), *table.notes),
    )
    return outcomes, told


def _record(store: Store, rows: list[ListRow], source: Source, who: str) -> list[IngestedMemo]:
    """A row that comes again with another date or subject is recorded too, since either may be the right one."""
    outcomes, events = [], list[Event]()
    with store.writing() as transaction:
        known = transaction.listed_as({row.reading.number for row in rows if row.reading and row.reading.number})
        for row in rows:
            where, reading = f"{source.name}, {row.place}", row.reading
            if reading is None or reading.number is None:
                outcomes.append(IngestedMemo(source=where, id=None, outcome="rejected", message=row.problem))
                continue
            key = reading.number, identify(reading, row.findings, "").fingerprint
            outcome: Literal["listed", "duplicate"] = "duplicate" if key in known else "listed"
            outcomes.append(IngestedMemo(source=where, id=reading.number, outcome=outcome, kind=reading.kind))
            if key not in known:
                known.add(key)
                events.append(listing_event(row, transaction.position + 1 + len(events), source, transaction.now, who))
        if events:
            transaction.append(events, (), {})
    return outcomes


def listing_event(row: ListRow, position: int, source: Source, now: datetime, who: str) -> MemoListed:
    assert row.reading and row.reading.number
    return MemoListed(
        position=position,
        originator_id=stream_id(position),
        originator_version=1,
        memo_id=row.reading.number,
        recorded_at=now,
        recorded_by=who,
        source=source,
        text=row.text,
        reading=row.reading,
        spans={},
        findings=row.findings,
        reader_version=READER_VERSION,
    )
