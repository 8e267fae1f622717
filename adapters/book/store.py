"""Finds, opens and creates a book, and hands out transactions."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import insert, inspect, select

from occledger.adapters.book import schema
from occledger.adapters.book.repository import BookRepository, Recorder
from occledger.adapters.eventlog.database import Database, create_file
from occledger.adapters.eventlog.guards import create_guards
from occledger.domain.errors import InvalidInput, StoreError


class Book:
    def __init__(self, target: str) -> None:
        if not target:
            raise InvalidInput("The book's path is empty.")
        self._database = Database(target, "book")
        self.name = self._database.name

    def close(self) -> None:
        self._database.close()

    def exists(self) -> bool:
        path = self._database.path
        if path and not os.path.exists(path):
            return False
        with self._database.reading() as connection:
            found = inspect(connection).has_table(schema.meta.name)
            version = (
                connection.scalar(select(schema.meta.c.value).where(schema.meta.c.key == "format")) if found else None
            )
        if (path or found) and not (version or "").isdecimal():
            raise StoreError(f"{self.name} is not an occledger book.")
        if version and int(version) > schema.BOOK_FORMAT:
            raise StoreError(f"The book {self.name} is in format {version}, from a newer release; upgrade occledger.")
        return found

    def create(self) -> None:
        if self.exists():
            return
        if self._database.path:
            create_file(self._database.path, _create_tables)
        else:
            _create_tables(self._database)

    @contextmanager
    def reading(self) -> Iterator[BookRepository]:
        self._require()
        with self._database.reading() as connection:
            yield BookRepository(connection)

    @contextmanager
    def writing(self) -> Iterator[BookRepository]:
        """One transaction, which holds the write lock."""
        self._require()
        with self._database.writing() as connection:
            yield BookRepository(connection)

    def _require(self) -> None:
        if not self.exists():
            raise StoreError(f"There is no book at {self.name}; check --book, or start one with `occledger book FILE`.")


def _create_tables(database: Database) -> None:
    with database.writing(creating=True) as connection:
        if inspect(connection).has_table(schema.meta.name):
            return
        schema.meta.create(connection)
        values = {"format": str(schema.BOOK_FORMAT), "checked": ""}
        connection.execute(insert(schema.meta), [{"key": key, "value": value} for key, value in values.items()])
        Recorder(connection).tables[0].create(connection)
        create_guards(connection, "book")
        schema.read_models.create_all(connection, checkfirst=False)
