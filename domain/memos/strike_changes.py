"""How an adjustment changes strikes."""

from collections.abc import Iterable
from decimal import Decimal

from occledger.domain.memos.reading import StrikeChange
from occledger.domain.values import CENT, to_cents, trimmed

# The old and new strikes that a memo prints.
StrikeTable = Iterable[tuple[Decimal, Decimal]]


def strike_agrees(change: StrikeChange, old: Decimal, new: Decimal) -> bool:
    """Return whether `new` is the exact result of the change, rounded up or down to the cent."""
    return abs((old - change.reduction) / change.divisor - new) < CENT


def adjusted_strike(change: StrikeChange, table: StrikeTable, strike: Decimal) -> Decimal:
    """Return the strike after the change. OCC's printed strike wins: 16.66, where division gives 16.67."""
    if change.divisor == 1 and not change.reduction:
        return strike
    printed = (new for old, new in table if old == strike and strike_agrees(change, old, new))
    return trimmed(next(printed, to_cents((strike - change.reduction) / change.divisor)))


def original_strike(change: StrikeChange, table: StrikeTable, strike: Decimal) -> Decimal | None:
    """Return the strike before the change, or None if it cannot be told.

    Rounding loses the old strike, so it is taken from the memo's table, or else is the half-dollar strike that fits.
    """
    for old, new in table:
        if new == strike and strike_agrees(change, old, new):
            return trimmed(old)
    exact = strike * change.divisor + change.reduction
    candidates = [(exact * 2).to_integral_value() / 2]
    if change.divisor == 1:
        candidates.append(to_cents(exact))
    return next((trimmed(old) for old in candidates if adjusted_strike(change, (), old) == strike), None)
