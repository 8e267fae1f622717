"""Reads the sheets of an xlsx workbook, and finds what a person would not see in them."""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import IO, Any, NamedTuple

from occledger.adapters.files.records import Record, within_limits
from occledger.domain.errors import InvalidInput

WORKBOOK_EXPANSION = 200
# Stands for a formula that was saved without its value, as by a script, so that it is never taken for an empty cell.
NO_VALUE = "#FORMULA!"
_HIDDEN_OR_FORMULA = re.compile(rb"""hidden=["'][1t]|[<:]f[ >/]""")


class HiddenContent(NamedTuple):
    """What a person who opens a sheet would not notice: hidden rows, and formulas saved without values."""

    hidden_rows: set[int]
    # For each row, the columns that hold a formula without a value, counted from 0.
    valueless_formulas: dict[int, list[int]]


class Sheet(NamedTuple):
    """A CSV file is one sheet without a name. `hidden` is filled in once the records are read."""

    name: str | None
    is_hidden: bool
    records: Iterator[Record]
    hidden: HiddenContent


def sheets_in(stream: IO[bytes], name: str, as_text: Callable[[object], str]) -> Iterator[Sheet]:
    """Yield a workbook's sheets, the visible ones first. Raise `InvalidInput` if it is damaged or too large."""
    import openpyxl  # slow to import

    damaged = InvalidInput(f"The file {name} is not a readable xlsx workbook.")

    def records(sheet: Any, hidden: HiddenContent) -> Iterator[Record]:
        try:
            _find_hidden_content(archive, sheet._worksheet_path, hidden)
            sheet.reset_dimensions()
            for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
                cells = list(map(as_text, row))
                for column in hidden.valueless_formulas.get(number, ()):
                    cells[column] = NO_VALUE
                yield within_limits(Record(number, cells))
        except Exception:  # openpyxl raises many kinds of error on damaged files
            raise damaged from None

    with stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            archive = zipfile.ZipFile(stream)
            members = archive.infolist()
            too_large = sum(m.file_size for m in members) > max(
                sum(m.compress_size for m in members) * WORKBOOK_EXPANSION, 1 << 24
            )
            workbook = None if too_large else openpyxl.load_workbook(stream, read_only=True, data_only=True)
        except Exception:
            raise damaged from None
        if workbook is None:
            raise InvalidInput(f"The workbook {name} expands past the limit; save it as CSV.")
        for sheet in sorted(workbook.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
            hidden = HiddenContent(set(), {})
            yield Sheet(sheet.title, sheet.sheet_state != "visible", records(sheet, hidden), hidden)


def _may_have_hidden_content(part: IO[bytes]) -> bool:
    before = b""
    while chunk := part.read(1 << 20):
        if _HIDDEN_OR_FORMULA.search(before + chunk):
            return True
        before = chunk[-20:]
    return False


def _find_hidden_content(archive: zipfile.ZipFile, path: str, hidden: HiddenContent) -> None:
    """openpyxl tells of neither while it streams. A formula whose value is empty text has the type `str`."""
    from defusedxml.ElementTree import iterparse
    from openpyxl.utils.cell import coordinate_to_tuple

    with archive.open(path) as part:
        if not _may_have_hidden_content(part):
            return
    with archive.open(path) as part:
        number = 0
        for _, row in iterparse(part):
            if not row.tag.endswith("}row"):
                continue
            number, column = int(row.get("r", number + 1)), 0
            if row.get("hidden") in ("1", "true") and len(row):
                hidden.hidden_rows.add(number)
            for cell in row:
                column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                value = cell.findtext("{*}v")
                if cell.find("{*}f") is not None and not value and (value is None or cell.get("t") != "str"):
                    hidden.valueless_formulas.setdefault(number, []).append(column - 1)
            row.clear()
