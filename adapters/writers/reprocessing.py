"""The writers of a reprocessing run, which stream it row by row as CSV, as JSON or as a workbook for a reviewer.

Where `with_changes` is true, the run is compared with an earlier one, and each movement has two more values: its
previous amount, and the change.
"""

from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from functools import lru_cache
from typing import IO

from occledger.adapters.writers.csv_files import text_writer
from occledger.adapters.writers.sheets import Sheet, open_workbook
from occledger.adapters.writers.text import as_json, escape_formula
from occledger.domain.reports.reprocessing import Movement, MovementChange, ReprocessedRow, ReprocessingSummary, Total
from occledger.projections.reprocessing import LegMovement, RowObligations

# It is called after the last row, when the totals are known.
Summarise = Callable[[], ReprocessingSummary]
_ROW_COLUMNS = ["line", "account", "symbol", "date", "action", "contracts", "status"]
_LEG_COLUMNS = ["leg", "asset", "amount", "late", "settles_on", "estimated"]
_CHANGE_COLUMNS = ["previous", "change"]


def _is_estimated(movement: LegMovement) -> bool:
    """Return whether the settlement date is an estimate, as it is for any leg that settles late."""
    return movement.late and movement.settles_on is not None


def row_model(owed: RowObligations, with_changes: bool) -> ReprocessedRow:
    """Return the public model of what one row of activity owes."""
    row = owed.row
    model = MovementChange if with_changes else Movement
    movements = []
    for movement in owed.movements:
        fields = {name: getattr(movement, name) for name in model.model_fields if name != "estimated"}
        movements.append(model.model_validate({**fields, "estimated": _is_estimated(movement)}))
    return ReprocessedRow(
        line=row.line,
        account=row.account,
        symbol=row.symbol,
        date=row.date,
        action=row.action,
        contracts=None if row.contracts is None else Decimal(row.contracts),
        status=owed.day.status,
        movements=tuple(movements),
        basis=owed.day.answer.basis,
        memos=owed.day.answer.memos,
        warnings=owed.warnings,
        error=row.error,
    )


def write_json(stream: IO[bytes], rows: Iterable[RowObligations], with_changes: bool, summarise: Summarise) -> None:
    """Write one JSON object, with the rows first and the summary's fields after them."""
    stream.write(b'{"rows": [')
    for index, owed in enumerate(rows):
        if index:
            stream.write(b", ")
        stream.write(as_json(row_model(owed, with_changes)).encode())
    summary_fields = as_json(summarise()).removeprefix("{")
    stream.write(f"], {summary_fields}\n".encode())


def _csv_cell(text: str) -> str:
    text = escape_formula(text)
    if any(mark in text for mark in ',"\r\n;\t'):
        return '"' + text.replace('"', '""') + '"'
    return text


def _movement_columns(with_changes: bool) -> list[str]:
    return _LEG_COLUMNS + _CHANGE_COLUMNS if with_changes else _LEG_COLUMNS


def write_csv(stream: IO[bytes], rows: Iterable[RowObligations], with_changes: bool, position: int) -> None:
    """Write a line for each movement, and one for a row that has none.

    Lines are joined here for speed: a row's cells repeat on each line, and the `csv` module would quote them each time.
    """
    quoted = lru_cache(20_000)(_csv_cell)
    day_text = lru_cache(20_000)(lambda day: day.isoformat() if day else "")
    header = [*_ROW_COLUMNS, *_movement_columns(with_changes), "basis", "memos", "warnings", "error", "position"]
    empty_cells = "," * (len(_movement_columns(with_changes)) - 1)

    def lines() -> Iterator[str]:
        yield ",".join(header) + "\r\n"
        for owed in rows:
            row, day, movements = owed
            symbol = row.symbol if row.series else quoted(row.symbol)
            leading = (
                f"{row.line},{quoted(row.account)},{symbol},"
                f"{day_text(row.date)},{row.action or ''},{row.contracts or ''},{day.status}"
            )
            trailing = (
                f"{day.answer.basis or ''},{' '.join(day.answer.memos)},{quoted(' '.join(owed.warnings))},"
                f"{quoted(row.error or '')},{position}\r\n"
            )
            if not movements:
                yield f"{leading},{empty_cells},{trailing}"
            for leg, asset, amount, late, settles_on, previous, change in movements:
                change_cells = f"{_amount_text(previous)},{_amount_text(change)}," if with_changes else ""
                # The cells are: late, settles_on, estimated.
                if not late:
                    timing = f"false,{day_text(settles_on)},false"
                elif settles_on:
                    timing = f"true,{day_text(settles_on)},true"
                else:
                    timing = "true,,false"
                yield f"{leading},{leg},{asset or ''},{_amount_text(amount)},{timing},{change_cells}{trailing}"

    with text_writer(stream) as text:
        text.writelines(lines())


def _amount_text(amount: Decimal | None) -> str:
    return "" if amount is None else f"{amount:f}"


def write_workbook(stream: IO[bytes], rows: Iterable[RowObligations], with_changes: bool, summarise: Summarise) -> None:
    """Write a workbook with the sheets Summary, Movements, Pending and Problems."""
    with open_workbook(stream) as workbook:
        summary = Sheet(workbook, "Summary", ["item", "value", "amount"])
        header = [*_ROW_COLUMNS, *_movement_columns(with_changes), "basis", "memos", "warnings"]
        movements, pending = Sheet(workbook, "Movements", header), Sheet(workbook, "Pending", header)
        problems = Sheet(workbook, "Problems", [*_ROW_COLUMNS, "problem"])
        for owed in rows:
            row, day = owed.row, owed.day
            leading = [row.line, row.account, row.symbol, row.date, row.action, row.contracts, day.status]
            if not owed.movements:
                problems.append([*leading, row.error or owed.warnings])
            for movement in owed.movements:
                leg_cells = [
                    movement.leg,
                    movement.asset,
                    movement.amount,
                    movement.late,
                    movement.settles_on,
                    _is_estimated(movement),
                ]
                if with_changes:
                    leg_cells += [movement.previous, movement.change]
                sheet = pending if movement.amount is None else movements
                sheet.append([*leading, *leg_cells, day.answer.basis, day.answer.memos, owed.warnings])
        _fill_summary(summary, summarise())


def _fill_summary(sheet: Sheet, report: ReprocessingSummary) -> None:
    for item in (
        ("Input file", report.source),
        ("Input format", report.source_format),
        ("Input SHA-256", report.source_sha256),
        ("Ledger position", str(report.position)),
        ("Known on", str(report.known_on or "everything published")),
        ("Changes since position", "none: a full run" if report.since is None else str(report.since)),
        ("Added closures", report.closures or "none"),
        ("Added open days", report.open_days or "none"),
        ("Other options", report.options or "none"),
        ("occledger version", report.version),
        *((f"Rows {name.replace('_', ' ')}", str(count)) for name, count in report.summary),
        *(("Note", note) for note in report.notes),
        (),
    ):
        sheet.append(item)
    sheet.append_heading(["account", "asset", "late amount" if report.since is None else "change"])
    for total in report.totals:
        sheet.append([total.account, total.asset, total.late_amount if isinstance(total, Total) else total.change])
