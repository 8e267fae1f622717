"""Opens a ledger, creating it or bringing its read models up to date, and hands out transactions."""

import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from sqlalchemy import Connection, inspect, select

from occledger.adapters.eventlog.database import Database, NotPermitted, create_file
from occledger.adapters.store import projector, schema, watch
from occledger.adapters.store.format import LEDGER_FORMAT
from occledger.adapters.store.queries import LedgerQueries
from occledger.domain import clocks
from occledger.domain.errors import InvalidInput, StoreError
from occledger.domain.memos.events import Event
from occledger.domain.memos.identity import Identity
from occledger.projections.read_models import READ_MODELS_VERSION


class Transaction(LedgerQueries):
    """A transaction that holds the write lock. `now` is set after taking it, so times never run backwards."""

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.position = self.head()
        self.now: datetime = clocks.now()
        if self.position:
            self.now = max(self.now, self.events_at([self.position])[0].recorded_at)
        read_models_are_ahead = self.recorded_at(self.position + 1) is not None
        read_models_are_behind = self.position > 0 and self.recorded_at(self.position) is None
        if read_models_are_ahead or read_models_are_behind:
            raise StoreError("The log and its read models end at different positions; run `occledger verify`.")

    def append(self, events: Sequence[Event], touched: Iterable[int], identities: Mapping[int, Identity]) -> None:
        """Append events and update the read models. `touched` are the older streams that the events continue."""
        self.append_events(events)
        self.position = events[-1].position
        projector.project(self, events, list(touched), identities)


class Store:
    """The ledger's database, at a SQLite path or a PostgreSQL URL."""

    format = LEDGER_FORMAT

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
        """Open a transaction for queries. Raise StoreError if the read models have been edited."""
        with self._database.reading() as connection:
            watch.require_unedited(connection)
            yield LedgerQueries(connection)

    @contextmanager
    def reading_log(self) -> Iterator[LedgerQueries]:
        """Open a transaction for work that needs only the log, and so goes on when the read models were edited."""
        with self._database.reading() as connection:
            yield LedgerQueries(connection)

    @contextmanager
    def writing(self, commit: bool = True) -> Iterator[Transaction]:
        """Open a transaction that holds the write lock. Without `commit` it is rolled back, as a preview."""
        with self._locked(commit) as connection:
            # Another release may have rebuilt the read models since this one opened the ledger.
            if not self._read_models_are_current(connection):
                projector.rebuild(connection)
            watch.require_unedited(connection)
            yield Transaction(connection)

    def rebuild(self) -> int:
        """Recreate the read models from the events, and return the log's position."""
        with self._locked() as connection:
            return projector.rebuild(connection)

    def restore(self, verified_events: Iterable[tuple[Event, bytes]]) -> int:
        """Append the events that the ledger lacks, rebuild the read models, and return how many events were added."""
        with self._locked() as connection:
            added = LedgerQueries(connection).restore(verified_events)
            projector.rebuild(connection)
            return added

    def close(self) -> None:
        """Close the connections, and delete the private copy if there is one."""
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
            if schema.meta.name in tables and self._read_models_are_current(connection):
                return
        if schema.meta.name in tables:
            self._update_read_models()
        elif path and (tables or not create):
            raise StoreError(f"{self.name} is not an occledger ledger.")
        elif create:
            _create_tables(self._database)
        else:
            raise StoreError(absent)

    def _read_models_are_current(self, connection: Connection) -> bool:
        """Return whether this release made the read models. Raise StoreError if it cannot read the ledger."""
        versions = dict(connection.execute(select(schema.meta)).tuples().all())
        if not versions.get("format", "").isdecimal():
            raise StoreError(f"{self.name} is not an occledger ledger.")
        if int(versions["format"]) > LEDGER_FORMAT.version:
            raise StoreError(
                f"The ledger {self.name} is in format {versions['format']}, from a newer release; upgrade occledger."
            )
        return versions.get("read_models") == str(READ_MODELS_VERSION)

    def _update_read_models(self) -> None:
        """Rebuild another release's read models. A user who may not write gets a private copy of the ledger."""
        try:
            with self.writing():
                return
        except NotPermitted:
            pass
        original, scratch = self._database, tempfile.TemporaryDirectory()
        create_file(Path(scratch.name, "copy.db"), _create_tables)
        self._database = Database(os.path.join(scratch.name, "copy.db"))
        with original.reading() as connection:
            self.restore(LedgerQueries(connection).verified_events())
        original.close()
        self._scratch = scratch


def _create_tables(database: Database) -> None:
    from occledger.adapters.eventlog.recorder import create_log  # This loads the ORM, which a query does without.

    with database.writing(creating=True) as connection:
        if inspect(connection).has_table(schema.meta.name):
            return
        create_log(connection, LEDGER_FORMAT, {"read_models": str(READ_MODELS_VERSION)})
        schema.read_models.create_all(connection, checkfirst=False)
        watch.start_watching(connection)
