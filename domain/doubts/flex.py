"""FLEX classes whose non-FLEX sibling was adjusted without them."""

from collections.abc import Iterator
from datetime import date

from occledger.domain.adjustments.segment import Segment
from occledger.domain.contracts.symbols import ANY_FLEX, FLEX_PREFIXES, is_adjusted, is_flex
from occledger.domain.corporate_actions.dated_changes import CorporateAction
from occledger.domain.corporate_actions.underlying_changes import is_standard
from occledger.domain.doubts.doubt import Doubt, Effect, on_account_of
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.steps import Step


def flex_siblings_left_out(segment: Segment) -> Iterator[Doubt]:
    """A memo applies only to the roots that it names, so a FLEX root that it leaves out becomes unknown.

    NS becomes SUN1, and the memo says nothing of 2NS. Either there were no such contracts, or they were adjusted too.
    """
    for memo, root, day in _adjusted_roots(segment):
        if is_flex(root):
            continue
        siblings = [prefix + root for prefix in FLEX_PREFIXES if prefix + root in segment.flex_roots]
        if not is_adjusted(root):
            siblings.append(ANY_FLEX + root)
        for sibling in siblings:
            terms = segment.state_of(sibling, day).terms
            is_covered = (sibling, day) in segment.covered or sibling in memo.reading.named_roots
            if terms and terms.legs is not None and not is_covered:
                reason = f"Memo {memo.id} adjusts {root} on {day} without naming this FLEX root."
                yield on_account_of(memo, Doubt(sibling, day, Effect.HIDES_EVERYTHING, reason))


def _adjusted_roots(segment: Segment) -> Iterator[tuple[Memo, str, date]]:
    """Yield each memo that adjusts a root, with that root and the first day on which it does."""
    for action in segment.actions:
        for root, day in _roots_adjusted_by(action):
            yield action.memo, root, day
    for listed in segment.listed:
        if listed.moves or listed.effect in ("changes strikes", "adjusts"):
            for root in listed.memo.reading.roots:
                yield listed.memo, root, listed.memo.start


def _roots_adjusted_by(action: CorporateAction) -> list[tuple[str, date]]:
    reading = action.memo.reading
    if reading.determines:
        return []
    if action.hold:
        return [(root, action.first_day) for root in reading.roots]
    changed = {step.root for step in action.memo.steps if not _only_restates(step)}
    return [(step.root, step.on) for step in action.memo.steps if step.first and step.root in changed]


def _only_restates(step: Step) -> bool:
    """Return whether the step only repeats the standard terms, as a memo on a new name or CUSIP does."""
    standard = step.basket is not None and is_standard(step.root, step.basket) and not is_adjusted(step.root)
    return standard and not (step.rename or step.strikes or step.tickers) and step.broker_to_broker is None
