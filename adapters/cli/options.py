"""The options and arguments that several commands share."""

import sys
from typing import IO, Annotated

import typer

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


def input_file(file: str) -> str | IO[bytes]:
    """Return the file that an argument names: standard input for "-", and otherwise the path itself."""
    return sys.stdin.buffer if file == "-" else file
