"""Keeps the read models in step with the log, in the transaction that appends to it."""

from collections.abc import Collection, Mapping, Sequence

from sqlalchemy import Connection, delete, inspect, update

from occledger.adapters.store import schema
from occledger.adapters.store.database import in_parts, insert_rows
from occledger.adapters.store.replay import replay, tables_of
from occledger.adapters.store.snapshot import Snapshot, with_flex
from occledger.adapters.system.workers import few_collections
from occledger.domain.memos.events import Event
from occledger.domain.memos.identity import Identity
from occledger.projections.memos import links_of_event
from occledger.projections.read_models import READ_MODELS_VERSION, read_models


def project(
    snapshot: Snapshot, events: Sequence[Event], touched: Collection[int], identities: Mapping[int, Identity]
) -> None:
    """Refolds the lineages that the new events touch. `touched` are the older streams that they continue."""
    connection = snapshot.connection
    streams = snapshot.reach({link for event in events for link in links_of_event(event)}, touched)
    stored_links = snapshot.links_of(streams)
    models = read_models(snapshot.events_of(streams, events[0].position - 1), events, identities)
    models = models._replace(links=sorted(set(models.links) - stored_links))
    for part in in_parts(streams):
        connection.execute(delete(schema.memo_states).where(schema.memo_states.c.stream.in_(part)))
    for roots in in_parts(with_flex({link for link, _ in stored_links if link[0] != "#"})):
        connection.execute(delete(schema.timeline).where(schema.timeline.c.root.in_(roots)))
    for table, rows in tables_of(models):
        insert_rows(connection, table, rows)


def rebuild(connection: Connection) -> int:
    """Returns the position. Readers see the old rows until the commit."""
    if connection.dialect.name == "sqlite" or not _tables_are_as_defined(connection):
        schema.read_models.drop_all(connection)
        schema.read_models.create_all(connection)
    else:
        # On PostgreSQL, dropping a table would block readers and lose its grants.
        for table in schema.read_models.sorted_tables:
            connection.execute(delete(table))
    snapshot = Snapshot(connection)
    with few_collections():
        for models in replay(snapshot):
            for table, rows in tables_of(models):
                insert_rows(connection, table, rows)
    version = update(schema.meta).where(schema.meta.c.key == "read_models")
    connection.execute(version.values(value=str(READ_MODELS_VERSION)))
    return snapshot.head()


def _tables_are_as_defined(connection: Connection) -> bool:
    database = inspect(connection)
    return all(
        database.has_table(table.name) and [c["name"] for c in database.get_columns(table.name)] == table.columns.keys()
        for table in schema.read_models.sorted_tables
    )
