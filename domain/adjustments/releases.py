"""What a determination makes of one day's legs: it fills in the amounts, and releases the legs that waited."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from occledger.domain.adjustments.delays import assets_of, assets_that_wait, delayed_legs, pair_off
from occledger.domain.adjustments.fixed_amounts import Contradiction, FixedAmounts, no_longer_pending
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import USD, Delay, Leg, LegKind, Legs, cash_leg
from occledger.domain.contracts.symbols import bare
from occledger.domain.memos.reading import Reading


class Release(NamedTuple):
    """A determination, with its final basket for one root. It ends each wait, unless it says otherwise."""

    reading: Reading
    final: Basket

    def ended_delay(self, start: date) -> Delay:
        """Return the delay that began on this day, and that the determination ends."""
        period = self.reading.period
        end = (period and period.end) or self.reading.determined_day
        return Delay(start, end, self.reading.published)

    def leaves_waiting(self, asset: str) -> bool:
        """Return whether the memo says that this asset goes on waiting."""
        return bare(asset) in map(bare, self.reading.still_delayed)

    def fixes(self, legs: Legs) -> list[Leg]:
        """Return those of the pending legs that the determination makes final."""
        return no_longer_pending(legs, self.final, self.reading.start)

    def ends_a_wait_in(self, legs: Legs) -> bool:
        """Return whether the determination fixes or releases any of these legs."""
        firm_but_waiting = (leg for leg in legs if leg.waits and not leg.pending)
        return bool(self.fixes(legs)) or any(not self.leaves_waiting(leg.asset) for leg in firm_but_waiting)


def waiting_since(legs: Legs) -> date:
    """Return the first day of the oldest wait among these legs, of which at least one waits."""
    return min(leg.delay.start for leg in legs if leg.delay and leg.waits)


def filled_in(legs: Legs, awaited: Legs, fixed: FixedAmounts, release: Release) -> Legs | None:
    """Return the legs with each sum given its amount and each wait ended, or None if a sum's amount is not given.

    `awaited` are the legs of the last state that waited, of which `fixed` speaks. `legs` may be an earlier state's.
    """
    fixed_sums = {leg.identity for leg in fixed.legs}
    sums = [leg for leg in legs if leg.pending and leg.kind is LegKind.CASH and leg.identity in fixed_sums]
    amounts = fixed.amounts_of(sums) if sums else []
    if amounts is None:
        return None
    if release.reading.kind == "cash_in_lieu" and any(amount < 0 for amount in amounts):
        raise Contradiction
    confirmed = {leg.identity for leg in release.fixes(awaited)}
    settled = []
    for leg in legs:
        is_final = not leg.pending or leg.identity in confirmed
        if leg in sums:
            leg = _released(leg._replace(amount=amounts[sums.index(leg)]), release)
        elif leg.waits and is_final and not release.leaves_waiting(leg.asset):
            leg = _released(leg, release)
        settled.append(_with_cusip(leg, release.final))
    if fixed.total and not fixed.legs:
        settled.append(_change_of_firm_cash(legs, fixed.total, release))
    return (*settled, *_newly_pending(awaited, release.final))


def stated_legs(basket: Basket, waited: set[str], start: date, release: Release) -> Legs:
    """Return the legs of a basket that the determination states, of which these assets have waited since `start`."""
    still_waiting = assets_that_wait(basket, None) | set(filter(release.leaves_waiting, assets_of(basket)))
    legs = delayed_legs(basket, still_waiting, start)
    if waited == {USD} and not any(leg.kind is LegKind.CASH for leg in legs):
        legs += (cash_leg(None),)  # the cash came to nothing, but was waited for
    released, ended = waited - still_waiting, release.ended_delay(start)
    return tuple(leg._replace(delay=ended) if leg.asset in released else leg for leg in legs)


def _released(leg: Leg, release: Release) -> Leg:
    assert leg.delay is not None
    return leg._replace(delay=release.ended_delay(leg.delay.start), pending=None)


def _change_of_firm_cash(legs: Legs, difference: Decimal, release: Release) -> Leg:
    """Cash that was listed as firm may turn out otherwise only if it had not been paid."""
    if not (all(leg.waits for leg in legs) or any(leg.waits and leg.kind is LegKind.CASH for leg in legs)):
        raise Contradiction
    return cash_leg(difference, delay=release.ended_delay(waiting_since(legs)))


def _newly_pending(awaited: Legs, final: Basket) -> list[Leg]:
    """A sum that the memo lists as pending for the first time has waited since the window began."""
    continued = pair_off([leg for leg in awaited if leg.pending], final.pending, final.shares or ())
    new_parts = [part for index, part in enumerate(final.pending) if index not in continued and part.kind != "quantity"]
    delay, estimate = Delay(waiting_since(awaited)), final.estimated_cash or None
    legs = []
    for place, part in enumerate(new_parts, len(awaited)):
        amount = estimate if part.kind == "cash" else None
        legs.append(cash_leg(amount, part, delay)._replace(awaited=part, place=place))
    return legs


def _with_cusip(leg: Leg, final: Basket) -> Leg:
    """A CUSIP that was still to be announced comes with the determination."""
    if not leg.security or leg.security.cusip:
        return leg
    cusip = next((security.cusip for security in final.securities or () if security.symbol == leg.asset), None)
    if cusip is None:
        return leg
    return leg._replace(security=leg.security.model_copy(update={"cusip": cusip}))
