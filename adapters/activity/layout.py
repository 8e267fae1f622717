"""What a broker's module provides, and the safety net that every layout shares."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from occledger.adapters.activity.rows import ExerciseSign, FileFormat, RawActivity, RawMovement, RawRow
from occledger.adapters.files.records import TOO_LARGE
from occledger.adapters.files.sections import Section
from occledger.adapters.files.tables import Table

_EXERCISE_WORDS = re.compile("assign|exercis", re.I)
_A_CONTRACT = re.compile(
    r"[0-9]{6}[CP][0-9]|[0-9]/[0-9]{2,4} \$?[0-9.,]{1,12} [CP]|[0-9] ?[A-Z]{3} ?[0-9]{2} [0-9.]{1,9} [CP]"
    r"|[0-9]/[0-9]{2,4} (?:Call|Put) |\b(?:CALL|PUT) .{0,60}[0-9]{2}/[0-9]{2}/[0-9]{2}"
)
_ACCOUNT_IN_TITLE = re.compile(
    r"(?:for account|account (?:statement|activity) for) (.{1,80}?)(?: as of | since | from |$)", re.I
)


class NamedCells(dict[str, str]):
    """A row by its columns' keys. A column that the file lacks is empty."""

    line: int = 0

    def __missing__(self, key: str) -> str:
        return ""


class Ignored:
    """A row that does speak of an exercise, but does not count: a repeat, or an option that OCC does not clear."""


IGNORED = Ignored()
RowReader = Callable[[NamedCells], RawRow | Ignored]


class Layout(NamedTuple):
    name: str
    # The keys of the columns that, together, no other layout has.
    columns: str
    read: RowReader
    date_column: str = "date"
    exercise_sign: ExerciseSign = "never"
    month_first: bool = True

    def fits(self, keys: Iterable[str]) -> bool:
        return set(self.columns.split()) <= set(keys)


def named_cells(line: int, pairs: Iterable[tuple[str, str]]) -> NamedCells:
    cells = NamedCells((key, "" if value.strip() == "--" else " ".join(value.split())) for key, value in pairs)
    cells.line = line
    return cells


def flag_unread_exercise(
    line: int, account: str, values: Iterable[str], problem: str | None = None
) -> RawActivity | None:
    """No row that names a contract and speaks of exercise or assignment is passed over in silence."""
    text = " ".join(values)
    may_be_one = problem == TOO_LARGE or _EXERCISE_WORDS.search(text)
    if not may_be_one or not (problem or _A_CONTRACT.search(text[:2000])):
        return None
    error = problem or "The row names a contract and speaks of exercise or assignment, in a form that is not known."
    return RawActivity(line, account, "", " ".join(text.split())[:120], None, "", error=error)


def read_row(cells: NamedCells, read: RowReader, problem: str | None = None) -> RawRow:
    raw = read(cells)
    if isinstance(raw, Ignored):
        return None
    if isinstance(raw, RawActivity):
        return raw._replace(error=problem) if problem else raw
    if isinstance(raw, RawMovement) and "total" in raw.date.lower():
        return None
    # The shares and the cash of an exercise speak of it too, and are no cause for alarm.
    if raw is not None and (raw.asset or raw.linked) and not problem:
        return raw
    return flag_unread_exercise(cells.line, cells["account"], cells.values(), problem) or raw


def titled_account(section: Section) -> str:
    titles = (_ACCOUNT_IN_TITLE.search(" ".join(record.cells).strip()) for record in reversed(section.above))
    return next((found[1] for found in titles if found), "")


def rows_in(table: Table, *layouts: Layout) -> Iterator[tuple[Section, NamedCells, str | None]]:
    """Each row of the table's sheet, with its account under that key, and any problem with it.

    The sections that one of the `layouts` fits are read. Exports that were joined may each name an account in a title.
    """
    last, titled = None, ""
    for section, (line, values, problem) in table.every_row(lambda own: any(it.fits(own.keys) for it in layouts)):
        if section.sheet != table.sheet:
            continue
        if section is not last:
            last, titled = section, titled_account(section) or titled
        keys = section.keys if section.is_read else map(str, range(len(values)))
        cells = named_cells(line, zip(keys, values, strict=True))
        cells["account"] = cells["accountnumber"] or cells["account"] or titled
        yield section, cells, problem


def table_format(table: Table, layout: Layout) -> FileFormat:
    def rows() -> Iterator[RawRow]:
        for section, cells, problem in rows_in(table, layout):
            yield read_row(cells, layout.read if section.is_read else lambda cells: None, problem)

    return FileFormat(
        layout.name,
        rows,
        exercise_sign=layout.exercise_sign,
        titled_account=titled_account(table.first),
        month_first=layout.month_first,
        dates=lambda: (
            (cells.line, day)
            for _, cells, _ in rows_in(table, layout)
            for day in cells[layout.date_column].split(" as of ")
        ),
    )
