"""Streams rows into xlsx workbooks."""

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
_DIGITS, _CHARACTERS, _COLUMNS, _FIRST_DAY = 15, 32_000, 16_384, date(1900, 3, 1)
_DAY_ZERO = date(1899, 12, 30)
# The only text that is ever made a link.
_MEMO_LINK = re.compile(re.escape(link_to("")) + "[0-9]{1,8}")
_MOST_LINKS = 65_000
_WIDE = "basket warnings problem subject before after value hash source_sha256 field reason url notes"


class Workbook:
    def __init__(self, book: Any) -> None:
        self.add_worksheet = book.add_worksheet
        self.bold, self.day = book.add_format({"bold": True}), book.add_format({"num_format": "yyyy-mm-dd"})
        self.amount = cache(lambda places: book.add_format({"num_format": f"#,##0.{'0' * places}".rstrip(".")}))


class Sheet:
    """Continues on another sheet when one is full."""

    def __init__(self, workbook: Workbook, title: str, header: Sequence[str]) -> None:
        if len(header) > _COLUMNS:
            raise InvalidInput(f"A workbook holds at most {_COLUMNS:,} columns; write CSV.")
        self._workbook, self._title, self._header = workbook, title, header
        self._sheets = 0
        self._start()

    def _start(self) -> None:
        self._sheets += 1
        self._sheet = self._workbook.add_worksheet(f"{self._title} {self._sheets}".removesuffix(" 1"))
        self._sheet.freeze_panes(1, 0)
        self._row = 0
        for column, name in enumerate(self._header):
            self._sheet.set_column(column, column, _width(name))
        self.heading(self._header)

    def heading(self, names: Sequence[str]) -> None:
        for column, name in enumerate(names):
            self._sheet.write_string(self._row, column, _storable(name), self._workbook.bold)
        self._row += 1

    def append(self, row: Sequence[object]) -> None:
        if self._row > SHEET_ROWS:
            self._start()
        for column, value in enumerate(row):
            if value is not None:
                self._write(self._row, column, value)
        self._row += 1

    def _write(self, row: int, column: int, value: object) -> None:
        """Each kind is named, since the library's own choice would make a formula of text that starts with =."""
        sheet = self._sheet
        if type(value) is bool:
            sheet.write_boolean(row, column, value)
        elif type(value) is int and abs(value) < 10**_DIGITS:
            sheet.write_number(row, column, value)
        elif type(value) is date and value >= _FIRST_DAY:
            sheet.write_number(row, column, (value - _DAY_ZERO).days, self._workbook.day)
        elif type(value) is Decimal and len((shape := value.as_tuple()).digits) <= _DIGITS:
            sheet.write_number(row, column, value, self._workbook.amount(max(-int(shape.exponent), 0)))
        elif text := cell_text(value):
            if row < _MOST_LINKS and _MEMO_LINK.fullmatch(text):
                sheet.write_url(row, column, text)
            else:
                sheet.write_string(row, column, _storable(text))


def _width(name: str) -> int:
    if name in _WIDE.split():
        return 66
    return 25 if name in ("symbol", "item", "recorded_at") else min(max(13, len(name) + 3), 66)


def _storable(text: str) -> str:
    cut = f" [cut: {len(text):,} characters in all]" if len(text) > _CHARACTERS else ""
    return printable(text[:_CHARACTERS].replace("\r\n", "\n")) + cut


@contextmanager
def open_workbook(stream: IO[bytes]) -> Iterator[Workbook]:
    """Rows wait in temporary files. The archive is made in memory, since one that meets a full disk cannot close."""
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
