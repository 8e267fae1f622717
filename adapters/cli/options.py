"""Options and output conventions that the commands share."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from json import dumps
from typing import IO, Annotated, Any

import typer
from pydantic import BaseModel

from occledger.adapters.system.secrets import without_passwords
from occledger.adapters.writers.files import refuse_overwriting
from occledger.adapters.writers.text import as_json, printable
from occledger.domain.version import VERSION
from occledger.ledger import Ledger, Log, book_location, store_of

Db = Annotated[
    str | None,
    typer.Option("--db", metavar="PATH_OR_URL", help="The ledger. Default: OCCLEDGER_DB, else occledger.db."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Output = Annotated[
    str | None, typer.Option("--output", "-o", metavar="FILE", help="Write a .csv, .xlsx or .json file.")
]
OutputOrParquet = Annotated[
    str | None, typer.Option("--output", "-o", metavar="FILE", help="Write a .csv, .xlsx, .json or .parquet file.")
]
KnownOn = Annotated[
    str | None, typer.Option(metavar="DATE", help="Use only what OCC had published by the end of this day.")
]
At = Annotated[
    str | None, typer.Option(metavar="POSITION_OR_TIME", help="Use only what this ledger had recorded by then.")
]
Recitals = Annotated[bool, typer.Option(help="Let a later memo's recital stand in for a missing memo.")]
By = Annotated[
    str | None, typer.Option(metavar="NAME", help="Who records this. Default: OCCLEDGER_USER, else your login.")
]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why, for the audit trail.")]
Symbol = Annotated[str, typer.Argument(metavar="SYMBOL", help="A root, or a full contract in any vendor's spelling.")]
AnySymbol = Annotated[str | None, typer.Argument(metavar="SYMBOL", help="Only this root.")]
MemoId = Annotated[str, typer.Argument(metavar="ID", help="The memo's number, or the id that `ingest` gave it.")]
Book = Annotated[
    str | None,
    typer.Option("--book", metavar="PATH_OR_URL", help="The book. Default: OCCLEDGER_BOOK, else beside the ledger."),
]
Closures = Annotated[
    list[str] | None,
    typer.Option(metavar="DATE", envvar="OCCLEDGER_CLOSURES", help="Another day on which nothing settles."),
]
OpenDays = Annotated[
    list[str] | None,
    typer.Option(metavar="DATE", envvar="OCCLEDGER_OPEN_DAYS", help="Another day on which trades do settle."),
]
StrikesIn = Annotated[
    str | None, typer.Option("--strikes", metavar="dollars|thousandths", help="How to read a bare strike like C2500.")
]
AsOf = Annotated[
    str | None, typer.Option(metavar="DATE", help="The day that is asked about. Default: today in New York.")
]
HeldOn = Annotated[str | None, typer.Option(metavar="DATE", help="The day on which the contracts had these symbols.")]
SymbolColumn = Annotated[str | None, typer.Option(metavar="NAME", help="Default: that of the contracts, or symbol.")]
DateColumn = Annotated[str | None, typer.Option(metavar="NAME", help="Default: date.")]
DateOrder = Annotated[str | None, typer.Option(metavar="mdy|dmy", help="How to read a date like 03/04/2024.")]


def source(file: str) -> str | IO[bytes]:
    return sys.stdin.buffer if file == "-" else file


def complain(message: str, prefix: bool = True) -> None:
    print(printable(without_passwords(f"occledger: {message}" if prefix else message)), file=sys.stderr)


def finish(report: BaseModel, json: bool, needs_a_person: bool = False) -> None:
    if json:
        print(as_json(report))
    else:
        from occledger.adapters.cli.screens import draw  # Rich is slow to import, and JSON does without it

        draw(report)
    raise typer.Exit(int(needs_a_person))


def protect(ledger: Ledger, output: str | None, *inputs: str) -> None:
    if output:
        refuse_overwriting(output, *store_of(ledger).files, *inputs)


def finish_table(
    ledger: Ledger, report: Any, json: bool, output: str | None, needs_a_person: bool = False, tells_notes: bool = True
) -> None:
    if output:
        from occledger.adapters.writers.tabular import write_report

        protect(ledger, output)
        write_report(output, report)
        complain(f"Wrote {output}.", prefix=False)
        if not json:
            for note in getattr(report, "notes", ()) if tells_notes else ():
                complain(note, prefix=False)  # a CSV file has no place for them
            raise typer.Exit(int(needs_a_person))
    finish(report, json, needs_a_person)


def tell(json: bool, words: str, **fields: object) -> None:
    """The result of a command that has only a sentence to say."""
    print(dumps({**fields, "version": VERSION}) if json else printable(words))


def log_position(ledger: Ledger, of: Log, book: str | None) -> int:
    """Return the position of the newest event of the ledger, or of its book."""
    from occledger.commands.maintenance import Maintenance

    store = store_of(ledger)
    return Maintenance(of, store, book_location(store, book)).position()


@contextmanager
def stoppable(ledger: Ledger, of: Log = "ledger", book: str | None = None) -> Iterator[None]:
    """On Ctrl-C, says what has been committed. Another process may have written some of it."""
    before = log_position(ledger, of, book)
    try:
        yield
    except KeyboardInterrupt:
        now = log_position(ledger, of, book)
        committed = "Nothing was committed" if now == before else f"Events {before + 1:,} to {now:,} were committed"
        whose = " while it ran, by this command or another" * (now > before)
        advice = "`occledger postings` shows them" if of == "book" and now > before else "run it again for the rest"
        complain(f"Stopped. {committed} to the {of}{whose}; {advice}.")
        raise


class Progress:
    """A count on standard error, once the work has taken a moment: in place on a terminal, else now and then."""

    def __init__(self, noun: str) -> None:
        self._noun, self._live = noun, sys.stderr.isatty()
        self._due, self._shown = time.monotonic() + 1, False

    def __call__(self, count: int) -> None:
        if time.monotonic() >= self._due:
            print(f"{count:,} {self._noun}", end="\r" if self._live else "\n", file=sys.stderr, flush=True)
            self._due, self._shown = time.monotonic() + (0.2 if self._live else 5), True

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *exception: object) -> None:
        if self._shown and self._live:
            print(" " * 40, end="\r", file=sys.stderr, flush=True)
