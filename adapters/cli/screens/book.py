"""How postings and reconciliations look in a terminal."""

from collections import Counter

from occledger.adapters.cli.screens.common import MOST_LISTED, draw, footer
from occledger.adapters.cli.terminal import marked, say, table
from occledger.adapters.writers.wording import signed_amount
from occledger.domain.reports.book import Postings, Reconciliation


def _listing(title: str, header: list[str], rows: list[tuple[object, ...]]) -> None:
    if rows:
        say(title, style="bold")
        table(header, rows[:MOST_LISTED], right=["Amount"])
        say(f"... and {len(rows) - MOST_LISTED:,} more; --output FILE gives all.\n" if len(rows) > MOST_LISTED else "")


@draw.register
def _postings(report: Postings) -> None:
    for title, legs in (("Postings", report.postings), ("Recorded as already moved", report.opening)):
        _listing(
            title,
            ["Id", "Account", "Contract", "Date", "Leg", "Asset", "Amount", "Settles", "Memos"],
            [
                (p.id, p.account, p.symbol, p.date, p.leg, p.asset, signed_amount(p.amount), p.settles_on, p.memos)
                for p in legs
            ],
        )
    draw_outcome(report)


def draw_outcome(report: Postings) -> None:
    """All but the postings themselves."""
    _listing(
        "Totals", ["Account", "Asset", "Amount"], [(t.account, t.asset, signed_amount(t.amount)) for t in report.totals]
    )
    _listing(
        "Still waiting",
        ["Account", "Contract", "Date", "Leg", "Asset"],
        [(own.account, own.symbol, own.date, own.leg, own.asset) for own in report.open],
    )
    _listing(
        "Needs a person",
        ["Line", "Account", "Contract", "Date", "Reason"],
        [(own.line, own.account, own.symbol, own.date, own.reason) for own in report.attention],
    )
    for note in report.notes:
        say(note, style="dim")
    dry = any(own.run is None for own in (*report.postings, *report.opening))
    run = f"run {report.run}" if report.run else "a dry run, so nothing was recorded" if dry else None
    footer(report, f"{len(report.postings):,} postings", *filter(None, [run]))


@draw.register
def _reconciliation(report: Reconciliation) -> None:
    lines: list[tuple[object, ...]] = []
    for row in report.rows:
        first: tuple[object, ...] = (row.line, row.account, row.symbol, row.date)
        for leg in row.legs:
            amounts = (
                None if own is None else signed_amount(own) for own in (leg.owed, leg.booked, leg.difference or None)
            )
            lines.append((*first, leg.leg, leg.asset, *amounts, marked(leg.status)))
            first = (None,) * len(first)
        if not row.legs:
            lines.append((*first, *[None] * 5, marked(row.status)))
    header = ["Line", "Account", "Contract", "Date", "Leg", "Asset", "Owed", "Booked", "Difference", "Status"]
    table(header, lines, right=header[6:9])
    say()
    for row in report.rows:
        notes = (f"{leg.leg}: {leg.note}" for leg in row.legs if leg.note)
        for remark in (*notes, *row.warnings):
            say(f"Line {row.line}: {remark}", style="yellow")
    for note in report.notes:
        say(note, style="dim")
    counts = Counter(row.status.replace("_", " ") for row in report.rows)
    footer(report, ", ".join(f"{count:,} {status}" for status, count in counts.items()) or "no exercises")
