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
    """A header and the rows under it. Without a `header`, it is what stands before a sheet's first one. `above` are the
    lines that lead up to it.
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
    """How many of a row's cells name a usual or `known` column. Two make it a header, and a number rules that out."""
    keys = list(map(column_key, cells))
    if accepts(keys):
        return 2
    if any(_NUMBER.fullmatch(cell.strip()) for cell in cells):
        return 0
    return sum(key in known or bool(_USUAL_COLUMNS.fullmatch(key)) for key in set(keys) if key)


def _is_header(cells: list[str], section: Section, accepts: HeaderTest, is_set_apart: bool) -> bool:
    """After an empty line or a title, three words are a header if one of them names a column."""
    evidence = header_evidence(cells, section.keys, accepts)
    words = sum(any(map(str.isalpha, cell)) for cell in cells)
    return evidence >= 2 or (evidence == 1 and is_set_apart and words >= 3)


def split_into_sections(
    records: Iterable[Record], section: Section, accepts: HeaderTest
) -> Iterator[tuple[Section, Record | None]]:
    """Each row that is not empty, with its section. A section is first given once with None, at its header.

    `section` is the one to start with. A line with only a first cell is a title if a header follows, and else a row.
    """
    titles: list[Record] = []
    above: list[Record] = []
    is_set_apart, is_statement, has_flex_frame = True, False, False
    for record in records:
        cells = record.cells
        text = "\0".join(cells)
        if not record.problem and not text.strip("\0 \t\xa0"):
            is_set_apart = True
            continue
        has_flex_frame = has_flex_frame or (record.line == 1 and cells[0] == "BOF")
        if has_flex_frame and cells[0] in _FLEX_FRAME:
            titles = [Record(record.line, cells[2:3])] if cells[0] == "BOS" and cells[2:] else []
            continue
        is_leading = not section.header and record.line <= HEADER_WITHIN_LINES
        if is_statement:
            is_header = len(cells) > 1 and cells[1].strip().lower() == "header"
        else:
            may_start = is_leading or not FIGURE.search(text)
            is_header = may_start and _is_header(cells, section, accepts, is_set_apart)
        if is_header:
            title = " ".join(titles[-1].cells).strip() if titles else ""
            above += titles
            section = Section(section.sheet, section.is_hidden, record.line, cells, title, above[:], record.problem)
            is_statement = is_statement or is_ibkr_statement(section.keys)
            section.title = cells[0].strip() if is_statement else title
            titles, is_set_apart = [], False
            del above[:-HEADER_WITHIN_LINES]
            yield section, None
            continue
        is_set_apart = not record.problem and not text[len(cells[0]) :].strip("\0 ")
        if is_set_apart and len(titles) < _MOST_TITLES:
            titles.append(record)
            continue
        if is_leading:
            above += (*titles, record)
        elif above:
            above = []
        if titles:
            yield from ((section, title_line) for title_line in titles)
            titles = []
        yield section, record
    yield from ((section, title_line) for title_line in titles)
