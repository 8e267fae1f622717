"""Splits the lines of a CSV file into records, within limits that keep one odd row from stalling the rest."""

import csv
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO, NamedTuple

# The first is the `csv` module's own limit, and the last a spreadsheet's.
CELL_CHARACTERS, ROW_CHARACTERS, COLUMNS = 131_072, 1_000_000, 16_384
TOO_LARGE = (
    f"The row is past a limit: {CELL_CHARACTERS:,} characters in a cell, {ROW_CHARACTERS:,} in a row,"
    f" or {COLUMNS:,} columns."
)
# A shorter line can be past none of them.
SURELY_WITHIN_LIMITS = min(CELL_CHARACTERS, COLUMNS)
_LINES_IN_A_CELL = 50
_SHOWN = 100
_OPEN_QUOTE = "A quotation mark is opened and never closed, or only on a later line that looks like a row."


class Record(NamedTuple):
    """One row of a table, with the line on which it starts and any reason why its cells cannot be trusted."""

    line: int
    cells: list[str]
    problem: str | None = None


def lines_of(text: IO[str]) -> Iterator[str]:
    """Yield each line. One that is past the limit is cut to just enough to show that."""
    while line := text.readline(ROW_CHARACTERS + 3):
        yield line
        if len(line) > ROW_CHARACTERS + 2:
            while line and not line.endswith(("\n", "\r")):
                line = text.readline(ROW_CHARACTERS)


def within_limits(record: Record) -> Record:
    """Return the record, or a shortened one with a problem if it is too large."""
    cells = record.cells
    if len(cells) <= COLUMNS and all(len(cell) <= CELL_CHARACTERS for cell in cells):
        return record
    return _too_large(record.line, cells)


def _too_large(line: int, cells: list[str]) -> Record:
    return Record(line, [cell if len(cell) <= _SHOWN else f"{cell[:_SHOWN]}..." for cell in cells[:COLUMNS]], TOO_LARGE)


def record_of(number: int, line: str, delimiter: str) -> Record:
    """Return one line of CSV as a record."""
    line = line.rstrip("\r\n")
    if len(line) <= ROW_CHARACTERS:
        with suppress(csv.Error):
            return within_limits(
                Record(number, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []))
            )
    return _too_large(number, [cell.strip('"') for cell in line.split(delimiter, COLUMNS)])


def csv_records(lines: Iterator[str], delimiter: str, width_now: Callable[[], int]) -> Iterator[Record]:
    """Yield the records of a CSV file. A quote that is never closed costs one row, not all that follow it.

    `width_now` gives the number of columns in the header above, or 0 before the first header.
    """
    number = 0
    put_back: deque[str] = deque()

    def next_line() -> str:
        return put_back.popleft() if put_back else next(lines, "")

    while line := next_line():
        number += 1
        if '"' not in line and len(line) < SURELY_WITHIN_LIMITS:
            yield Record(number, line.rstrip("\r\n").split(delimiter))
            continue
        record = record_of(number, line, delimiter)
        if record.problem or line.count('"') % 2 == 0 or not _ends_inside_quotes(line, delimiter):
            yield record
            continue
        more: list[str] = []
        while len(more) < _LINES_IN_A_CELL and (following := next_line()):
            more.append(following)
            if following.count('"') % 2:
                break
        whole = record_of(number, "".join([line, *more]), delimiter)
        width = width_now() or len(whole.cells)
        swallows = any("\n" in cell and cell.count(delimiter) >= width - 1 for cell in whole.cells)
        if more and more[-1].count('"') % 2 and not swallows and not whole.problem and len(whole.cells) >= width - 1:
            yield whole
            number += len(more)
        else:
            yield record._replace(problem=whole.problem or _OPEN_QUOTE)
            put_back.extendleft(reversed(more))


def _ends_inside_quotes(line: str, delimiter: str) -> bool:
    return record_of(0, line.rstrip("\r\n") + delimiter + "x", delimiter).cells[-1] != "x"
