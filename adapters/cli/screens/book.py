"""The screens for postings and reconciliations."""

from collections.abc import Iterator, Sequence

from occledger.adapters.cli.screens.common import MAX_ROWS_SHOWN, draw, print_footer, tally
from occledger.adapters.cli.terminal import print_line, print_table, status_text
from occledger.adapters.writers.wording import signed_amount
from occledger.domain.reports.book import Posting, Postings, ReconciledRow, Reconciliation


def _print_section(title: str, header: list[str], rows: Sequence[Sequence[object]]) -> None:
    if not rows:
        return
    print_line(title, style="bold")
    print_table(header, rows[:MAX_ROWS_SHOWN], right=["Amount"])
    if len(rows) > MAX_ROWS_SHOWN:
        print_line(f"... and {len(rows) - MAX_ROWS_SHOWN:,} more; --output FILE gives all.")
    print_line()


@draw.register
def _draw_postings(report: Postings) -> None:
    header = ["Id", "Account", "Contract", "Date", "Leg", "Asset", "Amount", "Settles", "Memos"]
    for title, postings in (("Postings", report.postings), ("Recorded as already moved", report.opening)):
        _print_section(title, header, [_posting_cells(posting) for posting in postings])
    draw_outcome(report)


def _posting_cells(posting: Posting) -> tuple[object, ...]:
    exercise = (posting.account, posting.symbol, posting.date)
    movement = (posting.leg, posting.asset, signed_amount(posting.amount), posting.settles_on)
    return (posting.id, *exercise, *movement, posting.memos)


def draw_outcome(report: Postings) -> None:
    """Print all of a run's report except the postings themselves."""
    _print_section(
        "Totals",
        ["Account", "Asset", "Amount"],
        [(total.account, total.asset, signed_amount(total.amount)) for total in report.totals],
    )
    _print_section(
        "Still waiting",
        ["Account", "Contract", "Date", "Leg", "Asset"],
        [(leg.account, leg.symbol, leg.date, leg.leg, leg.asset) for leg in report.open],
    )
    _print_section(
        "Needs a person",
        ["Line", "Account", "Contract", "Date", "Reason"],
        [(item.line, item.account, item.symbol, item.date, item.reason) for item in report.attention],
    )
    for note in report.notes:
        print_line(note, style="dim")
    for warning in dict.fromkeys(warning for posting in report.postings for warning in posting.warnings):
        if not any(warning in note for note in report.notes):
            print_line(warning, style="yellow")
    remarks = [f"{len(report.postings):,} postings"]
    if report.run:
        remarks.append(f"run {report.run}")
    elif any(posting.run is None for posting in (*report.postings, *report.opening)):
        remarks.append("a dry run, so nothing was recorded")
    print_footer(report, *remarks)


@draw.register
def _draw_reconciliation(report: Reconciliation) -> None:
    header = ["Line", "Account", "Contract", "Date", "Leg", "Asset", "Owed", "Booked", "Difference", "Status"]
    lines = [line for row in report.rows for line in _reconciled_lines(row)]
    print_table(header, lines, right=["Owed", "Booked", "Difference"])
    print_line()
    for row in report.rows:
        notes = [f"{leg.leg}: {leg.note}" for leg in row.legs if leg.note]
        for remark in (*notes, *row.warnings):
            print_line(f"Line {row.line}: {remark}", style="yellow")
    for note in report.notes:
        print_line(note, style="dim")
    print_footer(report, tally(row.status.replace("_", " ") for row in report.rows) or "no exercises")


def _reconciled_lines(row: ReconciledRow) -> Iterator[tuple[object, ...]]:
    """Yield a line for each leg, or one for a row that has none. Only the first line names the exercise."""
    exercise: tuple[object, ...] = (row.line, row.account, row.symbol, row.date)
    if not row.legs:
        yield (*exercise, None, None, None, None, None, status_text(row.status))
    for leg in row.legs:
        amounts = [signed_amount(amount, absent="") for amount in (leg.owed, leg.booked, leg.difference or None)]
        yield (*exercise, leg.leg, leg.asset, *amounts, status_text(leg.status))
        exercise = (None, None, None, None)
