"""The `Layout` that a broker's module declares, and the code that reads a table by it.

Every layout shares one safety net: a row that mentions an exercise, and is not understood, is reported as invalid.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from occledger.adapters.activity.rows import ExerciseSign, FileFormat, RawActivity, RawHeading, RawMovement, RawRow
from occledger.adapters.files.records import TOO_LARGE
from occledger.adapters.files.sections import Section
from occledger.adapters.files.tables import Table
from occledger.domain.errors import quoted

_EXERCISE_WORDS = re.compile("assign|exercis", re.I)
_A_CONTRACT = re.compile(
    r"[0-9]{6}[CP][0-9]|[0-9]/[0-9]{2,4} \$?[0-9.,]{1,12} [CP]|[0-9] ?[A-Z]{3} ?[0-9]{2} [0-9.]{1,9} [CP]"
    r"|[0-9]/[0-9]{2,4} (?:Call|Put) |\b(?:CALL|PUT) .{0,60}[0-9]{2}/[0-9]{2}/[0-9]{2}"
)
# "Reverse" is left out, since it names a split.
_CANCELS = re.compile(r"[ :(-]{0,3}\b(?:cancel(?:l?ed|lation)?|reversal|reversed)\b(?: of\b)?[ :)-]{0,3}", re.I)
_ACCOUNT_IN_TITLE = re.compile(
    r"(?:for account|account (?:statement|activity) for) (.{1,80}?)(?: as of | since | from |$)", re.I
)
_PERIOD_IN_TITLE = re.compile(r" (?:since|from) ([0-9/-]{6,10}) (?:through|to) ([0-9/-]{6,10})", re.I)
_ISSUED_IN_TITLE = re.compile(r" as of ([0-9].{5,30})$", re.I)


class NamedCells(dict[str, str]):
    """A row's cells by their columns' keys, with the row's `line`. A column that the file lacks is empty."""

    line: int = 0

    def __missing__(self, key: str) -> str:
        return ""


class Ignored:
    """Marks a row that mentions an exercise but does not count: a repeat, or an option that OCC does not clear.

    A reader returns `IGNORED` for such a row, since None would let the safety net report it.
    """


IGNORED = Ignored()
RowReader = Callable[[NamedCells], RawRow | Ignored]


def read_nothing(cells: NamedCells) -> None:
    """Understand no row, which leaves each of them to the safety net."""


class Layout(NamedTuple):
    """How one kind of table that a broker exports is recognised and read."""

    # The broker's name, as reports show it.
    name: str
    # The keys of the columns that, together, no other layout has, separated by spaces.
    columns: str
    read: RowReader
    # The column whose cells show whether the day or the month comes first.
    date_column: str = "date"
    exercise_sign: ExerciseSign = "never"
    # Whether the broker only ever writes the month first.
    month_first: bool = True
    # Takes the place of `table_format`, where a row cannot be read without looking at other rows.
    build_format: Callable[[Table], FileFormat] | None = None
    # A retired layout is still read, but the error for an unknown file does not name it.
    is_retired: bool = False

    def fits(self, keys: Iterable[str]) -> bool:
        """Return whether a header with these keys has all of the layout's columns."""
        return set(self.columns.split()) <= set(keys)


def named_cells(line: int, pairs: Iterable[tuple[str, str]]) -> NamedCells:
    """Return a row from its keys and values, with spaces tidied and the placeholder "--" made empty."""
    cells = NamedCells((key, "" if value.strip() == "--" else " ".join(value.split())) for key, value in pairs)
    cells.line = line
    return cells


def flag_unread_exercise(
    line: int, account: str, values: Iterable[str], problem: str | None = None
) -> RawActivity | None:
    """Return an invalid row if the values may describe an exercise or assignment, and otherwise None.

    No row that names a contract and mentions exercise or assignment is passed over in silence. A row with a `problem`
    need not name a contract, since it may be cut short.
    """
    text = " ".join(values)
    if problem != TOO_LARGE and not _EXERCISE_WORDS.search(text):
        return None
    if not problem and not _A_CONTRACT.search(text[:2000]):
        return None
    error = problem or "The row names a contract and speaks of exercise or assignment, in a form that is not known."
    return RawActivity.invalid(line, account, symbol=" ".join(text.split())[:120], error=error)


