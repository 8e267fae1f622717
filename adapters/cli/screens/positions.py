"""The screens for carried positions, changes to contracts, and the roots that deliver a stock."""

from collections import Counter
from collections.abc import Sequence

from occledger.adapters.cli.screens.common import MAX_ROWS_SHOWN, draw, plural, print_footer
from occledger.adapters.cli.terminal import print_line, print_table, status_text
from occledger.adapters.writers.wording import describe_change
from occledger.domain.reports.answers import ContractChange
from occledger.domain.reports.positions import Carried, Changes, Roots


@draw.register
def _draw_carried(report: Carried) -> None:
    shown = report.rows[:MAX_ROWS_SHOWN]
    print_table(
        ["Line", "Account", "Contract", "Held", "Becomes", "Quantity", "Status", "Delivers"],
        [
            (
                row.line,
                row.account,
                row.contract,
                row.quantity,
                row.new_contract,
                row.new_quantity,
                status_text(row.status),
                row.basket,
            )
            for row in shown
        ],
        right=["Held", "Quantity"],
    )
    for warning in dict.fromkeys(warning for row in shown for warning in row.warnings):
        lines = [str(row.line) for row in shown if warning in row.warnings]
        print_line(f"{plural('Line', len(lines))} {', '.join(lines)}: {warning}", style="yellow")
    if len(report.rows) > len(shown):
        print_line(f"... and {len(report.rows) - len(shown):,} more rows; add --output FILE for all of them.")
    for note in report.notes:
        print_line(note, style="dim")
    counts = [f"{count:,} {status}" for status, count in Counter(row.status for row in report.rows).items()]
    print_footer(report, ", ".join([*counts, f"{report.passed_over:,} passed over"]), f"as of {report.as_of}")


def draw_changes(changes: Sequence[ContractChange]) -> None:
    """Print a table of changes to contracts, if there are any."""
    if changes:
        print_table(
            ["Date", "Root", "Change", "Delivers", "Memos"],
            [(change.date, change.root, describe_change(change), change.basket, change.memos) for change in changes],
        )


@draw.register
def _draw_changes_report(report: Changes) -> None:
    draw_changes(report.changes)
    for change in report.changes:
        if change.later_memos:
            memos = ", ".join(change.later_memos)
            print_line(
                f"The basket of {change.new_root} on {change.date} rests on the later memo {memos}.", style="dim"
            )
    for note in report.notes:
        print_line(note, style="dim")
    print_footer(report, f"{len(report.changes):,} changes")


@draw.register
def _draw_roots(report: Roots) -> None:
    print_table(
        ["Root", "Status", "Delivers", "Memos", "Notes"],
        [(root.symbol, status_text(root.status), root.describe(), root.memos, root.warnings) for root in report.roots],
    )
    print_footer(report, f"{report.ticker} on {report.as_of}")
