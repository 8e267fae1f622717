"""The true record of an option class: its roots and terms from day to day, and the actions that changed them."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal

DAY = timedelta(1)
# By how much a memo may misstate a dividend at first.
DIVIDEND_SLIP = Decimal("0.10")


def cents(amount):
    return Decimal(amount).quantize(Decimal("0.01"), ROUND_HALF_UP)


@dataclass(frozen=True)
class InLieu:
    """Cash for a fraction, which exercises wait for from `since` through `fixed_on`."""

    ticker: str
    fraction: Decimal
    price: Decimal
    since: date
    fixed_on: date
    cusip: str

    @property
    def amount(self):
        return cents(self.fraction * self.price)


@dataclass(frozen=True)
class LateShares:
    """Securities that wait too. In an election nobody knows the basket until they are released."""

    tickers: tuple
    since: date
    released_on: date
    election: bool = False


@dataclass(frozen=True)
class Terms:
    shares: tuple
    cash: Decimal = Decimal(0)
    in_lieu: tuple = ()
    late: LateShares | None = None
    multiplier: int = 100
    last_expiration: date | None = None
    broker_to_broker: bool = False

    @property
    def total_cash(self):
        return self.cash + sum(part.amount for part in self.in_lieu)

    def late_assets(self, day):
        late = set(self.late.tickers) if self.late and day <= self.late.released_on else set()
        cash_waits = any(day <= part.fixed_on for part in self.in_lieu) or (late and self.late.election and self.cash)
        return late | {"USD"} if cash_waits else late


@dataclass(frozen=True)
class Change:
    """A class from one day on. `cause` is the corporate action, which is None for a new listing."""

    on: date
    root: str
    terms: Terms
    # The CUSIP of each delivered ticker, which may be another stock's on another day.
    cusips: dict
    cause: "Event | None" = None
    contracts: int = 1
    divisor: Decimal = Decimal(1)
    reduction: Decimal = Decimal(0)
    # A delivered stock's new ticker does not always get a memo.
    has_memo: bool = True


@dataclass(eq=False)
class OptionClass:
    issuer: str
    changes: list
    ends: date = date.max
    # The class that its contracts belong to after its last change.
    joins: "OptionClass | None" = None
    # Whether it was listed on a flotation, of which no memo tells.
    floated: bool = False

    @property
    def path(self):
        """Every change to its contracts, also after they have joined another class."""
        if not self.joins:
            return self.changes
        return self.changes + [change for change in self.joins.path if change.on > self.ends]

    def on(self, day):
        return next(change for change in reversed(self.path) if change.on <= day)

    def lives_on(self, day):
        return self.changes[0].on <= day <= self.ends

    def has_contracts_on(self, day):
        return self.lives_on(day) or bool(self.joins and day > self.ends and self.joins.has_contracts_on(day))

    def followed(self, strike, held_on, as_of):
        """A contract's strike and count on a later day."""
        count = 1
        for change in self.path:
            if held_on < change.on <= as_of:
                strike, count = cents((strike - change.reduction) / change.divisor), count * change.contracts
        return strike, count

    @property
    def root(self):
        return self.changes[-1].root

    @property
    def terms(self):
        return self.changes[-1].terms


@dataclass(eq=False)
class Event:
    title: str
    on: date
    ticker: str
    # Seeds the way in which it is announced. The events of one deal share it, and so are postponed together.
    seed: str
    new_ticker: str | None = None
    happens: bool = True
    # Each class that it adjusts, with the change. The stock's standard class comes first.
    changes: dict = field(default_factory=dict)

    @property
    def only_renames(self):
        return self.title.startswith("Name")


def is_adjusted(root):
    return root[-1].isdigit()
