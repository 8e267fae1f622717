"""Loads and saves the book's aggregates within one transaction, and keeps their index in step."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import Any
from uuid import UUID

from eventsourcing.domain import Aggregate
from sqlalchemy import Connection, Table, delete, insert, select, update

from occledger.adapters.book import index, schema
from occledger.adapters.book.format import BOOK_FORMAT
from occledger.adapters.eventlog.database import insert_rows
from occledger.adapters.eventlog.log import EventLog
from occledger.adapters.eventlog.recorder import read_streams
from occledger.adapters.eventlog.sealing import as_bytes, hash_of
from occledger.domain.errors import StoreError
from occledger.domain.settlement.exercise import Exercise
from occledger.domain.settlement.open_item import OpenItem
from occledger.domain.settlement.run import Run

# How many aggregates are loaded or saved at once.
BATCH_SIZE = 2000
_runs, _meta, _items = schema.runs.c, schema.meta.c, schema.items.c
_DAMAGED = "The book's events and its index disagree; run `occledger verify`."


def in_batches(ids: Iterable[UUID]) -> Iterator[list[UUID]]:
    """Split ids into lists that can be loaded at once, without repeats."""
    unique = list(dict.fromkeys(ids))
    return (unique[start : start + BATCH_SIZE] for start in range(0, len(unique), BATCH_SIZE))


class BookRepository(EventLog[Any]):
    """The book's log, with the exercises, items and runs that it holds."""

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection, BOOK_FORMAT)

    def setting(self, key: str) -> str:
        """Return a value of the meta table, or an empty string."""
        return self.connection.scalar(select(_meta.value).where(_meta.key == key)) or ""

    def set_setting(self, key: str, value: str) -> None:
        """Store a value in the meta table."""
        if not self.connection.execute(update(schema.meta).where(_meta.key == key).values(value=value)).rowcount:
            self.connection.execute(insert(schema.meta).values(key=key, value=value))

    @property
    def is_in_format_1(self) -> bool:
        """Whether nothing has been written to it since format 1, so that it has only that format's read models."""
        return self.setting("format") == "1"

    def run_ends(self) -> dict[int, int]:
        """Return, for each run's number, the position of the event that completed it."""
        return dict(self.connection.execute(select(_runs.run, _runs.position).order_by(_runs.run)).tuples().all())

    def indexed_position(self) -> int:
        """Return the position of the last event that the read models have taken in."""
        if self.is_in_format_1:
            return max(self.run_ends().values(), default=0)
        position = self.setting("position")
        return int(position) if position.isdecimal() else -1

    def require_whole(self) -> None:
        """Raise StoreError if the log was cut short, since a leg could then be paid again."""
        if self.indexed_position() != self.head():
            raise StoreError(_DAMAGED)

    def last_run(self) -> Run.Completed | None:
        """Return the newest run. Raise StoreError if the log was cut short."""
        self.require_whole()
        end = self.connection.scalar(select(_runs.position).order_by(_runs.run.desc()).limit(1))
        return self.run_at(end) if end else None

    def run_at(self, position: int) -> Run.Completed:
        """Return the run that ends at a position."""
        run = next(self.events_between(position - 1, position), None)
        if not isinstance(run, Run.Completed):
            raise StoreError(_DAMAGED)
        return run

    @cached_property
    def opening_runs(self) -> frozenset[int]:
        """The numbers of the runs that were given --opening."""
        return frozenset(self.connection.scalars(select(_runs.run).where(_runs.opening == 1)))

    @cached_property
    def names_of_files(self) -> dict[str | None, str | None]:
        """The name under which each file was first booked, by its SHA-256. Format 1 kept it only with the run."""
        runs = map(self.run_at, reversed(self.run_ends().values()))
        return {run.source_sha256: run.source for run in runs}

    def last_run_that_posted(self) -> int | None:
        """Return the number of the newest run that has postings."""
        return self.connection.scalar(select(_runs.run).where(_runs.postings > 0).order_by(_runs.run.desc()).limit(1))

    def runs_without_their_output(self) -> list[Run.Completed]:
        """Return the runs whose postings were to be written to a file, and never were."""
        was_written = _runs.run.in_(select(schema.outputs.c.run))
        query = select(_runs.position).where(_runs.has_output == 1, _runs.postings > 0, ~was_written)
        return [self.run_at(position) for position in self.connection.scalars(query.order_by(_runs.run)).all()]

    def replay(self, ids: Collection[UUID], until: int | None = None) -> dict[UUID, Any]:
        """Return these streams' aggregates, from their events up to a position, whatever the index says."""
        aggregates: dict[UUID, Any] = {}
        for id, position, state in read_streams(self.connection, self.format, ids):
            if until is None or position <= until:
                event, aggregate = self.format.unseal(position, state), aggregates.get(id)
                if event.originator_version != (aggregate.version if aggregate else 0) + 1:
                    raise StoreError(_DAMAGED)
                aggregates[id] = event.mutate(aggregate)
        return aggregates

    def load(self, ids: Collection[UUID]) -> dict[UUID, Exercise]:
        """Return these exercises. Unknown ids are left out."""
        return self._load_checked(schema.exercises, ids)

    def load_items(self, ids: Iterable[UUID]) -> list[OpenItem]:
        """Return these items, oldest first. Unknown ids are left out."""
        items = (item for batch in in_batches(ids) for item in self._load_checked(schema.items, batch).values())
        return sorted(items, key=lambda item: (item.first_run, item.order))

    def _load_checked(self, table: Table, ids: Collection[UUID]) -> dict[UUID, Any]:
        """Raise StoreError unless each stream has as many events as its row in the index says."""
        query = select(table.c.id, table.c.version).where(table.c.id.in_([id.hex for id in ids]))
        versions = {UUID(id): version for id, version in self.connection.execute(query)}
        aggregates = self.replay(ids)
        if versions != {id: aggregate.version for id, aggregate in aggregates.items()}:
            raise StoreError(_DAMAGED)
        return aggregates

    def unclosed_items(self) -> list[OpenItem]:
        """Return the items that are open, or decided and not yet carried out. Format 1 had none."""
        if self.is_in_format_1:
            return []
        return self._items_where(_items.state.in_(("open", "decided")))

    def _items_where(self, *conditions: Any) -> list[OpenItem]:
        """Return the items whose rows in the index meet these conditions, oldest first."""
        return self.load_items(map(UUID, self.connection.scalars(select(_items.id).where(*conditions)).all()))

    def items_at(self, position: int) -> list[OpenItem]:
        """Return the items that had been opened by a position, as they then stood, oldest first."""
        ids = map(UUID, self.connection.scalars(select(_items.id)).all())
        items = (item for batch in in_batches(ids) for item in self.replay(batch, until=position).values())
        return sorted(items, key=lambda item: (item.first_run, item.order))

    def reversals_of_unbooked_rows(self, first: date, last: date) -> list[OpenItem]:
        """Return the items, open or not, for brokers' reversals between two days of exercises that the book lacked."""
        on_those_days = _items.date.between(first.isoformat(), last.isoformat())
        return self._items_where(_items.fault.in_(("reversed", "void")), on_those_days)

    def events_of_types(self, after: int, *event_classes: type) -> Iterator[tuple[int, Any, str]]:
        """Yield the position, event and hash of each event of these classes after a position."""
        table = self.format.events_table
        topics = [topic for topic, event_class in self.format.topics.items() if event_class in event_classes]
        query = select(table.c.id, table.c.state).where(table.c.id > after, table.c.topic.in_(topics))
        for position, stored in self.connection.execute(query.order_by(table.c.id)).all():
            state = as_bytes(stored)
            yield position, self.format.unseal(position, state), hash_of(state)

    def was_dismissed(self, subject: str) -> bool:
        """Return whether an item with this cause was dismissed, so that it is not to be raised again."""
        states = self.connection.scalars(select(_items.state).where(_items.subject == subject))
        return "dismissed" in states.all()

    def save(self, aggregates: Iterable[Aggregate]) -> None:
        """Append the aggregates' new events, and write their rows of the index again."""
        changed = [aggregate for aggregate in aggregates if aggregate.pending_events]
        for start in range(0, len(changed), BATCH_SIZE):
            batch = changed[start : start + BATCH_SIZE]
            indexed = [aggregate for aggregate in batch if aggregate.version > len(aggregate.pending_events)]
            self._append([event for aggregate in batch for event in aggregate.collect_events()])
            for table in (schema.exercises, schema.broker_ids, schema.items) if indexed else ():
                self.connection.execute(delete(table).where(table.c.id.in_([each.id.hex for each in indexed])))
            self.add_to_index(batch)

    def add_to_index(self, aggregates: Iterable[Aggregate]) -> None:
        """Insert the rows of aggregates that have none."""
        rows: defaultdict[Table, list[index.Row]] = defaultdict(list)
        for aggregate in aggregates:
            for table, row in index.rows_of(aggregate):
                rows[table].append(row)
        for table, rows_of_table in rows.items():
            insert_rows(self.connection, table, rows_of_table)

    def save_run(self, run: Run, postings: int) -> Run.Completed:
        """Append the event that completes a run, after all else that it saved, and return that event."""
        (completed,) = run.collect_events()
        assert isinstance(completed, Run.Completed)
        self._append([completed])
        insert_rows(self.connection, schema.runs, [index.run_row(completed, self.head(), postings)])
        return completed

    def _append(self, events: Sequence[Any]) -> None:
        self.append_events(events)
        self.set_setting("position", str(self.head()))
