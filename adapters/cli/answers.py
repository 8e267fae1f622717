"""Commands that answer questions about a symbol."""

from typing import Annotated

import typer

from occledger.adapters.cli.options import (
    AnySymbol,
    At,
    Db,
    HeldOn,
    Json,
    KnownOn,
    Output,
    Recitals,
    StrikesIn,
    Symbol,
    complain,
    finish,
    finish_table,
    protect,
)
from occledger.adapters.writers.files import atomic_write, suffix_of
from occledger.domain.deliverables.valuation import split_prices
from occledger.domain.errors import InvalidInput
from occledger.ledger import Ledger


def demo(
    keep: Annotated[
        str | None, typer.Option(metavar="FOLDER", help="Keep the example memos and their ledger in this new folder.")
    ] = None,
    json: Json = False,
) -> None:
    """Walk through the three uses, on example memos in a temporary ledger."""
    from occledger.adapters.cli.walkthrough import walk_through

    walk_through(keep, json)


def show(
    symbol: Symbol,
    as_of: Annotated[
        str | None,
        typer.Option(
            metavar="DATE", help="Which day's terms. Default: today in New York, or a contract's expiration if earlier."
        ),
    ] = None,
    known_on: KnownOn = None,
    at: At = None,
    held_on: Annotated[
        str | None, typer.Option(metavar="DATE", help="Follow the contract that carried SYMBOL on this day.")
    ] = None,
    price: Annotated[
        list[str] | None, typer.Option(metavar="SYMBOL=PRICE", help="Value the basket. Repeat for each security.")
    ] = None,
    recitals: Recitals = True,
    explain: Annotated[
        bool, typer.Option("--explain", help="Trace each value to its event and the memo's words.")
    ] = False,
    strikes: StrikesIn = None,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FILE.html", help="Also write it for an auditor, with all it rests on."),
    ] = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Show what a root or contract delivers.

    Example: occledger show QUAY1 --as-of 2024-03-06 --known-on 2024-03-07 --price QUAY=41.20
    """
    prices = split_prices(price or ())
    with Ledger.open(db) as ledger:
        answer = ledger.deliverable(
            symbol,
            as_of,
            known_on,
            at,
            recitals=recitals,
            held_on=held_on,
            prices=prices,
            explain=explain or bool(output),
            strikes=strikes,
        )
        if output:
            from occledger.adapters.web.dossier import Asked, dossier

            protect(ledger, output)
            suffix_of(output, (".html",))
            with atomic_write(output) as stream:
                stream.write(dossier(ledger, Asked(symbol, held_on, prices, recitals, strikes), answer))
            complain(f"Wrote {output}.", prefix=False)
    finish(
        answer if explain else answer.model_copy(update={"explanation": None}),
        json,
        answer.status in ("moved", "unknown"),
    )


def history(
    symbol: Symbol,
    held_on: HeldOn = None,
    strikes: StrikesIn = None,
    known_on: KnownOn = None,
    at: At = None,
    recitals: Recitals = True,
    output: Output = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """List every period of a symbol's terms, across renames."""
    with Ledger.open(db) as ledger:
        report = ledger.history(symbol, known_on=known_on, at=at, recitals=recitals, held_on=held_on, strikes=strikes)
        finish_table(ledger, report, json, output)


def windows(
    symbol: AnySymbol = None,
    open_only: Annotated[bool, typer.Option("--open", help="Only windows that are still open.")] = False,
    known_on: KnownOn = None,
    at: At = None,
    recitals: Recitals = True,
    output: Output = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """List delayed-settlement windows."""
    with Ledger.open(db) as ledger:
        report = ledger.windows(symbol, open_only=open_only, known_on=known_on, at=at, recitals=recitals)
        finish_table(ledger, report, json, output)


def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port; 0 picks a free one.")] = 8000,
    host: Annotated[str, typer.Option(help="The address. Any but loopback needs OCCLEDGER_TOKEN.")] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Another name that clients reach this server by.")
    ] = None,
    review: Annotated[
        bool, typer.Option("--review", help="Add the desk for uploading and clearing memos. Needs OCCLEDGER_TOKEN.")
    ] = False,
    db: Db = None,
) -> None:
    """Serve the pages and the HTTP API, read-only unless --review is given."""
    try:
        from occledger.adapters.web.server import run
    except ImportError:
        raise InvalidInput("The pages need the `web` extra; install occledger with [web].") from None
    with Ledger.open(db) as ledger:
        run(ledger, host, port, allow_host or [], review)
