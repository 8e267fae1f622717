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
    """The determination's basket cannot be squared with the earlier one."""


class FixedAmounts(NamedTuple):
    """The sums of cash that a determination fixes."""

    legs: list[Leg]
    # The amounts that the memo works out one by one, by `Leg.identity`.
    worked_out: dict[tuple[object, ...], Decimal]
    # What all of the legs come to, if that is known.
    total: Decimal | None

    def amounts_of(self, legs: list[Leg]) -> list[Decimal] | None:
        """Return the amount of each of these legs, which are among those fixed, or None if the memo does not say."""
        stated = [self.worked_out.get(leg.identity) for leg in legs]
        amounts = [amount or ZERO for amount in stated]
        if self.total is not None and len(legs) == len(self.legs):
            # What the workings do not explain, such as a fee, goes with a leg that has none, or else with the first.
            takes_the_rest = stated.index(None) if None in stated else 0
            amounts[takes_the_rest] += self.total - sum(amounts)
        elif None in stated:
            return None
        return amounts


def no_longer_pending(legs: Legs, final: Basket, window_start: date) -> list[Leg]:
    """Return the pending legs that the final basket does not list as pending.

    Of two sums that are alike, a determination fixes the one that began with its own window.
    """
    pending = [leg for leg in legs if leg.pending]
    pending.sort(key=lambda leg: bool(leg.delay and leg.delay.start == window_start))
    still_pending = pair_off(pending, final.pending, final.shares or ()).values()
    return [leg for leg in pending if leg not in still_pending]


def fixed_amounts(legs: Legs, final: Basket, reading: Reading, is_current: bool) -> FixedAmounts:
    """Cash in lieu belongs to its own security, and the rest of the final cash to what was already firm.

    With $19.00 firm and a CRVA fraction pending, a final $28.00 fixes the fraction at $9.00. It says nothing of a DMAT
    fraction of the same size on an earlier day. `is_current` says that no memo has restated these legs since.
    """
    fixed = [leg for leg in no_longer_pending(legs, final, reading.start) if leg.kind is LegKind.CASH]
    worked_out = _amounts_worked_out(fixed, reading)
    worked_total, workings = None, reading.workings.cash_in_lieu
    if worked_out and len(worked_out) == len(fixed):
        worked_total = sum(worked_out.values(), ZERO)
    elif len(fixed) > 1 and _fractions_of(fixed) == sorted(round(working.fraction, 3) for working in workings):
        worked_total = sum((working.amount for working in workings), ZERO)  # whichever way round they are
    added_cash = final.cash - firm_cash(legs)
    recited = reading.recital and reading.recital.basket
    recites_other_cash = bool(recited and recited.pending and recited.cash != firm_cash(legs))
    if not is_current:
        # A later memo may have added cash of its own, so the workings are better evidence than the difference.
        if worked_total is not None or recites_other_cash or added_cash < 0:
            return FixedAmounts(fixed, worked_out, worked_total)
    elif worked_total is not None and len(reading.deliverables) == 1:
        # Less cash than the workings give may be a fee. More, or other firm cash, is some absent memo's doing.
        builds_on_other_cash = recited and recites_other_cash and recited.cash + worked_total == final.cash
        if builds_on_other_cash or added_cash - worked_total >= CENT * len(fixed):
            raise Contradiction
    return FixedAmounts(fixed, worked_out, added_cash)


def _fractions_of(legs: list[Leg]) -> list[Decimal]:
    return sorted(round(leg.pending.fraction or ZERO, 3) for leg in legs if leg.pending)


def _amounts_worked_out(fixed: list[Leg], reading: Reading) -> dict[tuple[object, ...], Decimal]:
    """Return the amount of each leg that one of the memo's workings is clearly about.

    Equal fractions without their tickers could be either way round, so they are left out.
    """
    workings = reading.workings.cash_in_lieu
    subjects = [(round(working.fraction, 3), working.symbol) for working in workings]
    awaited_fractions = _fractions_of(fixed)
    clear = []
    for working, (fraction, symbol) in zip(workings, subjects, strict=True):
        if subjects.count((fraction, symbol)) == 1 and (symbol or awaited_fractions.count(fraction) <= 1):
            clear.append(working)
    parts = [Pending(kind="cash_in_lieu", symbol=working.symbol, fraction=working.fraction) for working in clear]
    delivered = {bare(leg.symbol) for stated in reading.deliverables for leg in stated.basket.securities or ()}
    return {leg.identity: clear[index].amount for index, leg in pair_off(fixed, parts, delivered).items()}
