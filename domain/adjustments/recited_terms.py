"""Puts a stand-in's terms in the place of an absent memo's."""

from decimal import Decimal

from occledger.domain.adjustments.delays import assets_that_wait, delayed_legs
from occledger.domain.adjustments.new_terms import continuing
from occledger.domain.adjustments.root_state import Author, ClassTerms, Sources, basket_origins
from occledger.domain.adjustments.segment import Segment
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import Legs
from occledger.domain.contracts.symbols import is_adjusted
from occledger.domain.corporate_actions.dated_changes import RecitedAdjustment
from occledger.domain.memos.reading import Reading
from occledger.domain.memos.steps import stated_multiplier, stated_strike_changes
from occledger.domain.values import HUNDRED


def recite(segment: Segment, recited_adjustment: RecitedAdjustment) -> None:
    day, root, memo = recited_adjustment.on, recited_adjustment.root, recited_adjustment.memo
    multiplier, multiplier_path = _multiplier(memo.reading, root)
    origins = (
        *basket_origins(memo, "recital.basket"),
        ("terms_since", memo, "recital.dates"),
        ("multiplier", memo, multiplier_path),
    )
    legs = _legs(segment, recited_adjustment)
    sources = Sources((memo,), recited_adjustment.missing, origins, recited_adjustment, Author(memo, day))
    terms = ClassTerms(legs, multiplier or (None if is_adjusted(root) else HUNDRED), "recital", day, sources=sources)
    segment.revise(root, day, terms, None if legs is None else memo)
    segment.recited.append(recited_adjustment)
    segment.covered.add((root, day))


def _legs(segment: Segment, recited_adjustment: RecitedAdjustment) -> Legs | None:
    reading, basket = recited_adjustment.memo.reading, recited_adjustment.basket
    if basket is None or (reading.determines and not basket.pending):
        return None  # a determination that recites no pending part retells the final terms, which were not known then
    if not reading.determines:
        legs = delayed_legs(basket, assets_that_wait(basket, None), recited_adjustment.on)
    else:
        waiting = assets_that_wait(basket, reading.delayed, reading.delayed_legs)
        legs = delayed_legs(_with_cusips(basket, reading), waiting, recited_adjustment.on)
    before = segment.on(recited_adjustment.root).terms
    first = min(reading.start, *reading.recital.dates) if reading.recital else reading.start
    # A wait that began before anything that is recited is another class's, under the same root.
    old = tuple(
        leg for leg in (before and before.legs) or () if not leg.delay or (leg.waits and leg.delay.start >= first)
    )
    return continuing(legs, old, recited_adjustment.memo)


def _multiplier(reading: Reading, root: str) -> tuple[Decimal | None, str]:
    """The memo's own multiplier held before it too, unless the memo changes it."""
    multiplier, path = stated_multiplier(reading, root)
    changed = any(change.divisor != change.contracts for change in stated_strike_changes(reading, root))
    return None if changed else multiplier, path


def _with_cusips(basket: Basket, reading: Reading) -> Basket:
    cusips = {leg.symbol: leg.cusip for stated in reading.deliverables for leg in stated.basket.securities or ()}
    legs = basket.securities and tuple(
        leg.model_copy(update={"cusip": cusips.get(leg.symbol)}) for leg in basket.securities
    )
    return basket.model_copy(update={"securities": legs})
