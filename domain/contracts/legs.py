"""The legs of a deliverable."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from occledger.domain.contracts.symbols import bare
from occledger.domain.values import ZERO, Factor, Figure, Frozen, written

USD = "USD"
Ticker = Annotated[str, Field(pattern=r"^[A-Z][A-Z0-9 ./+-]{0,15}$")]


class Security(Frozen):
    """Whole shares, units, rights or warrants. `allocation` is a percentage for NSCC's use, not a cost basis."""

    symbol: Ticker
    quantity: Factor
    cusip: Annotated[str, Field(pattern=r"^[0-9A-Z]{6,12}$")] | None = None
    allocation: Figure | None = None


class Pending(Frozen):
    """A part that is not final: cash for a fraction, another cash amount, a share count, or everything."""

    kind: Literal["cash_in_lieu", "cash", "quantity", "deliverable"]
    symbol: Ticker | None = None
    fraction: Figure | None = None

    def describe(self) -> str:
        if self.kind == "cash_in_lieu":
            fraction = "fractional" if self.fraction is None else written(self.fraction)
            return f"cash in lieu of {fraction} {self.symbol or 'shares'}"
        if self.kind == "quantity":
            return f"the final number of {self.symbol}"
        return "the final cash amount" if self.kind == "cash" else "the final deliverable"


# Stands for whatever will be delivered, while nobody knows.
ANYTHING = "?"


class Delay(NamedTuple):
    """Exercises from `start` to `end` waited for this leg, until a memo of `released_on`. Both are None till then."""

    start: date
    end: date | None = None
    released_on: date | None = None


class Leg(NamedTuple):
    """Shares, firm cash, or a sum that was not known at first, such as the cash for one security's fraction."""

    asset: str
    # As stated so far. Cash in lieu has none until it is fixed.
    amount: Decimal | None
    security: Security | None = None
    # None where it settles as usual.
    delay: Delay | None = None
    # What is still to be fixed.
    pending: Pending | None = None
    # What was to be fixed when the wait began. With that day, it tells this leg from others under any later name.
    awaited: Pending | None = None
    # Its place in the basket that first listed it, since two sums may be alike in all else.
    place: int = 0

    @property
    def waits(self) -> bool:
        return self.delay is not None and self.delay.end is None

    @property
    def identity(self) -> tuple[object, ...]:
        return self.awaited, self.delay and self.delay.start, self.awaited and self.place


Legs = tuple[Leg, ...]


def firm_cash(legs: Legs) -> Decimal:
    return sum((leg.amount for leg in legs if leg.asset == USD and leg.amount and not leg.pending), ZERO)


def renamed(legs: Legs, old: str, new: str) -> Legs:
    """The same legs after a ticker has changed. Cash in lieu follows its security."""

    def rename(leg: Leg) -> Leg:
        if leg.security and bare(leg.asset) == bare(old):
            leg = leg._replace(asset=new, security=leg.security.model_copy(update={"symbol": new}))
        if leg.pending and leg.pending.symbol and bare(leg.pending.symbol) == bare(old):
            leg = leg._replace(pending=leg.pending.model_copy(update={"symbol": new}))
        return leg

    return tuple(map(rename, legs))
