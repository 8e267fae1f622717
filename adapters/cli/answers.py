"""Commands that answer questions about a symbol."""

from typing import Annotated

import typer

from occledger.adapters.cli.options import AnySymbol, At, Db, HeldOn, Json, KnownOn, Output, Recitals, StrikesIn, Symbol
from occledger.adapters.cli.output import output_and_exit, print_and_exit, print_note, protect_inputs
from occledger.adapters.writers.files import atomic_write, suffix_of
from occledger.domain.deliverables.valuation import split_prices
from occledger.ledger import Ledger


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
            from occledger.adapters.web.dossier import DossierQuery, dossier

            protect_inputs(ledger, output)
            suffix_of(output, (".html",))
            with atomic_write(output) as stream:
                stream.write(dossier(ledger, DossierQuery(symbol, held_on, prices, recitals, strikes), answer))
            print_note(f"Wrote {output}.")
    if not explain:
        answer = answer.model_copy(update={"explanation": None})
    print_and_exit(answer, json, needs_a_person=answer.status in ("moved", "unknown"))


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
        output_and_exit(ledger, report, json, output)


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
        output_and_exit(ledger, report, json, output)
