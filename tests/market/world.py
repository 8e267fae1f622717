"""The stocks and option classes of a market, and the tickers and roots that they carry. Nothing here knows of memos."""

import random
from dataclasses import replace
from datetime import date, timedelta

from tests.market.stocks import ISSUERS
from tests.market.truth import Change, Event, OptionClass, Terms, is_adjusted


class World:
    def __init__(self, seed):
        self.seed, self.random, self.step_seed = seed, random.Random(seed), str(seed)
        self.day = date(2012, 1, 3) + timedelta(self.random.randrange(2500))
        self.classes, self.events = [], []
        # By ticker: the standard class, the CUSIP of the stock that has it now, and the day since which it is dead.
        self.standard, self.cusips, self.retired = {}, {}, {}
        self._unused_cusips = iter(ISSUERS)
        self._tickers = iter(f"{first}{second}QZ" for first in "BDFGHJKLMNPRSTVW" for second in "AEO")
        for _ in range(4):
            self.list_options(self.issue(self.unused_ticker()))

    def unused_ticker(self):
        return next(self._tickers)

    def free_ticker(self):
        """An unused ticker, or at times one that has been dead for months."""
        dead = [ticker for ticker, since in self.retired.items() if since < self.day - timedelta(120)]
        dead = [ticker for ticker in dead if self.has_room(ticker)]
        if dead and self.random.random() < 0.6:
            return self.random.choice(dead)
        return self.unused_ticker()

    def issue(self, ticker):
        """A new company's stock takes this ticker."""
        self.cusips[ticker] = next(self._unused_cusips)
        self.retired.pop(ticker, None)
        return ticker

    def list_options(self, ticker):
        """Lists a standard class on the stock, which causes no memo."""
        cusip = self.cusips[ticker]
        listing = Change(self.day, ticker, Terms(((ticker, 100),)), {ticker: cusip})
        self.standard[ticker] = OptionClass(ISSUERS[cusip], [listing])
        self.classes.append(self.standard[ticker])
        return self.standard[ticker]

    def retire(self, ticker, day):
        self.retired[ticker] = day
        return self.standard.pop(ticker)

    def event(self, title, ticker, new_ticker=None):
        return Event(title, self.day, ticker, self.step_seed, new_ticker)

    def delivering(self, ticker):
        """The stock's standard class, and then the adjusted classes that deliver it."""
        standard = self.standard[ticker]
        living = (other for other in self.classes if other.lives_on(self.day) and not other.joins)
        return [standard, *(other for other in living if other is not standard and ticker in dict(other.terms.shares))]

    def is_undecided(self, ticker):
        """Whether a class that delivers the stock waits for shares, or did until lately."""
        waits = (option_class.terms.late for option_class in self.delivering(ticker))
        return any(late and late.released_on >= self.day - timedelta(12) for late in waits)

    def free_root(self, ticker):
        """An adjusted root is used again once its last series has expired."""
        recent = self.day - timedelta(60)
        used = {change.root for other in self.classes if other.ends >= recent for change in other.changes}
        return next(root for digit in "12345689" if (root := ticker + digit) not in used)

    def has_room(self, ticker):
        """Whether enough digits are left for the adjusted roots that one more action may need."""
        return sum(any(change.root[:-1] == ticker for change in other.changes) for other in self.classes) < 4

    def change(self, event, option_class, terms, root=None, **details):
        """Changes a class from today. What one deal does to a class in a day is one change, as it is one memo."""
        cusips = {ticker: self.cusips[ticker] for ticker, _ in terms.shares}
        change = Change(self.day, root or option_class.root, terms, cusips, event, **details)
        last = option_class.changes[-1]
        if last.on == self.day and last.cause and last.cause.seed == event.seed:
            option_class.changes.pop()
            change = replace(change, cause=last.cause, has_memo=last.has_memo or change.has_memo)
        if is_adjusted(change.root) and option_class.ends == date.max:
            option_class.ends = self.day + timedelta(self.random.randint(300, 1000))
        option_class.changes.append(change)
        change.cause.changes[option_class] = change
        if change.cause not in self.events:
            self.events.append(change.cause)
