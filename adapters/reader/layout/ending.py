"""Decides whether a text is a whole memo, and only one."""

import re

from occledger.adapters.reader.draft import Draft
from occledger.adapters.reader.layout.fields import TERM_KINDS, Field
from occledger.adapters.reader.layout.subject import Subject
from occledger.domain.memos.identity import squeezed

# A cut inside a subject can leave what looks like a short notice.
_SHORTEST_NOTICE = 120
_ABBREVIATED = re.compile(r"(?:\b(?:Inc|Corp|Co|Ltd|[A-Z])|\$[0-9,]+)\.$")


def check_ending(draft: Draft, subject: Subject, body: list[Field], option_fields: list[Field]) -> None:
    """Add a finding if the text holds a second memo, or lacks OCC's closing paragraphs.

    A text without them only gets a warning if its terms are evidently whole. Otherwise it is held as cut off.
    """
    for field in body:
        if field.kind == "subject":
            repeated = squeezed(draft.text[field.start : field.start + 400]).startswith(squeezed(subject.title))
            # A page header repeats the subject before the ending; a second memo starts after it.
            if not repeated or any(other.kind == "ending" and other.label_start < field.label_start for other in body):
                draft.add_finding("several_memos", "one subject", "another", (field.label_start, field.end))
                break
    if any(field.kind == "ending" for field in body):
        return
    last = (max(len(draft.text) - 60, 0), len(draft.text))
    code = "ending_missing" if _terms_have_ended(draft, subject, option_fields) else "cut_off"
    draft.add_finding(code, "the disclaimer", f'an end at "{draft.quote(last)}"', last)


def _terms_have_ended(draft: Draft, subject: Subject, fields: list[Field]) -> bool:
    """Return whether a text without its closing paragraphs evidently has all its terms."""
    kind, text = draft.get("kind"), draft.text.rstrip()
    if kind == "anticipated":
        return bool(fields)
    if kind == "notice":
        return _notice_has_ended(subject, body_length=len(text) - subject.end)
    if any(finding.holds for finding in draft.findings):
        return False
    if not any(field.kind in TERM_KINDS or field.kind == "terms" for field in fields):
        # Terms in sentences are whole if the last sentence is. The checks hold a memo that has stated none.
        return text.endswith(".") and not _ABBREVIATED.search(text[-8:])
    return _labelled_terms_have_ended(draft, subject, fields, text)


def _notice_has_ended(subject: Subject, body_length: int) -> bool:
    if subject.kind == "notice" and (subject.clauses or subject.futures):
        return body_length > 0
    return body_length > _SHORTEST_NOTICE and not subject.clauses


def _labelled_terms_have_ended(draft: Draft, subject: Subject, fields: list[Field], text: str) -> bool:
    """Return whether the text has every part that its terms call for, and does not stop inside a value."""
    if not any(field.kind == "deliverable" for field in fields):
        return False
    at_the_end = [
        path for path, (_, end) in draft.spans.items() if end >= len(text) and not path.startswith("workings")
    ]
    if at_the_end and not _ends_with_the_last_cusip(draft, at_the_end):
        return False
    baskets = [stated.basket for stated in draft.get("deliverables") or ()]
    explains_delay = draft.get("delayed") and "until" in text[draft.spans["delayed"][0] :]
    if any(basket.pending for basket in baskets) and not explains_delay:
        return False
    if "accelerat" in subject.action.lower() and not draft.get("acceleration"):
        return False
    has_multiplier = draft.get("multiplier") or draft.get("multipliers")
    if any(basket.securities for basket in baskets) and not has_multiplier:
        return False
    last_kind = fields[-1].kind
    return last_kind not in TERM_KINDS or (last_kind == "multiplier" and text.endswith(")"))


def _ends_with_the_last_cusip(draft: Draft, at_the_end: list[str]) -> bool:
    """Return whether the text ends with a whole CUSIP, and every security has one.

    Any other value at the very end may have been cut: 150 may have been 1500. But a CUSIP has nine characters, and OCC
    gives the CUSIPs after the terms.
    """
    securities = [leg for stated in draft.get("deliverables") or () for leg in stated.basket.securities or ()]
    only_cusips = all(path.endswith(".cusip") for path in at_the_end)
    return only_cusips and all(leg.cusip and len(leg.cusip) == 9 for leg in securities)
