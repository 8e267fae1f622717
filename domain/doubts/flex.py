"""FLEX classes whose listed sibling was adjusted without them."""

from collections.abc import Iterator
from datetime import date

from occledger.domain.adjustments.segment import Segment
from occledger.domain.contracts.symbols import ANY_FLEX, FLEX_PREFIXES, is_adjusted, is_flex
from occledger.domain.corporate_actions.dated_changes import CorporateAction
from occledger.domain.corporate_actions.underlying_changes import is_standard
from occledger.domain.doubts.doubt import Doubt, Effect, on_account_of
from occledger.domain.memos.steps import Step


def flex_siblings_left_out(segment: Segment) -> Iterator[Doubt]:
    """A memo applies only to the roots that it names, so a FLEX root that it leaves out becomes unknown.

    NS becomes SUN1, and the memo says nothing of 2NS. Either there were no such contracts, or they were adjusted too.
    """
    adjusted = [(action.memo, _listed_roots_adjusted(action)) for action in segment.actions]
    adjusted += [
        (own.memo, [(root, own.memo.start) for root in own.memo.reading.roots if not is_flex(root)])
        for own in segment.listed
        if own.moves or own.does in ("changes strikes", "adjusts")
    ]
    for memo, roots in adjusted:
        for root, day in roots:
            reason = f"Memo {memo.id} adjusts {root} on {day} without naming this FLEX root."
            siblings = [prefix + root for prefix in FLEX_PREFIXES if prefix + root in segment.flex_roots]
            for sibling in siblings if is_adjusted(root) else [*siblings, ANY_FLEX + root]:
                terms = segment.on(sibling, day).terms
                spoken_for = (sibling, day) in segment.covered or sibling in memo.reading.named_roots
                if terms and terms.legs is not None and not spoken_for:
                    yield on_account_of(memo, Doubt(sibling, day, Effect.HIDES_EVERYTHING, reason))


def _listed_roots_adjusted(action: CorporateAction) -> list[tuple[str, date]]:
    reading = action.memo.reading
    if reading.determines:
        return []
    if action.hold:
        return [(root, action.first_day) for root in reading.roots if not is_flex(root)]
    changed = {step.root for step in action.memo.steps if not _only_restates(step)}
    return [
        (own.root, own.on) for own in action.memo.steps if own.first and own.root in changed and not is_flex(own.root)
    ]


def _only_restates(step: Step) -> bool:
    """As a memo on a new name or CUSIP does."""
    standard = step.basket is not None and is_standard(step.root, step.basket) and not is_adjusted(step.root)
    return standard and not (step.rename or step.strikes or step.tickers) and step.broker_to_broker is None