def _cancellation_in(cells: NamedCells, read: RowReader) -> RawActivity | None:
    """Return the exercise or assignment that a row cancels, if it does.

    A broker marks a cancellation with one more word, as Schwab's "Cancel Assigned" does. Without that word, the row
    reads as the one that it takes back.
    """
    marked = [key for key, value in cells.items() if "account" not in key and _CANCELS.search(value)]
    if not marked:
        return None
    unmarked = named_cells(cells.line, [*cells.items(), *((key, _CANCELS.sub(" ", cells[key])) for key in marked)])
    raw = read(unmarked)
    if not isinstance(raw, RawActivity) or raw.action is None:
        return None
    return raw.reversed_because(f"The row is marked {quoted(cells[marked[0]])}, so it takes back an earlier one.")


def read_row(cells: NamedCells, read: RowReader, problem: str | None = None) -> RawRow:
    """Return what `read` makes of a row, after the safety net. A `problem` makes an exercise invalid."""
    raw = read(cells)
    if isinstance(raw, Ignored):
        return None
    is_void = isinstance(raw, RawActivity) and raw.is_void
    if not (problem or is_void) and (cancellation := _cancellation_in(cells, read)):
        return cancellation
    if isinstance(raw, RawActivity):
        return raw.garbled_because(problem) if problem else raw
    if isinstance(raw, RawMovement) and "total" in raw.date.lower():
        return None
    # The shares and the cash of an exercise speak of it too, and are no cause for alarm.
    if raw is not None and (raw.asset or raw.linked) and not problem:
        return raw
    return flag_unread_exercise(cells.line, cells["account"], cells.values(), problem) or raw


def _heading_above(section: Section) -> RawHeading | None:
    """Return what the nearest title above a section says, if that names an account."""
    for record in reversed(section.above):
        title = " ".join(record.cells).strip()
        if account := _ACCOUNT_IN_TITLE.search(title):
            period, issued = _PERIOD_IN_TITLE.search(title), _ISSUED_IN_TITLE.search(title)
            first_day, last_day = period.groups() if period else ("", "")
            return RawHeading(account[1], first_day, last_day, issued[1] if issued else "")
    return None


def titled_account(section: Section) -> str:
    """Return the account that the nearest title above a section names, or an empty string."""
    heading = _heading_above(section)
    return heading.account if heading else ""


def rows_in(table: Table, *layouts: Layout) -> Iterator[tuple[Section, NamedCells, str | None]]:
    """Yield each row of the table's sheet with its section and any problem. Its account is under the key `account`.

    The sections that one of the `layouts` fits are read. Exports that were joined may each name an account in a title.
    """

    def fits_a_layout(section: Section) -> bool:
        return any(layout.fits(section.keys) for layout in layouts)

    current_section, account_in_title = None, ""
    for section, (line, values, problem) in table.every_row(fits_a_layout):
        if section.sheet != table.sheet:
            continue
        if section is not current_section:
            current_section = section
            account_in_title = titled_account(section) or account_in_title
        keys = section.keys if section.is_read else map(str, range(len(values)))
        cells = named_cells(line, zip(keys, values, strict=True))
        cells["account"] = cells["accountnumber"] or cells["account"] or account_in_title
        yield section, cells, problem


def table_format(table: Table, layout: Layout) -> FileFormat:
    """Return the format that reads a table row by row with a layout's reader."""

    def rows() -> Iterator[RawRow]:
        for section, cells, problem in rows_in(table, layout):
            read = layout.read if section.is_read else read_nothing
            yield read_row(cells, read, problem)

    def dates() -> Iterator[tuple[int, str]]:
        for _, cells, _ in rows_in(table, layout):
            for day in cells[layout.date_column].split(" as of "):
                yield cells.line, day

    def headings() -> Iterator[RawHeading]:
        for section in dict.fromkeys(section for section, _, _ in rows_in(table, layout)):
            if heading := _heading_above(section):
                yield heading

    def posting_days() -> Iterator[tuple[str, str]]:
        for section, cells, _ in rows_in(table, layout):
            if section.is_read:
                yield cells["account"], cells[layout.date_column].partition(" as of ")[0]

    return FileFormat(
        name=layout.name,
        rows=rows,
        exercise_sign=layout.exercise_sign,
        titled_account=titled_account(table.first),
        month_first=layout.month_first,
        dates=dates,
        headings=headings,
        posting_days=posting_days,
    )
