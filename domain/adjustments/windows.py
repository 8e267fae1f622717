"""Finds the class that a determination is about, and its stages in the window."""

from occledger.domain.adjustments.root_state import RootState
from occledger.domain.adjustments.segment import Segment
from occledger.domain.contracts.baskets import Basket
from occledger.domain.corporate_actions.dated_changes import CorporateAction
from occledger.domain.memos.steps import names_of


def window_root_states(segment: Segment, action: CorporateAction, root: str) -> list[RootState]:
    """The stages, oldest first, of the class that carried one of the memo's names for this root in its window.

    A determination may name a root that its class has since left. It never means an earlier class of the same root.
    """
    reading, first = action.memo.reading, action.first_day
    day = reading.determined_day
    candidates = []
    for name in reversed(names_of(reading, root)):
        left = segment.on(name, day).left
        candidates += [name, left.now] if left and left.now and left.on >= first else [name]
    classes = [root_states for name in candidates if (root_states := list(segment.class_back_to(first, name, day)))]
    waiting = (root_states for root_states in classes if any(root_state.waits for root_state in root_states))
    return next(waiting, classes[0] if classes else [])[::-1]


def under_earlier_names(segment: Segment, basket: Basket, later: list[RootState]) -> Basket | None:
    """The basket as it was called before these stages, or None if more than names changed in them."""
    if not all(map(_changes_only_names, later)):
        return None
    arrivals = {(root_state.root, root_state.since) for root_state in later}
    for transition in reversed(segment.transitions):
        for change in transition.tickers if (transition.new_root, transition.on) in arrivals else ():
            basket = basket.renamed(change.new, change.old)
    return basket


def _changes_only_names(root_state: RootState) -> bool:
    recited_adjustment = root_state.terms and root_state.terms.sources.recited_adjustment
    if recited_adjustment and recited_adjustment.on == root_state.since:
        return False
    memo = root_state.stated_by
    return memo is None or root_state.came_from != root_state.root or bool(memo.reading.ticker_changes)
