"""The screens for postings and reconciliations."""

from collections.abc import Iterator, Sequence

from occledger.adapters.cli.screens.common import MAX_ROWS_SHOWN, counted, draw, print_footer, tally
from occledger.adapters.cli.terminal import print_facts, print_line, print_table, safe_text, status_text
from occledger.adapters.writers.wording import signed_amount
from occledger.domain.reports.book import (
    Attention,
    BookAudit,
    Decision,
    OpenLeg,
    Posting,
    Postings,
    ReconciledRow,
    Reconciliation,
)


def _print_section(title: str, header: list[str], rows: Sequence[Sequence[object]]) -> None:
    if not rows:
        return
    print_line(title, style="bold")
    print_table(header, rows[:MAX_ROWS_SHOWN], right=["Amount", "Fixed", "Estimate"])
    if len(rows) > MAX_ROWS_SHOWN:
        print_line(f"... and {len(rows) - MAX_ROWS_SHOWN:,} more; --output FILE gives all.")
    print_line()


@draw.register
def _draw_postings(report: Postings) -> None:
    header = ["Id", "Account", "Contract", "Date", "Leg", "Asset", "Amount", "Settles", "Memos"]
    for title, postings in (("Postings", report.postings), ("Recorded as already moved", report.opening)):
        _print_section(title, header, [_posting_cells(posting) for posting in postings])
    if len(report.postings) == 1:
        _print_trace(report.postings[0])
    draw_outcome(report)


def _print_trace(posting: Posting) -> None:
    """Print where a posting came from, for which the table has no room."""
    print_facts(
        [
            ("Contracts", f"{posting.contracts}"),
            ("Source", f"{posting.source}, SHA-256 {posting.source_sha256[:16]}"),
            ("Corrects", posting.corrects),
            ("Key", posting.key),
            ("Total", signed_amount(posting.total)),
        ]
    )
    print_line()


def _print_open_legs(legs: Sequence[OpenLeg]) -> None:
    header = ["Account", "Contract", "Date", "Leg", "Asset", "Fixed", "Estimate", "Days", "Waits for"]
    has_estimates = any(leg.estimate is not None for leg in legs)
    rows = []
    for leg in legs:
        amounts = [signed_amount(amount, absent="unknown") for amount in (leg.fixed, leg.estimate)[: 1 + has_estimates]]
        rows.append((leg.account, leg.symbol, leg.date, leg.leg, leg.asset, *amounts, leg.days, leg.waits_for))
    _print_section("Still waiting", [name for name in header if has_estimates or name != "Estimate"], rows)


def _print_items(items: Sequence[Attention]) -> None:
    if items:
        print_line("Needs a person", style="bold")
    for item in items[:MAX_ROWS_SHOWN]:
        _print_item(item)
    if len(items) > MAX_ROWS_SHOWN:
        print_line(f"... and {len(items) - MAX_ROWS_SHOWN:,} more; --json or an .xlsx --output gives all.\n")


def _print_item(item: Attention) -> None:
    exercise = "  ".join(str(part) for part in (item.account, item.symbol, item.date, item.action) if part)
    print_line(safe_text(item.id or "new", "bold"), f"  {exercise}")
    row = ", ".join(filter(None, (item.source, f"line {item.line}"))) if item.line else None
    since = f"run {item.since.run}, {item.since.day}" if item.since else None
    print_facts([("Why", item.reason), ("Row", row), ("Since", since), ("Choices", ", ".join(item.choices) or None)])
    print_line()


@draw.register
def _draw_decision(report: Decision) -> None:
    print_line(f"Recorded `{report.choice}` for {report.item.id}. The next `occledger book` carries it out.")


@draw.register
def _draw_book_audit(report: BookAudit) -> None:
    for event in report.events:
        title = (
            f"Decided {event.choice} for {event.item}" if event.item else f"Run {event.run} {' '.join(event.options)}"
        )
        print_line(safe_text(f"{event.position}  {title.strip()}", "bold"))
        source = f"{event.source}, SHA-256 {event.source_sha256}" if event.source else None
        recorded = f"{event.recorded_at:%Y-%m-%d %H:%M:%S} UTC by {event.recorded_by}"
        print_facts([("Recorded", recorded), ("Why", event.reason), ("Source", source), ("Item", event.subject)])
        print_line()
    print_line(f"{counted(len(report.events), 'event')}; book position {report.position}", style="dim")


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
    _print_open_legs(report.open)
    _print_items(report.attention)
    for note in report.notes:
        print_line(note, style="dim")
    for warning in dict.fromkeys(warning for posting in report.postings for warning in posting.warnings):
        if not any(warning in note for note in report.notes):
            print_line(warning, style="yellow")
    remarks = [counted(len(report.postings), "posting")]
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
    for moved in report.unexplained:
        amount = f"{signed_amount(moved.amount, absent='an unknown amount of')} {moved.asset}"
        print_line(f"Line {moved.line}: {amount} is unexplained. {moved.reason}", style="red")
    for note in report.notes:
        print_line(note, style="dim")
    statuses = [row.status.replace("_", " ") for row in report.rows] + ["unexplained"] * len(report.unexplained)
    print_footer(report, tally(statuses) or "no exercises")


def _reconciled_lines(row: ReconciledRow) -> Iterator[tuple[object, ...]]:
    """Yield a line for each leg, or one for a row that has none. Only the first line names the exercise."""
    exercise: tuple[object, ...] = (row.line, row.account, row.symbol, row.date)
    if not row.legs:
        yield (*exercise, None, None, None, None, None, status_text(row.status))
    for leg in row.legs:
        amounts = [signed_amount(amount, absent="") for amount in (leg.owed, leg.booked, leg.difference or None)]
        yield (*exercise, leg.leg, leg.asset, *amounts, status_text(leg.status))
        exercise = (None, None, None, None)
