"""What one memo does to one class's terms."""

from collections.abc import Collection, Iterator
from datetime import date
from itertools import pairwise

from occledger.domain.adjustments.delays import assets_of, assets_that_wait, delayed_legs, pair_off
from occledger.domain.adjustments.root_state import (
    Author,
    ClassTerms,
    Origin,
    Sources,
    basket_origins,
    unadjusted_terms,
)
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import Delay, Leg, LegKind, Legs, firm_cash, renamed
from occledger.domain.contracts.symbols import bare, is_adjusted, non_flex_root
from occledger.domain.corporate_actions.dated_changes import CorporateAction
from occledger.domain.corporate_actions.listed_memos import what_it_does
from occledger.domain.corporate_actions.underlying_changes import is_standard
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.steps import Step, stated_baskets

# What a memo that states the deliverable need not repeat.
_LASTING_ORIGINS = ("multiplier", "settlement", "symbol")


def adjusted(before: ClassTerms, action: CorporateAction, step: Step) -> ClassTerms:
    """A memo changes what it speaks of, and leaves the rest.

    A symbol change that lists no deliverable keeps the basket, with its new ticker. Memos seldom repeat everything.
    """
    memo, reading = action.memo, action.memo.reading
    if memo.is_listed:
        return _as_listed(before, memo, step)
    terms = _with_new_tickers(before, step)
    origins: list[Origin] = []
    if basket := step.basket or _delayed_as_it_stands(terms, action, step):
        terms = _restated(terms, action, step, basket)
        origins += basket_origins(memo, step.basket_path) if step.basket else ()
        origins += [("terms_since", memo, "effective"), ("window", memo, "delayed")]
    elif step.tickers and terms.legs:
        origins.append(("underlying", memo, "ticker_changes"))
    if step.removed and terms.legs is not None:
        gone = set(map(bare, step.removed))
        terms = terms._replace(legs=tuple(leg for leg in terms.legs if bare(leg.asset) not in gone))
        origins.append(("removed", memo, "removals"))
    if before.expiries or reading.expiries:
        # A memo that still lists rights after their day shows that the offering was extended.
        kept = [own for own in before.expiries if not step.basket or (own.on or date.max) >= step.on]
        terms = terms._replace(expiries=tuple({own.symbol: own for own in (*kept, *reading.expiries)}.values()))
    if step.multiplier:
        terms = terms._replace(multiplier=step.multiplier)
        origins.append(("multiplier", memo, step.multiplier_path))
    if step.broker_to_broker is not None:
        terms = terms._replace(broker_to_broker=step.broker_to_broker)
        origins.append(("settlement", memo, "settlement"))
    if reading.acceleration and not reading.determines:
        terms = terms._replace(acceleration=reading.acceleration)
        origins.append(("expiration", memo, "acceleration"))
    if step.rename:
        origins.append(("symbol", memo, step.rename_path))
    waits = basket is not None and any(leg.waits for leg in terms.legs or ())
    sources = terms.sources.adding(memo, origins, action.missing if waits else ())
    if deliver_otherwise(before, terms):
        sources = sources._replace(author=Author(memo, action.terms_told_on))
    return terms._replace(sources=sources)


def _as_listed(before: ClassTerms, memo: Memo, step: Step) -> ClassTerms:
    """A listed rename keeps the terms, unless a ticker in them may change with it. Nothing else that is listed does.

    LPI becomes VTLE: 100 VTLE are assumed. LPI1 becomes VTLE1: its basket is not known, since terms are never derived.
    """
    old, new = (non_flex_root(root).rstrip("123456789") for root in (step.root, step.new_root))
    if what_it_does(memo) == "renames":
        if old == new:
            return before
        if before.legs and not is_adjusted(step.new_root) and is_standard(step.root, Basket.from_legs(before.legs)):
            return unadjusted_terms(step.new_root)._replace(broker_to_broker=before.broker_to_broker)
    return ClassTerms(None, None, "memo", step.on, sources=Sources(author=Author(memo, memo.published)))


def deliver_otherwise(one: ClassTerms, other: ClassTerms) -> bool:
    if one.legs is None or other.legs is None:
        return one.legs is not other.legs
    return (
        one.multiplier != other.multiplier or Basket.from_legs(one.legs).amounts != Basket.from_legs(other.legs).amounts
    )


def _with_new_tickers(terms: ClassTerms, step: Step) -> ClassTerms:
    legs = terms.legs
    if legs is None or not (step.tickers or step.rename):
        return terms
    # A plain root that only changes its name is named after the new ticker.
    if terms.basis == "assumed" and step.rename and not is_adjusted(step.rename.new):
        legs = unadjusted_terms(step.rename.new).legs or ()
    for change in step.tickers:
        legs = renamed(legs, change.old, change.new)
    return terms._replace(legs=legs)


def _delayed_as_it_stands(terms: ClassTerms, action: CorporateAction, step: Step) -> Basket | None:
    """A memo may delay settlement of a deliverable that it does not repeat."""
    reading = action.memo.reading
    if terms.legs is None or not (reading.delayed and step.first) or reading.determines or reading.deliverables:
        return None
    return None if any(leg.waits for leg in terms.legs) else Basket.from_legs(terms.legs)


