"""A memo's kind follows from what it states, by the table KINDS. A notice is what is left."""

import re
from collections.abc import Callable
from typing import NamedTuple

from occledger.adapters.reader.layout.subject import CALLED_OFF, Subject, kind_of_action
from occledger.adapters.reader.sentences.memo_statements import Stated
from occledger.adapters.reader.sentences.prose import Prose
from occledger.adapters.reader.terms.blocks import Body
from occledger.domain.memos.reading import Kind

_CORPORATE_ACTION = re.compile(
    r"adjust|split|distribution|dividend|merger|settlement|symbol|consolidat|liquidat|separation|matur|redempt|rights"
    r"|warrant|spin|exchange|accelerat|cancel|reclass|conver|broker|deliverable|bankrupt|reorgani"
)
_NOT_ADJUSTED = re.compile(
    r"(?:options|contracts) (?:will|are) not (?:be |being )?adjusted(?! for the (?:regular|ordinary))"
    r"|no (?:contract )?adjustment (?:will be|is being|is) made"
    r"|(?:does|do|will) not (?:call for|require|result in) an? (?:contract )?adjustment"
)


class Facts(NamedTuple):
    # What the subject alone announces.
    titled: Kind
    names_options: bool
    is_about_flex_series: bool
    is_called_off: bool
    is_undated: bool
    fixes_an_amount: bool
    fixes_cash_in_lieu: bool
    states_terms: bool
    # Its subject names a corporate action, and it does not say that the options are left alone.
    promises_terms: bool


KINDS: tuple[tuple[Callable[[Facts], bool], Kind], ...] = (
    (lambda facts: not facts.names_options or facts.is_about_flex_series, "notice"),
    (lambda facts: facts.is_called_off, "anticipated"),
    (lambda facts: facts.titled == "cash_in_lieu", "cash_in_lieu"),
    (lambda facts: facts.titled == "final_consideration", "final_consideration"),
    (lambda facts: facts.is_undated and (facts.titled != "notice" or facts.states_terms), "anticipated"),
    (lambda facts: facts.fixes_an_amount and facts.fixes_cash_in_lieu, "cash_in_lieu"),
    (lambda facts: facts.fixes_an_amount, "final_consideration"),
    # Terms that are promised and not found hold the memo.
    (lambda facts: facts.states_terms or facts.promises_terms, "adjustment"),
)


def kind_of(facts: Facts) -> Kind:
    return next((kind for fits, kind in KINDS if fits(facts)), "notice")


def facts_of(prose: Prose, subject: Subject, body: Body, stated: Stated) -> Facts:
    draft, action = prose.draft, subject.action.lower()
    titled, effective = kind_of_action(action), draft.get("effective")
    has_fields = body.has_deliverable or bool(draft.get("strike_changes"))
    moves = any(rename.old != rename.new for rename in draft.get("renames") or ())
    states_terms = has_fields or moves or stated.changes_terms or prose.changes_settlement(titled == "notice")
    says_not_adjusted = bool(_NOT_ADJUSTED.search(prose.low))
    revises = bool({"update", "correction"} & set(subject.marks) or draft.get("replaces"))
    withdrawn = CALLED_OFF.search(f"{action} {subject.remarks}") or (
        says_not_adjusted and revises and titled != "notice"
    )
    called_off = stated.calls_off(effective if has_fields else None) and (revises or titled != "notice")
    dated = bool(effective or any(clause.on for clause in subject.clauses + body.clauses))
    restates = body.has_deliverable or "broker" not in prose.low
    return Facts(
        titled=titled,
        names_options=bool(draft.get("roots") or subject.problems or (body.has_deliverable and not subject.futures)),
        is_about_flex_series=titled == "notice" and "flex" in action,
        is_called_off=(called_off and not prose.changes_settlement(True))
        or bool(withdrawn and not (has_fields or stated.changes_terms or stated.new_date)),
        is_undated=_is_undated(prose, subject, body, titled),
        fixes_an_amount=titled != "notice"
        and restates
        and prose.says_determined(dated, stated)
        and not (effective and subject.marks),
        fixes_cash_in_lieu="cash in lieu amount is" in prose.low,
        states_terms=states_terms or bool(stated.new_date and revises and titled != "notice"),
        promises_terms=titled != "notice"
        and not says_not_adjusted
        and bool(_CORPORATE_ACTION.search(f"{action} {subject.remarks.lower()}")),
    )


def _is_undated(prose: Prose, subject: Subject, body: Body, titled: Kind) -> bool:
    """In "Distribution and Anticipated Name Change", a firm date belongs to the part that is not anticipated."""
    if subject.undated or (body.undated and not subject.effective):
        return True
    if titled != "anticipated":
        return False
    action = subject.action.lower()
    dated = prose.draft.get("effective") or (subject.effective and body.has_deliverable)
    if action.startswith("anticipat") or body.undated or not dated:
        return True
    waits = any(listed.basket.pending for listed in body.listed)
    if re.search(r"anticipated (?:contract |further )?(?:adjustment|cash settlement)", action) and not waits:
        prose.draft.doubt("terms_conflict", "an anticipated or a dated adjustment", "both", subject.span)
    return False
