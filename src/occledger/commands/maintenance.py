"""Verifies, checkpoints, rebuilds, exports and restores either log: the ledger or its book."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path

from occledger.adapters.book import integrity as book_integrity
from occledger.adapters.book.store import Book
from occledger.adapters.eventlog.exports import (
    check_export,
    read_export,
    refuse_fuller_export,
    refuse_other_files,
    write_export,
)
from occledger.adapters.eventlog.verification import find_problems, parse_checkpoint, take_checkpoint
from occledger.adapters.store import integrity as ledger_integrity
from occledger.adapters.store.store import Store
from occledger.adapters.writers.files import atomic_write, refuse_overwriting
from occledger.domain.errors import InvalidInput, quoted
from occledger.domain.reports.book import BookAudit
from occledger.domain.reports.trail import Problem, Verification
from occledger.queries.book_audit import book_trail


class Maintenance:
    """The maintenance commands for the log that `log_name` names, which is "ledger" or "book"."""

    def __init__(self, log_name: str, ledger: Store, book_target: str) -> None:
        if log_name not in ("ledger", "book"):
            raise InvalidInput(f"--of takes ledger or book, not {quoted(log_name)}.")
        self._log_name, self._ledger, self._book_target = log_name, ledger, book_target

    def position(self) -> int:
        """Return the position of the newest event, or 0 if there is none, or no book yet."""
        with self._open() as store:
            if isinstance(store, Book) and not store.exists():
                return 0
            with store.reading_log() as log:
                return log.head()

    def verify(self, checkpoint: str | None) -> Verification:
        """Check the chain, the read models and the guards. The ledger's check covers its book too, if there is one."""
        with self._open() as store:
            if isinstance(store, Book):
                return _verify_book(store, self._ledger, checkpoint)
            return _verify_ledger(store, self._book_target, checkpoint)

    def book_trail(self, since: int, recorded: tuple[datetime | None, datetime | None], limit: int | None) -> BookAudit:
        """Return the book's runs and decisions."""
        with closing(Book(self._book_target)) as book, book.reading() as repository:
            return book_trail(repository, since, recorded, limit)

    def checkpoint(self) -> str:
        """Return a short value with which `verify` can later reveal that the log was cut short or rewritten."""
        with self._open() as store, store.reading_log() as log:
            return take_checkpoint(log)

    def rebuild(self) -> int:
        """Recreate the read models from the events, and return the log's position."""
        with self._open() as store:
            return store.rebuild()

    def export(self, output: str | os.PathLike[str]) -> int:
        """Write the log as JSON Lines, and return its position. The file appears whole or not at all."""
        with self._open() as store:
            refuse_other_files(Path(output), store.format)
            refuse_overwriting(output, *store.files)
            with atomic_write(output) as stream, store.reading_log() as log:
                if isinstance(store, Book):
                    refuse_fuller_export(Path(output), log)
                return write_export(stream, log)

    def restore(self, export: Path) -> int:
        """Append the events of an export that the log lacks, and return how many there were."""
        with self._open() as store:
            if isinstance(store, Book):
                # A damaged export must not leave an empty book behind.
                check_export(export, store.format)
                store.create()
            return store.restore(read_export(export, store.format))

    @contextmanager
    def _open(self) -> Iterator[Store | Book]:
        if self._log_name == "ledger":
            yield self._ledger
        else:
            with closing(Book(self._book_target)) as book:
                yield book


def _verify_ledger(ledger: Store, book_target: str, checkpoint_text: str | None) -> Verification:
    with ledger.reading_log() as queries:
        checkpoint = parse_checkpoint(checkpoint_text)
        head = queries.head()
        problems = find_problems(queries, checkpoint, ledger_integrity.check_read_models)
    notes = []
    with closing(Book(book_target)) as book:
        if book.exists():
            problems += _verify_book(book, ledger, None).problems
        else:
            notes.append(f"There is no book at {book.name}, so only the ledger was verified.")
    checked_against = checkpoint.text if checkpoint else None
    return Verification(
        position=head, ok=not problems, checkpoint=checked_against, problems=tuple(problems), notes=tuple(notes)
    )


def _verify_book(book: Book, ledger: Store, checkpoint_text: str | None) -> Verification:
    """Verify the book, and that the ledger still holds the events that the book's last run saw."""
    with book.reading() as repository:
        head = repository.head()
        problems = find_problems(repository, parse_checkpoint(checkpoint_text), book_integrity.check_read_models)
        last_run = None if problems else repository.last_run()
    with ledger.reading_log() as queries:
        if last_run and queries.hash_at(last_run.ledger_head) != last_run.ledger_hash:
            message = f"The book's run {last_run.run} rests on events that this ledger does not have."
            problems.append(Problem(code="other_ledger", position=None, message=message))
    return Verification(position=head, ok=not problems, checkpoint=checkpoint_text, problems=tuple(problems))
