"""What a memo says, in business terms. A reading is what people edit and what events store.

Stored events leave out fields that have their default, so a default here is part of the storage format.
"""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from occledger.domain.clocks import EARLIEST, LATEST
from occledger.domain.contracts.baskets import Basket, Delayed
from occledger.domain.contracts.legs import Ticker
from occledger.domain.contracts.symbols import ROOT
from occledger.domain.values import ONE, ZERO, Factor, Figure, Frozen

Kind = Literal["adjustment", "cash_in_lieu", "final_consideration", "anticipated", "notice"]
Mark = Literal["update", "correction", "effective_immediately", "repost"]
Day = Annotated[date, Field(ge=EARLIEST, le=LATEST)]
Root = Annotated[str, Field(pattern=f"^{ROOT}$", max_length=6)]
Number = Annotated[str, Field(pattern=r"^[1-9][0-9]{2,6}$")]
Words = Annotated[str, Field(max_length=400, pattern=r"^[^\x00]*$")]
# Where each value stands in the memo's text: a path such as `renames.0`, to its start and end offsets.
Spans = dict[str, tuple[int, int]]


class Rename(Frozen):
    """A root changes, or with `old` equal to `new`, remains. No date means the effective date."""

    old: Root
    new: Root
    on: Day | None = None
    consolidates: bool = False


class TickerChange(Frozen):
    old: Ticker
    new: Ticker
    on: Day | None = None


class StatedBasket(Frozen):
    """A deliverable. No roots means all of the memo's, and no date means its effective date."""

    roots: tuple[Root, ...] = ()
    on: Day | None = None
    basket: Basket


class StrikeChange(Frozen):
    """Each contract becomes `contracts`, at (strike - reduction) / divisor. No roots means all of the memo's."""

    on: Day | None = None
    divisor: Factor = ONE
    reduction: Figure = ZERO
    contracts: Factor = ONE
    roots: tuple[Root, ...] = ()

    @property
    def figures(self) -> tuple[Decimal, Decimal, Decimal]:
        """The divisor, the reduction and the number of contracts."""
        return self.divisor, self.reduction, self.contracts


class RootMultiplier(Frozen):
    """A multiplier for some roots only, as for minis beside standard options."""

    roots: Annotated[tuple[Root, ...], Field(min_length=1)]
    multiplier: Factor


class Removal(Frozen):
    """Rights or warrants, and the day on which they leave the deliverable, or expire."""

    symbol: Ticker
    on: Day | None = None


class SettlementChange(Frozen):
    method: Literal["nscc", "broker_to_broker"]
    on: Day | None = None


class Acceleration(Frozen):
    """Series that expire after `after` now expire on `to`."""

    after: Day
    to: Day


class Period(Frozen):
    """The exercise dates that a determination covers, both ends included."""

    start: Day
    end: Day | None = None


class Recital(Frozen):
    """Earlier adjustments, as this memo retells them. A `current` basket is today's, and not that of their dates."""

    dates: Annotated[tuple[Day, ...], Field(min_length=1)]
    memos: tuple[Number, ...] = ()
    basket: Basket | None = None
    current: bool = False


class CashInLieu(Frozen):
    """The memo's working: fraction x price, less any fee."""

    fraction: Figure
    price: Figure
    fee: Figure = ZERO
    amount: Figure
    symbol: Ticker | None = None


class Sum(Frozen):
    """Arithmetic that the memo prints, such as `8.50 * 100`, and the result that it gives."""

    expression: Words
    result: Figure


class Formula(Frozen):
    """The pricing formula for a root, and its worked example."""

    root: Root
    weights: tuple[tuple[Ticker, Figure], ...] = ()
    constant: Figure = ZERO
    example: Sum | None = None
    example_prices: tuple[tuple[Ticker, Figure], ...] = ()


class Echo(Frozen):
    """A figure that the memo's prose states a second time."""

    of: Literal["cash", "price", "multiplier", "split", "dividend", "per_share"]
    value: Figure
    symbol: Ticker | None = None


