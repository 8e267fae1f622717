"""Splits the rows of a sheet or CSV file into sections, each under a header of its own."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field

from occledger.adapters.files.records import Record
from occledger.domain.errors import quoted

HeaderTest = Callable[[list[str]], bool]
HEADER_WITHIN_LINES = 50
# A date, an amount or a contract. Nearly every row of data has one, which spares it the slower test for a header.
FIGURE = re.compile(r"[0-9](?:[0-9]{5}|[/.:-][0-9])")
_NUMBER = re.compile(r"[-+$(]*[0-9][0-9,. )%]*")
_USUAL_COLUMNS = re.compile(
    "account|accountid|accountnumber|clientaccountid|symbol|ticker|root|security|instrument|description|quantity|qty"
    "|contracts|date|time|datetime|tradedate|reportdate|action|type|side|status|price|amount|value|balance|currency"
    "|currencyprimary|assetclass|strike|expiration|exp|name|number|title"
)
# The records with which a Flex query can open and close the file, each account and each section.
_FLEX_FRAME = ("BOF", "BOA", "BOS", "EOS", "EOA", "EOF")
_MOST_TITLES = 5


def column_key(name: str) -> str:
    """Return a heading in lower case with only its letters and digits, such as "transcode" for "Trans Code"."""
    return re.sub(r"[^a-z0-9]", "", name.lower())


def is_ibkr_statement(keys: list[str]) -> bool:
    """Return whether a header opens a statement of Interactive Brokers.

    There each row starts with its section's name, and then Header, Data or Total.
    """
    return keys[1:4] == ["header", "fieldname", "fieldvalue"]


@dataclass(eq=False)
class Section:
    """A header and the rows under it. The rows above a sheet's first header form a section with an empty `header`.

    `above` holds the lines that lead up to the header, such as a title that names the account.
    """

    sheet: str | None
    is_hidden: bool = False
    header_line: int = 0
    header: list[str] = field(default_factory=list)
    title: str = ""
    above: list[Record] = field(default_factory=list)
    problem: str | None = None
    is_read: bool = False

    def __post_init__(self) -> None:
        self.header = [cell.strip() for cell in self.header]
        while self.header and not self.header[-1]:
            self.header.pop()
        self.keys = list(map(column_key, self.header))

    def name(self, read_sheet: str | None) -> str:
        """Return how a note refers to the section. The sheet is named unless it is `read_sheet`."""
        kind = "hidden sheet" if self.is_hidden else "sheet"
        sheet = f"the {kind} {quoted(self.sheet or '')}"
        if not self.header:
            return sheet
        section = f"the section {quoted(self.title)}" if self.title else "the section"
        return f"{section} at line {self.header_line}" + ("" if self.sheet == read_sheet else f" of {sheet}")


def header_evidence(cells: list[str], known: Collection[str], accepts: HeaderTest) -> int:
    """Return how many of a row's cells name a usual or `known` column. Two or more make it a header.

    A row that passes `accepts` counts as two. Any other counts as none if one of its cells is a number.
    """
    keys = list(map(column_key, cells))
    if accepts(keys):
        return 2
    if any(_NUMBER.fullmatch(cell.strip()) for cell in cells):
        return 0
    return sum(key in known or bool(_USUAL_COLUMNS.fullmatch(key)) for key in set(keys) if key)


def split_into_sections(
    records: Iterable[Record], section: Section, accepts: HeaderTest
) -> Iterator[tuple[Section, Record | None]]:
    """Yield each row that is not empty, with its section. At its header, a section is yielded once with None.

    `section` takes the rows above the first header. A line with only a first cell is a title if a header follows it,
    and otherwise a row.
    """
    return _Splitter(section, accepts).split(records)


class _Splitter:
    """What must be remembered from one line to the next while a sheet is split."""

    def __init__(self, section: Section, accepts: HeaderTest) -> None:
        self._section = section
        self._accepts = accepts
        # Lines with only a first cell, held back until it is known whether a header follows.
        self._possible_titles: list[Record] = []
        # The lines that lead up to the next header.
        self._above: list[Record] = []
        self._follows_gap_or_title = True
        self._in_ibkr_statement = False

    def split(self, records: Iterable[Record]) -> Iterator[tuple[Section, Record | None]]:
        has_flex_frame = False
        for record in records:
            cells = record.cells
            # One string is quicker to search than each of the cells.
            text = "\0".join(cells)
            if not record.problem and not text.strip("\0 \t\xa0"):
                self._follows_gap_or_title = True
                continue
            if record.line == 1 and cells[0] == "BOF":
                has_flex_frame = True
            if has_flex_frame and cells[0] in _FLEX_FRAME:
                self._possible_titles = _titles_in_flex_frame(record)
                continue
            awaits_first_header = not self._section.header and record.line <= HEADER_WITHIN_LINES
            if self._is_header(cells, text, awaits_first_header):
                self._start_section(record)
                yield self._section, None
                continue
            after_first_cell = text[len(cells[0]) :]
            may_be_title = not record.problem and not after_first_cell.strip("\0 ")
            self._follows_gap_or_title = may_be_title
            if may_be_title and len(self._possible_titles) < _MOST_TITLES:
                self._possible_titles.append(record)
                continue
            if awaits_first_header:
                self._above += (*self._possible_titles, record)
            elif self._above:
                self._above = []
            if self._possible_titles:
                yield from self._release_titles_as_rows()
            yield self._section, record
        yield from self._release_titles_as_rows()

    def _is_header(self, cells: list[str], text: str, awaits_first_header: bool) -> bool:
        if self._in_ibkr_statement:
            return len(cells) > 1 and cells[1].strip().lower() == "header"
        if not awaits_first_header and FIGURE.search(text):
            return False
        evidence = header_evidence(cells, self._section.keys, self._accepts)
        if evidence >= 2:
            return True
        # After an empty line or a title, three cells of words are a header if one of them names a column.
        cells_with_words = sum(any(map(str.isalpha, cell)) for cell in cells)
        return evidence == 1 and self._follows_gap_or_title and cells_with_words >= 3

    def _start_section(self, header: Record) -> None:
        self._above += self._possible_titles
        section = Section(
            sheet=self._section.sheet,
            is_hidden=self._section.is_hidden,
            header_line=header.line,
            header=header.cells,
            above=self._above.copy(),
            problem=header.problem,
        )
        if is_ibkr_statement(section.keys):
            self._in_ibkr_statement = True
        if self._in_ibkr_statement:
            section.title = header.cells[0].strip()
        elif self._possible_titles:
            section.title = " ".join(self._possible_titles[-1].cells).strip()
        self._section = section
        self._possible_titles = []
        self._follows_gap_or_title = False
        self._above = self._above[-HEADER_WITHIN_LINES:]

    def _release_titles_as_rows(self) -> list[tuple[Section, Record]]:
        rows = [(self._section, record) for record in self._possible_titles]
        self._possible_titles = []
        return rows


def _titles_in_flex_frame(record: Record) -> list[Record]:
    """Return the title that a BOS record gives its section, in its third cell. The other records give none."""
    if record.cells[0] == "BOS" and len(record.cells) > 2:
        return [Record(record.line, [record.cells[2]])]
    return []
