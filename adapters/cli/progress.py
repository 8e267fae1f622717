"""Reports on how far a long command has got: a running count, and what was committed if it is interrupted."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from occledger.adapters.book.location import book_location
from occledger.adapters.cli.output import print_error
from occledger.ledger import Ledger, Log, store_of


class Progress:
    """A count on standard error, which appears once the work has taken a second.

    On a terminal it is updated in place. Otherwise a line is printed every few seconds.
    """

    def __init__(self, noun: str) -> None:
        self._noun = noun
        self._is_terminal = sys.stderr.isatty()
        self._next_update = time.monotonic() + 1
        self._was_shown = False

    def __call__(self, count: int) -> None:
        if time.monotonic() < self._next_update:
            return
        line_end, seconds = ("\r", 0.2) if self._is_terminal else ("\n", 5)
        print(f"{count:,} {self._noun}", end=line_end, file=sys.stderr, flush=True)
        self._next_update = time.monotonic() + seconds
        self._was_shown = True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._was_shown and self._is_terminal:
            print(" " * 40, end="\r", file=sys.stderr, flush=True)


@contextmanager
def reporting_interruption(ledger: Ledger, of: Log = "ledger", book: str | None = None) -> Iterator[None]:
    """On Ctrl-C, print which events were committed during the block. Another process may have written some of them."""
    before = log_position(ledger, of, book)
    try:
        yield
    except KeyboardInterrupt:
        after = log_position(ledger, of, book)
        if after == before:
            outcome = f"Nothing was committed to the {of}"
        else:
            outcome = (
                f"Events {before + 1:,} to {after:,} were committed to the {of} while it ran, "
                "by this command or another"
            )
        advice = "`occledger postings` shows them" if of == "book" and after > before else "run it again for the rest"
        print_error(f"Stopped. {outcome}; {advice}.")
        raise


def log_position(ledger: Ledger, of: Log, book: str | None) -> int:
    """Return the position of the newest event of the ledger, or of its book."""
    from occledger.commands.maintenance import Maintenance

    store = store_of(ledger)
    return Maintenance(of, store, book_location(store, book)).position()
