"""How an adjustment changes strikes."""

from collections.abc import Iterable
from decimal import Decimal

from occledger.domain.memos.reading import StrikeChange
from occledger.domain.values import CENT, to_cents, trimmed

StrikeTable = Iterable[tuple[Decimal, Decimal]]


def agrees(change: StrikeChange, old: Decimal, new: Decimal) -> bool:
    """Whether `new` is the exact result, rounded either way to the cent."""
    return abs((old - change.reduction) / change.divisor - new) < CENT


def adjusted_strike(change: StrikeChange, table: StrikeTable, strike: Decimal) -> Decimal:
    if change.divisor == 1 and not change.reduction:
        return strike
    printed = (new for old, new in table if old == strike and agrees(change, old, new))
    return trimmed(next(printed, to_cents((strike - change.reduction) / change.divisor)))


def original_strike(change: StrikeChange, table: StrikeTable, strike: Decimal) -> Decimal | None:
    """Rounding loses the old strike, so take the memo's table, else the half-dollar strike that fits."""
    for old, new in table:
        if new == strike and agrees(change, old, new):
            return trimmed(old)
    exact = strike * change.divisor + change.reduction
    candidates = [(exact * 2).to_integral_value() / 2]
    if change.divisor == 1:
        candidates.append(to_cents(exact))
    return next((trimmed(old) for old in candidates if adjusted_strike(change, (), old) == strike), None)
