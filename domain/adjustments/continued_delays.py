"""A delay that began under one memo may go on under the next."""

from datetime import date

from occledger.domain.adjustments.delays import pair_off
from occledger.domain.contracts.baskets import pending_parts
from occledger.domain.contracts.legs import Leg, LegKind, Legs, firm_cash
from occledger.domain.contracts.symbols import bare
from occledger.domain.memos.memo import Memo


def with_continued_delays(legs: Legs, old_legs: Legs, memo: Memo) -> Legs:
    """Return the memo's legs, where each sum that it still lists as pending is the same sum, and its wait goes on.

    A symbol change in the middle of a wait for cash in lieu opens no second window. If the memo was written before
    the sum was fixed, and takes effect after, it gets the fixed amount: it could not have known.
    """
    delayed = [leg for leg in old_legs if _was_waiting_when_written(leg, memo)]
    if not delayed or _was_paid_and_split_again(legs, old_legs):
        return legs
    pending_places = [place for place, leg in enumerate(legs) if leg.pending]
    delivered = {bare(leg.asset) for leg in legs if leg.security}
    pairs = pair_off(delayed, [leg.pending for leg in legs if leg.pending], delivered)
    if not pairs:
        return legs
    continued = list(legs)
    for index, old_leg in pairs.items():
        place = pending_places[index]
        if old_leg.waits:
            continued[place] = legs[place]._replace(delay=old_leg.delay, awaited=old_leg.awaited, place=old_leg.place)
        elif old_leg.kind is LegKind.CASH:
            continued[place] = old_leg
    return tuple(_with_old_delay(leg, old_legs, memo) for leg in continued)


def _was_waiting_when_written(leg: Leg, memo: Memo) -> bool:
    if leg.delay is None:
        return False
    return leg.waits or memo.published <= (leg.delay.released_on or date.min)


def _was_paid_and_split_again(legs: Legs, old_legs: Legs) -> bool:
    """Fewer shares beside more cash means a second reverse split, whose equal fraction is another sum."""
    old_counts = {leg.asset: leg.amount for leg in old_legs if leg.security}
    counts = {leg.asset: leg.amount for leg in legs if leg.security}
    if len(pending_parts(legs)) > max(1, len(pending_parts(old_legs))):
        return False  # the old sum is listed beside the new
    return counts.keys() == old_counts.keys() and counts != old_counts and firm_cash(legs) > firm_cash(old_legs)


def _with_old_delay(leg: Leg, old_legs: Legs, memo: Memo) -> Leg:
    """A firm leg that was waiting goes on waiting, unless the memo says what is delayed and leaves it out."""
    if leg.awaited or (memo.reading.delayed and not leg.delay):
        return leg
    for old_leg in old_legs:
        if old_leg.asset == leg.asset and not old_leg.awaited and _was_waiting_when_written(old_leg, memo):
            return leg._replace(delay=old_leg.delay)
    return leg
