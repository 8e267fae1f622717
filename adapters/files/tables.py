"""Reads a user's table, as CSV or xlsx, however it was saved. Rows are streamed.

Every sheet and section of a file is read, or is named in the report as not read. `Table.every_row` keeps that rule for
tables, the readers of XML, OFX and JSON call `UserFile.not_read` themselves, and each report has `UserFile.notes`.
"""

import hashlib
import io
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from functools import cached_property
from itertools import islice
from typing import IO

from occledger.adapters.files.encoding import LENIENT, encoding_of
from occledger.adapters.files.records import Record, csv_records, lines_of, record_of
from occledger.adapters.files.sections import (
    FIGURE,
    HEADER_WITHIN_LINES,
    HeaderTest,
    Section,
    column_key,
    split_into_sections,
)
from occledger.adapters.files.workbooks import NO_VALUE, HiddenContent, Sheet, sheets_in
from occledger.domain.errors import InvalidInput, quoted

_MOST_NAMED = 60
_TOO_WIDE = "The row has more cells than the header; quote any value that holds the separator."
_DELIMITERS = ",;\t|"


class UserFile:
    """A file that can be read more than once: by its path, or from its bytes."""

    def __init__(self, source: str | os.PathLike[str] | IO[bytes]) -> None:
        self._data: bytes | None = None
        self.forget_notes()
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
        """Return a file that is held in memory under a name."""
        file = cls(io.BytesIO(data))
        file.name = name
        return file

    def forget_notes(self) -> None:
        """Clear the notes of an earlier reading."""
        self._not_read: dict[str, None] = {}
        self._notes: dict[str, None] = {}

    def not_read(self, part: str) -> None:
        """Record a sheet or section that the reader leaves out, such as "the sheet 'Notes'"."""
        self._not_read[part] = None

    def note(self, words: str) -> None:
        """Add a sentence for the report, unless it is there already."""
        self._notes[words] = None

    @property
    def notes(self) -> tuple[str, ...]:
        """What the report must say of how the file was read. It is complete once the rows have been read."""
        return (*([f"Not read: {listed(self._not_read)}."] if self._not_read else ()), *self._notes)

    @property
    def is_on_disk(self) -> bool:
        """Whether `name` is the path of an ordinary file, and not that of a stream or a pipe."""
        return self._data is None

    @property
    def size(self) -> int:
        return os.path.getsize(self.name) if self._data is None else len(self._data)

    @property
    def reported_name(self) -> str:
        """The file's name with anything that is not valid Unicode replaced, so that a report can hold it."""
        return self.name.encode("utf-8", "replace").decode()

    def open(self) -> IO[bytes]:
        """Open the file as bytes. Raise `InvalidInput` if it cannot be read."""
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
        """The text with which the file begins. It is empty for a workbook."""
        return "" if self.head.startswith(b"PK") else self.head.decode(self.encoding, "ignore").lstrip()

    def open_text(self) -> IO[str]:
        """Open the file as text, in the encoding that it shows."""
        return io.TextIOWrapper(self.open(), self.encoding, errors=LENIENT, newline="")

    @cached_property
    def sha256(self) -> str:
        digest = hashlib.sha256()
        for chunk in self._chunks():
            digest.update(chunk)
        return digest.hexdigest()


def listed(items: Iterable[object], most: int = _MOST_NAMED) -> str:
    """Return the first `most` items with commas between them, and a count of the rest."""
    names = list(map(str, items))
    return ", ".join(names[:most]) + (f", and {len(names) - most:,} more" if len(names) > most else "")


def find_columns(keys: list[str], known_as: Mapping[str, str]) -> dict[str, int]:
    """Return the place of each column that the table has.

    `known_as` gives the keys that each column may go by, best first, such as {"contracts": "contracts quantity"}.
    """
    places = {}
    for column, names in known_as.items():
        present = [name for name in names.split() if name in keys]
        if present:
            places[column] = keys.index(present[0])
    return places


