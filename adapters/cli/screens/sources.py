"""How gaps and crosschecks look in a terminal."""

from collections import Counter

from occledger.adapters.cli.screens.common import MOST_LISTED, draw, footer
from occledger.adapters.cli.terminal import marked, say, table, text
from occledger.domain.reports.crosscheck import Crosscheck
from occledger.domain.reports.trail import Gaps


@draw.register
def _gaps(report: Gaps) -> None:
    for gap in report.gaps[:MOST_LISTED]:
        cited = f"cited by {', '.join(gap.cited_by)}" if gap.cited_by else None
        rows = gap.rows and f"{gap.rows:,} row{'s' * (gap.rows > 1)}"
        say(text(gap.number, "bold"), *(f"  {part}" for part in (gap.published, gap.subject, cited, rows) if part))
        say(f"  {gap.url}", style="cyan")
    if len(report.gaps) > MOST_LISTED:
        say(
            f"... and {len(report.gaps) - MOST_LISTED:,} more; narrow them with --for or --symbol, or add --output "
            "FILE."
        )
    for note in report.notes:
        say(note, style="yellow")
    spans = ", ".join(f"{span.start} to {span.end}" for span in report.lists)
    footer(
        report,
        f"{len(report.gaps):,} memo{'s' * (len(report.gaps) != 1)} absent",
        f"lists cover {spans}" if spans else "no list from OCC",
    )


@draw.register
def _crosscheck(report: Crosscheck) -> None:
    shown = [row for row in report.rows if row.status != "agrees" or row.notes or len(report.rows) <= MOST_LISTED]
    if shown:
        table(
            ["Root", "Date", "Status", "Ours", "Theirs", "Memos", "Notes"],
            [(row.symbol, row.date, marked(row.status), row.ours, row.theirs, row.memos, row.notes) for row in shown],
        )
    for note in report.notes:
        say(note, style="yellow")
    counts = Counter(row.status.replace("_", " ") for row in report.rows)
    footer(report, ", ".join(f"{count:,} {status}" for status, count in counts.items()) or "no roots")
