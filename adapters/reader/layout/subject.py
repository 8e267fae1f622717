"""Reads a memo's subject: its title, marks, symbols and date."""

import dataclasses
import re
from datetime import date
from functools import lru_cache

from occledger.adapters.reader.layout.fields import Field, split_into_fields
from occledger.adapters.reader.layout.labels import add_missing_colons, find_labels
from occledger.adapters.reader.words.normalized import NormalizedText, Span, lowered
from occledger.adapters.reader.words.symbols import SymbolClause, pair_with_new_symbols, read_clauses, starting_roots
from occledger.adapters.reader.words.tickers import is_hedged
from occledger.adapters.reader.words.tokens import DATE, ROOTS, Unreadable, date_at
from occledger.domain.memos.reading import Kind, Mark

_STARS = r"(?:(?:\\?\*){3,9}|(?:\\?\* ){2,8}\\?\*)"
# A mark between asterisks, such as "*** Update ***".
_MARKED = re.compile(rf"{_STARS} ?([A-Za-z][^*\\:]{{2,70}}?) ?{_STARS}")
_MARKS: list[tuple[Mark, re.Pattern[str]]] = [
    ("correction", re.compile(r"\bcorrect", re.I)),
    ("update", re.compile(r"\b(?:updat|revis|amend|date\b|added|postpon|cancel|withdraw)", re.I)),
    ("effective_immediately", re.compile(r"effective immediately", re.I)),
    ("repost", re.compile(r"\b(?:re-?post|reminder)", re.I)),
]
# A mark that has lost its asterisks.
_BARE_MARK = re.compile(
    r"[ (-]{0,3}(?=[A-Z])(?i:(?:settlement )?update|correction|repost|reminder|effective immediately"
    r"|revised effective date)"
    r"(?![a-z]| [a-z])"
)
_DASH = re.compile(r" [-?] ?|[-?] (?=[A-Z0-9])")
# Three words in lower case in a row, which show a sentence rather than a title.
LOWERCASE_WORDS = re.compile(r"(?: [a-z]+,?){3}")
_PROSE_STARTS = re.compile(r" (?:The|On|This|OCC|Effective)\b| \S+(?= (?!of|and|in|to|for|by|from|or|the|on)[a-z])")
_SYMBOLS_IN_TITLE = re.compile(rf" (?={ROOTS} (?:became|becomes|changes to) )")
# A futures symbol, such as ALDR1D, with or without a date before it.
_FUTURES = re.compile(r"(?:[0-9/-]{6,10}[ -]{1,3})?[A-Z]{1,6}[0-9][A-Z]\b")
# An action that outweighs an administrative one beside it, as in "Trading Halt/Broker-To-Broker Settlement".
_CHANGES_TERMS = re.compile(r"broker|cash settlement|symbol change|contract adjustment|split")
CALLED_OFF = re.compile(
    r"postpon|withdrawn|rescind|(?:split|dividend|distribution|merger|adjustment) (?:cancel|terminat)", re.I
)
_HEADER_DATE = re.compile(rf"(?i:effective )?({DATE})")
_HEADER_KINDS = ("symbols", "new_symbols", "futures", "date")
# The first that matches the action decides. Anything else is an adjustment if it names an option.
_KINDS: list[tuple[Kind, str]] = [
    ("anticipated", r"anticipat"),
    ("notice", r"flex (?:position )?consolidation|(?:tender|exchange|purchase) offer|offer to|trading halt"),
    ("notice", r"ex[- ]by[- ]ex|pricing consideration|position limit|^exercise (?:restriction|consideration)"),
    ("cash_in_lieu", r"cash[- ]in[- ]lieu"),
    ("final_consideration", r"determination of|(?:distribution|dividend) settlement"),
    ("final_consideration", r"final .{0,20}(?:consideration|amount|settlement)"),
]


@dataclasses.dataclass
class Subject:
    """What a memo's subject says: its title and marks, and the symbols and date in the fields under it."""

    title: str = ""
    span: tuple[int, int] = (0, 0)
    marks: list[Mark] = dataclasses.field(default_factory=list)
    # The words of the marks, which can say more than the mark: "Update - Broker-to-Broker Settlement".
    remarks: str = ""
    clauses: list[SymbolClause] = dataclasses.field(default_factory=list)
    effective: date | None = None
    effective_span: tuple[int, int] = (0, 0)
    undated: bool = False
    futures: bool = False
    problems: list[Unreadable] = dataclasses.field(default_factory=list)
    # How many fields the subject takes up, and where its words end.
    field_count: int = 1
    end: int = 0

    @property
    def action(self) -> str:
        """The title without the issuer's name, such as "Reverse Split"."""
        return _DASH.split(self.title, maxsplit=1)[-1]

    @property
    def announcement(self) -> str:
        """The action and the words of the marks, in lower case."""
        return f"{self.action} {self.remarks}".lower()

    @property
    def roots(self) -> list[str]:
        """The roots that the subject names, as they were before the memo."""
        return starting_roots(self.clauses)

    @property
    def new_roots(self) -> list[str]:
        """The roots that the contracts carry afterwards, where the subject gives them."""
        return list(dict.fromkeys(clause.new for clause in self.clauses if clause.new))

    @property
    def kind(self) -> Kind:
        """The kind of the memo, as far as its subject shows."""
        if not self.clauses:
            return "notice"
        kind = kind_of_action(self.action)
        return "anticipated" if kind == "adjustment" and self.undated else kind


