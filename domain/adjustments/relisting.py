"""When a plain root that its class has left, or ended under, is listed again. A flotation causes no memo."""

from datetime import date

from occledger.domain.adjustments.root_state import ContractTransition, OptionClass, RootState, Turn, unadjusted_terms
from occledger.domain.adjustments.segment import Segment
from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.symbols import FLEX_PREFIXES, LONGEST_SERIES, is_adjusted
from occledger.domain.corporate_actions.dated_changes import RELISTED_AFTER, TickerInUse


def relist(segment: Segment, in_use: TickerInUse) -> None:
    """A root that was given up is listed again once a later memo shows a stock trading under that ticker.

    DMAT became DRWN, which years later spun off a new DMAT. Options under DMAT are the new company's from the spin-off.
    If the memo does not show since when the ticker is in use, they are taken to be from 30 days after the move.
    """
    for root in (in_use.ticker, *(prefix + in_use.ticker for prefix in FLEX_PREFIXES)):
        if root not in segment.root_states and root not in segment.opening:
            continue
        state = segment.state_of(root)
        day = _relisted_on(state, in_use)
        if day is None:
            continue
        if state.terms is None:
            later = [vacant.since for vacant in segment.root_states.get(root, ()) if vacant.since > day]
            for since in (day, *later):
                segment.set_terms(root, since, unadjusted_terms(root))
        else:
            segment.add_state(RootState(root, day, OptionClass(root, day), unadjusted_terms(root)))
            segment.transitions.append(ContractTransition(day, Turn.RELISTING, root, None))


def _relisted_on(state: RootState, in_use: TickerInUse) -> date | None:
    """Return the day from which the root stands for a new class, or None if the memo may be about the old stock."""
    if state.terms is None and state.departure:
        left_on = state.departure.on
        if in_use.shown_by == "took" and in_use.memo is not state.departure.memo:
            return in_use.on
        earliest = left_on + RELISTED_AFTER
        if in_use.shown_by == "named":
            is_of_new_stock = in_use.memo.published > left_on and in_use.on > earliest
        else:
            is_of_new_stock = in_use.memo.published > state.departure.memo.published
    elif state.class_ends_on:
        earliest = max(state.class_ends_on, state.since) + ONE_DAY
        is_of_new_stock = in_use.on >= earliest
    else:
        return None
    if not is_of_new_stock:
        return None
    return min(in_use.on, max(earliest, in_use.first_day))


def state_after_longest_series(state: RootState) -> RootState | None:
    """Return what a plain root stands for once every series of its last class must have expired, if that class is gone.

    SPRK was merged away in 2020. By 2024, an option under SPRK can only be some other company's.
    """
    if is_adjusted(state.root):
        return None
    if state.terms is None and state.departure:
        gone_on = state.departure.on
    elif state.terms and (state.delivers_only_cash or state.terms.acceleration):
        gone_on = state.terms.since or state.since
    else:
        return None
    day = gone_on + LONGEST_SERIES + ONE_DAY
    return state._replace(since=day, terms=unadjusted_terms(state.root), stated_by=None)
