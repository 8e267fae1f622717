"""Finds what every memo starts with: its number, its date and its subject."""

import re
from datetime import date
from typing import NamedTuple

from occledger.adapters.reader.layout.fields import Field, fields_of
from occledger.adapters.reader.layout.labels import Label, find_labels, punctuate
from occledger.adapters.reader.layout.subject import SENTENCE, Subject, marks_in, read_subject, take_marks
from occledger.adapters.reader.limits import NotAMemo
from occledger.adapters.reader.sentences.prose import CITATION
from occledger.adapters.reader.words.normalized import Flat, Span, lowered
from occledger.adapters.reader.words.spacing import restore_spaces
from occledger.adapters.reader.words.tokens import A_DATE, Unreadable, to_date

_NUMBER = re.compile(r"# ?([1-9][0-9]{3,5})(?:(?=DATE)|(?![0-9A-Z]{3}|[0-9])) ?")
_SUBJECT = re.compile(r"Subject ?:|SUBJECT ?:")
_WRAPPED_LABEL = re.compile(
    r"(New Deliverable|NEW DELIVERABLE) (?=1\)|\$|[0-9])(.{1,160}?) (?:Per Contract|PER CONTRACT):"
)


NO_SUBJECT = "(no subject)"
_IF_PASTED = " If it was pasted without its header, give its date with --published."


class Heading(NamedTuple):
    flat: Flat
    number: str | None
    # In the original text, as the number and the marks are taken out of the flat one.
    spans: dict[str, Span]
    published: date
    published_span: Span | None
    subject: Subject
    body: list[Field]
    problems: list[Unreadable]


def read_heading(original: str, given_date: date | None = None) -> Heading:
    flat = Flat(original)
    flat.drop_page_lines()
    flat.plain_characters()
    remarks, mark_span = take_marks(flat) if "*" in original else ("", None)
    flat.plain_words()
    restore_spaces(flat)
    punctuate(flat)
    flat.drop_furniture()
    number, number_span = _take_number(flat)
    # In a two-column layout, the second line of a label falls between the lines of its value.
    flat.rewrite((match.end(2), match.end(), "") for match in _WRAPPED_LABEL.finditer(flat.text) if ":" not in match[2])
    text = flat.text
    labels = find_labels(text)
    first = next((index for index, label in enumerate(labels) if label.kind == "subject"), None)
    problems: list[Unreadable] = []
    spans = {path: span for path, span in (("number", number_span), ("marks", mark_span)) if span}
    if first is None:
        if given_date is None:
            raise NotAMemo(f"The text has no memo date and subject.{_IF_PASTED}")
        untitled = Subject(NO_SUBJECT, marks=marks_in(remarks), remarks=remarks, size=0)
        return Heading(flat, number, spans, given_date, None, untitled, fields_of(text, labels, problems), problems)
    labels = _without_title_words(text, labels, first)
    fields = fields_of(text, labels, problems)
    dated = [field for field in fields[:first] if field.kind == "date"]
    found = A_DATE.match(text, dated[-1].start, dated[-1].end) if dated else None
    found = found or (None if dated else A_DATE.search(text, max(labels[first].start - 40, 0), labels[first].start))
    published = to_date(found[0]) if found else given_date
    if not published:
        raise NotAMemo(f"The text has a subject, but no real memo date before it.{'' if found else _IF_PASTED}")
    subject = read_subject(text, fields[first:], remarks)
    if not subject.title:
        raise NotAMemo("The text has a date, but no subject.")
    body = fields[first + subject.size :]
    return Heading(flat, number, spans, published, found and found.span(), subject, body, problems)


def _without_title_words(text: str, labels: list[Label], first: int) -> list[Label]:
    """In "Acme - Contract Adjustment", the action is part of the title and heads no section."""
    index = first + 1
    while index < len(labels) and labels[index].is_heading and labels[index].kind != "ending":
        before = text[labels[first].end : labels[index].start]
        if len(before) > 250 or SENTENCE.search(before.partition(" - ")[2]):
            break
        index += 1
    return labels[: first + 1] + labels[index:]


def _take_number(flat: Flat) -> tuple[str | None, Span | None]:
    """The memo's own number may stand anywhere, even on every page, but is never part of a citation."""
    text = flat.text
    subject = _SUBJECT.search(text)
    top = subject.start() if subject else 0
    own = [match for match in _NUMBER.finditer(text) if match.start() < top or not _is_cited(text, match)]
    if not own:
        return None, None
    span = flat.original(own[0].start(), own[0].end(1))
    flat.rewrite((*match.span(), "") for match in own if match[1] == own[0][1])
    return own[0][1], span


def _is_cited(text: str, match: re.Match[str]) -> bool:
    before = lowered(text[max(match.start() - 120, 0) : match.end(1)])
    if any(citation.end() == len(before) for citation in CITATION.finditer(before)):
        return True
    # A number in brackets or after a lower-case word belongs to its sentence.
    lead = text[max(match.start() - 40, 0) : match.start()]
    return lead.rfind("(") > lead.rfind(")") or bool(re.search(r"(?:\b(?:see|in|and|of|to|by)|CUSIP|No\.) ?$", lead))
