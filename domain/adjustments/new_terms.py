"""What one step of one memo does to one class's terms."""

from collections.abc import Collection, Iterator
from datetime import date
from itertools import pairwise

from occledger.domain.adjustments.continued_delays import with_continued_delays
from occledger.domain.adjustments.delays import assets_of, assets_that_wait, delayed_legs, pair_off
from occledger.domain.adjustments.root_state import (
    BasketChange,
    ClassTerms,
    Origin,
    Sources,
    basket_origins,
    unadjusted_terms,
)
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import Delay, Legs, includes_securities, renamed
from occledger.domain.contracts.symbols import bare, is_adjusted, root_ticker
from occledger.domain.corporate_actions.dated_changes import CorporateAction
from occledger.domain.corporate_actions.titles import listed_effect
from occledger.domain.corporate_actions.underlying_changes import is_standard
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.reading import Removal
from occledger.domain.memos.steps import Step, stated_baskets

# The fields of an answer that a memo which states the deliverable need not repeat.
_LASTING_ORIGINS = ("multiplier", "settlement", "symbol")


def terms_after(before: ClassTerms, action: CorporateAction, step: Step) -> ClassTerms:
    """Return the terms after this step. A memo changes what it speaks of, and leaves the rest.

    A symbol change that lists no deliverable keeps the basket, with its new ticker. Memos seldom repeat everything.
    """
    memo, reading = action.memo, action.memo.reading
    if memo.is_listed:
        return _terms_after_listed(before, memo, step)
    terms = _with_new_tickers(before, step)
    origins: list[Origin] = []
    basket = step.basket or _basket_that_is_only_delayed(terms, action, step)
    if basket:
        terms = _with_basket(terms, action, step, basket)
        if step.basket:
            origins += basket_origins(memo, step.basket_path)
        origins += [("terms_since", memo, "effective"), ("window", memo, "delayed")]
    elif step.tickers and terms.legs:
        origins.append(("underlying", memo, "ticker_changes"))
    if step.removed and terms.legs is not None:
        removed = set(map(bare, step.removed))
        terms = terms._replace(legs=tuple(leg for leg in terms.legs if bare(leg.asset) not in removed))
        origins.append(("removed", memo, "removals"))
    if before.expiries or reading.expiries:
        terms = terms._replace(expiries=_expiries_after(before.expiries, reading.expiries, step))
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
    if deliver_differently(before, terms):
        sources = sources._replace(last_change=BasketChange(memo, action.terms_published_on))
    return terms._replace(sources=sources)


def deliver_differently(one: ClassTerms, other: ClassTerms) -> bool:
    """Return whether the two differ in their deliverable or their multiplier."""
    if one.legs is None or other.legs is None:
        return one.legs is not other.legs
    if one.multiplier != other.multiplier:
        return True
    return Basket.from_legs(one.legs).amounts != Basket.from_legs(other.legs).amounts


def _terms_after_listed(before: ClassTerms, memo: Memo, step: Step) -> ClassTerms:
    """A listed rename keeps the terms, unless a ticker in them may change with it. Nothing else that is listed does.

    LPI becomes VTLE: 100 VTLE are assumed. LPI1 becomes VTLE1: its basket is not known, since terms are never derived.
    """
    if listed_effect(memo) == "renames":
        if root_ticker(step.root) == root_ticker(step.new_root):
            return before
        if before.legs and not is_adjusted(step.new_root) and is_standard(step.root, Basket.from_legs(before.legs)):
            return unadjusted_terms(step.new_root)._replace(broker_to_broker=before.broker_to_broker)
    return ClassTerms(None, None, "memo", step.on, sources=Sources(last_change=BasketChange(memo, memo.published)))


def _expiries_after(earlier: tuple[Removal, ...], stated: tuple[Removal, ...], step: Step) -> tuple[Removal, ...]:
    """A memo that still lists rights after their last day shows that the offering was extended."""
    if step.basket:
        earlier = tuple(expiry for expiry in earlier if (expiry.on or date.max) >= step.on)
    return tuple({expiry.symbol: expiry for expiry in (*earlier, *stated)}.values())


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


def _basket_that_is_only_delayed(terms: ClassTerms, action: CorporateAction, step: Step) -> Basket | None:
    """Return the present basket, if the memo delays its settlement without repeating it."""
    reading = action.memo.reading
    if terms.legs is None or not (reading.delayed and step.first) or reading.determines or reading.deliverables:
        return None
    if any(leg.waits for leg in terms.legs):
        return None
    return Basket.from_legs(terms.legs)


