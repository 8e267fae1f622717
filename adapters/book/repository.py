"""Reads and writes the book within one transaction."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from typing import Any
from uuid import UUID

from eventsourcing.application import Repository
from eventsourcing.persistence import EventStore, Notification, StoredEvent
from eventsourcing_sqlalchemy.datastore import SQLAlchemyDatastore
from eventsourcing_sqlalchemy.recorders import SQLAlchemyApplicationRecorder
from sqlalchemy import Connection, delete, func, select
from sqlalchemy.orm import sessionmaker

from occledger.adapters.book import schema
from occledger.adapters.book.format import BookChain, BookMapper, event_in, stored
from occledger.adapters.eventlog.database import in_parts, insert_rows
from occledger.adapters.eventlog.recorder import appending
from occledger.adapters.store.format import GENESIS, hash_of
from occledger.adapters.store.queries import as_bytes
from occledger.domain.errors import StoreError
from occledger.domain.settlement.exercise import Exercise, Run
from occledger.domain.settlement.posting import ExerciseKey

_index, _runs = schema.exercises.c, schema.runs.c
_DAMAGED = "The book's events and its index disagree; run `occledger verify`."
IndexRow = tuple[str, str, str, str, int, int]


def account_digest(account: str) -> str:
    return hashlib.sha256(account.encode("utf-8", "replace")).hexdigest()[:16]


def index_row(id: UUID, key: ExerciseKey, version: int, unsettled: bool) -> IndexRow:
    return id.hex, key.series.root, key.date.isoformat(), account_digest(key.account), version, int(unsettled)


class Recorder(SQLAlchemyApplicationRecorder):
    """Serves the repository from events fetched in one query, in the caller's transaction, not one query each."""

    def __init__(self, connection: Connection) -> None:
        datastore = SQLAlchemyDatastore(session_maker=sessionmaker(bind=connection.engine))
        super().__init__(datastore, events_table_name=schema.EVENTS)
        self.fetched: defaultdict[UUID | str, list[StoredEvent]] = defaultdict(list)

    def select_events(self, originator_id: UUID | str, *bounds: Any, **named_bounds: Any) -> list[StoredEvent]:
        return self.fetched[originator_id]


class BookRepository:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self._recorder = Recorder(connection)
        self._log = self._recorder.tables[0]
        head = connection.scalar(select(func.max(self._log.c.id))) or 0
        self._mapper = BookMapper(head, self.hash_at(head))
        self._store = EventStore(self._mapper, self._recorder)

    @property
    def head(self) -> int:
        return self._mapper.position

    def hash_at(self, position: int) -> str:
        return next((hash_of(as_bytes(row.state)) for row in self.log(position - 1, position)), GENESIS)

    def log(self, after: int = 0, until: int | None = None) -> Iterator[Any]:
        """The stored rows, in order."""
        position = self._log.c.id
        query = select(self._log).where(*([] if until is None else [position <= until])).order_by(position).limit(5000)
        while rows := self.connection.execute(query.where(position > after)).all():
            yield from rows
            after = rows[-1].id

    def verified_log(self) -> Iterator[tuple[Any, bytes]]:
        chain = BookChain()
        return ((chain.follow(row.id, as_bytes(row.state)), as_bytes(row.state)) for row in self.log())

    def events(self, after: int, until: int) -> Iterator[Any]:
        return (event_in(row.id, as_bytes(row.state)) for row in self.log(after, until))

    def run_ends(self) -> dict[int, int]:
        """The position of each run's own event."""
        return dict(self.connection.execute(select(schema.runs).order_by(_runs.run)).tuples().all())

    def last_run(self) -> Run.Completed | None:
        """Also makes sure that nothing was cut from the end of the log, which would have a leg paid again."""
        end = self.connection.scalar(select(_runs.position).order_by(_runs.run.desc()).limit(1)) or 0
        if end != self.head:
            raise StoreError(_DAMAGED)
        return next(self.events(end - 1, end), None)

    def fetch(self, ids: Collection[UUID]) -> dict[UUID, list[StoredEvent]]:
        """The stored events of those of the exercises that the book has."""
        known = select(_index.id, _index.version).where(_index.id.in_([id.hex for id in ids]))
        versions = {UUID(id): version for id, version in self.connection.execute(known)}
        fetched = self._recorder.fetched
        fetched.clear()
        query = (
            select(self._log).where(self._log.c.originator_id.in_(versions)).order_by(self._log.c.originator_version)
        )
        for row in self.connection.execute(query) if versions else ():
            event = Notification(row.originator_id, row.originator_version, row.topic, as_bytes(row.state), row.id)
            fetched[row.originator_id].append(event)
        if any(len(fetched[id]) != version for id, version in versions.items()):
            raise StoreError(_DAMAGED)
        return {id: fetched[id] for id in versions}

    def exercises(self, ids: Collection[UUID]) -> dict[UUID, Exercise]:
        repository = Repository(self._store)
        return {id: repository.get(id) for id in self.fetch(ids)}

    def _ids(self, *conditions: Any) -> list[UUID]:
        query = select(_index.id).where(*conditions).order_by(_index.date, _index.root, _index.id)
        return list(map(UUID, self.connection.scalars(query)))

    def unsettled(self) -> list[UUID]:
        return self._ids(_index.unsettled == 1)

    def of_account(self, account: str | None) -> list[UUID]:
        return self._ids(*([] if account is None else [_index.account == account_digest(account)]))

    def on_day(self, root: str, day: date) -> list[UUID]:
        return self._ids(_index.root == root, _index.date == day.isoformat())

    def days_of(self, roots: Iterable[str]) -> Iterator[tuple[str, date]]:
        for part in in_parts(roots):
            query = select(_index.root, _index.date).where(_index.root.in_(part)).distinct()
            yield from ((root, date.fromisoformat(day)) for root, day in self.connection.execute(query).all())

    def save(self, exercises: Sequence[tuple[Exercise, bool]]) -> None:
        """Each comes with whether it is unsettled."""
        self._put([event for exercise, _ in exercises for event in exercise.collect_events()])
        self.connection.execute(delete(schema.exercises).where(_index.id.in_([own.id.hex for own, _ in exercises])))
        rows = [index_row(own.id, own.key, own.version, unsettled) for own, unsettled in exercises]
        insert_rows(self.connection, schema.exercises, rows)

    def complete(self, run: Run) -> None:
        self._put(run.collect_events())
        insert_rows(self.connection, schema.runs, [(run.number, self.head)])

    def _put(self, events: Sequence[Any]) -> None:
        if events:
            with appending(self.connection, schema.EVENTS, self.head + 1) as session:
                last = self._store.put(events, session=session)[-1]
            if last.notification.id != self.head:
                raise StoreError("The database gave the book's events unexpected positions, so nothing was posted.")

    def restore(self, sealed: Sequence[tuple[Any, bytes]]) -> None:
        """Appends events exactly as another book sealed them."""
        with appending(self.connection, schema.EVENTS, self.head + 1) as session:
            self._recorder.insert_events([stored(*pair) for pair in sealed], session=session)
        self._mapper.position += len(sealed)

    @property
    def checked(self) -> str:
        """The rules and the ledger position under which every settled exercise was last found to be so."""
        return self.connection.scalar(select(schema.meta.c.value).where(schema.meta.c.key == "checked")) or ""

    @checked.setter
    def checked(self, value: str) -> None:
        self.connection.execute(schema.meta.update().where(schema.meta.c.key == "checked").values(value=value))
