"""The screens for gaps and crosschecks."""

from occledger.adapters.cli.screens.common import MAX_ROWS_SHOWN, counted, draw, print_footer, tally
from occledger.adapters.cli.terminal import print_line, print_table, safe_text, status_text
from occledger.domain.reports.crosscheck import Crosscheck
from occledger.domain.reports.trail import Gaps


@draw.register
def _draw_gaps(report: Gaps) -> None:
    for gap in report.gaps[:MAX_ROWS_SHOWN]:
        cited = f"cited by {', '.join(gap.cited_by)}" if gap.cited_by else None
        rows = counted(gap.rows, "row") if gap.rows else None
        details = [f"  {part}" for part in (gap.published, gap.subject, cited, rows) if part]
        print_line(safe_text(gap.number, "bold"), *details)
        print_line(f"  {gap.url}", style="cyan")
    if len(report.gaps) > MAX_ROWS_SHOWN:
        print_line(
            f"... and {len(report.gaps) - MAX_ROWS_SHOWN:,} more; narrow them with --for or --symbol, or add --output "
            "FILE."
        )
    for note in report.notes:
        print_line(note, style="yellow")
    spans = ", ".join(f"{span.start} to {span.end}" for span in report.lists)
    print_footer(
        report, f"{counted(len(report.gaps), 'memo')} absent", f"lists cover {spans}" if spans else "no list from OCC"
    )


@draw.register
def _draw_crosscheck(report: Crosscheck) -> None:
    shown = list(report.rows)
    if len(shown) > MAX_ROWS_SHOWN:
        shown = [row for row in shown if row.status != "agrees" or row.notes]
    if shown:
        print_table(
            ["Root", "Date", "Status", "Ours", "Theirs", "Memos", "Notes"],
            [
                (row.symbol, row.date, status_text(row.status), row.ours, row.theirs, row.memos, row.notes)
                for row in shown
            ],
        )
    for note in report.notes:
        print_line(note, style="yellow")
    print_footer(report, tally(row.status.replace("_", " ") for row in report.rows) or "no roots")
