"""Decides whether a text is a whole memo, and only one."""

import re

from occledger.adapters.reader.draft import Draft
from occledger.adapters.reader.layout.fields import TERMS, Field
from occledger.adapters.reader.layout.subject import Subject
from occledger.domain.memos.identity import squeezed

# A cut inside a subject can leave what looks like a short notice.
_SHORTEST_NOTICE = 120
_ABBREVIATED = re.compile(r"(?:\b(?:Inc|Corp|Co|Ltd|[A-Z])|\$[0-9,]+)\.$")


def check_ending(draft: Draft, subject: Subject, body: list[Field], option_fields: list[Field]) -> None:
    for part in body:
        if part.kind == "subject":
            repeated = squeezed(draft.text[part.start : part.start + 400]).startswith(squeezed(subject.title))
            # A page header repeats the subject before the ending; a second memo starts after it.
            if not repeated or any(other.kind == "ending" and other.label < part.label for other in body):
                draft.doubt("several_memos", "one subject", "another", (part.label, part.end))
                break
    if any(part.kind == "ending" for part in body):
        return
    last = (max(len(draft.text) - 60, 0), len(draft.text))
    code = "ending_missing" if _terms_have_ended(draft, subject, option_fields) else "cut_off"
    draft.doubt(code, "the disclaimer", f'an end at "{draft.words(last)}"', last)


def _terms_have_ended(draft: Draft, subject: Subject, fields: list[Field]) -> bool:
    kind, text = draft.get("kind"), draft.text.rstrip()
    if kind == "anticipated":
        return bool(fields)
    if kind == "notice":
        plainly_notice = subject.kind == "notice" and (subject.clauses or subject.futures)
        return len(text) - subject.end > (0 if plainly_notice else _SHORTEST_NOTICE) and bool(
            plainly_notice or not subject.clauses
        )
    if any(finding.holds for finding in draft.findings):
        return False
    if not any(part.kind in TERMS or part.kind == "terms" for part in fields):
        # Terms in sentences are whole if the last sentence is. The checks hold a memo that has stated none.
        return text.endswith(".") and not _ABBREVIATED.search(text[-8:])
    if not any(part.kind == "deliverable" for part in fields):
        return False
    at_the_end = [
        path for path, (_, end) in draft.spans.items() if end >= len(text) and not path.startswith("workings")
    ]
    if at_the_end and not _ends_with_the_last_cusip(draft, at_the_end):
        return False
    closed = fields[-1].kind not in TERMS or (fields[-1].kind == "multiplier" and text.endswith(")"))
    baskets = [stated.basket for stated in draft.get("deliverables") or ()]
    if any(basket.pending for basket in baskets) and not (
        draft.get("delayed") and "until" in text[draft.spans["delayed"][0] :]
    ):
        return False
    if "accelerat" in subject.action.lower() and not draft.get("acceleration"):
        return False
    return closed and (
        bool(draft.get("multiplier") or draft.get("multipliers")) or not any(basket.securities for basket in baskets)
    )


def _ends_with_the_last_cusip(draft: Draft, at_the_end: list[str]) -> bool:
    """Return whether the text ends with a whole CUSIP, and every security has one.

    Any other value at the very end may have been cut: 150 may have been 1500. But a CUSIP has nine characters, and OCC
    gives the CUSIPs after the terms.
    """
    securities = [leg for stated in draft.get("deliverables") or () for leg in stated.basket.securities or ()]
    only_cusips = all(path.endswith(".cusip") for path in at_the_end)
    return only_cusips and all(leg.cusip and len(leg.cusip) == 9 for leg in securities)
