"""Gives a class the terms that a later memo recites, where the adjustment's own memo is absent."""

from decimal import Decimal

from occledger.domain.adjustments.continued_delays import with_continued_delays
from occledger.domain.adjustments.delays import assets_that_wait, delayed_legs
from occledger.domain.adjustments.root_state import BasketChange, ClassTerms, Sources, basket_origins
from occledger.domain.adjustments.segment import Segment
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import Legs
from occledger.domain.contracts.symbols import is_adjusted
from occledger.domain.corporate_actions.dated_changes import RecitedAdjustment
from occledger.domain.memos.reading import Reading
from occledger.domain.memos.steps import stated_multiplier, stated_strike_changes
from occledger.domain.values import HUNDRED


def apply_recital(segment: Segment, recital: RecitedAdjustment) -> None:
    """Give the root the recited terms from the recited day. Where no basket is recited, they are not known."""
    day, root, memo = recital.on, recital.root, recital.memo
    multiplier, multiplier_path = _multiplier_before(memo.reading, root)
    if multiplier is None and not is_adjusted(root):
        multiplier = HUNDRED
    origins = (
        *basket_origins(memo, "recital.basket"),
        ("terms_since", memo, "recital.dates"),
        ("multiplier", memo, multiplier_path),
    )
    legs = _recited_legs(segment, recital)
    sources = Sources((memo,), recital.missing, origins, recital, BasketChange(memo, day))
    terms = ClassTerms(legs, multiplier, "recital", day, sources=sources)
    segment.set_terms(root, day, terms, stated_by=None if legs is None else memo)
    segment.applied_recitals.append(recital)
    segment.note_adjusted(root, day)


def _recited_legs(segment: Segment, recital: RecitedAdjustment) -> Legs | None:
    reading, basket = recital.memo.reading, recital.basket
    if basket is None or (reading.determines and not basket.pending):
        return None  # a determination that recites no pending part gives the final terms, which were not known then
    if reading.determines:
        waiting = assets_that_wait(basket, reading.delayed, reading.delayed_legs)
        legs = delayed_legs(_with_cusips(basket, reading), waiting, recital.on)
    else:
        legs = delayed_legs(basket, assets_that_wait(basket, None), recital.on)
    first_day = min(reading.start, *reading.recital.dates) if reading.recital else reading.start
    # A wait that began before anything that is recited is another class's, under the same root.
    old_legs = tuple(
        leg
        for leg in segment.state_of(recital.root).legs
        if not leg.delay or (leg.waits and leg.delay.start >= first_day)
    )
    return with_continued_delays(legs, old_legs, recital.memo)


def _multiplier_before(reading: Reading, root: str) -> tuple[Decimal | None, str]:
    """Return the memo's multiplier and its path. It held before the memo too, unless the memo changes it."""
    multiplier, path = stated_multiplier(reading, root)
    if any(change.divisor != change.contracts for change in stated_strike_changes(reading, root)):
        return None, path
    return multiplier, path


def _with_cusips(basket: Basket, reading: Reading) -> Basket:
    """Return the recited basket with the CUSIPs that the memo gives for its own."""
    if not basket.securities:
        return basket
    cusips = {leg.symbol: leg.cusip for stated in reading.deliverables for leg in stated.basket.securities or ()}
    securities = tuple(leg.model_copy(update={"cusip": cusips.get(leg.symbol)}) for leg in basket.securities)
    return basket.model_copy(update={"securities": securities})
