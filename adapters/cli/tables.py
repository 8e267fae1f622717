"""Commands for bulk work: they answer each row of a user's table, or write the whole timeline."""

import io
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Annotated

import typer

from occledger.adapters.cli.options import (
    At,
    Closures,
    DateColumn,
    DateOrder,
    Db,
    Json,
    KnownOn,
    OpenDays,
    Output,
    Recitals,
    StrikesIn,
    SymbolColumn,
    input_file,
)
from occledger.adapters.cli.output import print_and_exit, print_note, print_result, protect_inputs
from occledger.adapters.cli.progress import Progress
from occledger.adapters.system.workers import few_collections
from occledger.domain.reports.reprocessing import ReprocessingSummary
from occledger.ledger import Ledger
from occledger.view import ReprocessOptions, answers_of, bulk_queries_of, reprocessing_run


@contextmanager
def _buffered_stdout() -> Iterator[IO[bytes]]:
    """Yield a stream that is copied to standard output only if the block ends without an error.

    A file that is refused half-way must not leave half a JSON object there.
    """
    with tempfile.SpooledTemporaryFile(1 << 24) as buffer:
        yield buffer
        buffer.seek(0)
        shutil.copyfileobj(io.TextIOWrapper(buffer, "ascii"), sys.stdout)


def reprocess(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A CSV or xlsx table, or a broker's export.")],
    since: Annotated[
        int | None,
        typer.Option(
            metavar="POSITION",
            help=(
                "Superseded by `book`. Only what changed since a run of the same file there. Rows that are new since "
                "then need a run without it."
            ),
        ),
    ] = None,
    ran_at: Annotated[
        list[int] | None,
        typer.Option(metavar="POSITION", help="Superseded by `book`. With --since: each earlier run that was paid."),
    ] = None,
    symbol: Annotated[str | None, typer.Option(help="Only this root or contract.")] = None,
    account: Annotated[str | None, typer.Option(help="Only this account.")] = None,
    start: Annotated[str | None, typer.Option("--from", metavar="DATE", help="Only from this exercise date.")] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="DATE", help="Only up to this exercise date.")] = None,
    closure: Closures = None,
    open_day: OpenDays = None,
    strikes: StrikesIn = None,
    date_order: DateOrder = None,
    known_on: KnownOn = None,
    at: At = None,
    recitals: Recitals = True,
    output: Output = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Work out what each exercise or assignment owes.

    Example: occledger reprocess activity.csv --since 41 --output changes.xlsx
    """
    with Ledger.open(db) as ledger, Progress("rows") as progress:
        protect_inputs(ledger, output)
        view = ledger.view(known_on, at, recitals=recitals)
        options = ReprocessOptions(
            since=since, ran_at=ran_at or (), symbol=symbol, account=account, start=start, end=end,
            closures=closure or (), open_days=open_day or (), date_order=date_order, strikes=strikes,
            progress=progress,
        )  # fmt: skip
        report: ReprocessingSummary
        if output:
            report = view.reprocess_to(input_file(file), output, **options)
            print_note(f"Wrote {output}.")
        elif json:
            run = reprocessing_run(answers_of(view), input_file(file), **options)
            with _buffered_stdout() as stream:
                run.write_to(stream, ".json")
            raise typer.Exit(int(run.summary().summary.need_a_person))
        else:
            report = view.reprocess(input_file(file), **options)
    print_and_exit(report, json, report.summary.need_a_person)


def resolve(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="A CSV, xlsx or Parquet table of symbols and dates, or a folder of Parquet."
        ),
    ],
    point_in_time: Annotated[
        bool, typer.Option("--point-in-time", help="Answer each row as known on its own date, without recitals.")
    ] = False,
    symbol_column: SymbolColumn = None,
    date_column: DateColumn = None,
    date_order: DateOrder = None,
    known_on: KnownOn = None,
    at: At = None,
    recitals: Annotated[
        bool | None, typer.Option("--recitals/--no-recitals", help="Default: on, except with --point-in-time.")
    ] = None,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write .csv, .parquet, .xlsx, .json or a folder."),
    ] = None,
    db: Db = None,
    json: Json = False,
    follow: Annotated[
        bool, typer.Option("--follow", help="Add last_contract and last_count, which one contract's rows share.")
    ] = False,
    legs: Annotated[bool, typer.Option("--legs", help="Add standard, and the securities as JSON.")] = False,
) -> None:
    """Add the deliverable to every row of a table of symbols and dates.

    Example: occledger resolve trades.parquet --point-in-time --output resolved.parquet
    """
    from occledger.adapters.bulk.columns import Columns
    from occledger.adapters.bulk.files import Resolution

    with Ledger.open(db) as ledger, Progress("rows") as progress, few_collections():
        protect_inputs(ledger, output, file)
        view = ledger.view(known_on, at)
        resolver = bulk_queries_of(view).resolver(point_in_time, recitals, follow, legs)
        table = Resolution(resolver, input_file(file), Columns(symbol_column, date_column), date_order, progress)
        if output:
            table.write(output, view.position)
            counts = ", ".join(f"{count:,} {status}" for status, count in table.counts.most_common()) or "no rows"
            print_result(
                json,
                f"Wrote {output} at position {view.position}: {counts}.",
                position=view.position,
                summary=table.counts,
                notes=table.notes,
            )
        elif json:
            with _buffered_stdout() as stream:
                table.write_json(stream, view.position)
        else:
            from occledger.adapters.cli.screens import draw_resolved

            draw_resolved(table.header, table.rows(), table.place_of("warnings"), view.position)
    for note in table.notes:
        print_note(note)
    raise typer.Exit(int(any(table.counts[status] for status in ("moved", "unknown", "invalid"))))


def timeline(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A .parquet or .csv file to write.")],
    at: At = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Write the flat timeline, with effective and known ranges, for DuckDB, Spark or a warehouse."""
    with Ledger.open(db) as ledger:
        protect_inputs(ledger, file)
        view = ledger.view(at=at)
        rows = view.write_timeline(file)
    print_result(
        json, f"Wrote {rows:,} rows to {file}, at position {view.position}.", position=view.position, rows=rows
    )
