"""Replays the book's log, to check its read models or to rebuild them."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple
from uuid import UUID

from sqlalchemy import Table, inspect, select

from occledger.adapters.book import index, schema
from occledger.adapters.book.repository import BookRepository, in_batches
from occledger.adapters.eventlog.chain import Chain
from occledger.adapters.eventlog.database import has_tables_as_defined, insert_rows
from occledger.adapters.eventlog.log import stream_bytes
from occledger.adapters.eventlog.sealing import BrokenEvent, as_bytes
from occledger.domain.reports.trail import Problem
from occledger.domain.settlement.exercise import Exercise
from occledger.domain.settlement.run import Run


class _Replayed(NamedTuple):
    """The ids of all streams but the runs', and the rows of the runs."""

    streams: list[UUID]
    runs: list[index.Row]


def check_read_models(repository: BookRepository) -> Iterator[Problem]:
    """Yield how the read models differ from the events. Raise BrokenEvent if the events cannot be replayed."""
    replayed, head = _replay(repository), repository.head()
    if repository.is_in_format_1:
        expected, stored = _format_1_rows(repository, replayed), _stored_format_1_rows(repository)
    elif has_tables_as_defined(repository.connection, schema.read_models):
        expected, stored = _expected_rows(repository, replayed), _stored_rows(repository)
    else:
        yield _index_differs()
        return
    if repository.indexed_position() > head:
        message = "The book's index knows of events after the end of its log; restore it from an export."
        yield Problem(code="log_truncated", position=head + 1, message=message)
    elif repository.indexed_position() != head or _fingerprints(expected) != _fingerprints(stored):
        yield _index_differs()


def _index_differs() -> Problem:
    message = "The book's index differs from its events; run `occledger rebuild --of book`."
    return Problem(code="read_model_differs", position=None, message=message)


def rebuild(repository: BookRepository) -> int:
    """Recreate the read models from the events, and return the log's position. This also upgrades format 1."""
    replayed, connection = _replay(repository), repository.connection
    if has_tables_as_defined(connection, schema.read_models):
        # On PostgreSQL, dropping a table would lose its grants.
        for table in schema.read_models.sorted_tables:
            connection.execute(table.delete())
    else:
        for table in schema.read_models.sorted_tables:
            if inspect(connection).has_table(table.name):
                table.drop(connection)
        schema.read_models.create_all(connection, checkfirst=False)
    for batch in in_batches(replayed.streams):
        repository.add_to_index(repository.replay(batch).values())
    insert_rows(connection, schema.runs, replayed.runs)
    for key, value in (("format", repository.format.version), ("position", repository.head()), ("checked", "")):
        repository.set_setting(key, str(value))
    return repository.head()


def _replay(repository: BookRepository) -> _Replayed:
    """Check the chain, and that every event of a run comes before the one that completes it."""
    replayed, chain = _Replayed([], []), Chain(repository.format)
    is_within_a_run, postings = False, 0
    for row in repository.rows():
        event = chain.follow(row.id, as_bytes(row.state))
        id, version, run = event.originator_id, event.originator_version, getattr(event, "run", None)
        is_filed_rightly = (stream_bytes(row.originator_id), row.originator_version) == (id.bytes, version)
        if not is_filed_rightly or run not in (None, len(replayed.runs) + 1):
            raise BrokenEvent(row.id, "chain_broken", "is out of order in its stream")
        if isinstance(event, Run.Completed):
            replayed.runs.append(index.run_row(event, row.id, 0 if event.opening else postings))
            is_within_a_run, postings = False, 0
            continue
        is_within_a_run |= run is not None
        postings += isinstance(event, Exercise.LegPosted) and not event.opening
        if version == 1:
            replayed.streams.append(id)
    if is_within_a_run:
        raise BrokenEvent(repository.head() + 1, "log_truncated", "is missing, which should end its run")
    return replayed


def _expected_rows(repository: BookRepository, replayed: _Replayed) -> Iterator[tuple[Table, index.Row]]:
    for batch in in_batches(replayed.streams):
        for aggregate in repository.replay(batch).values():
            yield from index.rows_of(aggregate)
    yield from ((schema.runs, row) for row in replayed.runs)


def _stored_rows(repository: BookRepository) -> Iterator[tuple[Table, Any]]:
    for table in schema.read_models.sorted_tables:
        yield from ((table, row) for row in repository.connection.execute(select(table)))


def _format_1_rows(repository: BookRepository, replayed: _Replayed) -> Iterator[tuple[Table, index.Row]]:
    """Format 1 also had a column `unsettled`, which nothing reads any longer."""
    for batch in in_batches(replayed.streams):
        for exercise in repository.replay(batch).values():
            account, day, series, _ = exercise.key
            yield schema.exercises, (exercise.id.hex, series.root, str(day), index.digest(account), exercise.version)
    yield from ((schema.runs, row[:2]) for row in replayed.runs)


def _stored_format_1_rows(repository: BookRepository) -> Iterator[tuple[Table, Any]]:
    for table, width in ((schema.exercises, 5), (schema.runs, 2)):
        yield from ((table, row) for row in repository.connection.execute(select(*list(table.c)[:width])))


def _fingerprints(rows: Iterable[tuple[Table, Any]]) -> Counter[str]:
    """Return a sum of hashes for each table, which does not depend on the rows' order, and holds none in memory."""
    sums: Counter[str] = Counter()
    for table, row in rows:
        sums[table.name] += hash(repr(tuple(row)))
    return sums
