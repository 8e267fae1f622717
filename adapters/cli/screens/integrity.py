"""The screens for the audit trail and a verification."""

from collections.abc import Iterable

from occledger.adapters.cli.screens.common import counted, draw, print_footer
from occledger.adapters.cli.terminal import print_facts, print_line, safe_text
from occledger.domain.reports.trail import Audit, AuditEvent, Verification


@draw.register
def _draw_audit(report: Audit) -> None:
    print_events(report.events)
    print_footer(report, counted(len(report.events), "event"))


def print_events(events: Iterable[AuditEvent]) -> None:
    """Print who recorded each event, when and why, and what it changed."""
    for event in events:
        print_line(
            safe_text(f"{event.position}  {event.event}", "bold"),
            f"  memo {event.memo} of {event.published}  {event.subject}",
        )
        lines = [
            ("Recorded", f"{event.recorded_at:%Y-%m-%d %H:%M:%S} UTC by {event.recorded_by}"),
            ("Why", event.reason),
            ("Source", f"{event.source}, SHA-256 {event.source_sha256}"),
        ]
        for change in event.changes:
            lines.append(("Changed", f"{change.field}: {change.before or 'nothing'}  ->  {change.after or 'nothing'}"))
        print_facts(lines)
        print_line()


@draw.register
def _draw_verification(report: Verification) -> None:
    for problem in report.problems:
        print_line(safe_text(problem.code, "bold red"), f"  {problem.message}")
    if report.ok:
        print_line(
            safe_text("Verified.", "bold green"),
            f" All {counted(report.position, 'event')} chain, and the read models match a replay.",
        )
        if report.checkpoint:
            print_line(f"The log matches the checkpoint {report.checkpoint}.")
    for note in report.notes:
        print_line(note, style="dim")
    print_line(f"position {report.position}; occledger {report.version}", style="dim")  # of the ledger, or of the book
