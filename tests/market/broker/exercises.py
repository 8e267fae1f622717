"""What was really exercised and assigned, and what that moves."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from tests.market.broker.market import trading_day
from tests.market.truth import OptionClass


class Series(NamedTuple):
    root: str
    expiration: date
    right: str
    strike: Decimal

    @property
    def osi(self):
        return f"{self.root:6}{self.expiration:%y%m%d}{self.right}{int(self.strike * 1000):08}"


class Name(NamedTuple):
    """What a row, a posting or an open item calls an exercise."""

    account: str
    day: date
    symbol: str
    action: str

    def __str__(self):
        return " ".join(map(str, self))


def name_of(reported):
    """The name in one of the book's postings, open legs or open items."""
    return Name(reported.account, reported.date, reported.symbol.replace(" ", ""), reported.action)


@dataclass(frozen=True, eq=False)
class Exercise:
    """Contracts that were opened on `held_on` with this strike, and exercised or assigned on `day` in some lots."""

    account: str
    day: date
    action: str
    option_class: OptionClass
    held_on: date
    right: str
    strike: Decimal
    lots: tuple
    # The broker also reports exercises that never took place.
    happened: bool = True

    def contracts_on(self, day):
        """The series that the contracts had on that day, and how many were in each lot."""
        change = self.option_class.on(day)
        strike, times = self.option_class.followed(self.strike, self.held_on, day)
        month = (self.held_on + timedelta(120)).replace(day=15)
        third_friday = month + timedelta((4 - month.weekday()) % 7)
        expiration = min(third_friday, change.terms.last_expiration or date.max)
        return Series(change.root, expiration, self.right, strike), tuple(lot * times for lot in self.lots)

    @property
    def count(self):
        return sum(self.contracts_on(self.day)[1])

    @property
    def name(self):
        return Name(self.account, self.day, self.contracts_on(self.day)[0].osi.replace(" ", ""), self.action)

    @property
    def movements(self):
        """What comes into the account, by asset."""
        terms, (series, _) = self.option_class.on(self.day).terms, self.contracts_on(self.day)
        buys = (self.right == "C") == (self.action == "exercise")
        bought = self.count if buys else -self.count
        moved = {ticker: shares * bought for ticker, shares in terms.shares}
        return moved | {"USD": (terms.total_cash - series.strike * terms.multiplier) * bought}


def draw_exercise(rng, market, account, day, held_on):
    """An exercise of that day, most often in the class that is adjusted, or None if no class can be judged then."""
    classes = [option_class for option_class in market.world.classes if market.is_settled(option_class, day)]
    if not classes:
        return None
    if market.adjusted in classes and rng.random() < 0.65:
        classes = [market.adjusted]
    option_class = rng.choice(classes)
    lot = rng.randint(1, 9)
    lots = rng.choice([(lot,), (lot,), (lot,), (lot, lot), (lot, rng.randint(1, 9))])
    action, right, strike = rng.choice(["exercise", "assignment"]), rng.choice("CP"), rng.choice([60, 120, 180, 240])
    held_on = max(held_on, option_class.changes[0].on)
    return Exercise(account, day, action, option_class, held_on, right, Decimal(strike), lots)


def draw_twin(rng, market, exercise, accounts):
    """Another real exercise that is equal but for its account or its day, or None if that day cannot be judged."""
    if rng.random() < 0.5:
        return replace(exercise, account=rng.choice([other for other in accounts if other != exercise.account]))
    next_day = trading_day(exercise.day)
    return replace(exercise, day=next_day) if market.is_settled(exercise.option_class, next_day) else None


def true_totals(exercises):
    """What each account should have been posted in the end, by account and asset."""
    totals = Counter()
    for exercise in exercises:
        if exercise.happened:
            totals.update({(exercise.account, asset): amount for asset, amount in exercise.movements.items()})
    return {key: amount for key, amount in totals.items() if amount}
