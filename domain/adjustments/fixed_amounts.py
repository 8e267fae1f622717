"""How much of a determination's cash belongs to each sum that was awaited."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from occledger.domain.adjustments.delays import pair_off
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import Leg, LegKind, Legs, Pending, firm_cash
from occledger.domain.contracts.symbols import bare
from occledger.domain.memos.reading import Reading
from occledger.domain.values import CENT, ZERO


class Contradiction(Exception):
    """The final basket cannot be squared with the earlier one."""


class Fixing(NamedTuple):
    """The legs that a determination fixes. `each` has the sums that it works out one by one, by `Leg.identity`."""

    fixed: list[Leg]
    each: dict[tuple[object, ...], Decimal]
    # What they come to together, if that is known.
    total: Decimal | None

    def share_of(self, legs: list[Leg]) -> list[Decimal] | None:
        """The amount of each of these legs, which are some or all of those fixed. None if the memo does not say."""
        own = [self.each.get(leg.identity) for leg in legs]
        if self.total is not None and len(legs) == len(self.fixed):
            parts = [amount or ZERO for amount in own]
            # What the workings do not explain, such as a fee, goes with a leg that has none, or else the first.
            parts[own.index(None) if None in own else 0] += self.total - sum(parts)
            return parts
        return None if None in own else [amount or ZERO for amount in own]


def no_longer_pending(legs: Legs, final: Basket, window_start: date) -> list[Leg]:
    """The pending legs that the final basket does not list as such. Of two alike, it fixes that of its own window."""
    pending = sorted(
        (leg for leg in legs if leg.pending), key=lambda leg: bool(leg.delay and leg.delay.start == window_start)
    )
    still = pair_off(pending, final.pending, final.shares or ()).values()
    return [leg for leg in pending if leg not in still]


def fixing_of(legs: Legs, final: Basket, reading: Reading, is_current: bool) -> Fixing:
    """Cash in lieu belongs to its own security, and the rest of the final cash to what was already firm.

    With $19.00 firm and a CRVA fraction pending, a final $28.00 fixes the fraction at $9.00. It says nothing of a DMAT
    fraction of the same size on an earlier day. `is_current` says that no memo has restated these legs since.
    """
    fixed = [leg for leg in no_longer_pending(legs, final, reading.start) if leg.kind is LegKind.CASH]
    each = _worked_out(fixed, reading)
    worked = sum(each.values(), ZERO) if each and len(each) == len(fixed) else None
    added = final.cash - firm_cash(legs)
    recited = reading.recital and reading.recital.basket
    other_cash = bool(recited and recited.pending and recited.cash != firm_cash(legs))
    if not is_current:
        return Fixing(fixed, each, worked if worked is not None or other_cash or added < 0 else added)
    if worked is not None and len(reading.deliverables) == 1:
        # Less cash than the workings give may be a fee. More, or other firm cash, is some absent memo's doing.
        builds_on_other_cash = recited and other_cash and recited.cash + worked == final.cash
        if builds_on_other_cash or added - worked >= CENT * len(fixed):
            raise Contradiction
    return Fixing(fixed, each, added)


def _worked_out(fixed: list[Leg], reading: Reading) -> dict[tuple[object, ...], Decimal]:
    workings = reading.workings.cash_in_lieu
    # Equal fractions without their tickers could be either way round.
    told = [(round(own.fraction, 3), own.symbol) for own in workings]
    fractions = [round(leg.pending.fraction or ZERO, 3) for leg in fixed if leg.pending]
    clear = [
        own
        for own, key in zip(workings, told, strict=True)
        if told.count(key) == 1 and (own.symbol or fractions.count(key[0]) <= 1)
    ]
    asked = [Pending(kind="cash_in_lieu", symbol=own.symbol, fraction=own.fraction) for own in clear]
    delivered = {bare(leg.symbol) for stated in reading.deliverables for leg in stated.basket.securities or ()}
    return {leg.identity: clear[index].amount for index, leg in pair_off(fixed, asked, delivered).items()}
