"""Issuers, their corporate actions, and what every option class truly delivers. Nothing here knows of memos."""

import random
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

STEPS = 9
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
        return self.cash + sum(own.amount for own in self.in_lieu)

    def late_assets(self, day):
        late = set(self.late.tickers) if self.late and day <= self.late.released_on else set()
        cash_waits = any(day <= own.fixed_on for own in self.in_lieu) or (late and self.late.election and self.cash)
        return late | {"USD"} if cash_waits else late


@dataclass(frozen=True)
class Change:
    """A class from one day on. `cause` is the corporate action, which is None for a new listing."""

    on: date
    root: str
    terms: Terms
    cause: "Event | None" = None
    contracts: int = 1
    divisor: Decimal = Decimal(1)
    reduction: Decimal = Decimal(0)


@dataclass(eq=False)
class OptionClass:
    issuer: str
    changes: list
    ends: date = date.max

    def on(self, day):
        return next(change for change in reversed(self.changes) if change.on <= day)

    def lives_on(self, day):
        return self.changes[0].on <= day <= self.ends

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
    # Seeds the way in which it is announced.
    seed: str
    new_ticker: str | None = None
    happens: bool = True
    # Each class that it adjusts, with the change.
    changes: list = field(default_factory=list)


class World:
    """Each step has a seed of its own, so that leaving one out, to shrink a failure, disturbs the others little."""

    def __init__(self, seed, steps=range(STEPS)):
        self.seed, self.steps = seed, list(steps)
        self.day = date(2012, 1, 3) + timedelta(random.Random(seed).randrange(2500))
        self.classes, self.events, self.standard, self.retired = [], [], {}, {}
        self._names = iter(f"{first}{second}QZ" for first in "BDFGHJKLMN" for second in "AEO")
        for _ in range(3):
            self._list(next(self._names), self.day)
        self.day += timedelta(60)
        for step in self.steps:
            self.random = random.Random(f"{seed} {step}")
            self._step(f"{seed} {step}")

    def _list(self, ticker, day):
        self.standard[ticker] = OptionClass(ticker.title(), [Change(day, ticker, Terms(((ticker, 100),)))])
        self.classes.append(self.standard[ticker])

    def _step(self, seed):
        rng, last = self.random, self.events[-1] if self.events else None
        gap = rng.choice([0, rng.randint(2, 9), rng.randint(2, 9), rng.randint(20, 90), *[rng.randint(90, 400)] * 2])
        ticker = rng.choice(sorted(self.standard))
        if last and (last.new_ticker or last.ticker) in self.standard and rng.random() < 0.5:
            ticker = last.new_ticker or last.ticker
        acts = [self._split, self._reverse_split, self._spin_off, self._spin_off, self._merger, self._merger]
        acts += [self._dividend, self._dividend, self._new_ticker, self._odd_split, self._cash_merger, self._halt]
        act = rng.choice(acts)
        is_second = not gap and [own.on for own in self.events].count(self.day) == 1
        if is_second and last.title in ("Name/Symbol Change", "Cash Distribution"):
            ticker = last.new_ticker or last.ticker
            act = self._dividend if last.new_ticker else rng.choice([self._spin_off, self._new_ticker])
        else:
            self.day += timedelta(gap or 45)
        if ticker in self.standard and not any(self._is_undecided(own) for own in self._delivering(ticker)):
            act(Event("", self.day, ticker, seed))

    def _is_undecided(self, option_class):
        late = option_class.terms.late
        return late and late.released_on >= self.day - timedelta(12)

    def _delivering(self, ticker):
        return [own for own in self.classes if own.lives_on(self.day) and ticker in dict(own.terms.shares)]

    def _adjusted(self, ticker):
        return [own for own in self._delivering(ticker) if own is not self.standard[ticker]]

    def _free_root(self, ticker):
        """An adjusted root is used again once its last series has expired."""
        recent = self.day - timedelta(60)
        used = {change.root for own in self.classes if own.ends >= recent for change in own.changes}
        return next(root for digit in "12345689" if (root := ticker + digit) not in used)

    def _has_room(self, ticker):
        return sum(any(c.root[:-1] == ticker for c in own.changes) for own in self.classes) < 5

    def _fresh_ticker(self):
        free = sorted(ticker for ticker, since in self.retired.items() if since < self.day - timedelta(120))
        if free and self.random.random() < 0.6:
            ticker = self.random.choice(free)
            del self.retired[ticker]
            return ticker
        return next(self._names)

    def _change(self, event, option_class, terms, root=None, **strikes):
        change = Change(self.day, root or option_class.root, terms, event, **strikes)
        if change.root[-1].isdigit() and option_class.ends == date.max:
            option_class.ends = self.day + timedelta(self.random.randint(300, 1000))
        option_class.changes.append(change)
        event.changes.append((option_class, change))
        if event not in self.events:
            self.events.append(event)

    def _received(self, terms, ticker, exact, fixed_on, price):
        """The terms with this many more of a security, and cash in lieu of any fraction."""
        shares = dict(terms.shares)
        shares[ticker] = shares.get(ticker, 0) + int(exact)
        fraction = round(Decimal((exact % 1).numerator) / (exact % 1).denominator, 4).normalize()
        in_lieu = (InLieu(ticker, fraction, price, self.day, fixed_on),) if fraction else ()
        return replace(terms, shares=tuple(shares.items()), in_lieu=terms.in_lieu + in_lieu)

    def _exchange(self, event, new_ticker, ratio, keeps_old=False, cash=0, late=None):
        """Every class that delivers the stock gets `ratio` new shares for each one. Returns False if one gets none."""
        ticker, rng = event.ticker, self.random
        holders = [self.standard[ticker], *self._adjusted(ticker)]
        if any(dict(own.terms.shares)[ticker] * ratio < 1 for own in holders) or not self._has_room(
            event.new_ticker or ticker
        ):
            return False
        released_on = self.day + timedelta(rng.randint(2, 8))
        fixed_on = (released_on if late == "election" else self.day) + timedelta(rng.randint(1, 20))
        price = cents(rng.uniform(4, 90))
        for own in holders:
            count = dict(own.terms.shares)[ticker]
            kept = tuple(leg for leg in own.terms.shares if keeps_old or leg[0] != ticker)
            terms = replace(own.terms, shares=kept, cash=own.terms.cash + count * cash, late=None)
            terms = replace(terms, broker_to_broker=terms.broker_to_broker and (bool(kept) or new_ticker == ticker))
            terms = self._received(terms, new_ticker, count * ratio, fixed_on, price)
            if own is not self.standard[ticker]:
                self._change(event, own, terms)
                continue
            if late:
                waits_until = released_on if late == "election" else fixed_on
                terms = replace(terms, late=LateShares((new_ticker,), self.day, waits_until, late == "election"))
            self._change(event, own, terms, self._free_root(ticker if keeps_old else new_ticker))
        return True

    def _has_just_happened(self, event):
        """No company makes the same split twice in a quarter, and no reader could tell that from a new date."""
        recent = (own for own in self.events if own.on > self.day - timedelta(90))
        return any((own.ticker, own.title) == (event.ticker, event.title) for own in recent)

    def _split(self, event):
        times = self.random.choice([2, 3, 4])
        event.title = f"{times} For 1 Stock Split"
        if self._has_just_happened(event):
            return
        standard = self.standard[event.ticker]
        if self.random.random() < 0.15:
            event.happens = False
            event.changes.append(
                (standard, Change(self.day, standard.root, standard.terms, event, times, Decimal(times)))
            )
            self.events.append(event)
            return
        self._change(event, standard, standard.terms, contracts=times, divisor=Decimal(times))
        for own in self._adjusted(event.ticker):
            shares = tuple(
                (ticker, count * times if ticker == event.ticker else count) for ticker, count in own.terms.shares
            )
            self._change(event, own, replace(own.terms, shares=shares))

    def _odd_split(self, event):
        event.title, standard = "3 For 2 Stock Split", self.standard[event.ticker]
        if self._exchange(event, event.ticker, Fraction(3, 2)):
            change = replace(
                standard.changes[-1], terms=replace(standard.terms, multiplier=150), divisor=Decimal("1.50")
            )
            standard.changes[-1], event.changes[0] = change, (standard, change)
            self._list(event.ticker, self.day)

    def _reverse_split(self, event):
        event.title = "Reverse Split"
        if self._exchange(event, event.ticker, Fraction(1, self.random.choice([3, 3, 4, 6, 10]))):
            self._list(event.ticker, self.day)

    def _spin_off(self, event):
        event.title, child = "Distribution", self._fresh_ticker()
        ratio = self.random.choice([Fraction(1, 3), Fraction(1, 3), Fraction(1, 4), Fraction(1, 8), Fraction(1)])
        late = "one leg" if self.random.random() < 0.2 and (100 * ratio) % 1 else None
        if self._exchange(event, child, ratio, keeps_old=True, late=late):
            self._list(event.ticker, self.day)
            self._list(child, self.day)

    def _merger(self, event):
        rng, others = self.random, sorted(self.standard.keys() - {event.ticker})
        if len(others) < 2:
            return
        event.title, event.new_ticker = "Contract Adjustment", rng.choice(others)
        late = "election" if rng.random() < 0.3 and not self._adjusted(event.ticker) else None
        ratio, cash = Fraction(rng.randint(2000, 25000), 10000), rng.choice([0, cents(rng.uniform(1, 20))])
        if self._exchange(event, event.new_ticker, ratio, cash=cash, late=late):
            self.retired[event.ticker] = self.day
            del self.standard[event.ticker]

    def _cash_merger(self, event):
        if len(self.standard) < 3:
            return
        event.title, price = "Cash Settlement/Acceleration of Expirations", cents(self.random.uniform(5, 80))
        last = self.day + timedelta(self.random.randint(30, 50))
        for own in [self.standard[event.ticker], *self._adjusted(event.ticker)]:
            kept = tuple(leg for leg in own.terms.shares if leg[0] != event.ticker)
            cash = own.terms.cash + price * dict(own.terms.shares)[event.ticker]
            self._change(event, own, replace(own.terms, shares=kept, cash=cash, last_expiration=None if kept else last))
            own.ends = own.ends if kept else min(own.ends, last)
        self.retired[event.ticker] = last
        del self.standard[event.ticker]

    def _dividend(self, event):
        event.title, amount = "Cash Distribution", cents(self.random.uniform(0.2, 2))
        standard = self.standard[event.ticker]
        while any(
            change.reduction in (amount, amount + DIVIDEND_SLIP, amount - DIVIDEND_SLIP) for change in standard.changes
        ):
            amount += Decimal("0.01")
        self._change(event, standard, standard.terms, reduction=amount)
        for own in self._adjusted(event.ticker):
            self._change(
                event, own, replace(own.terms, cash=own.terms.cash + amount * dict(own.terms.shares)[event.ticker])
            )

    def _new_ticker(self, event):
        old, event.title, new = event.ticker, "Name/Symbol Change", self._fresh_ticker()
        event.new_ticker = new
        for own in [self.standard[old], *self._adjusted(old)]:
            terms = replace(
                own.terms,
                shares=tuple((new if ticker == old else ticker, count) for ticker, count in own.terms.shares),
                in_lieu=tuple(replace(sum, ticker=new) if sum.ticker == old else sum for sum in own.terms.in_lieu),
            )
            root = new if own.root == old else self._free_root(new) if own.root[:-1] == old else own.root
            self._change(event, own, terms, root)
        self.standard[new], self.retired[old] = self.standard.pop(old), self.day

    def _halt(self, event):
        """Only a stock without adjusted classes, and for a while: its next action finds it settling as usual."""
        standard = self.standard[event.ticker]
        if not self._adjusted(event.ticker):
            event.title = "Broker-To-Broker Settlement"
            self._change(event, standard, replace(standard.terms, broker_to_broker=True))
            self.day += timedelta(self.random.randint(5, 40))
            ended = Event(event.title, self.day, event.ticker, event.seed + " ends")
            self._change(ended, standard, replace(standard.terms, broker_to_broker=False))

    def carrying(self, root, day):
        return next((own for own in self.classes if own.lives_on(day) and own.on(day).root == root), None)

    def followed(self, option_class, strike, held_on, as_of):
        """A contract's strike and count on a later day."""
        count = 1
        for change in option_class.changes:
            if held_on < change.on <= as_of:
                strike, count = cents((strike - change.reduction) / change.divisor), count * change.contracts
        return strike, count
