"""A basket is a deliverable in the form that readings state and events store.

Rules work on its legs. `Basket.legs` and `Basket.from_legs` convert between the two, so a field that they do not carry
never reaches an answer. A test fails if either leaves one out.
"""

from datetime import date
from decimal import Decimal
from typing import Literal, assert_never

from pydantic import Field, field_validator

from occledger.domain.contracts.legs import (
    UNDETERMINED_LEG,
    Leg,
    LegKind,
    Legs,
    Pending,
    Security,
    cash_leg,
    includes_securities,
    security_leg,
)
from occledger.domain.contracts.symbols import bare
from occledger.domain.values import ZERO, Figure, Frozen

Delayed = Literal["cash", "all"]


class Basket(Frozen):
    """What one contract delivers."""

    securities: tuple[Security, ...] | None = Field(
        default=(), description="The securities that are delivered, or null while nobody knows what they will be."
    )
    cash: Figure = Field(default=ZERO, description="The cash that is final, in dollars.")
    estimated_cash: Figure = Field(default=ZERO, description="Cash that is stated, but is not final.")
    pending: tuple[Pending, ...] = Field(default=(), description="The parts that a later memo is to fix.")

    @field_validator("cash", "estimated_cash")
    @classmethod
    def _one_spelling_of_zero(cls, amount: Decimal) -> Decimal:
        # A stored event leaves out a zero, so 0.00 would replay as 0.
        return amount or ZERO

    @property
    def legs(self) -> Legs:
        """A leg for each amount that is stated. Pending parts that have no amount are in `pending` alone."""
        legs: list[Leg] = []
        for kind in _KINDS:
            match kind:
                case LegKind.UNDETERMINED:
                    if self.securities is None:
                        legs.append(UNDETERMINED_LEG)
                case LegKind.SECURITY:
                    legs += map(security_leg, self.securities or ())
                case LegKind.CASH:
                    if self.cash:
                        legs.append(cash_leg(self.cash))
                    if self.estimated_cash:
                        legs.append(cash_leg(self.estimated_cash, Pending(kind="cash")))
                case _:
                    assert_never(kind)
        return tuple(legs)

    @classmethod
    def from_legs(cls, legs: Legs) -> "Basket":
        """Return the basket that these legs add up to."""
        securities = []
        cash = estimated_cash = ZERO
        is_undetermined = False
        for leg in legs:
            match leg.kind:
                case LegKind.SECURITY:
                    if leg.security:
                        securities.append(leg.security)
                case LegKind.CASH:
                    if leg.amount and leg.pending:
                        estimated_cash += leg.amount
                    elif leg.amount:
                        cash += leg.amount
                case LegKind.UNDETERMINED:
                    is_undetermined = True
                case _:
                    assert_never(leg.kind)
        return cls.model_construct(
            securities=None if is_undetermined else tuple(securities),
            cash=cash,
            estimated_cash=estimated_cash,
            pending=pending_parts(legs),
        )

    def renamed(self, old: str, new: str) -> "Basket":
        """Return the same basket after a ticker has changed."""
        change = {"symbol": new}
        securities = self.securities
        if securities:
            securities = tuple(item.model_copy(update=change) if item.symbol == old else item for item in securities)
        pending = tuple(part.model_copy(update=change) if part.symbol == old else part for part in self.pending)
        return self.model_copy(update={"securities": securities, "pending": pending})

    @property
    def shares(self) -> dict[str, Decimal] | None:
        """The number of each security, by its ticker without punctuation.

        Other kinds of leg are left out, so use `amounts` to compare whole baskets.
        """
        if self.securities is None:
            return None
        return {bare(security.symbol): security.quantity for security in self.securities}

    @property
    def amounts(self) -> tuple[object, ...]:
        """What two statements of one basket have in common, whatever details, such as CUSIPs, each of them adds."""
        stated = {(leg.kind, bare(leg.asset), bool(leg.pending)): leg.amount for leg in self.legs}
        pending = sorted((part.kind, bare(part.symbol or ""), round(part.fraction or ZERO, 3)) for part in self.pending)
        return stated, pending

    @property
    def non_cash(self) -> dict[str, Decimal | None]:
        """The amount of each leg that is not cash, by its asset without punctuation."""
        return {bare(leg.asset): leg.amount for leg in self.legs if leg.kind is not LegKind.CASH}

    @property
    def is_only_cash(self) -> bool:
        """Whether the basket is known to deliver nothing but cash, or nothing at all."""
        return all(leg.kind is LegKind.CASH for leg in self.legs)

    def usual_delay(self) -> Delayed:
        """Return what waits when the memo does not say. Shares settle on time only if their number is final."""
        shares_are_pending = any(part.kind in ("quantity", "deliverable") for part in self.pending)
        if shares_are_pending or not includes_securities(self.legs):
            return "all"
        return "cash"


# Iterating over the enumeration itself is several times slower.
_KINDS = tuple(LegKind)


def pending_parts(legs: Legs) -> tuple[Pending, ...]:
    """Return what these legs still await. When everything is in question, every leg says so, and once is enough."""
    pending = [leg.pending for leg in legs if leg.pending]
    if not pending:
        return ()
    everything = [part for part in pending if part.kind == "deliverable"][:1]
    return (*everything, *(part for part in pending if part.kind != "deliverable"))


class Window(Frozen):
    """The exercise dates whose settlement was delayed."""

    start: date = Field(description="The first exercise date that waited.")
    end: date | None = Field(default=None, description="The last exercise date that waited, or null until it is known.")
    delayed: Delayed = Field(description="Whether only the cash waits, or securities do too.")
    legs: tuple[str, ...] = Field(
        default=(), description="The assets that wait, with USD for cash. Empty while the deliverable is undetermined."
    )
