"""Keeps the read models in step with the log, in the transaction that appends to it."""

import gc
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any
from uuid import UUID

from sqlalchemy import Connection, Table, delete, inspect, update

from occledger.adapters.store import schema
from occledger.adapters.store.database import in_parts, insert_rows
from occledger.adapters.store.seal import Chain
from occledger.adapters.store.snapshot import Snapshot, as_bytes, with_flex, without_text
from occledger.domain.events import Event
from occledger.domain.identity import Identity
from occledger.projections.memos import Memo, after, fold_memos, links
from occledger.projections.read_models import READ_MODELS_VERSION, lineage_rows, memo_row

Rows = Iterator[tuple[Table, Sequence[tuple[Any, ...]]]]
_ROWS_AT_ONCE = 5000


@contextmanager
def few_collections() -> Iterator[None]:
    """With many live objects and few cycles, the collector would take a third of the time."""
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000, 20, 100)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def project(
    snapshot: Snapshot, events: Sequence[Event], touched: Iterable[int], identities: Mapping[int, Identity]
) -> None:
    """Refolds the lineages that the new events touch.

    `touched` are the older streams that the events continue.
    """
    connection, before = snapshot.connection, events[0].position - 1
    memos = {memo.last.originator_id: memo for memo in fold_memos(snapshot.events_of(touched, before))}
    rows, new_links = [], set()
    for event in events:
        memo = memos[event.originator_id] = after(memos.get(event.originator_id), event)
        rows.append(memo_row(memo, identities.get(event.position)))
        new_links |= {(link, memo.stream) for link in links(memo.reading)}
    old_links, old_streams = snapshot.reach({link for link, _ in new_links}, touched)
    neighbours = fold_memos(snapshot.events_of(old_streams.difference(touched), before))
    insert_rows(connection, schema.memo_events, rows)
    insert_rows(connection, schema.memo_links, sorted(new_links - snapshot.links_of(touched)))
    for part in in_parts(old_streams):
        connection.execute(delete(schema.memo_states).where(schema.memo_states.c.stream.in_(part)))
    for roots in in_parts(with_flex(link for link in old_links if link[0] != "#") if old_streams else ()):
        connection.execute(delete(schema.timeline).where(schema.timeline.c.root.in_(roots)))
    for table, some in _lineage_tables([*memos.values(), *neighbours]):
        insert_rows(connection, table, some)


def replay(events: Iterable[Event]) -> Rows:
    """Every row of every read model, from the events alone."""
    memos: dict[UUID, Memo] = {}
    rows = []
    all_links: set[tuple[str, int]] = set()
    for event in map(without_text, events):
        memo = memos[event.originator_id] = after(memos.get(event.originator_id), event)
        rows.append(memo_row(memo))
        all_links.update((link, memo.stream) for link in links(memo.reading))
        if len(rows) == _ROWS_AT_ONCE:
            yield schema.memo_events, rows
            rows = []
    yield schema.memo_events, rows
    yield schema.memo_links, sorted(all_links)
    yield from _lineage_tables(memos.values())


def _lineage_tables(memos: Iterable[Memo]) -> Rows:
    states: list[tuple[int, str]] = []
    rows: list[tuple[str | None, ...]] = []
    for own_states, own_rows in lineage_rows(memos):
        states += own_states
        rows += [row.flat() for row in own_rows]
        if len(rows) >= _ROWS_AT_ONCE:
            yield schema.timeline, rows
            rows = []
    yield schema.timeline, rows
    yield schema.memo_states, states


def rebuild(connection: Connection) -> int:
    """Returns the position. Readers see the old rows until the commit."""
    if connection.dialect.name == "sqlite" or not _tables_are_as_defined(connection):
        schema.read_models.drop_all(connection)
        schema.read_models.create_all(connection)
    else:
        # On PostgreSQL, dropping a table would block readers and lose its grants.
        for table in schema.read_models.sorted_tables:
            connection.execute(delete(table))
    chain = Chain()
    with few_collections():
        for table, rows in replay(chain.follow(row.id, as_bytes(row.state)) for row in Snapshot(connection).log()):
            insert_rows(connection, table, rows)
    connection.execute(
        update(schema.meta).where(schema.meta.c.key == "read_models").values(value=str(READ_MODELS_VERSION))
    )
    return chain.position


def _tables_are_as_defined(connection: Connection) -> bool:
    database = inspect(connection)
    return all(
        database.has_table(table.name) and [c["name"] for c in database.get_columns(table.name)] == table.columns.keys()
        for table in schema.read_models.sorted_tables
    )
