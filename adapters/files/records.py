"""Splits the lines of a CSV file into records."""

import csv
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

_LINES_IN_A_CELL = 50


class Record(NamedTuple):
    line: int
    cells: list[str]
    problem: str | None = None


def split_line(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line.rstrip("\r\n")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def csv_records(lines: Iterator[str], number: int, delimiter: str, width: int) -> Iterator[Record]:
    """A quote that is never closed costs its own row, not the rows that it would swallow."""
    returned: deque[str] = deque()
    while line := (returned.popleft() if returned else next(lines, "")):
        number += 1
        if '"' not in line:
            yield Record(number, line.rstrip("\r\n").split(delimiter))
            continue
        cells = split_line(line, delimiter)
        if line.count('"') % 2 == 0 or not _ends_inside_quotes(line, delimiter):
            yield Record(number, cells)
            continue
        more: list[str] = []
        while len(more) < _LINES_IN_A_CELL and (following := returned.popleft() if returned else next(lines, "")):
            more.append(following)
            if following.count('"') % 2:
                break
        whole = split_line("".join([line, *more]), delimiter)
        swallows = any("\n" in cell and cell.count(delimiter) >= width - 1 for cell in whole)
        if more and more[-1].count('"') % 2 and not swallows and len(whole) >= width - 1:
            yield Record(number, whole)
            number += len(more)
        else:
            yield Record(number, cells, "A quotation mark is opened and never closed.")
            returned.extendleft(reversed(more))


def _ends_inside_quotes(line: str, delimiter: str) -> bool:
    return split_line(line.rstrip("\r\n") + delimiter + "x", delimiter)[-1] != "x"
