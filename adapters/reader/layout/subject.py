"""Reads a memo's subject: its title, marks, symbols and date."""

import re
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache

from occledger.adapters.reader.layout.fields import Field, fields_of
from occledger.adapters.reader.layout.labels import find_labels, punctuate
from occledger.adapters.reader.words.normalized import Flat, Span, lowered
from occledger.adapters.reader.words.symbols import Clause, paired, read_clauses, starting_roots
from occledger.adapters.reader.words.tickers import is_hedged
from occledger.adapters.reader.words.tokens import DATE, ROOTS, Unreadable, date_at
from occledger.domain.memos.reading import Kind, Mark

_STARS = r"(?:(?:\\?\*){3,9}|(?:\\?\* ){2,8}\\?\*)"
_MARKED = re.compile(rf"{_STARS} ?([A-Za-z][^*\\:]{{2,70}}?) ?{_STARS}")
_MARKS: list[tuple[Mark, re.Pattern[str]]] = [
    ("correction", re.compile(r"\bcorrect", re.I)),
    ("update", re.compile(r"\b(?:updat|revis|amend|date\b|added|postpon|cancel|withdraw)", re.I)),
    ("effective_immediately", re.compile(r"effective immediately", re.I)),
    ("repost", re.compile(r"\b(?:re-?post|reminder)", re.I)),
]
_BARE_MARK = re.compile(
    r"[ (-]{0,3}(?=[A-Z])(?i:(?:settlement )?update|correction|repost|reminder|effective immediately"
    r"|revised effective date)"
    r"(?![a-z]| [a-z])"
)
_DASH = re.compile(r" [-?] ?|[-?] (?=[A-Z0-9])")
SENTENCE = re.compile(r"(?: [a-z]+,?){3}")
_PROSE_STARTS = re.compile(r" (?:The|On|This|OCC|Effective)\b| \S+(?= (?!of|and|in|to|for|by|from|or|the|on)[a-z])")
_SYMBOLS_IN_TITLE = re.compile(rf" (?={ROOTS} (?:became|becomes|changes to) )")
_FUTURES = re.compile(r"(?:[0-9/-]{6,10}[ -]{1,3})?[A-Z]{1,6}[0-9][A-Z]\b")
# An action that outweighs an administrative one beside it, as in "Trading Halt/Broker-To-Broker Settlement".
_CHANGES_TERMS = re.compile(r"broker|cash settlement|symbol change|contract adjustment|split")
CALLED_OFF = re.compile(
    r"postpon|withdrawn|rescind|(?:split|dividend|distribution|merger|adjustment) (?:cancel|terminat)", re.I
)
_HEADER_DATE = re.compile(rf"(?i:effective )?({DATE})")
_HEADER = ("symbols", "new_symbols", "futures", "date")
# The first that matches the action decides. Anything else is an adjustment if it names an option.
_KINDS: list[tuple[Kind, str]] = [
    ("anticipated", r"anticipat"),
    ("notice", r"flex (?:position )?consolidation|(?:tender|exchange|purchase) offer|offer to|trading halt"),
    ("notice", r"ex[- ]by[- ]ex|pricing consideration|position limit|^exercise (?:restriction|consideration)"),
    ("cash_in_lieu", r"cash[- ]in[- ]lieu"),
    ("final_consideration", r"determination of|(?:distribution|dividend) settlement"),
    ("final_consideration", r"final .{0,20}(?:consideration|amount|settlement)"),
]


@dataclass
class Subject:
    title: str = ""
    span: tuple[int, int] = (0, 0)
    marks: list[Mark] = field(default_factory=list)
    # The words of the marks, which can say more than the mark: "Update - Broker-to-Broker Settlement".
    remarks: str = ""
    clauses: list[Clause] = field(default_factory=list)
    effective: date | None = None
    effective_span: tuple[int, int] = (0, 0)
    undated: bool = False
    futures: bool = False
    problems: list[Unreadable] = field(default_factory=list)
    # How many fields the subject takes up, and where its words end.
    size: int = 1
    end: int = 0

    @property
    def action(self) -> str:
        """The title without the issuer."""
        return _DASH.split(self.title, maxsplit=1)[-1]

    @property
    def roots(self) -> list[str]:
        return starting_roots(self.clauses)

    @property
    def new_roots(self) -> list[str]:
        return list(dict.fromkeys(clause.new for clause in self.clauses if clause.new))

    @property
    def kind(self) -> Kind:
        """As far as the subject shows."""
        if not self.clauses:
            return "notice"
        kind = kind_of_action(self.action)
        return "anticipated" if kind == "adjustment" and self.undated else kind


