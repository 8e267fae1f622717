"""How carried positions, changes and roots look in a terminal."""

from collections import Counter
from collections.abc import Sequence

from occledger.adapters.cli.screens.common import MOST_LISTED, draw, footer
from occledger.adapters.cli.terminal import marked, say, table
from occledger.adapters.writers.wording import describe_change
from occledger.domain.reports.answers import ContractChange
from occledger.domain.reports.positions import Carried, Changes, Roots


@draw.register
def _carried(report: Carried) -> None:
    shown = report.rows[:MOST_LISTED]
    table(
        ["Line", "Account", "Contract", "Held", "Becomes", "Quantity", "Status", "Delivers"],
        [
            (r.line, r.account, r.contract, r.quantity, r.new_contract, r.new_quantity, marked(r.status), r.basket)
            for r in shown
        ],
        right=["Held", "Quantity"],
    )
    for warning in dict.fromkeys(warning for row in shown for warning in row.warnings):
        lines = [str(row.line) for row in shown if warning in row.warnings]
        say(f"Line{'s' * (len(lines) > 1)} {', '.join(lines)}: {warning}", style="yellow")
    if len(report.rows) > len(shown):
        say(f"... and {len(report.rows) - len(shown):,} more rows; add --output FILE for all of them.")
    for note in report.notes:
        say(note, style="dim")
    counts = [f"{count:,} {status}" for status, count in Counter(row.status for row in report.rows).items()]
    footer(report, ", ".join([*counts, f"{report.passed_over:,} passed over"]), f"as of {report.as_of}")


def draw_changes(changes: Sequence[ContractChange]) -> None:
    if changes:
        table(
            ["Date", "Root", "Change", "Delivers", "Memos"],
            [(own.date, own.root, describe_change(own), own.basket, own.memos) for own in changes],
        )


@draw.register
def _changes(report: Changes) -> None:
    draw_changes(report.changes)
    footer(report, f"{len(report.changes):,} changes")


@draw.register
def _roots(report: Roots) -> None:
    table(
        ["Root", "Status", "Delivers", "Memos", "Notes"],
        [(own.symbol, marked(own.status), own.describe(), own.memos, own.warnings) for own in report.roots],
    )
    footer(report, f"{report.ticker} on {report.as_of}")
