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
    Reason,
    Recitals,
    StrikesIn,
    input_file,
)
from occledger.adapters.cli.output import output_and_exit, print_and_exit, print_note, protect_inputs
from occledger.adapters.cli.progress import reporting_interruption
from occledger.domain.deliverables.valuation import split_prices
from occledger.domain.reports.book import Postings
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
    reason: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Why, for the audit trail, as with --restate or --adopt-ledger.")
    ] = None,
    adopt_ledger: Annotated[
        bool, typer.Option("--adopt-ledger", help="Let the book rest on a ledger that was restored or rebuilt.")
    ] = False,
) -> None:
    """Record exercises, and post each leg once.

    Example: occledger book todays-export.csv --output "postings-{run}.xlsx"
    """
    with Ledger.open(db) as ledger, reporting_interruption(ledger, "book", book):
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
            reason=reason,
            adopt_ledger=adopt_ledger,
            output=output or None,
        )
    from occledger.commands.posting.output import name_of_output

    _print_postings(report, json, name_of_output(output, report) if output else None, bool(report.attention))


def _print_postings(report: Postings, json: bool, written_to: str | None, needs_a_person: bool) -> None:
    """Print a report and end the command. The postings themselves are left out if they went to a file."""
    if written_to:
        print_note(f"Wrote {written_to}.")
    if json or not written_to:
        print_and_exit(report, json, needs_a_person)
    from occledger.adapters.cli.screens.book import draw_outcome

    draw_outcome(report)
    raise typer.Exit(int(needs_a_person))


def decide(
    item: Annotated[str, typer.Argument(metavar="ID", help="An open item's id, as `book` lists it.")],
    choice: Annotated[str, typer.Argument(metavar="CHOICE", help="One that the item offers: post, ignore or cancel.")],
    reason: Reason,
    by: By = None,
    book: Book = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Decide an open item of the book. The next run carries that out.

    Example: occledger decide i3fa91c2b07d ignore --reason "the same account"
    """
    with Ledger.open(db) as ledger, reporting_interruption(ledger, "book", book):
        decision = ledger.decide(item, choice, reason=reason, by=by, book=book)
    print_and_exit(decision, json)


def postings(
    run: Annotated[int | None, typer.Option(metavar="N", help="Only this run, with its whole report.")] = None,
    account: Annotated[str | None, typer.Option(help="Only this account.")] = None,
    output: Output = None,
    book: Book = None,
    db: Db = None,
    json: Json = False,
    id: Annotated[str | None, typer.Option("--id", metavar="ID", help="Only this posting, such as 2-1.")] = None,
    start: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="Only what was posted from this day.")
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="DATE", help="Only up to this day, with what was open at its end.")
    ] = None,
    price: Annotated[
        list[str] | None, typer.Option(metavar="SYMBOL=PRICE", help="A price with which to estimate open legs.")
    ] = None,
) -> None:
    """Show what was posted, and what is still open.

    Example: occledger postings --from 2024-03-01 --to 2024-03-31 --price QUAY=41.20
    """
    with Ledger.open(db) as ledger:
        report = ledger.postings(
            run,
            account=account,
            book=book,
            id=id,
            start=start,
            end=end,
            prices=split_prices(price or ()),
            output=output or None,
        )
    _print_postings(report, json, output, needs_a_person=False)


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
    as_account: Annotated[
        str | None, typer.Option(metavar="NAME", help="The book's name for the file's account.")
    ] = None,
    book: Book = None,
) -> None:
    """Compare what a broker booked with what was owed."""
    with Ledger.open(db) as ledger:
        protect_inputs(ledger, output, file)
        report = ledger.reconcile(
            input_file(file),
            known_on=known_on,
            at=at,
            recitals=recitals,
            date_order=date_order,
            strikes=strikes,
            as_account=as_account,
            book=book,
        )
        output_and_exit(ledger, report, json, output, report.needs_a_person)
