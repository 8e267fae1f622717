"""Commands that start from what people hold: positions, or a stock's ticker."""

from typing import Annotated

import typer

from occledger.adapters.cli.options import (
    AnySymbol,
    AsOf,
    At,
    DateOrder,
    Db,
    HeldOn,
    Json,
    KnownOn,
    Output,
    OutputOrParquet,
    Recitals,
    StrikesIn,
    input_file,
)
from occledger.adapters.cli.output import output_and_exit, protect_inputs
from occledger.ledger import Ledger


def carry(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A table of symbols and quantities, or a broker's export.")
    ],
    held_on: HeldOn = None,
    as_of: AsOf = None,
    date_order: DateOrder = None,
    strikes: StrikesIn = None,
    known_on: KnownOn = None,
    at: At = None,
    recitals: Recitals = True,
    output: OutputOrParquet = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Follow positions to their contracts on another day.

    Example: occledger carry positions.csv --held-on 2024-02-15 --as-of 2024-04-01
    """
    with Ledger.open(db) as ledger:
        protect_inputs(ledger, output, file)
        view = ledger.view(known_on, at, recitals=recitals)
        report = view.carry(input_file(file), held_on, as_of, date_order=date_order, strikes=strikes)
        output_and_exit(ledger, report, json, output, report.needs_a_person)


def changes(
    symbol: AnySymbol = None,
    start: Annotated[str | None, typer.Option("--from", metavar="DATE", help="Only from this effective date.")] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="DATE", help="Only up to this effective date.")] = None,
    known_on: KnownOn = None,
    at: At = None,
    recitals: Recitals = True,
    output: OutputOrParquet = None,
    db: Db = None,
    json: Json = False,
    point_in_time: Annotated[
        bool, typer.Option("--point-in-time", help="Give each row as it was known on its own date, without recitals.")
    ] = False,
) -> None:
    """List the changes to roots, counts and strikes."""
    with Ledger.open(db) as ledger:
        view = ledger.view(known_on, at, recitals=recitals)
        report = view.changes(symbol, start=start, end=end, point_in_time=point_in_time)
        output_and_exit(ledger, report, json, output)


def roots(
    ticker: Annotated[str, typer.Argument(metavar="TICKER", help="A stock, warrant or other security.")],
    as_of: AsOf = None,
    known_on: KnownOn = None,
    at: At = None,
    recitals: Recitals = True,
    output: Output = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """List every root that delivers a stock."""
    with Ledger.open(db) as ledger:
        report = ledger.view(known_on, at, recitals=recitals).roots(ticker, as_of)
        output_and_exit(ledger, report, json, output, any(answer.status == "unknown" for answer in report.roots))