def _with_basket(before: ClassTerms, action: CorporateAction, step: Step, basket: Basket) -> ClassTerms:
    """Return the terms with a new basket. Only the multiplier, and what still applies of the rest, carries over."""
    old_legs = before.legs or ()
    legs = delayed_legs(basket, _waiting_assets(action.memo, basket), step.on)
    if basket.pending or action.memo.reading.delayed:
        legs = with_continued_delays(legs, _under_implied_tickers(old_legs, step, basket), action.memo)
    if action.replaced:
        legs = _with_ended_delays(legs, old_legs, action, step)
    sources = Sources(
        origins=tuple([origin for origin in before.sources.origins if origin[0] in _LASTING_ORIGINS]),
        last_change=before.sources.last_change,
    )
    if any(leg.delay and leg.delay.start < step.on for leg in legs):  # an earlier memo's delay goes on
        sources = sources._replace(memos=before.sources.memos, missing=before.sources.missing)
    same_stock = not {leg.asset for leg in legs if leg.security}.isdisjoint(leg.asset for leg in old_legs)
    acceleration = before.acceleration
    if includes_securities(basket.legs) or (acceleration and acceleration.to < step.on):
        acceleration = None
    return ClassTerms(
        legs=legs,
        multiplier=before.multiplier,
        basis="memo",
        since=step.on,
        broker_to_broker=before.broker_to_broker and same_stock,
        acceleration=acceleration,
        sources=sources,
    )


def _under_implied_tickers(legs: Legs, step: Step, basket: Basket) -> Legs:
    """The same count of shares under a new ticker is the same stock, if its CUSIP or the class's new root shows that.

    ALDR1 becomes BRCH1, and delivers 33 BRCH and 11 of a spun-off ALDR. Its old ALDR fraction is the BRCH fraction.
    """
    old_securities = {bare(leg.asset): leg.security for leg in legs if leg.security}
    for new in basket.securities or ():
        for ticker, old in old_securities.items():
            if bare(new.symbol) in old_securities or new.quantity != old.quantity:
                continue
            is_named_after_it = (root_ticker(step.root), root_ticker(step.new_root)) == (ticker, bare(new.symbol))
            if is_named_after_it or (new.cusip and new.cusip == old.cusip):
                legs = renamed(legs, ticker, new.symbol)
    return legs


def _waiting_assets(memo: Memo, basket: Basket) -> Collection[str]:
    """Of a memo's several roots, a delay binds only those that have something pending, if any has."""
    reading = memo.reading
    if not basket.pending and any(stated.basket.pending for stated in reading.deliverables):
        return ()
    return assets_that_wait(basket, reading.delayed, reading.delayed_legs)


def _with_ended_delays(legs: Legs, old_legs: Legs, action: CorporateAction, step: Step) -> Legs:
    """An update that lifts a delay, after the adjustment took effect, ends that delay on its own day.

    "Approximately 3 shares" from March 4, updated on March 8 to 4 shares, means that those four days settled late.
    """
    for waited, end in _lifted_delays(action, step, old_legs):
        delay = Delay(step.on, end, end)
        legs = tuple(leg._replace(delay=delay) if not leg.delay and leg.asset in waited else leg for leg in legs)
    return legs


def _lifted_delays(action: CorporateAction, step: Step, old_legs: Legs) -> Iterator[tuple[Collection[str], date]]:
    """Yield the assets that each replaced memo delayed, with the date of the memo after it. The latest comes first."""
    assert step.basket is not None
    if action.memo.published < step.on:
        return  # no delay had begun
    for replaced, successor in reversed(list(pairwise([*action.replaced, action.memo]))):
        was_in_effect = replaced.start == action.memo.start and successor.published >= step.on
        if not (was_in_effect and replaced.reading.is_delayed):
            continue
        for _, basket, _ in stated_baskets(replaced.reading, step.root)[-1:]:
            inherited = pair_off(old_legs, basket.pending, basket.shares or ())
            if basket.pending and len(inherited) == len(basket.pending):
                continue  # a sum that was awaited before this action is ended by its own determination
            waited = _waiting_assets(replaced, basket)
            if set(waited) >= assets_of(basket):
                waited = assets_of(step.basket)
            yield waited, successor.published
