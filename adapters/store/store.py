"""Opens a ledger, creating it or bringing its read models up to date, and hands out transactions."""

import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from itertools import islice
from pathlib import Path

from sqlalchemy import Connection, insert, inspect, select

from occledger.adapters.eventlog.database import Database, NotPermitted, create_file
from occledger.adapters.store import projector, schema, watch
from occledger.adapters.store.queries import LedgerQueries, as_bytes
from occledger.domain import clocks
from occledger.domain.errors import InvalidInput, StoreError
from occledger.domain.memos.events import Event
from occledger.domain.memos.identity import Identity
from occledger.projections.read_models import READ_MODELS_VERSION


class Transaction(LedgerQueries):
    """Holds the write lock. `now` is stamped after taking it, so that times never run backwards in the log."""

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.position = self.head()
        last = self.events_at([self.position])[0] if self.position else None
        self.now: datetime = max(clocks.now(), last.recorded_at) if last else clocks.now()
        if self.recorded_at(self.position + 1) or (last and not self.recorded_at(self.position)):
            raise StoreError("The log and its read models end at different positions; run `occledger verify`.")

    def append(self, events: Sequence[Event], touched: Iterable[int], identities: Mapping[int, Identity]) -> None:
        from occledger.adapters.eventlog import recorder  # imports the ORM, which queries do without

        recorder.append(self.connection, events, self.hash_at(self.position))
        self.position = events[-1].position
        projector.project(self, events, list(touched), identities)


class Store:
    def __init__(self, target: str, create: bool) -> None:
        if not target:
            raise InvalidInput("The ledger's path is empty.")
        self._database = Database(target)
        # Holds a private copy of a ledger whose read models are out of date and cannot be written.
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        self.target, self.path, self.name = target, self._database.path, self._database.name
        self.files = self._database.files
        try:
            self._open(create)
        except BaseException:
            self.close()
            raise

    @contextmanager
    def reading(self) -> Iterator[LedgerQueries]:
        with self._database.reading() as connection:
            watch.require_unedited(connection)
            yield LedgerQueries(connection)

    @contextmanager
    def reading_log(self) -> Iterator[LedgerQueries]:
        """For work that does not rely on the read models, and so goes on when they have been edited."""
        with self._database.reading() as connection:
            yield LedgerQueries(connection)

    @contextmanager
    def writing(self, commit: bool = True) -> Iterator[Transaction]:
        with self._locked(commit) as connection:
            # Another release may have rebuilt the read models since this one opened the ledger.
            if not self._is_current(connection):
                projector.rebuild(connection)
            watch.require_unedited(connection)
            yield Transaction(connection)

    def rebuild(self) -> int:
        with self._locked() as connection:
            return projector.rebuild(connection)

    def restore(self, sealed: Iterable[tuple[Event, bytes]]) -> int:
        """Appends the verified events that the ledger lacks. Returns how many."""
        from occledger.adapters.eventlog import recorder

        with self._locked() as connection:
            queries, events = LedgerQueries(connection), iter(sealed)
            head = queries.head()
            for row, (event, state) in zip(queries.log(0, head), events, strict=False):
                if as_bytes(row.state) != state:
                    raise InvalidInput(
                        f"The ledger differs from the export at position {event.position}; import into a new one."
                    )
            while batch := list(islice(events, 2000)):
                recorder.restore(connection, batch)
            return projector.rebuild(connection) - head

    def close(self) -> None:
        self._database.close()
        if self._scratch:
            self._scratch.cleanup()

    @contextmanager
    def _locked(self, commit: bool = True) -> Iterator[Connection]:
        if self._scratch:
            raise NotPermitted(f"The ledger {self.name} cannot be used that way with these permissions.")
        with self._database.writing(commit=commit) as connection:
            watch.keep_editors_out(connection)
            yield connection

    def _open(self, create: bool) -> None:
        path = self._database.path
        absent = f"There is no ledger at {self.name}; check --db, or create one with `occledger ingest`."
        if path and os.path.isdir(path):
            raise StoreError(f"{self.name} is a folder, not a ledger.")
        if path and not os.path.exists(path):
            if not create:
                raise StoreError(absent)
            create_file(path, _create_tables)
        with self._database.reading() as connection:
            tables = inspect(connection).get_table_names()
            if schema.meta.name in tables and self._is_current(connection):
                return
        if schema.meta.name in tables:
            self._refresh()
        elif path and (tables or not create):
            raise StoreError(f"{self.name} is not an occledger ledger.")
        elif create:
            _create_tables(self._database)
        else:
            raise StoreError(absent)

    def _is_current(self, connection: Connection) -> bool:
        versions = dict(connection.execute(select(schema.meta)).tuples().all())
        if not versions.get("format", "").isdecimal():
            raise StoreError(f"{self.name} is not an occledger ledger.")
        if int(versions["format"]) > schema.FORMAT_VERSION:
            raise StoreError(
                f"The ledger {self.name} is in format {versions['format']}, from a newer release; upgrade occledger."
            )
        return versions.get("read_models") == str(READ_MODELS_VERSION)

    def _refresh(self) -> None:
        try:
            with self.writing():
                return
        except NotPermitted:
            pass
        original, scratch = self._database, tempfile.TemporaryDirectory()
        create_file(Path(scratch.name, "copy.db"), _create_tables)
        self._database = Database(os.path.join(scratch.name, "copy.db"))
        with original.reading() as connection:
            self.restore(LedgerQueries(connection).verified_log())
        original.close()
        self._scratch = scratch


def _create_tables(database: Database) -> None:
    from occledger.adapters.eventlog import recorder

    with database.writing(creating=True) as connection:
        if inspect(connection).has_table(schema.meta.name):
            return
        schema.meta.create(connection)
        versions = {"format": schema.FORMAT_VERSION, "read_models": READ_MODELS_VERSION}
        connection.execute(insert(schema.meta), [{"key": key, "value": str(value)} for key, value in versions.items()])
        recorder.create_log(connection)
        schema.read_models.create_all(connection, checkfirst=False)
        watch.start_watching(connection)
