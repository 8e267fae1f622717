"""What one contract delivers."""

from datetime import date
from decimal import Decimal
from typing import Literal

from pydantic import field_validator

from occledger.domain.contracts.legs import Pending, Security
from occledger.domain.contracts.symbols import bare
from occledger.domain.values import ZERO, Figure, Frozen, dollars, written

Delayed = Literal["cash", "all"]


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
