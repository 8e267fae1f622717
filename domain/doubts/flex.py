"""FLEX classes, which memos name only if they have contracts."""

from collections.abc import Iterator
from datetime import date

from occledger.domain.adjustments.root_state import RootState
from occledger.domain.adjustments.segment import Segment
from occledger.domain.contracts.symbols import ANY_FLEX, FLEX_PREFIXES, LONGEST_SERIES, is_adjusted, is_flex
from occledger.domain.corporate_actions.underlying_changes import is_standard
from occledger.domain.doubts.doubt import Doubt, Effect, on_account_of
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.steps import Step


def flex_siblings_left_out(segment: Segment) -> Iterator[Doubt]:
    """A FLEX root is in doubt if a memo changes its sibling's deliverable, and names no FLEX root at all.

    NS becomes SUN1, and the memo says nothing of 2NS. Either there were no such contracts, or they were adjusted too,
    and by the end of the longest series it no longer matters. A memo that names 2NS shows that 1NS had none. Where only
    strikes changed, the terms stand. In each case, no contract of the FLEX root is followed across that day.
    """
    for memo, root, day, changes_deliverable in _adjusted_roots(segment):
        if is_flex(root):
            continue
        siblings = [prefix + root for prefix in FLEX_PREFIXES if prefix + root in segment.roots]
        if not is_adjusted(root):
            siblings.append(ANY_FLEX + root)
        for sibling in siblings:
            terms = segment.state_of(sibling, day).terms
            is_covered = (sibling, day) in segment.covered or sibling in memo.reading.named_roots
            if terms is None or terms.legs is None or is_covered:
                continue
            reason = f"Memo {memo.id} adjusts {root} on {day} without naming this FLEX root."
            doubt = Doubt(sibling, day, Effect.STOPS_CONTRACTS, reason)
            # A class that a memo has given terms of its own does have contracts, and those terms are out of date.
            if changes_deliverable and is_adjusted(sibling):
                doubt = doubt._replace(effect=Effect.HIDES_EVERYTHING)
            elif changes_deliverable and not any(map(is_flex, memo.reading.roots)):
                doubt = doubt._replace(effect=Effect.HIDES_EVERYTHING, end=day + LONGEST_SERIES)
            yield on_account_of(memo, doubt)


def assumed_flex_roots(state: RootState) -> Iterator[Doubt]:
    """An assumed answer for a FLEX root says that it is one, since its leading digit is easily taken for a slip."""
    if is_flex(state.root) and state.terms and state.terms.basis == "assumed":
        reason = "A root with a leading digit is a FLEX class, whose contracts have custom terms."
        yield Doubt(state.root, state.since, Effect.WARNS, reason)


def _adjusted_roots(segment: Segment) -> Iterator[tuple[Memo, str, date, bool]]:
    """Yield each memo that changes a root's contracts, with the root, the day, and whether the deliverable changes."""
    for action in segment.actions:
        memo = action.memo
        if memo.reading.determines:
            continue
        for root in memo.reading.roots:
            steps = [step for step in memo.steps if step.root == root]
            if action.hold:
                yield memo, root, action.first_day, True
            elif any(map(_changes_deliverable, steps)):
                yield memo, root, steps[0].on, True
            elif any(step.strikes for step in steps):
                yield memo, root, steps[0].on, False
    for listed in segment.listed:
        if listed.moves or listed.effect in ("changes strikes", "adjusts"):
            for root in listed.memo.reading.roots:
                yield listed.memo, root, listed.memo.start, listed.effect != "changes strikes"


def _changes_deliverable(step: Step) -> bool:
    if step.rename or step.tickers or step.removed:
        return True
    return step.basket is not None and (is_adjusted(step.root) or not is_standard(step.root, step.basket))
