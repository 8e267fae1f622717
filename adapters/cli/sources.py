"""Commands that list the memos that the ledger lacks, and that check it against other records."""

from typing import Annotated

import typer

from occledger.adapters.cli.options import (
    AsOf,
    At,
    DateColumn,
    DateOrder,
    Db,
    HeldOn,
    Json,
    KnownOn,
    Output,
    SymbolColumn,
    input_file,
)
from occledger.adapters.cli.output import output_and_exit, protect_inputs
from occledger.ledger import Ledger


def gaps(
    index: Annotated[
        str | None, typer.Argument(metavar="LIST", help="A list from OCC to compare with, without recording it.")
    ] = None,
    for_file: Annotated[
        str | None, typer.Option("--for", metavar="FILE", help="Only the memos that bear on this file's rows.")
    ] = None,
    symbol: Annotated[str | None, typer.Option(metavar="ROOT", help="Only the memos that bear on this root.")] = None,
    held_on: HeldOn = None,
    as_of: AsOf = None,
    symbol_column: SymbolColumn = None,
    date_column: DateColumn = None,
    date_order: DateOrder = None,
    known_on: KnownOn = None,
    at: At = None,
    output: Output = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """List the absent memos to save, with OCC's links.

    Example: occledger gaps --for trades.csv --output to-save.xlsx
    """
    with Ledger.open(db) as ledger:
        protect_inputs(ledger, output, *filter(None, [index, for_file]))
        rows = None if for_file is None else input_file(for_file)
        view = ledger.view(known_on, at)
        report = view.gaps(
            index,
            for_file=rows,
            symbol=symbol,
            held_on=held_on,
            as_of=as_of,
            date_order=date_order,
            symbol_column=symbol_column,
            date_column=date_column,
        )
        output_and_exit(ledger, report, json, output)


def crosscheck(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="OCC's special settlements report or a folder of them, Alpaca's contracts, or a table."
        ),
    ],
    as_of: Annotated[
        str | None, typer.Option(metavar="DATE", help="For a file without a date. Default: today.")
    ] = None,
    date_order: DateOrder = None,
    known_on: KnownOn = None,
    at: At = None,
    output: Output = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Compare the terms with another record of them."""
    with Ledger.open(db) as ledger:
        protect_inputs(ledger, output, file)
        report = ledger.crosscheck(input_file(file), as_of, known_on, at, date_order=date_order)
        output_and_exit(ledger, report, json, output, report.needs_a_person)