def _restated(before: ClassTerms, action: CorporateAction, step: Step, basket: Basket) -> ClassTerms:
    old = before.legs or ()
    legs = delayed_legs(basket, _waiting(action.memo, basket), step.on)
    if basket.pending or action.memo.reading.delayed:
        legs = continuing(legs, old, action.memo)
    if action.replaced:
        legs = _with_ended_delays(legs, old, action, step)
    goes_on = any(leg.delay and leg.delay.start < step.on for leg in legs)
    same_stock = not {leg.asset for leg in legs if leg.security}.isdisjoint(leg.asset for leg in old)
    expired = before.acceleration and before.acceleration.to < step.on
    sources = Sources(
        memos=before.sources.memos if goes_on else (),
        missing=before.sources.missing if goes_on else (),
        origins=tuple([origin for origin in before.sources.origins if origin[0] in _LASTING_ORIGINS]),
        author=before.sources.author,
    )
    return ClassTerms(
        legs=legs,
        multiplier=before.multiplier,
        basis="memo",
        since=step.on,
        broker_to_broker=before.broker_to_broker and same_stock,
        acceleration=None if expired or basket.securities else before.acceleration,
        sources=sources,
    )


def _waiting(memo: Memo, basket: Basket) -> Collection[str]:
    """Of several roots, a delay binds only those that have something pending, if any has."""
    reading = memo.reading
    if not basket.pending and any(stated.basket.pending for stated in reading.deliverables):
        return ()
    return assets_that_wait(basket, reading.delayed, reading.delayed_legs)


def continuing(legs: Legs, old: Legs, memo: Memo) -> Legs:
    """A sum that a later memo still lists as pending is the same sum, and its wait goes on.

    A symbol change in the middle of a wait for cash in lieu opens no second window. If the memo was written before
    the sum was fixed, and takes effect after, it gets the fixed amount: it could not have known.
    """
    earlier = [leg for leg in old if leg.delay and (leg.waits or memo.published <= (leg.delay.released_on or date.min))]
    if not earlier or _has_been_paid_and_split_again(legs, old):
        return legs
    places = [place for place, leg in enumerate(legs) if leg.pending]
    delivered = {bare(leg.asset) for leg in legs if leg.security}
    pairs = pair_off(earlier, [leg.pending for leg in legs if leg.pending], delivered)
    carried = list(legs)
    for index, leg in pairs.items():
        own = legs[places[index]]
        if leg.waits:
            carried[places[index]] = own._replace(delay=leg.delay, awaited=leg.awaited, place=leg.place)
        elif leg.kind is LegKind.CASH:
            carried[places[index]] = leg
    if not pairs:
        return legs
    return tuple(_still_delayed(leg, old, not memo.reading.delayed, memo) for leg in carried)


def _has_been_paid_and_split_again(legs: Legs, old: Legs) -> bool:
    """Fewer shares beside more cash means a second reverse split, whose equal fraction is another sum."""
    counts = {leg.asset: leg.amount for leg in old if leg.security}
    now = {leg.asset: leg.amount for leg in legs if leg.security}
    return now.keys() == counts.keys() and now != counts and firm_cash(legs) > firm_cash(old)


def _still_delayed(leg: Leg, old: Legs, memo_is_silent: bool, memo: Memo) -> Leg:
    """A firm leg that was waiting goes on waiting, unless the memo says what is delayed and leaves it out."""
    if leg.awaited or not (leg.delay or memo_is_silent):
        return leg
    for earlier in old:
        if earlier.asset == leg.asset and earlier.delay and not earlier.awaited:
            known_since = earlier.delay.released_on
            if known_since is None or memo.published <= known_since:
                return leg._replace(delay=earlier.delay)
    return leg


def _with_ended_delays(legs: Legs, old: Legs, action: CorporateAction, step: Step) -> Legs:
    """An update that lifts a delay, after the adjustment took effect, ends that delay on its own day.

    "Approximately 3 shares" from March 4, updated on March 8 to 4 shares, means that those four days settled late.
    """
    for waited, end in _lifted(action, step, old):
        delay = Delay(step.on, end, end)
        legs = tuple(leg._replace(delay=delay) if not leg.delay and leg.asset in waited else leg for leg in legs)
    return legs


def _lifted(action: CorporateAction, step: Step, before: Legs) -> Iterator[tuple[Collection[str], date]]:
    """The assets that each earlier version delayed, with the day of the version after it. The latest comes first."""
    assert step.basket is not None
    versions = [*action.replaced, action.memo]
    for old, successor in reversed(list(pairwise(versions))):
        if old.reading.is_delayed and old.start == action.memo.start and successor.published >= step.on:
            for _, basket, _ in stated_baskets(old.reading, step.root)[-1:]:
                # A sum that was awaited before this action is ended by its own determination.
                inherited = pair_off(before, basket.pending, basket.shares or ())
                waited = () if basket.pending and len(inherited) == len(basket.pending) else _waiting(old, basket)
                yield assets_of(step.basket) if set(waited) >= assets_of(basket) else waited, successor.published
