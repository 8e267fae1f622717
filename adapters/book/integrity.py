"""Verifies, rebuilds, exports and restores a book."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import IO, Any
from uuid import UUID

from sqlalchemy import select

from occledger.adapters.book import schema
from occledger.adapters.book.format import BookChain
from occledger.adapters.book.repository import BookRepository, IndexRow, index_row
from occledger.adapters.eventlog.database import insert_rows
from occledger.adapters.eventlog.exports import Export, write_export
from occledger.adapters.eventlog.guards import missing_guards
from occledger.adapters.store.format import BrokenEvent
from occledger.adapters.store.integrity import against_checkpoint, damaged_pages, parse_checkpoint
from occledger.adapters.store.queries import as_bytes
from occledger.domain.errors import InvalidInput
from occledger.domain.reports.trail import Problem
from occledger.domain.settlement.exercise import Exercise, Run

BOOK_EXPORT = Export("book export", "book", schema.BOOK_FORMAT)


def _replay(repository: BookRepository) -> tuple[list[IndexRow], list[tuple[int, int]]]:
    """The rows of the two read models, with every exercise marked to be looked at."""
    exercises: dict[UUID, IndexRow] = {}
    runs: list[tuple[int, int]] = []
    chain = BookChain()
    for row in repository.log():
        event = chain.follow(row.id, as_bytes(row.state))
        id, version = event.originator_id, event.originator_version
        before = exercises.get(id)
        in_order = version == (before[4] + 1 if before else 1) and event.run == len(runs) + 1
        if not in_order or (row.originator_id, row.originator_version) != (id, version):
            raise BrokenEvent(row.id, "chain_broken", "is out of order in its stream")
        if isinstance(event, Run.Completed):
            runs.append((event.run, row.id))
        elif before:
            exercises[id] = (*before[:4], version, 1)
        else:
            exercise: Exercise = event.mutate(None)
            exercises[id] = index_row(id, exercise.key, version, True)
    if repository.head != (runs[-1][1] if runs else 0):
        raise BrokenEvent(repository.head + 1, "log_truncated", "is missing, which should end its run")
    return list(exercises.values()), runs


def problems_of(repository: BookRepository, checkpoint: str | None) -> Iterator[Problem]:
    given = parse_checkpoint(checkpoint)
    try:
        exercises, runs = _replay(repository)
    except BrokenEvent as broken:
        message = f"The book's event at position {broken.position} {broken.problem}."
        yield Problem(code=broken.code, position=broken.position, message=message)
    else:
        indexed = {tuple(row[:5]) for row in repository.connection.execute(select(schema.exercises))}
        ends = repository.run_ends()
        if max(ends.values(), default=0) > repository.head:
            message = f"The book knows of run {max(ends)}, but its log ends before that; restore it from an export."
            yield Problem(code="log_truncated", position=repository.head + 1, message=message)
        elif indexed != {row[:5] for row in exercises} or ends != dict(runs):
            message = "The book's index differs from its events; run `occledger rebuild --of book`."
            yield Problem(code="read_model_differs", position=None, message=message)
    yield from against_checkpoint(given, repository.head, repository.hash_at)
    yield from damaged_pages(repository.connection)
    yield from missing_guards(repository.connection, "book")


def checkpoint(repository: BookRepository) -> str:
    position = sum(1 for _ in repository.verified_log())
    return f"{position}:{repository.hash_at(position)[:32]}"


def rebuild(repository: BookRepository) -> int:
    exercises, runs = _replay(repository)
    schema.read_models.create_all(repository.connection)
    for table in schema.read_models.sorted_tables:
        repository.connection.execute(table.delete())
    insert_rows(repository.connection, schema.exercises, exercises)
    insert_rows(repository.connection, schema.runs, runs)
    return repository.head


def export(repository: BookRepository, output: IO[bytes]) -> int:
    states = (state for _, state in repository.verified_log())
    return write_export(output, BOOK_EXPORT, repository.head, repository.hash_at(repository.head), states)


def restore(repository: BookRepository, sealed: Iterable[tuple[Any, bytes]]) -> int:
    """Appends the events that the book lacks. Returns how many."""
    head, events = repository.head, iter(sealed)
    for row, (_, state) in zip(repository.log(0, head), events, strict=False):
        if as_bytes(row.state) != state:
            raise InvalidInput(f"The book differs from the export at position {row.id}; import into a new one.")
    while batch := list(islice(events, 2000)):
        repository.restore(batch)
    return rebuild(repository) - head
