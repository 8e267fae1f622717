"""Loads and saves the book's aggregates within one transaction, and keeps their index in step."""

import hashlib
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple
from uuid import UUID

from sqlalchemy import Connection, delete, select

from occledger.adapters.book import schema
from occledger.adapters.book.format import BOOK_FORMAT
from occledger.adapters.eventlog.database import in_parts, insert_rows
from occledger.adapters.eventlog.log import EventLog
from occledger.adapters.eventlog.recorder import read_streams
from occledger.domain.errors import StoreError
from occledger.domain.settlement.exercise import Exercise
from occledger.domain.settlement.run import Run

# How many exercises a caller should load or save at once.
BATCH_SIZE = 2000
_index, _runs, _meta = schema.exercises.c, schema.runs.c, schema.meta.c
_DAMAGED = "The book's events and its index disagree; run `occledger verify`."


class IndexRow(NamedTuple):
    """A row of the table `book_exercises`."""

    id: str
    root: str
    date: str
    account_digest: str
    version: int
    unsettled: int


def index_row(exercise: Exercise, unsettled: bool) -> IndexRow:
    """Return the row by which an exercise is found. Every run looks at the exercises that are unsettled."""
    key = exercise.key
    day, account = key.date.isoformat(), _account_digest(key.account)
    return IndexRow(exercise.id.hex, key.series.root, day, account, exercise.version, int(unsettled))


def _account_digest(account: str) -> str:
    return hashlib.sha256(account.encode("utf-8", "replace")).hexdigest()[:16]


class BookRepository(EventLog[Any]):
    """The book's log, with the exercises and runs that it holds."""

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection, BOOK_FORMAT)

    def run_ends(self) -> dict[int, int]:
        """Return, for each run's number, the position of the event that completed it."""
        return dict(self.connection.execute(select(schema.runs).order_by(_runs.run)).tuples().all())

    def last_run(self) -> Run.Completed | None:
        """Return the newest run. Raise StoreError if the log was cut short, since a leg could then be paid again."""
        end = self.connection.scalar(select(_runs.position).order_by(_runs.run.desc()).limit(1)) or 0
        if end != self.head():
            raise StoreError(_DAMAGED)
        return next(self.events_between(end - 1, end), None)

    def fetch(self, ids: Collection[UUID]) -> dict[UUID, list[tuple[int, bytes]]]:
        """Return the position and stored bytes of each event of these exercises. Unknown ids are left out."""
        query = select(_index.id, _index.version).where(_index.id.in_([id.hex for id in ids]))
        versions = {UUID(id): version for id, version in self.connection.execute(query)}
        streams: dict[UUID, list[tuple[int, bytes]]] = {id: [] for id in versions}
        for id, position, state in read_streams(self.connection, self.format, list(versions)):
            streams[id].append((position, state))
        if any(len(streams[id]) != version for id, version in versions.items()):
            raise StoreError(_DAMAGED)
        return streams

    def load(self, ids: Collection[UUID]) -> dict[UUID, Exercise]:
        """Return these exercises, rebuilt from their events. Unknown ids are left out."""
        exercises: dict[UUID, Exercise] = {}
        for id, stream in self.fetch(ids).items():
            for position, state in stream:
                exercises[id] = self.format.unseal(position, state).mutate(exercises.get(id))
        return exercises

    def unsettled_ids(self) -> list[UUID]:
        """Return the exercises that wait for a leg or for a person."""
        return self._ids_where(_index.unsettled == 1)

    def all_ids(self) -> list[UUID]:
        """Return every exercise, ordered by date and root."""
        return self._ids_where()

    def ids_of_account(self, account: str) -> list[UUID]:
        """Return the exercises of one account."""
        return self._ids_where(_index.account == _account_digest(account))

    def ids_on_day(self, root: str, day: date) -> list[UUID]:
        """Return the exercises of one root on one day."""
        return self._ids_where(_index.root == root, _index.date == day.isoformat())

    def _ids_where(self, *conditions: Any) -> list[UUID]:
        query = select(_index.id).where(*conditions).order_by(_index.date, _index.root, _index.id)
        return list(map(UUID, self.connection.scalars(query)))

    def exercise_days(self, roots: Iterable[str]) -> Iterator[tuple[str, date]]:
        """Yield each of these roots with each day on which the book has an exercise of it."""
        for part in in_parts(roots):
            query = select(_index.root, _index.date).where(_index.root.in_(part)).distinct()
            for root, day in self.connection.execute(query).all():
                yield root, date.fromisoformat(day)

    def save(self, exercises: Sequence[tuple[Exercise, bool]]) -> None:
        """Append the exercises' new events, and index each one with whether it is unsettled."""
        self.append_events([event for exercise, _ in exercises for event in exercise.collect_events()])
        rows = [index_row(exercise, unsettled) for exercise, unsettled in exercises]
        self.connection.execute(delete(schema.exercises).where(_index.id.in_([row.id for row in rows])))
        insert_rows(self.connection, schema.exercises, rows)

    def save_run(self, run: Run) -> None:
        """Append the event that completes a run, after all the exercises that it saved."""
        self.append_events(run.collect_events())
        insert_rows(self.connection, schema.runs, [(run.number, self.head())])

    @property
    def last_check(self) -> str:
        """The rules, ledger position and hash under which the settled exercises were last checked, or ""."""
        return self.connection.scalar(select(_meta.value).where(_meta.key == "checked")) or ""

    @last_check.setter
    def last_check(self, value: str) -> None:
        self.connection.execute(schema.meta.update().where(_meta.key == "checked").values(value=value))
