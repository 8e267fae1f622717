"""Finds, opens and creates a book, and hands out transactions."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from typing import Any

from sqlalchemy import inspect, select

from occledger.adapters.book import integrity, schema
from occledger.adapters.book.format import BOOK_FORMAT
from occledger.adapters.book.repository import BookRepository
from occledger.adapters.eventlog.database import Database, NotPermitted, create_file
from occledger.adapters.eventlog.recorder import create_log
from occledger.domain.errors import InvalidInput, StoreError


class Book:
    """The book's database, at a SQLite path or a PostgreSQL URL. The book need not exist yet."""

    format = BOOK_FORMAT

    def __init__(self, target: str) -> None:
        if not target:
            raise InvalidInput("The book's path is empty.")
        self._database = Database(target, BOOK_FORMAT.name)
        self.name, self.files = self._database.name, self._database.files

    def close(self) -> None:
        """Close the database's connections."""
        self._database.close()

    def exists(self) -> bool:
        """Return whether there is a book. Raise StoreError if something else is there, or a book in a newer format."""
        path = self._database.path
        if path and not os.path.exists(path):
            return False
        version = ""
        with self._database.reading() as connection:
            has_tables = inspect(connection).has_table(schema.meta.name)
            if has_tables:
                version = connection.scalar(select(schema.meta.c.value).where(schema.meta.c.key == "format")) or ""
        # A PostgreSQL database may hold other tables and no book yet, but a file is either a book or not.
        if not path and not has_tables:
            return False
        if not version.isdecimal():
            raise StoreError(f"{self.name} is not an occledger book.")
        if int(version) > BOOK_FORMAT.version:
            raise StoreError(f"The book {self.name} is in format {version}, from a newer release; upgrade occledger.")
        return True

    def create(self) -> None:
        """Create an empty book, unless there is one."""
        if self.exists():
            return
        if self._database.path:
            create_file(self._database.path, _create_tables)
        else:
            _create_tables(self._database)

    @contextmanager
    def reading(self) -> Iterator[BookRepository]:
        """Open a transaction that sees one consistent state of the book."""
        self._require_book()
        with self._database.reading() as connection:
            yield BookRepository(connection)

    # Unlike the ledger, the book checks nothing more before its read models are used than before its log is.
    reading_log = reading

    @contextmanager
    def writing(self, commit: bool = True) -> Iterator[BookRepository]:
        """Open a transaction that holds the write lock, on a whole book. One in format 1 is upgraded within it."""
        with self._locked(commit) as repository:
            repository.require_whole()
            if repository.is_in_format_1:
                integrity.rebuild(repository)
            yield repository

    @contextmanager
    def rehearsing(self) -> Iterator[BookRepository]:
        """Open a transaction that is rolled back. It is on a copy if there is no book, or if the user may only read."""
        if self.exists() and self._is_writable():
            with self.writing(commit=False) as repository:
                yield repository
            return
        with tempfile.TemporaryDirectory() as folder, closing(Book(os.path.join(folder, "book.db"))) as copy:
            copy.create()
            if self.exists():
                with self.reading() as original, copy.writing() as repository:
                    original.require_whole()
                    repository.restore(original.verified_events())
                    integrity.rebuild(repository)
            with copy.writing(commit=False) as repository:
                yield repository

    def _is_writable(self) -> bool:
        try:
            with self._locked(commit=False) as repository:
                repository.set_setting("format", repository.setting("format"))
        except NotPermitted:
            return False
        return True

    @contextmanager
    def _locked(self, commit: bool = True) -> Iterator[BookRepository]:
        self._require_book()
        with self._database.writing(commit=commit) as connection:
            yield BookRepository(connection)

    def rebuild(self) -> int:
        """Recreate the read models from the events, and return the log's position."""
        with self._locked() as repository:
            return integrity.rebuild(repository)

    def restore(self, verified_events: Iterable[tuple[Any, bytes]]) -> int:
        """Append the events that the book lacks, rebuild the read models, and return how many events were added."""
        with self._locked() as repository:
            added = repository.restore(verified_events)
            integrity.rebuild(repository)
            if added:
                repository.set_setting("restored", "yes")
            return added

    def _require_book(self) -> None:
        if not self.exists():
            raise StoreError(f"There is no book at {self.name}; check --book, or start one with `occledger book FILE`.")


def _create_tables(database: Database) -> None:
    with database.writing(creating=True) as connection:
        if inspect(connection).has_table(schema.meta.name):
            return
        create_log(connection, BOOK_FORMAT, {"checked": "", "position": "0", "restored": ""})
        schema.read_models.create_all(connection, checkfirst=False)
