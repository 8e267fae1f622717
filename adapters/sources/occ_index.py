"""Reads the list of memos that OCC's search exports, as it comes or as a spreadsheet saves it."""

import re
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from pydantic import ValidationError

from occledger.adapters.files.dates import DateParser, UnclearDates
from occledger.adapters.files.tables import Table, UserFile
from occledger.adapters.reader.files.sources import File, is_workbook
from occledger.adapters.reader.layout.subject import Subject, read_subject_line
from occledger.domain.contracts.symbols import is_adjusted, is_root
from occledger.domain.errors import InvalidInput, quoted
from occledger.domain.memos.findings import Finding, finding
from occledger.domain.memos.reading import Reading, Rename
from occledger.projections.index_roots import is_index_option

# OCC's search stops exporting here.
MOST_EXPORTED = 2500
_WANTED = ("number", "postdate", "title")
_LOOKS_LIKE_A_LIST = re.compile(
    rb"(?:number|title)\W{1,6}(?:\S.{0,40})?post.?date|post.?date.{0,60}\W(?:number|title)\W", re.I
)
# A symbol label, even a misspelt one; or a root in brackets, at the end or beside its futures.
_NAMES_A_ROOT = re.compile(
    r"(?i:option s[a-z-]{3,4}l)|\([A-Z]{1,5}[1-9]?\)\W{0,20}$|\([A-Z]{1,5}[1-9]?(?:/[A-Z0-9]{1,7}){1,9}\)"
)
_LABEL_WORDS = re.compile(
    r"\b(?:s[a-z-]{1,2}bols?|options?|futures?|remains?|become|changes?|to|and|see|below)\b|\bnew(?= s.?mbol)", re.I
)
# Such as "* * * UPDATE * * *".
_MARK = re.compile(r"\*[* ]*[^*]*\*|\b(?:update|repost)\b", re.I)
_ADJUSTS = re.compile("contract adjustment|cash settlement", re.I)
_WORD = re.compile(r"(?<![A-Za-z0-9])[1-4]?[A-Z]{1,6}[1-9]?(?![A-Za-z0-9])")


class ListRow(NamedTuple):
    """One row of OCC's list. Without a `reading`, the row cannot bear on an equity option, or has a `problem`."""

    line: int
    text: str = ""
    reading: Reading | None = None
    findings: tuple[Finding, ...] = ()
    problem: str | None = None
    # The sheet, unless it is the first, and the header's line. Each export that was joined has a header of its own.
    export: tuple[str | None, int] = (None, 0)

    @property
    def place(self) -> str:
        return f"line {self.line}" + (f" of the sheet {quoted(self.export[0])}" if self.export[0] else "")


def is_list(file: File) -> bool:
    """Return whether a file is OCC's list rather than a memo. No memo comes as a workbook. Dropping NULs is enough to
    find the header in UTF-16.
    """
    head = file.data[:2000].replace(b"\0", b"").lower()
    return is_workbook(file) or bool(b"post" in head and _LOOKS_LIKE_A_LIST.search(head))


def rows_of(file: UserFile) -> Iterator[ListRow]:
    """Yield each row of OCC's list. A row that cannot be read has a `problem`."""
    table = Table(file, lambda keys: set(_WANTED) <= set(keys), "the columns number, post date and title of OCC's list")
    number, posted, title = map(table.keys.index, _WANTED)
    effective = next((index for index, key in enumerate(table.keys) if "eff" in key), None)

    def effective_in(cells: list[str]) -> str:
        return "" if effective is None else cells[effective]

    dates = DateParser(None, lambda: ((line, cells[posted], effective_in(cells)) for line, cells, _ in table.records()))
    for section, (line, cells, problem) in table.rows():
        other_sheet = None if section.sheet == table.sheet else section.sheet
        export = other_sheet, section.header_line
        title_text = " ".join(cells[title].split())
        try:
            if problem:
                raise InvalidInput(problem)
            memo_number = _memo_number(cells[number])
            if not title_text:
                raise InvalidInput("The title is empty.")
            effective_text = effective_in(cells)
            effective_on = dates.parse(effective_text, names_a_day=True) if effective_text.strip(" -") else None
            row = _list_row(line, memo_number, dates.parse(cells[posted]), effective_on, title_text[:2000])
            yield row._replace(export=export)
        except UnclearDates:
            raise
        except InvalidInput as error:
            yield ListRow(line, problem=str(error), export=export)
        except ValidationError:
            yield ListRow(line, problem="The row's number, dates or symbols are out of range.", export=export)