@lru_cache(1024)
def kind_of_action(action: str) -> Kind:
    words = action.lower()
    kinds = (kind for kind, pattern in _KINDS if re.search(pattern, words))
    changes_terms = _CHANGES_TERMS.search(words)
    return next((kind for kind in kinds if kind != "notice" or not changes_terms), "adjustment")


def take_marks(flat: Flat) -> tuple[str, Span | None]:
    """Removes the marks between asterisks near the top. Returns their words, and the first in the original."""
    found = [match for match in _MARKED.finditer(flat.text, 0, 2500) if marks_in(match[1])]
    span = flat.original(*found[0].span(1)) if found else None
    flat.rewrite((*match.span(), " ") for match in found)
    return " ".join(match[1] for match in found), span


def marks_in(words: str) -> list[Mark]:
    return [mark for mark, pattern in _MARKS if pattern.search(words)] if words else []


def read_subject_line(line: str) -> Subject:
    """A subject on its own, as in OCC's search export."""
    flat = Flat(f"Subject: {line}")
    flat.plain_characters()
    remarks, _ = take_marks(flat)
    flat.plain_words()
    punctuate(flat)
    labels = [label for label in find_labels(flat.text) if not label.is_heading]
    return read_subject(flat.text, fields_of(flat.text, labels), remarks, alone=True)


def read_subject(text: str, fields: list[Field], remarks: str, alone: bool = False) -> Subject:
    """`fields` start with the subject's own."""
    start, end = fields[0].start, fields[0].end
    labelled = len(fields) > 1 and fields[1].kind in _HEADER and end - start < 300
    dash = _DASH.search(text, start, min(end, start + 200))
    action = dash.end() if dash else start
    if not alone and (not labelled or SENTENCE.search(text, action, end)):
        labelled = False
        prose = _PROSE_STARTS.search(text, action, min(end, start + 300))
        end = min(prose.start() if prose else end, start + 300)
        # The body most often opens with the issuer's name, whose words are capitalised like the title's.
        issuer = lowered(text[start:action]).removeprefix("adjusted ").removeprefix("the ").split(" ")[0].rstrip(",")
        again = lowered(text[action:end]).find(f" {issuer}") if dash else -1
        end = action + again if again > 0 else end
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
    subject.marks = marks_in(subject.remarks + " update" * bool(CALLED_OFF.search(subject.action)))
    return subject


def _read_fields(text: str, fields: list[Field], subject: Subject) -> None:
    seen: set[str] = set()
    for part in fields[1:]:
        if part.kind not in _HEADER or (part.kind in seen and part.kind in ("date", "symbols")):
            break
        seen.add(part.kind)
        subject.size += 1
        try:
            end = _read_field(text, part, subject)
        except Unreadable as problem:
            subject.problems.append(problem)
            end = part.end
        if mark := _BARE_MARK.match(text, end, part.end):
            subject.remarks += mark[0]
            end = mark.end()
        subject.end = end
        if SENTENCE.search(text, end, part.end) or part.end - end > 80:
            break


def _read_field(text: str, part: Field, subject: Subject) -> int:
    if part.kind == "date":
        found = _HEADER_DATE.match(text, part.start, part.end)
        subject.undated = is_hedged(text, part.start, min(found.end() + 14 if found else part.start + 30, part.end))
        if found and not subject.undated:
            subject.effective, subject.effective_span = date_at(found, 1), found.span(1)
        elif not subject.undated and not _BARE_MARK.match(text, part.start, part.end):
            raise Unreadable("an effective date", part.label, min(part.end, part.start + 40))
        return found.end() if found else part.start
    if part.kind == "futures" or _FUTURES.match(text, part.start, part.end):
        subject.futures = True
        return min(part.end, part.start + 250) if not SENTENCE.search(text, part.start, part.end) else part.start
    clauses, end = read_clauses(text, part.start, part.end)
    if end == part.start:
        raise Unreadable("an option symbol", part.label, min(part.end, part.start + 40))
    subject.clauses = paired(subject.clauses, clauses) if part.kind == "new_symbols" else subject.clauses + clauses
    return end
