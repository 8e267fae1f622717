"""Decides a memo's kind from what it states: `facts_of` gathers the facts, and `kind_of` weighs them."""

import re
from typing import NamedTuple

from occledger.adapters.reader.draft import Draft
from occledger.adapters.reader.layout.subject import CALLED_OFF, Subject, kind_of_action
from occledger.adapters.reader.sentences.acceleration import mentions_acceleration
from occledger.adapters.reader.sentences.determinations import says_determined
from occledger.adapters.reader.sentences.memo_statements import MemoStatements
from occledger.adapters.reader.sentences.prose import SearchableProse
from occledger.adapters.reader.sentences.settlement import announces_settlement_change, mentions_settlement_change
from occledger.adapters.reader.terms.blocks import LabelledTerms
from occledger.domain.memos.reading import Kind

_CORPORATE_ACTION = re.compile(
    r"adjust|split|distribution|dividend|merger|settlement|symbol|consolidat|liquidat|separation|matur|redempt|rights"
    r"|warrant|spin|exchange|accelerat|cancel|reclass|conver|broker|deliverable|bankrupt|reorgani"
)
# Words which say that the options are left as they are.
_NOT_ADJUSTED = re.compile(
    r"(?:options|contracts) (?:will|are) not (?:be |being )?adjusted(?! for the (?:regular|ordinary))"
    r"|no (?:contract )?adjustment (?:will be|is being|is) made"
    r"|(?:does|do|will) not (?:call for|require|result in) an? (?:contract )?adjustment"
)


class MemoFacts(NamedTuple):
    """The facts about a memo that decide its kind."""

    # The kind that the title alone announces.
    title_kind: Kind
    names_options: bool
    is_about_flex_series: bool
    is_called_off: bool
    is_undated: bool
    fixes_an_amount: bool
    fixes_cash_in_lieu: bool
    states_terms: bool
    # Its subject names a corporate action, and it does not say that the options are left alone.
    promises_terms: bool


def kind_of(facts: MemoFacts) -> Kind:
    """Return the kind of a memo with these facts. The first rule that fits decides, and a notice is what is left."""
    if not facts.names_options or facts.is_about_flex_series:
        return "notice"
    if facts.is_called_off:
        return "anticipated"
    if facts.title_kind in ("cash_in_lieu", "final_consideration"):
        return facts.title_kind
    if facts.is_undated and (facts.title_kind != "notice" or facts.states_terms):
        return "anticipated"
    if facts.fixes_an_amount:
        return "cash_in_lieu" if facts.fixes_cash_in_lieu else "final_consideration"
    # Terms that are promised and not found then hold the memo.
    if facts.states_terms or facts.promises_terms:
        return "adjustment"
    return "notice"


def facts_of(prose: SearchableProse, subject: Subject, terms: LabelledTerms, statements: MemoStatements) -> MemoFacts:
    """Gather the facts that decide the memo's kind."""
    draft, action = prose.draft, subject.action.lower()
    title_kind = kind_of_action(action)
    titled_notice = title_kind == "notice"
    says_not_adjusted = bool(_NOT_ADJUSTED.search(prose.lowercase))
    names_an_action = bool(_CORPORATE_ACTION.search(subject.announcement))
    is_withdrawn = _is_withdrawn(draft, subject, terms, statements, says_not_adjusted and not titled_notice)
    return MemoFacts(
        title_kind=title_kind,
        names_options=bool(draft.get("roots") or subject.problems or (terms.has_deliverable and not subject.futures)),
        is_about_flex_series=titled_notice and "flex" in action,
        is_called_off=is_withdrawn or _is_called_off_in_prose(prose, subject, terms, statements, titled_notice),
        is_undated=_is_undated(prose, subject, terms, title_kind),
        fixes_an_amount=not titled_notice and _fixes_an_amount(prose, subject, terms, statements),
        fixes_cash_in_lieu="cash in lieu amount is" in prose.lowercase,
        states_terms=_states_terms(prose, subject, terms, statements, titled_notice),
        promises_terms=names_an_action and not titled_notice and not says_not_adjusted,
    )


def _has_labelled_change(draft: Draft, terms: LabelledTerms) -> bool:
    return terms.has_deliverable or bool(draft.get("strike_changes"))


def _revises_a_memo(draft: Draft, subject: Subject) -> bool:
    return "update" in subject.marks or "correction" in subject.marks or bool(draft.get("replaces"))


def _is_withdrawn(
    draft: Draft, subject: Subject, terms: LabelledTerms, statements: MemoStatements, denies_adjustment: bool
) -> bool:
    """Return whether the subject calls the action off, or an update denies it, with no terms or date in its place."""
    if _has_labelled_change(draft, terms) or statements.changes_terms or statements.new_date:
        return False
    if CALLED_OFF.search(subject.announcement):
        return True
    return denies_adjustment and _revises_a_memo(draft, subject)


def _is_called_off_in_prose(
    prose: SearchableProse, subject: Subject, terms: LabelledTerms, statements: MemoStatements, titled_notice: bool
) -> bool:
    """Return whether a sentence calls the action off. A memo that also changes settlement still adjusts."""
    draft = prose.draft
    if titled_notice and not _revises_a_memo(draft, subject):
        return False
    effective = draft.get("effective") if _has_labelled_change(draft, terms) else None
    return statements.calls_off(effective) and not announces_settlement_change(prose)


def _fixes_an_amount(
    prose: SearchableProse, subject: Subject, terms: LabelledTerms, statements: MemoStatements
) -> bool:
    """Return whether the memo fixes an amount that an earlier one left pending.

    A memo on broker-to-broker settlement without a deliverable does not, and nor does a dated update.
    """
    effective = prose.draft.get("effective")
    if "broker" in prose.lowercase and not terms.has_deliverable:
        return False
    if effective and subject.marks:
        return False
    has_a_date = bool(effective) or any(clause.on for clause in subject.clauses + terms.clauses)
    return says_determined(prose, statements, has_a_date)


def _states_terms(
    prose: SearchableProse, subject: Subject, terms: LabelledTerms, statements: MemoStatements, titled_notice: bool
) -> bool:
    """Return whether the memo changes any term. Under the title of a notice, settlement must change firmly and now."""
    draft = prose.draft
    renames_a_root = any(rename.old != rename.new for rename in draft.get("renames") or ())
    if _has_labelled_change(draft, terms) or renames_a_root or statements.changes_terms:
        return True
    if titled_notice:
        return announces_settlement_change(prose)
    moves_the_date = bool(statements.new_date) and _revises_a_memo(draft, subject)
    return moves_the_date or mentions_settlement_change(prose) or mentions_acceleration(prose)


def _is_undated(prose: SearchableProse, subject: Subject, terms: LabelledTerms, title_kind: Kind) -> bool:
    """Return whether the memo has no firm date. Hold one that is both dated and called an anticipated adjustment.

    In "Distribution and Anticipated Name Change", a firm date belongs to the part that is not anticipated.
    """
    if subject.undated or (terms.undated and not subject.effective):
        return True
    if title_kind != "anticipated":
        return False
    action = subject.action.lower()
    dated = prose.draft.get("effective") or (subject.effective and terms.has_deliverable)
    if action.startswith("anticipat") or terms.undated or not dated:
        return True
    has_pending = any(parsed.basket.pending for parsed in terms.baskets)
    if re.search(r"anticipated (?:contract |further )?(?:adjustment|cash settlement)", action) and not has_pending:
        prose.draft.add_finding("terms_conflict", "an anticipated or a dated adjustment", "both", subject.span)
    return False
