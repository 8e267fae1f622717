"""The screens for a reprocessing run and a resolved table."""

from collections.abc import Iterator, Sequence
from itertools import islice

from occledger.adapters.cli.screens.common import MAX_ROWS_SHOWN, draw, plural, print_footer
from occledger.adapters.cli.terminal import print_line, print_table, safe_text, status_text
from occledger.adapters.writers.wording import row_counts, signed_amount
from occledger.domain.reports.answers import Report
from occledger.domain.reports.reprocessing import (
    Movement,
    MovementChange,
    ReprocessedRow,
    Reprocessing,
    ReprocessingSummary,
    Total,
)


@draw.register
def _draw_reprocessing(report: ReprocessingSummary) -> None:
    rows = report.rows if isinstance(report, Reprocessing) else ()
    _print_rows(rows)
    remarks = _remark_lines(rows)
    for remark in remarks:
        print_line(remark, style="yellow")
    if report.totals:
        if remarks:
            print_line()
        _print_totals(report)
    print_line("\n", row_counts(report))
    for note in report.notes:
        print_line(note, style="dim")
    calendar_changes = []
    for name, days in (("closures", report.closures), ("open days", report.open_days)):
        if days:
            calendar_changes.append(f"added {name} {' '.join(map(str, days))}")
    print_footer(report, *calendar_changes)


def _print_rows(rows: Sequence[ReprocessedRow]) -> None:
    asset_width = max((len(movement.asset or "") for row in rows for movement in row.movements), default=0)
    for row in rows:
        exercise = f"{row.action} of {row.contracts} {row.symbol} on {row.date}" if row.contracts else row.symbol
        print_line(safe_text(f"Line {row.line}", "bold"), f"  {row.account}  {exercise}  ", status_text(row.status))
        for movement in row.movements:
            print_line(f"  {movement.leg:<8}{_amount_text(movement, asset_width)}  {_timing_text(movement)}".rstrip())
    if rows:
        print_line()


def _amount_text(movement: Movement, asset_width: int) -> str:
    asset = (movement.asset or "").ljust(asset_width)
    if not isinstance(movement, MovementChange):
        return f"{signed_amount(movement.amount):>16} {asset}"
    change = f"{signed_amount(movement.change):>16} {asset}"
    if movement.previous is None:
        return change
    return f"{change}  (was {movement.previous:+,f}, now {signed_amount(movement.amount)})"


def _timing_text(movement: Movement) -> str:
    parts = []
    if movement.late:
        parts.append("late")
    if movement.settles_on:
        verb = "settles about" if movement.estimated else "settles"
        parts.append(f"{verb} {movement.settles_on}")
    return ", ".join(parts)


def _remark_lines(rows: Sequence[ReprocessedRow]) -> list[str]:
    """Return each error and warning once, after the numbers of the first ten lines that it applies to."""
    numbers_by_remark: dict[str, list[str]] = {}
    for row in rows:
        for remark in filter(None, (row.error, *row.warnings)):
            numbers_by_remark.setdefault(remark, []).append(str(row.line))
    lines = []
    for remark, numbers in numbers_by_remark.items():
        listed = ", ".join(numbers[:10])
        if len(numbers) > 10:
            listed += " and more"
        lines.append(f"{plural('Line', len(numbers))} {listed}: {remark}")
    return lines


def _print_totals(report: ReprocessingSummary) -> None:
    rows = []
    for total in report.totals:
        amount = total.late_amount if isinstance(total, Total) else total.change
        rows.append((total.account, total.asset, signed_amount(amount)))
    heading = "Late total" if report.since is None else "Still to move"
    print_table(["Account", "Asset", heading], rows, right=[heading])


def draw_resolved(header: Sequence[str], rows: Iterator[Sequence[object]], warnings_at: int, position: int) -> None:
    """Print the first rows of a resolved table, without its empty columns. The column of warnings goes below it."""
    shown = list(islice(rows, MAX_ROWS_SHOWN))
    columns = [index for index in range(len(header)) if any(row[index] not in (None, "") for row in shown)]
    columns = [index for index in columns if index != warnings_at]
    print_table([header[index] for index in columns], [[row[index] for index in columns] for row in shown])
    for warnings in dict.fromkeys(row[warnings_at] for row in shown if row[warnings_at]):
        numbers = [str(number) for number, row in enumerate(shown, 1) if row[warnings_at] == warnings]
        print_line(f"{plural('Row', len(numbers))} {', '.join(numbers)}: {warnings}", style="yellow")
    remaining = sum(1 for _ in rows)
    if remaining:
        print_line(f"... and {remaining:,} more rows; add --output FILE for all of them.")
    print_footer(Report(position=position))
