"""Finds the class that a determination is about, and that class's states in the window."""

from occledger.domain.adjustments.root_state import RootState
from occledger.domain.adjustments.segment import Segment
from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.baskets import Basket
from occledger.domain.corporate_actions.dated_changes import CorporateAction
from occledger.domain.memos.steps import successive_roots


def states_in_window(segment: Segment, action: CorporateAction, root: str) -> list[RootState]:
    """Return the states, oldest first, of the class that carried one of the memo's names for this root in its window.

    A determination may name a root that its class has since left. It never means an earlier class of the same root.
    Of several classes that fit, one that was waiting is preferred.
    """
    reading, first = action.memo.reading, action.first_day
    day = reading.determined_day
    candidates = []
    for name in reversed(successive_roots(reading, root)):
        candidates.append(name)
        departure = segment.state_of(name, day).departure
        if departure and departure.current_root and departure.on >= first:
            candidates.append(departure.current_root)
    histories = [list(segment.class_states_back_to(first, name, day)) for name in candidates]
    waiting = [states for states in histories if any(state.waits for state in states)]
    return next(filter(None, waiting or histories), [])[::-1]


def under_earlier_tickers(segment: Segment, basket: Basket, later: list[RootState]) -> Basket | None:
    """Return the basket as it was called before these later states, or None if more than names changed in them."""
    if not all(_changes_only_names(segment, state) for state in later):
        return None
    arrivals = {(state.root, state.since) for state in later}
    for transition in reversed(segment.transitions):
        if (transition.new_root, transition.on) in arrivals:
            for change in transition.tickers:
                basket = basket.renamed(change.new, change.old)
    return basket


def _changes_only_names(segment: Segment, state: RootState) -> bool:
    recital = state.terms and state.terms.sources.recital
    if recital and recital.on == state.since:
        return False
    memo = state.stated_by
    takes_new_root = segment.state_of(state.root, state.since - ONE_DAY).option_class != state.option_class
    return memo is None or takes_new_root or bool(memo.reading.ticker_changes)
