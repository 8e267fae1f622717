"""What a determination makes of one day's legs."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from occledger.domain.adjustments.delays import assets_of, assets_that_wait, delayed_legs, pair_off
from occledger.domain.adjustments.fixed_amounts import Contradiction, Fixing, no_longer_pending
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import USD, Delay, Leg, LegKind, Legs, cash_leg
from occledger.domain.contracts.symbols import bare
from occledger.domain.memos.reading import Reading


class Release(NamedTuple):
    """A determination, for one of its roots. It ends the wait of every leg that it does not leave waiting."""

    reading: Reading
    final: Basket

    def delay_from(self, start: date) -> Delay:
        period = self.reading.period
        return Delay(start, (period and period.end) or self.reading.determined_day, self.reading.published)

    def leaves_waiting(self, asset: str) -> bool:
        return bare(asset) in map(bare, self.reading.still_delayed)

    def fixes(self, legs: Legs) -> list[Leg]:
        return no_longer_pending(legs, self.final, self.reading.start)

    def ends_a_wait_in(self, legs: Legs) -> bool:
        firm = (leg for leg in legs if leg.waits and not leg.pending)
        return bool(self.fixes(legs)) or any(not self.leaves_waiting(leg.asset) for leg in firm)


def began(legs: Legs) -> date:
    """The first day of the oldest wait among legs, some of which wait."""
    return min(leg.delay.start for leg in legs if leg.delay and leg.waits)


def filled_in(legs: Legs, awaited: Legs, fixing: Fixing, release: Release) -> Legs | None:
    """Each sum gets its amount, and the legs that are released stop waiting. None if a sum's amount is not given.

    `awaited` are the legs of the last stage that waited, of which `fixing` speaks. `legs` may be an earlier stage's.
    """
    fixed = {leg.identity for leg in fixing.fixed}
    sums = [leg for leg in legs if leg.pending and leg.kind is LegKind.CASH and leg.identity in fixed]
    amounts = fixing.share_of(sums) if sums else []
    if amounts is None:
        return None
    if release.reading.kind == "cash_in_lieu" and any(amount < 0 for amount in amounts):
        raise Contradiction
    confirmed = {leg.identity for leg in release.fixes(awaited)}
    settled = []
    for leg in legs:
        if leg in sums:
            leg = _released(leg._replace(amount=amounts[sums.index(leg)]), release)
        elif leg.waits and not release.leaves_waiting(leg.asset) and (not leg.pending or leg.identity in confirmed):
            leg = _released(leg, release)
        settled.append(_with_cusip(leg, release.final))
    if fixing.total and not fixing.fixed:
        settled.append(_other_cash(legs, fixing.total, release))
    return (*settled, *_newly_pending(awaited, release.final))


def as_stated(basket: Basket, waited: set[str], start: date, release: Release) -> Legs:
    """The legs of a basket that the determination states, of which these assets have waited since `start`."""
    staying = assets_that_wait(basket, None) | set(filter(release.leaves_waiting, assets_of(basket)))
    legs = delayed_legs(basket, staying, start)
    if waited == {USD} and not any(leg.kind is LegKind.CASH for leg in legs):
        legs += (cash_leg(None),)  # the cash came to nothing, but was waited for
    ended = release.delay_from(start)
    return tuple(leg._replace(delay=ended) if leg.asset in waited - staying else leg for leg in legs)


def _released(leg: Leg, release: Release) -> Leg:
    assert leg.delay is not None
    return leg._replace(delay=release.delay_from(leg.delay.start), pending=None)


def _other_cash(legs: Legs, difference: Decimal, release: Release) -> Leg:
    """Cash that was listed as firm may turn out otherwise only if it had not been paid."""
    if not (all(leg.waits for leg in legs) or any(leg.waits and leg.kind is LegKind.CASH for leg in legs)):
        raise Contradiction
    return cash_leg(difference, delay=release.delay_from(began(legs)))


def _newly_pending(awaited: Legs, final: Basket) -> Legs:
    """A sum that the memo lists as pending for the first time has waited since the window began."""
    known = pair_off([leg for leg in awaited if leg.pending], final.pending, final.shares or ())
    new = [own for index, own in enumerate(final.pending) if index not in known and own.kind != "quantity"]
    delay, estimate = Delay(began(awaited)), final.estimated_cash or None
    return tuple(
        cash_leg(estimate if own.kind == "cash" else None, own, delay)._replace(awaited=own, place=place)
        for place, own in enumerate(new, len(awaited))
    )


def _with_cusip(leg: Leg, final: Basket) -> Leg:
    """A CUSIP that was still to be announced comes with the determination."""
    if not leg.security or leg.security.cusip:
        return leg
    cusip = next((own.cusip for own in final.securities or () if own.symbol == leg.asset), None)
    return leg._replace(security=leg.security.model_copy(update={"cusip": cusip})) if cusip else leg
