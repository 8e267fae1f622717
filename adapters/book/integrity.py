"""Replays the book's log, to check its read models or to rebuild them."""

from collections.abc import Iterator
from uuid import UUID

from sqlalchemy import select

from occledger.adapters.book import schema
from occledger.adapters.book.repository import BookRepository, IndexRow, index_row
from occledger.adapters.eventlog.chain import Chain
from occledger.adapters.eventlog.database import insert_rows
from occledger.adapters.eventlog.log import stream_bytes
from occledger.adapters.eventlog.sealing import BrokenEvent, as_bytes
from occledger.domain.reports.trail import Problem
from occledger.domain.settlement.run import Run


def check_read_models(repository: BookRepository) -> Iterator[Problem]:
    """Yield how the read models differ from the events. Raise BrokenEvent if the events cannot be replayed."""
    exercises, run_ends = _replay(repository)
    # The last column, `unsettled`, depends on the ledger, so the events cannot confirm it.
    expected_index = {row[:-1] for row in exercises}
    stored_index = {tuple(row[:5]) for row in repository.connection.execute(select(schema.exercises))}
    stored_ends, head = repository.run_ends(), repository.head()
    if max(stored_ends.values(), default=0) > head:
        message = f"The book knows of run {max(stored_ends)}, but its log ends before that; restore it from an export."
        yield Problem(code="log_truncated", position=head + 1, message=message)
    elif stored_index != expected_index or stored_ends != run_ends:
        message = "The book's index differs from its events; run `occledger rebuild --of book`."
        yield Problem(code="read_model_differs", position=None, message=message)


def rebuild(repository: BookRepository) -> int:
    """Recreate the read models from the events, and return the log's position."""
    exercises, run_ends = _replay(repository)
    schema.read_models.create_all(repository.connection)
    for table in schema.read_models.sorted_tables:
        repository.connection.execute(table.delete())
    insert_rows(repository.connection, schema.exercises, exercises)
    insert_rows(repository.connection, schema.runs, list(run_ends.items()))
    return repository.head()


def _replay(repository: BookRepository) -> tuple[list[IndexRow], dict[int, int]]:
    """Return the index of exercises, with all marked unsettled, and the position at which each run ends."""
    exercises: dict[UUID, IndexRow] = {}
    run_ends: dict[int, int] = {}
    chain = Chain(repository.format)
    for row in repository.rows():
        event = chain.follow(row.id, as_bytes(row.state))
        id, version = event.originator_id, event.originator_version
        is_filed_rightly = (stream_bytes(row.originator_id), row.originator_version) == (id.bytes, version)
        if not is_filed_rightly or event.run != len(run_ends) + 1:
            raise BrokenEvent(row.id, "chain_broken", "is out of order in its stream")
        if isinstance(event, Run.Completed):
            run_ends[event.run] = row.id
        elif id in exercises:
            exercises[id] = exercises[id]._replace(version=version)
        else:
            exercises[id] = index_row(event.mutate(None), unsettled=True)
    head = repository.head()
    if head != max(run_ends.values(), default=0):
        raise BrokenEvent(head + 1, "log_truncated", "is missing, which should end its run")
    return list(exercises.values()), run_ends
