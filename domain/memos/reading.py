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
    """A root changes or, with `old` equal to `new`, remains."""

    old: Root = Field(description="The root before the change.")
    new: Root = Field(description="The root after the change.")
    on: Day | None = Field(
        default=None, description="The day on which it takes effect. Null means the memo's effective date."
    )
    consolidates: bool = Field(
        default=False, description="Whether the contracts join a class that already has the new root."
    )


class TickerChange(Frozen):
    """A delivered security gets a new ticker."""

    old: Ticker = Field(description="The ticker before the change.")
    new: Ticker = Field(description="The ticker after the change.")
    on: Day | None = Field(
        default=None, description="The day on which it takes effect. Null means the memo's effective date."
    )


class StatedBasket(Frozen):
    """A deliverable that the memo states."""

    roots: tuple[Root, ...] = Field(
        default=(), description="The roots that it applies to. Empty means all of the memo's."
    )
    on: Day | None = Field(
        default=None, description="The day on which it takes effect. Null means the memo's effective date."
    )
    basket: Basket = Field(description="What one contract under those roots delivers from that day.")


class StrikeChange(Frozen):
    """Each contract becomes `contracts`, at (strike - reduction) / divisor."""

    on: Day | None = Field(
        default=None, description="The day on which it takes effect. Null means the memo's effective date."
    )
    divisor: Factor = Field(default=ONE, description="What each strike is divided by, such as 2 in a 2-for-1 split.")
    reduction: Figure = Field(default=ZERO, description="The dollars taken off each strike, before it is divided.")
    contracts: Factor = Field(default=ONE, description="How many contracts each one becomes.")
    roots: tuple[Root, ...] = Field(
        default=(), description="The roots that it applies to. Empty means all of the memo's."
    )

    @property
    def figures(self) -> tuple[Decimal, Decimal, Decimal]:
        """The divisor, the reduction and the number of contracts."""
        return self.divisor, self.reduction, self.contracts


class RootMultiplier(Frozen):
    """A multiplier for some roots only, as for minis beside standard options."""

    roots: Annotated[tuple[Root, ...], Field(min_length=1)] = Field(description="The roots that have this multiplier.")
    multiplier: Factor = Field(description="What the strike is multiplied by to give the cost of an exercise.")


class Removal(Frozen):
    """Rights or warrants, and the day on which they leave the deliverable, or expire."""

    symbol: Ticker = Field(description="The ticker of the rights or warrants.")
    on: Day | None = Field(
        default=None, description="The day on which it takes effect. Null means the memo's effective date."
    )


class SettlementChange(Frozen):
    """A change in how exercises settle."""

    method: Literal["nscc", "broker_to_broker"] = Field(
        description="Whether they settle through NSCC, or directly between brokers."
    )
    on: Day | None = Field(
        default=None, description="The day on which it takes effect. Null means the memo's effective date."
    )


class Acceleration(Frozen):
    """Series that expire after `after` now expire on `to`."""

    after: Day = Field(description="Series that expire after this day are brought forward.")
    to: Day = Field(description="Their new expiration.")


class Period(Frozen):
    """The exercise dates that a determination covers, both ends included."""

    start: Day = Field(description="The first exercise date.")
    end: Day | None = Field(default=None, description="The last exercise date, if the memo gives one.")


class Recital(Frozen):
    """Earlier adjustments, as this memo retells them."""

    dates: Annotated[tuple[Day, ...], Field(min_length=1)] = Field(description="The days on which they took effect.")
    memos: tuple[Number, ...] = Field(default=(), description="The numbers of the memos that made them.")
    basket: Basket | None = Field(default=None, description="The deliverable that they led to, if the memo states it.")
    current: bool = Field(
        default=False, description="Whether the basket is that of the memo's day, and not that of their dates."
    )


class CashInLieu(Frozen):
    """The memo's working: fraction x price, less any fee."""

    fraction: Figure = Field(description="The fraction of a share that is paid in cash.")
    price: Figure = Field(description="The price of a whole share, in dollars.")
    fee: Figure = Field(default=ZERO, description="The dollars that are deducted.")
    amount: Figure = Field(description="The cash per contract that the memo arrives at.")
    symbol: Ticker | None = Field(default=None, description="The security's ticker, if the working names it.")


class Sum(Frozen):
    """Arithmetic that the memo prints, and the result that it gives."""

    expression: Words = Field(description="The arithmetic, such as `8.50 * 100`.")
    result: Figure = Field(description="The result that the memo prints.")


