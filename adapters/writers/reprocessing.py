"""Writes a reprocessing run, row by row, as CSV, JSON or a workbook for a reviewer."""

from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from functools import lru_cache
from typing import IO

from occledger.adapters.writers.csv_files import text_on
from occledger.adapters.writers.sheets import Sheet, open_workbook
from occledger.adapters.writers.text import as_json, inert
from occledger.domain.reports.reprocessing import Movement, MovementChange, ReprocessedRow, ReprocessingSummary, Total
from occledger.projections.reprocessing import LegMovement, RowObligations

Summarise = Callable[[], ReprocessingSummary]
_ROW = ["line", "account", "symbol", "date", "action", "contracts", "status"]
_LEG = ["leg", "asset", "amount", "late", "settles_on", "estimated"]
_CHANGE = ["previous", "change"]


def _estimated(moved: LegMovement) -> bool:
    return moved.late and moved.settles_on is not None


def row_model(owed: RowObligations, changes: bool) -> ReprocessedRow:
    row = owed.row
    kind = MovementChange if changes else Movement
    movements = [
        kind.model_validate(
            {name: _estimated(moved) if name == "estimated" else getattr(moved, name) for name in kind.model_fields}
        )
        for moved in owed.movements
    ]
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


def write_json(stream: IO[bytes], rows: Iterable[RowObligations], changes: bool, summarise: Summarise) -> None:
    stream.write(b'{"rows": [')
    for index, owed in enumerate(rows):
        stream.write(f"{', ' if index else ''}{as_json(row_model(owed, changes))}".encode())
    stream.write(f"], {as_json(summarise())[1:]}\n".encode())


def _quoted(text: str) -> str:
    text = inert(text)
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',"\r\n;\t') else text


def write_csv(stream: IO[bytes], rows: Iterable[RowObligations], changes: bool, position: int) -> None:
    """A line for each movement, and one for a row that has none.

    Lines are joined here, since a row's own cells repeat on each and the `csv` module would quote them each time.
    """
    quoted = lru_cache(20_000)(_quoted)
    day_text = lru_cache(20_000)(lambda day: day.isoformat() if day else "")
    header = [*_ROW, *_LEG, *(_CHANGE if changes else ()), "basis", "memos", "warnings", "error", "position"]
    nothing = "," * (len(_LEG) + changes * len(_CHANGE) - 1)

    def lines() -> Iterator[str]:
        yield ",".join(header) + "\r\n"
        for owed in rows:
            row, day, movements = owed
            first = (
                f"{row.line},{quoted(row.account)},{row.symbol if row.series else quoted(row.symbol)},"
                f"{day_text(row.date)},{row.action or ''},{row.contracts or ''},{day.status}"
            )
            last = (
                f"{day.answer.basis or ''},{' '.join(day.answer.memos)},{quoted(' '.join(owed.warnings))},"
                f"{quoted(row.error or '')},{position}\r\n"
            )
            if not movements:
                yield f"{first},{nothing},{last}"
            for leg, asset, amount, late, settles_on, previous, change in movements:
                extra = f"{_amount(previous)},{_amount(change)}," if changes else ""
                timing = (
                    f"true,{day_text(settles_on)},{'true' if settles_on else 'false'}"
                    if late
                    else f"false,{day_text(settles_on)},false"
                )
                yield f"{first},{leg},{asset or ''},{_amount(amount)},{timing},{extra}{last}"

    with text_on(stream) as text:
        text.writelines(lines())


def _amount(amount: Decimal | None) -> str:
    return "" if amount is None else f"{amount:f}"


def write_workbook(stream: IO[bytes], rows: Iterable[RowObligations], changes: bool, summarise: Summarise) -> None:
    with open_workbook(stream) as workbook:
        front = Sheet(workbook, "Summary", ["item", "value", "amount"])
        header = [*_ROW, *_LEG, *(_CHANGE if changes else ()), "basis", "memos", "warnings"]
        movements, pending = Sheet(workbook, "Movements", header), Sheet(workbook, "Pending", header)
        problems = Sheet(workbook, "Problems", [*_ROW, "problem"])
        for owed in rows:
            row, day = owed.row, owed.day
            first = [row.line, row.account, row.symbol, row.date, row.action, row.contracts, day.status]
            if not owed.movements:
                problems.append([*first, row.error or owed.warnings])
            for moved in owed.movements:
                legs = [*moved[:5], _estimated(moved), *(moved[5:] if changes else ())]
                sheet = pending if moved.amount is None else movements
                sheet.append([*first, *legs, day.answer.basis, day.answer.memos, owed.warnings])
        _fill_summary(front, summarise())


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
    sheet.heading(["account", "asset", "late amount" if report.since is None else "change"])
    for total in report.totals:
        sheet.append([total.account, total.asset, total.late_amount if isinstance(total, Total) else total.change])
