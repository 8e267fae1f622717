"""The screens for a deliverable, a history and delayed-settlement windows."""

from occledger.adapters.cli.screens.common import counted, draw, print_footer
from occledger.adapters.cli.screens.positions import draw_changes
from occledger.adapters.cli.terminal import print_facts, print_line, print_table, safe_text, status_text
from occledger.adapters.writers.wording import deliverable_facts, describe_delayed_legs, period_notes
from occledger.domain.reports.answers import Deliverable, History, Windows
from occledger.domain.values import dollars


@draw.register
def _draw_deliverable(answer: Deliverable) -> None:
    print_line(safe_text(f"{answer.symbol} on {answer.as_of}", "bold"), "  ", status_text(answer.status), "\n")
    notes = [("Note", safe_text(warning, "yellow")) for warning in answer.warnings]
    print_facts([*deliverable_facts(answer), *notes])
    print_line()
    if answer.explanation:
        rows = []
        for evidence in answer.explanation:
            origin = evidence.quote or f"entered by {evidence.amended_by or 'the reader'}"
            rows.append((evidence.field, evidence.value, evidence.memo, evidence.position, origin))
        print_table(["Field", "Value", "Memo", "Position", "The memo's words"], rows)
        print_line()
    print_footer(answer)


@draw.register
def _draw_history(report: History) -> None:
    rows = []
    for period in report.periods:
        status, notes = status_text(period.status), period_notes(period)
        rows.append((period.symbol, period.start, period.end, status, period.describe(), period.memos, notes))
    print_table(["Root", "From", "To", "Status", "Delivers", "Memos", "Notes"], rows)
    if report.changes:
        print_line()
        draw_changes(report.changes)
    print_footer(report)


@draw.register
def _draw_windows(report: Windows) -> None:
    rows = []
    for window in report.windows:
        delayed = describe_delayed_legs(window)
        cash = "pending" if window.cash is None else dollars(window.cash)
        rows.append((window.symbol, window.start, window.end or "open", delayed, cash, window.memos))
    if rows:
        print_table(["Root", "From", "To", "Delayed", "Cash", "Memos"], rows, right=["Cash"])
    print_footer(report, counted(len(rows), "window"))
