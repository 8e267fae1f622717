"""Commands for the daily job: what to post, what was posted, and what the broker paid."""

from typing import Annotated

import typer

from occledger.adapters.cli.options import (
    At,
    Book,
    By,
    Closures,
    DateOrder,
    Db,
    Json,
    KnownOn,
    OpenDays,
    Output,
    Recitals,
    StrikesIn,
    input_file,
)
from occledger.adapters.cli.output import output_and_exit, protect_inputs
from occledger.adapters.cli.progress import reporting_interruption
from occledger.adapters.writers.files import require_writable
from occledger.adapters.writers.tabular import SUFFIXES
from occledger.domain.errors import InvalidInput
from occledger.ledger import Ledger


def book(
    file: Annotated[
        str | None,
        typer.Argument(
            metavar="FILE", help="A table, or a broker's export. Without it, only known exercises are looked at."
        ),
    ] = None,
    as_account: Annotated[str | None, typer.Option(metavar="NAME", help="The account of rows that name none.")] = None,
    restate: Annotated[bool, typer.Option("--restate", help="Accept the file's counts over the book's.")] = False,
    opening: Annotated[bool, typer.Option("--opening", help="Record the file's legs as already moved.")] = False,
    at: Annotated[
        str | None,
        typer.Option(metavar="POSITION_OR_TIME", help="With --opening: the ledger position that they were paid by."),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would be posted, and record nothing.")] = False,
    closure: Closures = None,
    open_day: OpenDays = None,
    date_order: DateOrder = None,
    strikes: StrikesIn = None,
    by: By = None,
    output: Output = None,
    book: Book = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Record exercises, and post each leg once.

    Example: occledger book todays-export.csv --output postings.xlsx
    """
    with Ledger.open(db) as ledger, reporting_interruption(ledger, "book", book):
        protect_inputs(ledger, output, *filter(None, [file, book]))
        if output:
            require_writable(output, SUFFIXES)
        report = ledger.book(
            None if file is None else input_file(file),
            book=book,
            as_account=as_account,
            restate=restate,
            opening=opening,
            at=at,
            dry_run=dry_run,
            date_order=date_order,
            strikes=strikes,
            closures=closure or (),
            open_days=open_day or (),
            by=by,
        )
        if output and not json:
            from occledger.adapters.cli.screens.book import draw_outcome

            draw_outcome(report)  # a CSV file has the postings alone
        try:
            output_and_exit(ledger, report, json, output, bool(report.attention), print_notes=False)
        except InvalidInput as error:
            message = str(error)
            if report.run:
                message += f" Run {report.run} is recorded; `occledger postings --run {report.run}` gives it again."
            raise InvalidInput(message) from None


def postings(
    run: Annotated[int | None, typer.Option(metavar="N", help="Only this run, with its whole report.")] = None,
    account: Annotated[str | None, typer.Option(help="Only this account.")] = None,
    output: Output = None,
    book: Book = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Show again what was posted."""
    with Ledger.open(db) as ledger:
        output_and_exit(ledger, ledger.postings(run, account=account, book=book), json, output)


def reconcile(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A broker's export.")],
    date_order: DateOrder = None,
    strikes: StrikesIn = None,
    known_on: KnownOn = None,
    at: At = None,
    recitals: Recitals = True,
    output: Output = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Compare what a broker booked with what was owed."""
    with Ledger.open(db) as ledger:
        protect_inputs(ledger, output, file)
        report = ledger.reconcile(
            input_file(file), known_on=known_on, at=at, recitals=recitals, date_order=date_order, strikes=strikes
        )
        output_and_exit(ledger, report, json, output, report.needs_a_person)
