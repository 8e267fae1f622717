"""Commands that show the audit trail, verify the logs, and back them up or restore them."""

from enum import Enum
from pathlib import Path
from typing import Annotated

import typer

from occledger.adapters.cli.options import AnySymbol, At, Book, Db, Json, Output
from occledger.adapters.cli.output import output_and_exit, print_and_exit, print_result
from occledger.adapters.cli.progress import log_position, reporting_interruption
from occledger.ledger import Ledger


class LogChoice(Enum):
    """The values of --of."""

    ledger = "ledger"
    book = "book"


Of = Annotated[LogChoice, typer.Option(help="Which log to act on. Verifying the ledger covers its book too.")]


def audit(
    symbol: AnySymbol = None,
    memo: Annotated[str | None, typer.Option(metavar="ID", help="Only this memo's events.")] = None,
    since: Annotated[int, typer.Option(metavar="POSITION", help="Only events after this position.")] = 0,
    at: At = None,
    start: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="Only memos published from this day.")
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="DATE", help="Only memos published up to this day.")
    ] = None,
    recorded_from: Annotated[
        str | None, typer.Option(metavar="DATE", help="Only events recorded from this day.")
    ] = None,
    recorded_to: Annotated[
        str | None, typer.Option(metavar="DATE", help="Only events recorded up to this day.")
    ] = None,
    limit: Annotated[int | None, typer.Option(help="At most this many events.")] = None,
    output: Output = None,
    db: Db = None,
    json: Json = False,
    of: Annotated[
        LogChoice, typer.Option(help="Which log to list. The book's has runs and decisions.")
    ] = LogChoice.ledger,
    book: Book = None,
) -> None:
    """List events: who recorded what, when and why, and what each changed."""
    with Ledger.open(db) as ledger:
        report = ledger.audit(
            symbol,
            memo=memo,
            since=since,
            at=at,
            start=start,
            end=end,
            recorded_start=recorded_from,
            recorded_end=recorded_to,
            limit=limit,
            of=of.value,
            book=book,
        )
        output_and_exit(ledger, report, json, output)


def verify(
    checkpoint: Annotated[
        str | None, typer.Option(metavar="VALUE", help="A value that `checkpoint` printed earlier.")
    ] = None,
    of: Of = LogChoice.ledger,
    book: Book = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Check the hash chains, and the read models."""
    with Ledger.open(db) as ledger:
        report = ledger.verify(checkpoint, of=of.value, book=book)
    print_and_exit(report, json, not report.ok)


def checkpoint(of: Of = LogChoice.ledger, book: Book = None, db: Db = None, json: Json = False) -> None:
    """Print a short value to keep elsewhere, for `verify --checkpoint`."""
    with Ledger.open(db) as ledger:
        value = ledger.checkpoint(of=of.value, book=book)
    print_result(json, value, position=int(value.partition(":")[0]), checkpoint=value)


def rebuild(of: Of = LogChoice.ledger, book: Book = None, db: Db = None, json: Json = False) -> None:
    """Recreate the read models from the events, while readers go on."""
    with Ledger.open(db) as ledger, reporting_interruption(ledger, of.value, book):
        position = ledger.rebuild(of=of.value, book=book)
    print_result(json, f"Rebuilt the read models from {position:,} events.", position=position)


def export(
    file: Annotated[str, typer.Argument(metavar="FILE", help="The JSON Lines file to write.")],
    of: Of = LogChoice.ledger,
    book: Book = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Write the whole log, as a backup or to move it to another database."""
    with Ledger.open(db) as ledger:
        position = ledger.export(file, of=of.value, book=book)
    print_result(json, f"Wrote {position:,} events to {file}.", position=position)


def import_(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A file that `export` wrote.")],
    of: Of = LogChoice.ledger,
    book: Book = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Verify an export and restore it, with the same positions, times and hashes."""
    from occledger.adapters.eventlog.exports import check_export
    from occledger.adapters.store.format import LEDGER_FORMAT

    if of is LogChoice.ledger:
        # A damaged export must not leave an empty ledger behind.
        check_export(Path(file), LEDGER_FORMAT)
    with Ledger.open(db, create=of is LogChoice.ledger) as ledger, reporting_interruption(ledger, of.value, book):
        added = ledger.restore(file, of=of.value, book=book)
        position = log_position(ledger, of.value, book)
    print_result(
        json,
        f"Imported {added:,} events; the {of.value} is at position {position:,}.",
        position=position,
        imported=added,
    )
