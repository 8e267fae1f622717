"""Commands for the audit trail, its integrity and its portability."""

from collections import deque
from pathlib import Path
from typing import Annotated

import typer

from occledger.adapters.cli.options import AnySymbol, At, Db, Json, Output, finish, finish_table, protect, tell
from occledger.ledger import Ledger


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
        )
        finish_table(ledger, report, json, output)


def gaps(
    index: Annotated[str | None, typer.Argument(metavar="[INDEX.csv]", help="The export of OCC's memo search.")] = None,
    output: Output = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """List memos that are cited, or listed by OCC, but absent."""
    with Ledger.open(db) as ledger:
        protect(ledger, output, *filter(None, [index]))
        finish_table(ledger, ledger.gaps(index), json, output)


def verify(
    checkpoint: Annotated[
        str | None, typer.Option(metavar="VALUE", help="A value that `checkpoint` printed earlier.")
    ] = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Check the hash chain, and the read models against a replay."""
    with Ledger.open(db) as ledger:
        report = ledger.verify(checkpoint)
    finish(report, json, not report.ok)


def checkpoint(db: Db = None, json: Json = False) -> None:
    """Print a short value to keep elsewhere, for `verify --checkpoint`."""
    with Ledger.open(db) as ledger:
        value = ledger.checkpoint()
    tell(json, value, position=int(value.partition(":")[0]), checkpoint=value)


def rebuild(db: Db = None, json: Json = False) -> None:
    """Recreate the read models from the events, while readers go on."""
    with Ledger.open(db) as ledger:
        position = ledger.rebuild()
    tell(json, f"Rebuilt the read models from {position:,} events.", position=position)


def export(
    file: Annotated[str, typer.Argument(metavar="FILE", help="The JSON Lines file to write.")],
    db: Db = None,
    json: Json = False,
) -> None:
    """Write the whole log, as a backup or to move it to another database."""
    with Ledger.open(db) as ledger:
        position = ledger.export(file)
    tell(json, f"Wrote {position:,} events to {file}.", position=position)


def import_(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A file that `export` wrote.")],
    db: Db = None,
    json: Json = False,
) -> None:
    """Verify an export and restore it, with the same positions, times and hashes."""
    from occledger.adapters.store.backup import read_export

    deque(read_export(Path(file)), maxlen=0)  # a damaged export must not leave an empty ledger behind
    with Ledger.open(db, create=True) as ledger:
        added, position = ledger.restore(file), ledger.position
    tell(json, f"Imported {added:,} events; the ledger is at position {position:,}.", position=position, imported=added)