class Formula(Frozen):
    """The pricing formula for a root, and its worked example."""

    root: Root = Field(description="The root that the formula prices.")
    weights: tuple[tuple[Ticker, Figure], ...] = Field(
        default=(), description="Each ticker, with the number that its price is multiplied by."
    )
    constant: Figure = Field(default=ZERO, description="The dollars that are added.")
    example: Sum | None = Field(default=None, description="The arithmetic of the worked example.")
    example_prices: tuple[tuple[Ticker, Figure], ...] = Field(
        default=(), description="Each ticker, with the price that the example uses."
    )


class Echo(Frozen):
    """A figure that the memo's prose states a second time."""

    of: Literal["cash", "price", "multiplier", "split", "dividend", "per_share"] = Field(
        description="What the figure is. `split` is a ratio, and `per_share` is what one share of the stock receives."
    )
    value: Figure = Field(description="The figure.")
    symbol: Ticker | None = Field(default=None, description="The ticker of the security that it counts, if any.")


class Workings(Frozen):
    """What the memo states twice. Checks compare it with the terms; it is never a source of them."""

    header_roots: tuple[Root, ...] = Field(default=(), description="The roots that the heading names.")
    header_new_roots: tuple[Root, ...] = Field(default=(), description="The new roots that the heading names.")
    header_dates: tuple[Day, ...] = Field(default=(), description="The effective dates that the heading gives.")
    cash_in_lieu: tuple[CashInLieu, ...] = Field(default=(), description="The workings of cash in lieu.")
    sums: tuple[Sum, ...] = Field(default=(), description="The arithmetic in the deliverable.")
    formulas: tuple[Formula, ...] = Field(default=(), description="The pricing formulas.")
    strikes: tuple[tuple[Figure, Figure], ...] = Field(
        default=(), description="The table of strikes, as pairs of the old strike and the new."
    )
    echoes: tuple[Echo, ...] = Field(default=(), description="The figures that the prose repeats.")


class Reading(Frozen):
    """What a memo says, as structured terms. The reader makes it from the text, and a person may amend it."""

    number: Number | None = Field(default=None, description="OCC's number for the memo, if this copy shows it.")
    published: Day = Field(description="The date on the memo.")
    subject: Words = Field(description="The memo's subject line.")
    kind: Kind = Field(
        description="What the memo does. `cash_in_lieu` and `final_consideration` fix what was pending; "
        "`anticipated` and `notice` state no terms that are in force."
    )
    marks: tuple[Mark, ...] = Field(default=(), description="OCC's labels on the memo, such as Update.")
    roots: tuple[Root, ...] = Field(default=(), description="The option roots, as they were before the memo.")
    effective: Day | None = Field(default=None, description="The day on which the adjustment takes effect.")
    renames: tuple[Rename, ...] = Field(default=(), description="The roots that change or remain.")
    ticker_changes: tuple[TickerChange, ...] = Field(default=(), description="The securities that get new tickers.")
    deliverables: tuple[StatedBasket, ...] = Field(default=(), description="The deliverables that the memo states.")
    removals: tuple[Removal, ...] = Field(default=(), description="The rights or warrants that leave the deliverable.")
    expiries: tuple[Removal, ...] = Field(
        default=(), description="The days on which delivered rights or warrants expire."
    )
    multiplier: Factor | None = Field(
        default=None, description="The multiplier of every root that `multipliers` does not name."
    )
    multipliers: tuple[RootMultiplier, ...] = Field(
        default=(), description="The multipliers that apply to some roots only."
    )
    strike_changes: tuple[StrikeChange, ...] = Field(
        default=(), description="The changes to strikes and to the number of contracts."
    )
    delayed: Delayed | None = Field(
        default=None, description="Whether settlement is delayed for the cash or for everything, if the memo says."
    )
    delayed_legs: tuple[Ticker, ...] = Field(
        default=(), description="Narrows `delayed` to these assets: tickers, and USD for cash."
    )
    still_delayed: tuple[Ticker, ...] = Field(
        default=(), description="In a determination, the assets that go on waiting."
    )
    period: Period | None = Field(default=None, description="The exercise dates that a determination covers.")
    settlement: SettlementChange | None = Field(default=None, description="A change in how exercises settle.")
    acceleration: Acceleration | None = Field(default=None, description="The expirations that are brought forward.")
    recital: Recital | None = Field(default=None, description="The memo's account of earlier adjustments.")
    cites: tuple[Number, ...] = Field(default=(), description="The numbers of the memos that it refers to.")
    replaces: tuple[Number, ...] = Field(
        default=(), description="The numbers of the memos that it says it corrects, updates or calls off."
    )
    same_terms: bool = Field(
        default=False,
        description="Whether it gives only a new effective date for the terms of the memo that it replaces.",
    )
    workings: Workings = Field(
        default=Workings(), description="The figures that the memo states twice, for the checks."
    )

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
