"""The xlsx writer, which streams rows into the sheets of a workbook."""

import io
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from functools import cache
from typing import IO, Any

from occledger.adapters.writers.text import cell_text, printable
from occledger.domain.doubts.listed import link_to
from occledger.domain.errors import InvalidInput

SHEET_ROWS = 1_000_000
# What a spreadsheet can hold. A longer number or an earlier day goes in as text.
_MAX_DIGITS = 15
_MAX_CHARACTERS = 32_000
_MAX_COLUMNS = 16_384
_FIRST_DAY = date(1900, 3, 1)
_DAY_ZERO = date(1899, 12, 30)
# The only text that is ever made a link.
_MEMO_LINK = re.compile(re.escape(link_to("")) + "[0-9]{1,8}")
_MAX_LINKS = 65_000
_WIDE_COLUMNS = "basket warnings problem subject before after value hash source_sha256 field reason url notes"


class Workbook:
    """An open xlsxwriter workbook, with the cell formats that its sheets share."""

    def __init__(self, book: Any) -> None:
        self.add_worksheet = book.add_worksheet
        self.bold = book.add_format({"bold": True})
        self.date_format = book.add_format({"num_format": "yyyy-mm-dd"})
        self.amount_format = cache(lambda places: book.add_format({"num_format": f"#,##0.{'0' * places}".rstrip(".")}))


class Sheet:
    """A table in a workbook. When its worksheet is full, it continues on another, such as "Movements 2"."""

    def __init__(self, workbook: Workbook, title: str, header: Sequence[str]) -> None:
        if len(header) > _MAX_COLUMNS:
            raise InvalidInput(f"A workbook holds at most {_MAX_COLUMNS:,} columns; write CSV.")
        self._workbook, self._title, self._header = workbook, title, header
        self._worksheet_count = 0
        self._start_worksheet()

    def _start_worksheet(self) -> None:
        self._worksheet_count += 1
        self._sheet = self._workbook.add_worksheet(f"{self._title} {self._worksheet_count}".removesuffix(" 1"))
        self._sheet.freeze_panes(1, 0)
        self._row = 0
        for column, name in enumerate(self._header):
            self._sheet.set_column(column, column, _column_width(name))
        self.append_heading(self._header)

    def append_heading(self, names: Sequence[str]) -> None:
        """Add a row of bold names."""
        for column, name in enumerate(names):
            self._sheet.write_string(self._row, column, _fit_to_cell(name), self._workbook.bold)
        self._row += 1

    def append(self, row: Sequence[object]) -> None:
        """Add a row of values. None leaves its cell empty."""
        if self._row > SHEET_ROWS:
            self._start_worksheet()
        for column, value in enumerate(row):
            if value is not None:
                self._write_cell(self._row, column, value)
        self._row += 1

    def _write_cell(self, row: int, column: int, value: object) -> None:
        """Write a cell by its type, since xlsxwriter's `write` would make a formula of text that starts with =."""
        sheet = self._sheet
        if type(value) is bool:
            sheet.write_boolean(row, column, value)
        elif type(value) is int and abs(value) < 10**_MAX_DIGITS:
            sheet.write_number(row, column, value)
        elif type(value) is date and value >= _FIRST_DAY:
            sheet.write_number(row, column, (value - _DAY_ZERO).days, self._workbook.date_format)
        elif type(value) is Decimal and len((parts := value.as_tuple()).digits) <= _MAX_DIGITS:
            places = max(-int(parts.exponent), 0)
            sheet.write_number(row, column, value, self._workbook.amount_format(places))
        elif text := cell_text(value):
            if row < _MAX_LINKS and _MEMO_LINK.fullmatch(text):
                sheet.write_url(row, column, text)
            else:
                sheet.write_string(row, column, _fit_to_cell(text))


def _column_width(name: str) -> int:
    if name in _WIDE_COLUMNS.split():
        return 66
    if name in ("symbol", "item", "recorded_at"):
        return 25
    return min(max(13, len(name) + 3), 66)


def _fit_to_cell(text: str) -> str:
    cut = f" [cut: {len(text):,} characters in all]" if len(text) > _MAX_CHARACTERS else ""
    return printable(text[:_MAX_CHARACTERS].replace("\r\n", "\n")) + cut


@contextmanager
def open_workbook(stream: IO[bytes]) -> Iterator[Workbook]:
    """Yield a workbook, and write it to the stream when the block ends.

    Rows wait in temporary files. The archive is made in memory, since one that meets a full disk cannot be closed.
    """
    import xlsxwriter  # slow to import

    archive = io.BytesIO()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        book = xlsxwriter.Workbook(archive, {"constant_memory": True, "tmpdir": folder, "use_zip64": True})
        yield Workbook(book)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
    stream.write(archive.getbuffer())