@dataclass(slots=True)
class _SheetProgress:
    """What has been met so far in one sheet."""

    # The number of columns in the latest header.
    width: int = 0
    has_header: bool = False
    has_read_rows: bool = False
    has_rows_above_header: bool = False
    has_data_above_header: bool = False


class Table:
    """The first section of a file whose header is accepted, together with the sections that have the same columns.

    `accepts` is given the keys of a header's columns, and `wanted` describes such a header for the error if none is
    found. A workbook's numbers are read to the 15 digits that a spreadsheet shows, or with `every_digit` as stored.
    """

    def __init__(self, file: UserFile, accepts: HeaderTest, wanted: str, every_digit: bool = False) -> None:
        self.file = file
        self.accepts = accepts
        self._as_text = _with_every_digit if every_digit else cell_as_text
        if file.head.startswith(b"\xd0\xcf\x11\xe0"):
            raise InvalidInput(f"The file {file.name} is an old or protected workbook; save it as xlsx or CSV.")
        self.delimiter = "" if file.head.startswith(b"PK") else self._delimiter()
        found = list(filter(None, map(self._first_accepted, self._sheets())))
        if not found:
            raise InvalidInput(f"The file {file.name} has no header row with {wanted}.")
        first = self.first = found[0]
        if first.problem:
            raise InvalidInput(f"The header on line {first.header_line} of {file.name} cannot be read. {first.problem}")
        self.other_sheets = [section.sheet for section in found[1:] if not section.is_hidden]
        self.sheet, self.header_line, self.header, self.keys = first.sheet, first.header_line, first.header, first.keys

    def _delimiter(self) -> str:
        """Return the delimiter that gives an accepted header near the top, or else the commonest one there."""
        with self.file.open_text() as text:
            lines = list(islice(lines_of(text), HEADER_WITHIN_LINES))
        for delimiter in _DELIMITERS:
            if any(self.accepts(list(map(column_key, record_of(0, line, delimiter).cells))) for line in lines):
                return delimiter
        return max(_DELIMITERS, key=lambda delimiter: sum(line.count(delimiter) for line in lines))

    def _sheets(self, width: Callable[[], int] = lambda: 0) -> Iterator[Sheet]:
        """Yield each sheet; a CSV file is one. `width` returns the number of columns of the section being read."""
        if not self.delimiter:
            yield from sheets_in(self.file.open(), self.file.name, self._as_text)
            return
        with self.file.open_text() as text:
            yield Sheet(None, False, csv_records(lines_of(text), self.delimiter, width), HiddenContent(set(), {}))

    def _split(self, sheet: Sheet) -> Iterator[tuple[Section, Record | None]]:
        return split_into_sections(sheet.records, Section(sheet.name, sheet.is_hidden), self.accepts)

    def _first_accepted(self, sheet: Sheet) -> Section | None:
        return next(
            (section for section, record in self._split(sheet) if record is None and self.accepts(section.keys)), None
        )

    def has_same_columns(self, section: Section) -> bool:
        """Return whether a section has the first one's columns, in any order."""
        return sorted(section.keys) == sorted(self.keys)

    def every_row(self, should_read: Callable[[Section], bool]) -> Iterator[tuple[Section, Record]]:
        """Yield each row under a header, with its section. A section that passes `should_read` has `is_read` set.

        Any other section that has rows is named in the file's notes: a statement's orders are never read as its
        positions, and never dropped without a word. So is a hidden sheet, unless no visible one has the table.
        """
        read_sheets: list[str | None] = []
        progress = _SheetProgress()

        def current_width() -> int:
            return progress.width

        for sheet in self._sheets(current_width):
            progress = _SheetProgress()
            yield from self._rows_of_sheet(sheet, should_read, progress)
            self._note_rows_without_header(sheet, progress)
            if progress.has_read_rows:
                read_sheets.append(sheet.name)
                self._note_hidden_content(sheet)
        if len(read_sheets) > 1:
            names = listed(quoted(name or "") for name in read_sheets)
            self.file.note(f"The sheets {names} were read in that order, and each has its own line numbers.")

    def _rows_of_sheet(
        self, sheet: Sheet, should_read: Callable[[Section], bool], progress: _SheetProgress
    ) -> Iterator[tuple[Section, Record]]:
        last_unread_section = None
        for section, record in self._split(sheet):
            if record is None:
                may_be_read = not section.is_hidden or section.sheet == self.sheet
                section.is_read = may_be_read and not section.problem and should_read(section)
                progress.has_header = True
                progress.width = len(section.header)
            elif section.is_read:
                progress.has_read_rows = True
                if len(record.cells) != progress.width:
                    record = _fitted(record, progress.width)
                yield section, record
            elif section.header:
                if section is not last_unread_section:
                    last_unread_section = section
                    self.file.not_read(section.name(self.sheet))
                yield section, record
            else:
                progress.has_rows_above_header = True
                if not progress.has_data_above_header:
                    progress.has_data_above_header = _is_data(record)

    def _note_rows_without_header(self, sheet: Sheet, progress: _SheetProgress) -> None:
        sheet_in_words = Section(sheet.name, sheet.is_hidden).name(self.sheet)
        if progress.has_rows_above_header and not progress.has_header:
            self.file.not_read(sheet_in_words)
        elif progress.has_data_above_header:
            of_sheet = f" of {sheet_in_words}" if sheet.name else ""
            self.file.not_read(f"the rows above the first header{of_sheet}")

    def _note_hidden_content(self, sheet: Sheet) -> None:
        name, (hidden_rows, valueless_formulas) = quoted(sheet.name or ""), sheet.hidden
        if sheet.is_hidden:
            self.file.note(f"The sheet {name} is hidden, and was read because no other has the table.")
        if hidden_rows:
            lines = listed(sorted(hidden_rows), 10)
            self.file.note(f"The sheet {name} has hidden rows, which were read like the rest: {lines}.")
        if valueless_formulas:
            self.file.note(
                f"The sheet {name} has formulas without values, read as {NO_VALUE}, in these rows: "
                f"{listed(valueless_formulas, 10)}. Open and save it in a spreadsheet."
            )

    def rows(self) -> Iterator[tuple[Section, Record]]:
        """Yield the rows of each section that has the first section's columns, with their cells in its order."""
        current_section, order = None, list[int]()
        for section, record in self.every_row(self.has_same_columns):
            if section is not current_section:
                current_section, order = section, self.order_of(section)
            if not section.is_read:
                continue
            if order:
                record = record._replace(cells=[record.cells[place] for place in order])
            yield section, record

    def order_of(self, section: Section) -> list[int]:
        """Return the place in this section of each of the table's columns, or nothing if no reordering applies."""
        if section.keys == self.keys or not self.has_same_columns(section):
            return []
        places = sorted(range(len(section.keys)), key=section.keys.__getitem__)
        ours = sorted(range(len(self.keys)), key=self.keys.__getitem__)
        return [place for _, place in sorted(zip(ours, places, strict=True))]

    def records(self) -> Iterator[Record]:
        """Yield the table's rows without their sections."""
        return (record for _, record in self.rows())


def _is_data(record: Record) -> bool:
    """Above a header, a line of three cells with a figure among them is more than a title."""
    return sum(bool(cell.strip()) for cell in record.cells) >= 3 and bool(FIGURE.search(" ".join(record.cells)))


def _fitted(record: Record, width: int) -> Record:
    line, cells, problem = record
    if "".join(cells[width:]).strip():
        problem = problem or _TOO_WIDE
    return Record(line, cells[:width] + [""] * (width - len(cells)), problem)


def cell_as_text(value: object) -> str:
    """Return the value of a workbook's or frame's cell as the text that a CSV file would have."""
    if isinstance(value, datetime) and value.time() == time.min and not value.tzinfo:
        return value.date().isoformat()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, float):
        return format(Decimal(f"{value:.15g}"), "f")
    return "" if value is None else str(value)


def _with_every_digit(value: object) -> str:
    return format(Decimal(repr(value)).normalize(), "f") if isinstance(value, float) else cell_as_text(value)