@lru_cache(1024)
def kind_of_action(action: str) -> Kind:
    """Return the kind of memo that a title's action announces."""
    words = action.lower()
    changes_terms = _CHANGES_TERMS.search(words)
    for kind, pattern in _KINDS:
        if re.search(pattern, words) and not (kind == "notice" and changes_terms):
            return kind
    return "adjustment"


def extract_marks(normalized: NormalizedText) -> tuple[str, Span | None]:
    """Remove the marks between asterisks near the top. Return their words, and the first one's original span."""
    found = [match for match in _MARKED.finditer(normalized.text, 0, 2500) if marks_in(match[1])]
    span = normalized.original_span(*found[0].span(1)) if found else None
    normalized.rewrite((*match.span(), " ") for match in found)
    return " ".join(match[1] for match in found), span


def marks_in(words: str) -> list[Mark]:
    """Return the marks, such as "correction", that these words stand for."""
    if not words:
        return []
    return [mark for mark, pattern in _MARKS if pattern.search(words)]


def read_subject_line(line: str) -> Subject:
    """Read a subject that stands without its memo, as in OCC's search export."""
    normalized = NormalizedText(f"Subject: {line}")
    normalized.normalize_characters()
    remarks, _ = extract_marks(normalized)
    normalized.strip_markup()
    add_missing_colons(normalized)
    labels = [label for label in find_labels(normalized.text) if not label.is_heading]
    return read_subject(normalized.text, split_into_fields(normalized.text, labels), remarks, alone=True)


def read_subject(text: str, fields: list[Field], remarks: str, alone: bool = False) -> Subject:
    """Read the subject from `fields`, of which it is the first. `alone` says that no body follows it."""
    start, end = fields[0].start, fields[0].end
    labelled = len(fields) > 1 and fields[1].kind in _HEADER_KINDS and end - start < 300
    dash = _DASH.search(text, start, min(end, start + 200))
    action = dash.end() if dash else start
    if not alone and (not labelled or LOWERCASE_WORDS.search(text, action, end)):
        labelled = False
        end = _title_end(text, start, action, end)
    subject = Subject(remarks=remarks, end=end)
    if inline := _SYMBOLS_IN_TITLE.search(text, action, end):
        try:
            subject.clauses = read_clauses(text, inline.end(), end).clauses
        except Unreadable as problem:
            subject.problems.append(problem)
        end = inline.start()
    subject.title, subject.span = _DASH.sub(" - ", text[start:end].strip(), count=1)[:300], (start, end)
    if labelled:
        _read_fields(text, fields, subject)
    mark_words = subject.remarks
    if CALLED_OFF.search(subject.action):
        mark_words += " update"
    subject.marks = marks_in(mark_words)
    return subject


def _title_end(text: str, start: int, action_start: int, end: int) -> int:
    """Return the offset at which a title ends that runs on into the body without a label between them."""
    end = min(end, start + 300)
    if prose := _PROSE_STARTS.search(text, action_start, end):
        end = prose.start()
    if action_start == start:
        return end
    # The body most often opens with the issuer's name, whose words are capitalised like the title's.
    issuer = lowered(text[start:action_start]).removeprefix("adjusted ").removeprefix("the ")
    first_word = issuer.split(" ")[0].rstrip(",")
    repeated_at = lowered(text[action_start:end]).find(f" {first_word}")
    return action_start + repeated_at if repeated_at > 0 else end


def _read_fields(text: str, fields: list[Field], subject: Subject) -> None:
    """Read the symbol and date fields under the title into `subject`, up to where the body starts."""
    seen: set[str] = set()
    for field in fields[1:]:
        if field.kind not in _HEADER_KINDS or (field.kind in seen and field.kind in ("date", "symbols")):
            break
        seen.add(field.kind)
        subject.field_count += 1
        try:
            end = _read_field(text, field, subject)
        except Unreadable as problem:
            subject.problems.append(problem)
            end = field.end
        if mark := _BARE_MARK.match(text, end, field.end):
            subject.remarks += mark[0]
            end = mark.end()
        subject.end = end
        if LOWERCASE_WORDS.search(text, end, field.end) or field.end - end > 80:
            break


def _read_field(text: str, field: Field, subject: Subject) -> int:
    """Read one field of the header into `subject`, and return the offset at which its value ends."""
    if field.kind == "date":
        return _read_date(text, field, subject)
    if field.kind == "futures" or _FUTURES.match(text, field.start, field.end):
        subject.futures = True
        if LOWERCASE_WORDS.search(text, field.start, field.end):
            return field.start
        return min(field.end, field.start + 250)
    clauses, end = read_clauses(text, field.start, field.end)
    if end == field.start:
        raise Unreadable("an option symbol", field.label_start, min(field.end, field.start + 40))
    if field.kind == "new_symbols":
        subject.clauses = pair_with_new_symbols(subject.clauses, clauses)
    else:
        subject.clauses = subject.clauses + clauses
    return end


def _read_date(text: str, field: Field, subject: Subject) -> int:
    found = _HEADER_DATE.match(text, field.start, field.end)
    hedge_limit = found.end() + 14 if found else field.start + 30
    subject.undated = is_hedged(text, field.start, min(hedge_limit, field.end))
    if found and not subject.undated:
        subject.effective, subject.effective_span = date_at(found, 1), found.span(1)
    elif not subject.undated and not _BARE_MARK.match(text, field.start, field.end):
        raise Unreadable("an effective date", field.label_start, min(field.end, field.start + 40))
    return found.end() if found else field.start
