"""Finds what every memo starts with: its number, its date and its subject."""

import re
from datetime import date
from typing import NamedTuple

from occledger.adapters.reader.layout.fields import Field, split_into_fields
from occledger.adapters.reader.layout.labels import Label, add_missing_colons, find_labels
from occledger.adapters.reader.layout.subject import LOWERCASE_WORDS, Subject, extract_marks, marks_in, read_subject
from occledger.adapters.reader.limits import NotAMemo
from occledger.adapters.reader.sentences.citations import CITATION
from occledger.adapters.reader.words.normalized import NormalizedText, Span, lowered
from occledger.adapters.reader.words.spacing import restore_spaces
from occledger.adapters.reader.words.tokens import A_DATE, Unreadable, to_date

_NUMBER = re.compile(r"# ?([1-9][0-9]{3,5})(?:(?=DATE)|(?![0-9A-Z]{3}|[0-9])) ?")
_SUBJECT = re.compile(r"Subject ?:|SUBJECT ?:")
# "New Deliverable Per Contract:" with the first line of its value in the middle.
_WRAPPED_LABEL = re.compile(
    r"(New Deliverable|NEW DELIVERABLE) (?=1\)|\$|[0-9])(.{1,160}?) (?:Per Contract|PER CONTRACT):"
)


NO_SUBJECT = "(no subject)"
_IF_PASTED = " If it was pasted without its header, give its date with --published."


class Heading(NamedTuple):
    """A memo's number, date and subject, with its normalized text and the fields that follow the subject."""

    normalized: NormalizedText
    number: str | None
    # Offsets in the original text, because the number and the marks are removed from the normalized one.
    spans: dict[str, Span]
    published: date
    published_span: Span | None
    subject: Subject
    body: list[Field]
    problems: list[Unreadable]


def read_heading(original: str, given_date: date | None = None) -> Heading:
    """Normalize the text and read its heading, or raise `NotAMemo`. `given_date` stands in for a missing date."""
    normalized = NormalizedText(original)
    normalized.drop_page_lines()
    normalized.normalize_characters()
    remarks, mark_span = extract_marks(normalized) if "*" in original else ("", None)
    normalized.strip_markup()
    restore_spaces(normalized)
    add_missing_colons(normalized)
    normalized.drop_letterhead()
    number, number_span = _extract_number(normalized)
    _join_wrapped_labels(normalized)
    text = normalized.text
    labels = find_labels(text)
    subject_index = next((index for index, label in enumerate(labels) if label.kind == "subject"), None)
    problems: list[Unreadable] = []
    spans = {path: span for path, span in (("number", number_span), ("marks", mark_span)) if span}
    if subject_index is None:
        if given_date is None:
            raise NotAMemo(f"The text has no memo date and subject.{_IF_PASTED}")
        untitled = Subject(NO_SUBJECT, marks=marks_in(remarks), remarks=remarks, field_count=0)
        return Heading(
            normalized, number, spans, given_date, None, untitled, split_into_fields(text, labels, problems), problems
        )
    labels = _without_title_words(text, labels, subject_index)
    fields = split_into_fields(text, labels, problems)
    found = _find_memo_date(text, fields[:subject_index], labels[subject_index].start)
    published = to_date(found[0]) if found else given_date
    if not published:
        advice = "" if found else _IF_PASTED
        raise NotAMemo(f"The text has a subject, but no real memo date before it.{advice}")
    subject = read_subject(text, fields[subject_index:], remarks)
    if not subject.title:
        raise NotAMemo("The text has a date, but no subject.")
    body = fields[subject_index + subject.field_count :]
    published_span = found.span() if found else None
    return Heading(normalized, number, spans, published, published_span, subject, body, problems)


def _join_wrapped_labels(normalized: NormalizedText) -> None:
    """Remove the second line of a label that a two-column layout has put between the lines of its value."""
    wrapped = [match for match in _WRAPPED_LABEL.finditer(normalized.text) if ":" not in match[2]]
    normalized.rewrite((match.end(2), match.end(), "") for match in wrapped)


def _find_memo_date(text: str, fields_before: list[Field], subject_start: int) -> re.Match[str] | None:
    """Return the date in the last date field before the subject or, without such a field, just before the subject."""
    date_fields = [field for field in fields_before if field.kind == "date"]
    if date_fields:
        return A_DATE.match(text, date_fields[-1].start, date_fields[-1].end)
    return A_DATE.search(text, max(subject_start - 40, 0), subject_start)


def _without_title_words(text: str, labels: list[Label], subject_index: int) -> list[Label]:
    """Return the labels without the headings that are words of the title.

    In "Acme - Contract Adjustment", the action is part of the title and heads no section.
    """
    index = subject_index + 1
    while index < len(labels) and labels[index].is_heading and labels[index].kind != "ending":
        before = text[labels[subject_index].end : labels[index].start]
        if len(before) > 250 or LOWERCASE_WORDS.search(before.partition(" - ")[2]):
            break
        index += 1
    return labels[: subject_index + 1] + labels[index:]


def _extract_number(normalized: NormalizedText) -> tuple[str | None, Span | None]:
    """Remove the memo's number from the text, and return it with its span in the original.

    The number may stand anywhere, even on every page, but is never part of a citation.
    """
    text = normalized.text
    subject = _SUBJECT.search(text)
    top = subject.start() if subject else 0
    uncited = [match for match in _NUMBER.finditer(text) if match.start() < top or not _is_cited(text, match)]
    if not uncited:
        return None, None
    span = normalized.original_span(uncited[0].start(), uncited[0].end(1))
    normalized.rewrite((*match.span(), "") for match in uncited if match[1] == uncited[0][1])
    return uncited[0][1], span


def _is_cited(text: str, match: re.Match[str]) -> bool:
    before = lowered(text[max(match.start() - 120, 0) : match.end(1)])
    if any(citation.end() == len(before) for citation in CITATION.finditer(before)):
        return True
    # A number in brackets or after a lower-case word belongs to its sentence.
    lead = text[max(match.start() - 40, 0) : match.start()]
    return lead.rfind("(") > lead.rfind(")") or bool(re.search(r"(?:\b(?:see|in|and|of|to|by)|CUSIP|No\.) ?$", lead))
