"""A leg is one thing that a contract delivers: a number of one security, or a sum of cash.

The deliverable "62 QUAY + $300.00 + cash in lieu of 0.75 QUAY" has three legs, of which the last is pending. Memos,
rules, answers and settlement all use the one type `Leg`. Code that treats the kinds of leg differently matches on
`Leg.kind` and ends in `assert_never`, so that the type checker points to every place that a new kind needs.
"""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from enum import Enum
from typing import Annotated, Literal, NamedTuple, assert_never

from pydantic import Field

from occledger.domain.contracts.symbols import bare
from occledger.domain.values import ZERO, Factor, Figure, Frozen, dollars, written

# The asset of every cash leg.
USD = "USD"
# The asset of a leg that stands for whatever will be delivered, while nobody knows.
UNDETERMINED_ASSET = "?"
Ticker = Annotated[str, Field(pattern=r"^[A-Z][A-Z0-9 ./+-]{0,15}$")]


class Security(Frozen):
    """A whole number of shares, units, rights or warrants."""

    symbol: Ticker = Field(description="The security's ticker, as the memo spells it.")
    quantity: Factor = Field(description="How many of it one contract delivers.")
    cusip: Annotated[str, Field(pattern=r"^[0-9A-Z]{6,12}$")] | None = Field(
        default=None, description="Its CUSIP, if the memo gives one."
    )
    allocation: Figure | None = Field(
        default=None, description="Its percentage of the settlement allocation. NSCC uses it; it is not a cost basis."
    )


class Pending(Frozen):
    """A part of a deliverable that is not final yet."""

    kind: Literal["cash_in_lieu", "cash", "quantity", "deliverable"] = Field(
        description="What is to be fixed: the cash for a fraction, another sum, a number of shares, or everything."
    )
    symbol: Ticker | None = Field(default=None, description="The security whose fraction or number is to be fixed.")
    fraction: Figure | None = Field(default=None, description="The fraction of a share that is paid in cash.")

    def describe(self) -> str:
        """Return what is awaited, such as "cash in lieu of 0.75 QUAY"."""
        match self.kind:
            case "cash_in_lieu":
                fraction = "fractional" if self.fraction is None else written(self.fraction)
                return f"cash in lieu of {fraction} {self.symbol or 'shares'}"
            case "quantity":
                return f"the final number of {self.symbol}"
            case "cash":
                return "the final cash amount"
            case "deliverable":
                return "the final deliverable"
            case _:
                assert_never(self.kind)


class LegKind(Enum):
    """What a leg delivers. A basket lists its legs, and the desk its inputs, in the order of these members."""

    SECURITY = "security"
    CASH = "cash"
    # Shares, cash or both, as after a merger in which holders elect.
    UNDETERMINED = "undetermined"


class Delay(NamedTuple):
    """The exercise dates that waited for a leg, from `start` to `end`.

    `released_on` is the date of the memo that ended the wait. It and `end` are None while the wait goes on.
    """

    start: date
    end: date | None = None
    released_on: date | None = None


class Leg(NamedTuple):
    """One leg of one contract's deliverable. The functions below make one of each kind."""

    kind: LegKind
    # A ticker, USD or UNDETERMINED_ASSET.
    asset: str
    # The amount that has been stated so far. Cash in lieu has none until it is fixed.
    amount: Decimal | None
    # None for other kinds of leg, and for a security whose number the memo does not even estimate.
    security: Security | None = None
    # None for a leg that settles on the usual cycle.
    delay: Delay | None = None
    # What is still to be fixed.
    pending: Pending | None = None
    # What was to be fixed when the wait began. It stays the same after the sum is fixed, or its ticker changes.
    awaited: Pending | None = None
    # The leg's place in the basket that first listed it, since two sums may be alike in all else.
    place: int = 0

    @property
    def waits(self) -> bool:
        """Whether its settlement is delayed, and no memo has ended the delay."""
        return self.delay is not None and self.delay.end is None

    @property
    def identity(self) -> tuple[object, ...]:
        """A key by which an awaited leg is recognised in any later basket, and under any later ticker."""
        delayed_from = self.delay.start if self.delay else None
        if self.awaited is None:
            return (delayed_from,)
        return delayed_from, self.awaited.kind, self.awaited.fraction, self.place


Legs = tuple[Leg, ...]
UNDETERMINED_LEG = Leg(LegKind.UNDETERMINED, UNDETERMINED_ASSET, None)


def security_leg(security: Security) -> Leg:
    """Return the leg that delivers this security."""
    return Leg(LegKind.SECURITY, security.symbol, security.quantity, security)


def cash_leg(amount: Decimal | None, pending: Pending | None = None, delay: Delay | None = None) -> Leg:
    """Return a leg of cash. With `pending`, any amount is an estimate."""
    return Leg(LegKind.CASH, USD, amount, None, delay, pending)


def estimated_cash(legs: Legs) -> Decimal:
    """Return the sum of the cash that is stated, and is not final."""
    return sum((leg.amount for leg in legs if leg.kind is LegKind.CASH and leg.amount and leg.pending), ZERO)


def firm_cash(legs: Legs) -> Decimal:
    """Return the sum of the cash that is final."""
    return sum((leg.amount for leg in legs if leg.kind is LegKind.CASH and leg.amount and not leg.pending), ZERO)


def includes_securities(legs: Legs) -> bool:
    """Return whether the legs state anything but cash, which could then settle while the cash waits."""
    for leg in legs:
        match leg.kind:
            case LegKind.SECURITY:
                if leg.security:
                    return True
            case LegKind.CASH | LegKind.UNDETERMINED:
                pass
            case _:
                assert_never(leg.kind)
    return False


def renamed(legs: Legs, old: str, new: str) -> Legs:
    """Return the same legs after a ticker has changed. Cash in lieu follows its security."""

    def rename(leg: Leg) -> Leg:
        if leg.security and bare(leg.asset) == bare(old):
            leg = leg._replace(asset=new, security=leg.security.model_copy(update={"symbol": new}))
        if leg.pending and leg.pending.symbol and bare(leg.pending.symbol) == bare(old):
            leg = leg._replace(pending=leg.pending.model_copy(update={"symbol": new}))
        if leg.awaited and leg.awaited.symbol and bare(leg.awaited.symbol) == bare(old):
            leg = leg._replace(awaited=leg.awaited.model_copy(update={"symbol": new}))
        return leg

    return tuple(map(rename, legs))


def describe_legs(legs: Iterable[Leg], pending: Iterable[Pending] = ()) -> str:
    """Return a deliverable on one line, such as "34 REG + $45.53"."""
    parts = []
    cash = ZERO
    for leg in legs:
        match leg.kind:
            case LegKind.SECURITY:
                parts.append(f"{written(leg.amount or ZERO)} {leg.asset}")
            case LegKind.CASH:
                cash += leg.amount or ZERO
            case LegKind.UNDETERMINED:
                pass  # its pending part says so
            case _:
                assert_never(leg.kind)
    if cash:
        parts.append(dollars(cash))
    parts += [f"{part.describe()} (pending)" for part in pending]
    return " + ".join(parts) or "nothing"
