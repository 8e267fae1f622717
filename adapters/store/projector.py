"""Keeps the read models in step with the log, in the transaction that appends to it."""

from collections.abc import Collection, Mapping, Sequence

from sqlalchemy import Connection, delete, update
from sqlalchemy.schema import DropIndex

from occledger.adapters.eventlog.database import has_tables_as_defined, in_parts, insert_rows
from occledger.adapters.store import schema, watch
from occledger.adapters.store.queries import LedgerQueries, with_flex
from occledger.adapters.store.replay import replay, rows_by_table
from occledger.adapters.system.workers import few_collections
from occledger.domain.memos.events import Event
from occledger.domain.memos.identity import Identity
from occledger.projections.memos import links_and_tickers_of
from occledger.projections.read_models import READ_MODELS_VERSION, read_models


def project(
    queries: LedgerQueries, events: Sequence[Event], touched: Collection[int], identities: Mapping[int, Identity]
) -> None:
    """Fold again the lineages that the new events touch, and their neighbours, which share a ticker with them.

    `touched` are the older streams that the events continue.
    """
    connection, position = queries.connection, events[0].position - 1
    names = [links_and_tickers_of(event) for event in events]
    new_links = {link for links, _ in names for link in links}
    affected = queries.reach(new_links, touched)
    new_tickers = {ticker for _, tickers in names for ticker in tickers}
    new_roots_and_tickers = {name for name in new_links | new_tickers if not name.startswith("#")}
    neighbours = queries.neighbours(affected, new_roots_and_tickers)
    streams = affected | neighbours
    context = queries.events_of(queries.neighbours(neighbours) - affected, position)
    models = read_models(queries.events_of(streams, position), events, identities, context)
    stored_links = queries.links_of(streams)
    models = models._replace(
        links=sorted(set(models.links) - stored_links),
        tickers=sorted(set(models.tickers) - queries.tickers_of(touched)),
    )
    for part in in_parts(streams):
        connection.execute(delete(schema.memo_states).where(schema.memo_states.c.stream.in_(part)))
    for roots in in_parts(with_flex({link for link, _ in stored_links if not link.startswith("#")})):
        for table in (schema.timeline, schema.change_spans):
            connection.execute(delete(table).where(table.c.root.in_(roots)))
    for table, rows in rows_by_table(models):
        insert_rows(connection, table, rows)
    watch.clear_mark(connection)


def rebuild(connection: Connection) -> int:
    """Recreate the read models from the log, and return its position. Readers see the old rows until the commit."""
    if connection.dialect.name == "sqlite" or not has_tables_as_defined(connection, schema.read_models):
        schema.read_models.drop_all(connection)
        watch.stop_watching(connection)
        # A table that was renamed has taken its indexes along.
        for table in schema.read_models.sorted_tables:
            for index in table.indexes:
                connection.execute(DropIndex(index, if_exists=True))
        schema.read_models.create_all(connection)
    else:
        # On PostgreSQL, dropping a table would block readers and lose its grants.
        for table in schema.read_models.sorted_tables:
            connection.execute(delete(table))
    queries = LedgerQueries(connection)
    with few_collections():
        for models in replay(queries):
            for table, rows in rows_by_table(models):
                insert_rows(connection, table, rows)
    version = update(schema.meta).where(schema.meta.c.key == "read_models")
    connection.execute(version.values(value=str(READ_MODELS_VERSION)))
    watch.start_watching(connection)
    return queries.head()
