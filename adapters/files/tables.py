"""Reads a user's table, as CSV or xlsx, however it was saved. Rows are streamed."""

import hashlib
import io
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date, datetime, time
from decimal import Decimal
from functools import cached_property
from itertools import islice
from typing import IO

from occledger.adapters.files.encoding import LENIENT, encoding_of
from occledger.adapters.files.records import Record, csv_records, lines_of, record_of, within_limits
from occledger.domain.errors import InvalidInput

HEADER_WITHIN_LINES = 50
WORKBOOK_EXPANSION = 200
_DELIMITERS = ",;\t|"


class UserFile:
    """A file that can be read more than once: by its path, or from its bytes."""

    def __init__(self, source: str | os.PathLike[str] | IO[bytes]) -> None:
        self._data: bytes | None = None
        if isinstance(source, str | os.PathLike):
            self.name = os.fspath(source)
            if not os.path.isfile(self.name):
                with self.open() as pipe:
                    self._data = pipe.read()
        else:
            self.name, self._data = str(getattr(source, "name", "the file")), source.read()
        if isinstance(self._data, str):
            raise InvalidInput("Give a path, or a file that is opened in binary mode.")
        with self.open() as stream:
            self.head = stream.read(4096)

    @classmethod
    def named(cls, name: str, data: bytes) -> "UserFile":
        file = cls(io.BytesIO(data))
        file.name = name
        return file

    @property
    def size(self) -> int:
        return os.path.getsize(self.name) if self._data is None else len(self._data)

    @property
    def reported_name(self) -> str:
        """A file's name need not be valid Unicode, but a report must be."""
        return self.name.encode("utf-8", "replace").decode()

    def open(self) -> IO[bytes]:
        try:
            return open(self.name, "rb") if self._data is None else io.BytesIO(self._data)
        except OSError as error:
            raise InvalidInput(f"The file {self.name} cannot be read: {error.strerror}.") from None

    def _chunks(self) -> Iterator[bytes]:
        with self.open() as stream:
            yield from iter(lambda: stream.read(1 << 20), b"")

    @cached_property
    def encoding(self) -> str:
        return encoding_of(self.head, self._chunks())

    @property
    def opening(self) -> str:
        """The first words, unless it is a workbook."""
        return "" if self.head.startswith(b"PK") else self.head.decode(self.encoding, "ignore").lstrip()

    def open_text(self) -> IO[str]:
        return io.TextIOWrapper(self.open(), self.encoding, errors=LENIENT, newline="")

    @cached_property
    def sha256(self) -> str:
        digest = hashlib.sha256()
        for chunk in self._chunks():
            digest.update(chunk)
        return digest.hexdigest()


def column_key(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


def find_columns(keys: list[str], known_as: Mapping[str, str]) -> dict[str, int]:
    """The place of each column that the table has, under the first of its names, which spaces separate."""
    named = {column: next((own for own in names.split() if own in keys), "") for column, names in known_as.items()}
    return {column: keys.index(name) for column, name in named.items() if name}


class Table:
    """The first table in the file whose header `accepts`, which is given the columns' keys.

    A workbook's numbers are read to the 15 digits that a spreadsheet shows, or with `every_digit` as they are stored.
    """

    def __init__(
        self, file: UserFile, accepts: Callable[[list[str]], bool], wanted: str, every_digit: bool = False
    ) -> None:
        self.file, self._as_text = file, _with_every_digit if every_digit else cell_as_text
        found = list(islice(self._candidates(accepts), 20 if file.head.startswith(b"PK") else 1))
        if not found:
            raise InvalidInput(f"The file {file.name} has no header row with {wanted}.")
        self.delimiter, self.sheet, self.above, header = found[0]
        if header.problem:
            raise InvalidInput(f"The header on line {header.line} of {file.name} cannot be read. {header.problem}")
        self.other_sheets = [sheet for _, sheet, _, _ in found[1:] if sheet]
        self.header_line, self.header = header.line, [cell.strip() for cell in header.cells]
        while not self.header[-1]:
            self.header.pop()
        self.keys = list(map(column_key, self.header))

    def _candidates(
        self, accepts: Callable[[list[str]], bool]
    ) -> Iterator[tuple[str, str | None, list[Record], Record]]:
        if self.file.head.startswith(b"\xd0\xcf\x11\xe0"):
            raise InvalidInput(f"The file {self.file.name} is an old or protected workbook; save it as xlsx or CSV.")
        layouts: Iterable[tuple[str, str | None, Iterable[Record]]]
        if self.file.head.startswith(b"PK"):
            layouts = (("", name, records) for name, records in _sheets(self.file, self._as_text))
        else:
            with self.file.open_text() as text:
                lines = list(islice(lines_of(text), HEADER_WITHIN_LINES))
            layouts = ((d, None, [record_of(n, line, d) for n, line in enumerate(lines, 1)]) for d in _DELIMITERS)
        for delimiter, sheet, records in layouts:
            above: list[Record] = []
            for record in islice(records, HEADER_WITHIN_LINES):
                if accepts([column_key(cell) for cell in record.cells]):
                    yield delimiter, sheet, above, record
                    break
                above.append(record)

    def records(self) -> Iterator[Record]:
        """The rows under the header that are not empty, padded to its width."""
        width = len(self.header)
        for record in self.below_header():
            cells = record.cells
            if len(cells) != width:
                if "".join(cells[width:]).strip() and not record.problem:
                    problem = "The row has more cells than the header; quote any value that holds the separator."
                    record = record._replace(problem=problem)
                cells[:] = cells[:width] + [""] * (width - len(cells))
            if cells[0].strip() or record.problem or "".join(cells).strip():
                yield record

    def below_header(self) -> Iterator[Record]:
        if self.sheet is None:
            with self.file.open_text() as text:
                yield from csv_records(
                    islice(lines_of(text), self.header_line, None), self.header_line, self.delimiter, len(self.header)
                )
            return
        for name, records in _sheets(self.file, self._as_text):
            if name == self.sheet:
                yield from islice(records, self.header_line, None)


def _sheets(file: UserFile, as_text: Callable[[object], str]) -> Iterator[tuple[str, Iterator[Record]]]:
    import zipfile

    import openpyxl  # slow to import

    damaged = InvalidInput(f"The file {file.name} is not a readable xlsx workbook.")

    def records(rows: Iterable[tuple[object, ...]]) -> Iterator[Record]:
        try:
            for number, row in enumerate(rows, 1):
                yield within_limits(Record(number, list(map(as_text, row))))
        except Exception:  # openpyxl raises many kinds of error on damaged files
            raise damaged from None

    with file.open() as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            members = zipfile.ZipFile(stream).infolist()
            too_large = sum(m.file_size for m in members) > max(
                sum(m.compress_size for m in members) * WORKBOOK_EXPANSION, 1 << 24
            )
            workbook = None if too_large else openpyxl.load_workbook(stream, read_only=True, data_only=True)
        except Exception:
            raise damaged from None
        if workbook is None:
            raise InvalidInput(f"The workbook {file.name} expands past the limit; save it as CSV.")
        for sheet in workbook.worksheets:
            sheet.reset_dimensions()
            yield sheet.title, records(sheet.iter_rows(values_only=True))


def cell_as_text(value: object) -> str:
    if isinstance(value, datetime) and value.time() == time.min and not value.tzinfo:
        return value.date().isoformat()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, float):
        return format(Decimal(f"{value:.15g}"), "f")
    return "" if value is None else str(value)


def _with_every_digit(value: object) -> str:
    return format(Decimal(repr(value)).normalize(), "f") if isinstance(value, float) else cell_as_text(value)
