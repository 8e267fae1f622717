"""What one contract delivers."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field, field_validator

from occledger.domain.contracts.symbols import bare
from occledger.domain.values import ZERO, Factor, Figure, Frozen, dollars, written

USD = "USD"
Delayed = Literal["cash", "all"]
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


class Basket(Frozen):
    """`cash` is firm and `estimated_cash` is stated but not final. `securities` is None while undetermined."""

    securities: tuple[Security, ...] | None = ()
    cash: Figure = ZERO
    estimated_cash: Figure = ZERO
    pending: tuple[Pending, ...] = ()

    @field_validator("cash", "estimated_cash")
    @classmethod
    def _one_spelling_of_zero(cls, amount: Decimal) -> Decimal:
        # A stored event leaves out a zero, so 0.00 would replay as 0.
        return amount or ZERO

    def renamed(self, old: str, new: str) -> "Basket":
        securities = self.securities and tuple(
            leg.model_copy(update={"symbol": new}) if leg.symbol == old else leg for leg in self.securities
        )
        pending = tuple(leg.model_copy(update={"symbol": new}) if leg.symbol == old else leg for leg in self.pending)
        return self.model_copy(update={"securities": securities, "pending": pending})

    @property
    def shares(self) -> dict[str, Decimal] | None:
        """The number of each security, by its bare ticker."""
        return None if self.securities is None else {bare(leg.symbol): leg.quantity for leg in self.securities}

    @property
    def amounts(self) -> tuple[object, ...]:
        """What two statements of one basket have in common, whatever details each adds."""
        pending = sorted((leg.kind, bare(leg.symbol or ""), round(leg.fraction or ZERO, 3)) for leg in self.pending)
        return self.shares, self.cash, self.estimated_cash, pending

    def usual_delay(self) -> Delayed:
        """What waits when the memo does not say: shares settle on time only if their number is final."""
        waits = not self.securities or any(leg.kind in ("quantity", "deliverable") for leg in self.pending)
        return "all" if waits else "cash"


class Window(Frozen):
    """Exercise dates whose settlement was delayed. Both ends are included; `end` is None until it is known.

    `legs` are the assets that wait, with USD for cash. It is empty while nobody knows what will be delivered.
    """

    start: date
    end: date | None = None
    delayed: Delayed
    legs: tuple[str, ...] = ()


def describe_basket(
    securities: tuple[Security, ...] | None, cash: Figure | None, pending: tuple[Pending, ...] = ()
) -> str:
    """The basket on one line, such as `34 REG + $45.53`."""
    parts = [f"{written(leg.quantity)} {leg.symbol}" for leg in securities or ()]
    if cash:
        parts.append(dollars(cash))
    parts += [f"{leg.describe()} (pending)" for leg in pending]
    return " + ".join(parts) or "nothing"
