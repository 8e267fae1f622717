"""Classes that deliver a stock which has changed."""

from collections.abc import Iterator
from datetime import date

from occledger.domain.adjustments.segment import Segment
from occledger.domain.contracts.symbols import bare
from occledger.domain.doubts.doubt import Doubt, Effect, on_account_of


def changed_stocks(segment: Segment) -> Iterator[Doubt]:
    """A change in a delivered stock makes each class that delivers it unknown, unless a memo covers that class too.

    DSKM splits 4 for 1. DSKM1 delivered 40 DSKM, so OCC adjusted it that day as well, in a memo that the ledger lacks.
    We could multiply by four, but OCC decides case by case, and the ledger never derives terms.
    """
    for change in segment.underlying_changes:
        if change.kind != "changed":
            continue
        for state in segment.all_states(change.on):
            root = state.root
            if state.terms is None or state.terms.basis == "assumed":
                continue
            if not any(leg.security and bare(leg.asset) == change.ticker for leg in state.legs):
                continue
            if root in change.memo.reading.named_roots or _is_adjusted(segment, root, change.on):
                continue
            reason = (
                f"{root} delivers {change.ticker}, which changed on {change.on} by memo {change.memo.id}, and no memo "
                f"here adjusts {root} for that."
            )
            announced_on = min(change.memo.published, change.on)
            doubt = Doubt(root, change.on, Effect.HIDES_EVERYTHING, reason, announced_on=announced_on)
            yield on_account_of(change.memo, doubt)


def _is_adjusted(segment: Segment, root: str, day: date) -> bool:
    """A memo that only renames the class, or changes how it settles or expires, says nothing of the stock."""
    if (root, day) not in segment.covered:
        return False
    steps = [
        step
        for action in segment.actions
        for step in action.memo.steps
        if step.on == day and root in (step.root, step.new_root)
    ]
    return not steps or any(step.basket or step.strikes or step.tickers for step in steps)