class Workings(Frozen):
    """What the memo states twice. Checks compare it with the terms; it is never a source of them."""

    header_roots: tuple[Root, ...] = ()
    header_new_roots: tuple[Root, ...] = ()
    header_dates: tuple[Day, ...] = ()
    cash_in_lieu: tuple[CashInLieu, ...] = ()
    sums: tuple[Sum, ...] = ()
    formulas: tuple[Formula, ...] = ()
    strikes: tuple[tuple[Figure, Figure], ...] = ()
    echoes: tuple[Echo, ...] = ()


class Reading(Frozen):
    """`roots` are the option roots as they were before the memo."""

    number: Number | None = None
    published: Day
    subject: Words
    kind: Kind
    marks: tuple[Mark, ...] = ()
    roots: tuple[Root, ...] = ()
    effective: Day | None = None
    renames: tuple[Rename, ...] = ()
    ticker_changes: tuple[TickerChange, ...] = ()
    deliverables: tuple[StatedBasket, ...] = ()
    removals: tuple[Removal, ...] = ()
    expiries: tuple[Removal, ...] = ()
    multiplier: Factor | None = None
    multipliers: tuple[RootMultiplier, ...] = ()
    strike_changes: tuple[StrikeChange, ...] = ()
    delayed: Delayed | None = None
    # Narrows `delayed` to these assets: tickers, and USD for cash.
    delayed_legs: tuple[Ticker, ...] = ()
    # In a determination: the assets that go on waiting.
    still_delayed: tuple[Ticker, ...] = ()
    period: Period | None = None
    settlement: SettlementChange | None = None
    acceleration: Acceleration | None = None
    recital: Recital | None = None
    cites: tuple[Number, ...] = ()
    # The memos that it says it corrects, updates or calls off.
    replaces: tuple[Number, ...] = ()
    # It gives only a new effective date, and the terms are those of the memo that it replaces.
    same_terms: bool = False
    workings: Workings = Workings()

    @model_validator(mode="after")
    def _renames_start_from_named_roots(self) -> Self:
        named_roots = self.named_roots
        for rename in self.renames:
            if rename.old not in named_roots:
                raise ValueError(f"{rename.old} is renamed but is not in roots")
        return self

    @property
    def named_roots(self) -> tuple[str, ...]:
        """Every root that the memo names, old and new alike."""
        return tuple(dict.fromkeys((*self.roots, *(rename.new for rename in self.renames))))

    @property
    def determines(self) -> bool:
        """Whether the memo fixes what an earlier adjustment left pending."""
        return self.kind in ("cash_in_lieu", "final_consideration")

    @property
    def revises(self) -> bool:
        """Whether the memo says that it updates or corrects another."""
        return "update" in self.marks or "correction" in self.marks or bool(self.replaces) or self.same_terms

    @property
    def moves(self) -> dict[str, str]:
        """The new root of each root that changes."""
        return {rename.old: rename.new for rename in self.renames if rename.old != rename.new}

    @property
    def is_delayed(self) -> bool:
        """Whether the memo delays settlement, or leaves part of a deliverable pending."""
        return bool(self.delayed) or any(stated.basket.pending for stated in self.deliverables)

    @property
    def dates(self) -> list[date]:
        """Every day on which the memo changes something, in order."""
        days = {part.on for part in self.renames} | {part.on for part in self.ticker_changes}
        days |= {part.on for part in self.deliverables} | {part.on for part in self.strike_changes}
        days |= {part.on for part in self.removals}
        days |= {self.effective, self.settlement.on if self.settlement else None}
        return sorted(day for day in days if day)

    @property
    def start(self) -> date:
        """The first day that the memo bears on: for a determination, the first of its window."""
        if self.period:
            return self.period.start
        return next(iter(self.dates), self.published)

    @property
    def determined_day(self) -> date:
        """The day from which a determination states the whole terms."""
        return max(self.published, self.start)

    def value_at(self, path: str) -> object:
        """Return the value that a path such as `renames.0` names, or None."""
        value: object = self
        for part in path.split("."):
            if not isinstance(value, tuple):
                value = getattr(value, part, None)
            elif part.isdigit() and int(part) < len(value):
                value = value[int(part)]
            else:
                value = None
        return value


def same_at(path: str, before: Reading, now: Reading) -> bool:
    """Return whether two readings have the same value at a path."""
    return before.value_at(path) == now.value_at(path)