def _memo_number(cell: str) -> str:
    """Return a memo's number without what a spreadsheet adds: 70101 for "#70,101" or "70101.0"."""
    digits = cell.strip().removeprefix("#").removesuffix(".0").replace(",", "")
    if not re.fullmatch("0*[1-9][0-9]{0,7}", digits):
        raise InvalidInput(f"{quoted(cell)} is not a memo number.")
    return digits.lstrip("0")


def _list_row(line: int, number: str, posted: date, effective: date | None, title_text: str) -> ListRow:
    """Return the row with the reading that its title gives, or with none if it cannot bear on an equity option.

    A title whose symbols cannot be read is taken as an adjustment of every root that it may name, with a finding.
    """
    subject = read_subject_line(title_text)
    has_unread_root = not subject.clauses and _NAMES_A_ROOT.search(title_text)
    is_unclear = bool(subject.problems or has_unread_root)
    effective = effective or subject.effective
    roots = _possible_roots(title_text) if is_unclear else subject.roots
    is_anticipated_in_part = effective is not None and _is_anticipated_only_in_part(subject)
    kind = "adjustment" if is_unclear or is_anticipated_in_part else subject.kind

    is_about_flex_series = kind == "notice" and "flex" in subject.action.lower()
    if is_about_flex_series or all(is_index_option(root, posted, ()) for root in roots):
        return ListRow(line)

    # "Contract Adjustment/Determination of Deliverable" may be the only row that there is for the merger.
    also_adjusts = kind == "final_consideration" and bool(effective and _ADJUSTS.search(subject.action))
    adjusts = kind == "adjustment" or also_adjusts
    renames: tuple[Rename, ...] = ()
    findings: tuple[Finding, ...] = ()
    if is_unclear:
        findings = (finding("unread_words", "option symbols", title_text[-120:]),)
    elif adjusts or kind == "anticipated":
        renames = _renames(subject, dated=adjusts)
    reading = Reading(
        number=number,
        published=posted,
        subject=subject.title or title_text[:300],
        kind=kind,
        marks=tuple(subject.marks),
        roots=tuple(roots),
        effective=effective if adjusts else None,
        renames=renames,
    )
    return ListRow(line, title_text, reading, findings)


def _is_anticipated_only_in_part(subject: Subject) -> bool:
    """In "Liquidation/Anticipated Cash Settlement", the row's date belongs to the part that is not anticipated."""
    if subject.kind != "anticipated" or subject.undated:
        return False
    return not subject.action.lower().startswith("anticipat")


def _renames(subject: Subject, dated: bool) -> tuple[Rename, ...]:
    is_consolidation = "consolidat" in subject.action.lower()
    return tuple(
        Rename(
            old=clause.old,
            new=clause.new,
            on=clause.on if dated else None,
            consolidates=is_consolidation and is_adjusted(clause.old),
        )
        for clause in dict.fromkeys(subject.clauses)
        if clause.new
    )


def _possible_roots(title_text: str) -> list[str]:
    """A subject that cannot be read may be about any word in its symbol fields, or brackets, that could be a root."""
    found = _NAMES_A_ROOT.search(title_text) or _LABEL_WORDS.search(title_text)
    symbols = _LABEL_WORDS.sub(" ", _MARK.sub(" ", title_text[found.start() if found else 0 :]))
    return list(dict.fromkeys(filter(is_root, _WORD.findall(symbols))))[:40]
