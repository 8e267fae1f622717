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
    for news in segment.news:
        if news.what != "changed":
            continue
        for root_state in segment.everything_on(news.on):
            terms = root_state.terms
            spoken_for = root_state.root in news.memo.reading.named_roots or _is_adjusted(
                segment, root_state.root, news.on
            )
            if spoken_for or terms is None or terms.basis == "assumed":
                continue
            if any(leg.security and bare(leg.asset) == news.ticker for leg in terms.legs or ()):
                reason = (
                    f"{root_state.root} delivers {news.ticker}, which changed on {news.on} by memo {news.memo.id}, "
                    f"and no memo here adjusts {root_state.root} for that."
                )
                told_on = min(news.memo.published, news.on)
                doubt = Doubt(root_state.root, news.on, Effect.HIDES_EVERYTHING, reason, told_on=told_on)
                yield on_account_of(news.memo, doubt)


def _is_adjusted(segment: Segment, root: str, day: date) -> bool:
    """A memo that only renames the class, or changes how it settles or expires, says nothing of the stock."""
    steps = [
        step
        for action in segment.actions
        for step in action.memo.steps
        if step.on == day and root in (step.root, step.new_root)
    ]
    says_enough = not steps or any(step.basket or step.strikes or step.tickers for step in steps)
    return (root, day) in segment.covered and says_enough
