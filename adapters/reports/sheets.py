"""Streams rows into xlsx workbooks."""

import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from typing import IO, Any

from occledger.adapters.reports.text import cell_text, printable
from occledger.domain.doubts.listed import link_to

SHEET_ROWS = 1_000_000
# The only text that is ever made a link.
_MEMO_LINK = re.compile(re.escape(link_to("")) + "[0-9]{1,8}")
_WIDE = (
    "basket",
    "warnings",
    "problem",
    "subject",
    "before",
    "after",
    "value",
    "hash",
    "source_sha256",
    "field",
    "reason",
    "url",
    "notes",
)


class Sheet:
    """Continues on another sheet when one is full."""

    def __init__(self, workbook: Any, title: str, header: Sequence[str]) -> None:
        self._workbook, self._title, self._header = workbook, title, header
        self._rows = 0
        self._start(title)

    def _start(self, title: str) -> None:
        from openpyxl.utils import get_column_letter

        self._sheet = self._workbook.create_sheet(title)
        self._sheet.freeze_panes = "A2"
        for index, name in enumerate(self._header, 1):
            width = 66 if name in _WIDE else 25 if name in ("symbol", "item", "recorded_at") else max(13, len(name) + 3)
            self._sheet.column_dimensions[get_column_letter(index)].width = width
        self.heading(self._header)

    def heading(self, names: Sequence[str]) -> None:
        from openpyxl.styles import Font

        cells = [self._cell(name) for name in names]
        for cell in filter(None, cells):
            cell.font = Font(bold=True)
        self._sheet.append(cells)

    def append(self, row: Sequence[object]) -> None:
        if self._rows and self._rows % SHEET_ROWS == 0:
            self._start(f"{self._title} {self._rows // SHEET_ROWS + 1}")
        self._rows += 1
        self._sheet.append([self._cell(value) for value in row])

    def _cell(self, value: object) -> Any:
        from openpyxl.cell import WriteOnlyCell

        if value is None or isinstance(value, int) or (isinstance(value, date) and not isinstance(value, datetime)):
            return value
        # A spreadsheet keeps 15 digits, so a longer amount goes in as text.
        if isinstance(value, Decimal) and len(value.as_tuple().digits) <= 15:
            cell = WriteOnlyCell(self._sheet)
            cell.value = value
            places = max(-int(value.as_tuple().exponent), 0)
            cell.number_format = "#,##0" + ("." + "0" * places if places else "")
            return cell
        cell = WriteOnlyCell(self._sheet, printable(cell_text(value))[:32_000])
        if isinstance(value, str) and _MEMO_LINK.fullmatch(value):
            cell.hyperlink, cell.style = value, "Hyperlink"
        cell.data_type = "s"  # openpyxl would make a formula of text that starts with =
        return cell


@contextmanager
def workbook_on(stream: IO[bytes]) -> Iterator[Any]:
    from openpyxl import Workbook  # slow to import

    workbook = Workbook(write_only=True)
    try:
        yield workbook
    except BaseException:
        workbook.save(io.BytesIO())  # the only way to have openpyxl remove its temporary files
        raise
    workbook.save(stream)
