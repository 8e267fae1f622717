"""Verifies, checkpoints, rebuilds, exports and restores either log: the ledger or its book."""

import os
from collections import deque
from contextlib import closing
from pathlib import Path

from occledger.adapters.book import integrity as of_book
from occledger.adapters.book.format import BookChain
from occledger.adapters.book.store import Book
from occledger.adapters.eventlog.exports import LEDGER_EXPORT, read_export, refuse_other_files, write_export
from occledger.adapters.store import integrity
from occledger.adapters.store.format import Chain
from occledger.adapters.store.store import Store
from occledger.adapters.writers.files import atomic_write, refuse_overwriting
from occledger.domain.errors import InvalidInput, quoted
from occledger.domain.reports.trail import Problem, Verification


class LedgerKeeper:
    def __init__(self, store: Store, book: str) -> None:
        self._store, self._book = store, book

    def position(self) -> int:
        with self._store.reading_log() as queries:
            return queries.head()

    def verify(self, checkpoint: str | None) -> Verification:
        """Covers the book too, if there is one."""
        with self._store.reading_log() as queries:
            found = integrity.verify(queries, checkpoint)
        with closing(Book(self._book)) as book:
            problems = found.problems + (
                BookKeeper(self._store, self._book).verify(None).problems if book.exists() else ()
            )
        return found.model_copy(update={"ok": not problems, "problems": problems})

    def checkpoint(self) -> str:
        with self._store.reading_log() as queries:
            return integrity.checkpoint(queries)

    def rebuild(self) -> int:
        return self._store.rebuild()

    def export(self, output: str | os.PathLike[str]) -> int:
        refuse_other_files(Path(output), LEDGER_EXPORT)
        refuse_overwriting(output, *self._store.files)
        with atomic_write(output) as stream, self._store.reading_log() as queries:
            head, states = queries.head(), (state for _, state in queries.verified_log())
            return write_export(stream, LEDGER_EXPORT, head, queries.hash_at(head), states)

    def restore(self, export: Path) -> int:
        return self._store.restore(read_export(export, LEDGER_EXPORT, Chain()))


class BookKeeper:
    def __init__(self, store: Store, book: str) -> None:
        self._store, self._book = store, book

    def position(self) -> int:
        with closing(Book(self._book)) as book:
            if not book.exists():
                return 0
            with book.reading() as repository:
                return repository.head

    def verify(self, checkpoint: str | None) -> Verification:
        with closing(Book(self._book)) as book, book.reading() as repository:
            problems = list(of_book.problems_of(repository, checkpoint))
            last, head = None if problems else repository.last_run(), repository.head
        with self._store.reading_log() as queries:
            if last and queries.hash_at(last.ledger_head) != last.ledger_hash:
                message = f"The book's run {last.run} rests on events that this ledger does not have."
                problems.append(Problem(code="other_ledger", position=None, message=message))
        return Verification(position=head, ok=not problems, checkpoint=checkpoint, problems=tuple(problems))

    def checkpoint(self) -> str:
        with closing(Book(self._book)) as book, book.reading() as repository:
            return of_book.checkpoint(repository)

    def rebuild(self) -> int:
        with closing(Book(self._book)) as book, book.writing() as repository:
            return of_book.rebuild(repository)

    def export(self, output: str | os.PathLike[str]) -> int:
        refuse_other_files(Path(output), of_book.BOOK_EXPORT)
        with closing(Book(self._book)) as book, book.reading() as repository, atomic_write(output) as stream:
            return of_book.export(repository, stream)

    def restore(self, export: Path) -> int:
        # A damaged export must not leave an empty book behind.
        deque(read_export(export, of_book.BOOK_EXPORT, BookChain()), maxlen=0)
        with closing(Book(self._book)) as book:
            book.create()
            with book.writing() as repository:
                return of_book.restore(repository, read_export(export, of_book.BOOK_EXPORT, BookChain()))


def keeper_of(log: str, store: Store, book: str) -> LedgerKeeper | BookKeeper:
    if log not in ("ledger", "book"):
        raise InvalidInput(f"--of takes ledger or book, not {quoted(log)}.")
    return BookKeeper(store, book) if log == "book" else LedgerKeeper(store, book)
