"""A small world, the trading days around one of its adjustments, and ledgers that have more and more of its memos."""

import random
from datetime import timedelta
from functools import cache
from itertools import count, pairwise

import holidays

from occledger import Ledger
from tests.market.clearing_house import announce
from tests.market.evidence import Evidence
from tests.market.history import world_of
from tests.market.questions import Question, ask
from tests.market.truth import DAY
from tests.market.wording import text_of

# Building a market's ledgers takes longer than a trial, so this many seeds share one.
SEEDS_PER_MARKET = 20
_CLOSED = holidays.financial_holidays("NYSE")


@cache
def trading_day(day, steps=1):
    """The trading day that is so many steps after this day, or before it."""
    for _ in range(abs(steps)):
        step = DAY if steps > 0 else -DAY
        day += step
        while day.weekday() > 4 or day in _CLOSED:
            day += step
    return day


def _symbol_changes(world):
    """Each class and change that gives contracts another root, strike or expiration."""
    return [
        (option_class, new)
        for option_class in world.classes
        for old, new in pairwise(option_class.changes)
        if new.root != old.root or new.divisor != 1 or new.reduction or new.terms.last_expiration
    ]


class Market:
    """`days` are twelve trading days, in the middle of which the `adjusted` class changes its symbols.

    There are three `ledgers`, each a later copy of the one before: one from before that change was announced, one
    from the day after it, and one with every memo. So a memo can come late without a ledger for each seed.
    """

    def __init__(self, number, databases):
        worlds = (world_of(f"broker {number} {attempt}", range(4)) for attempt in count())
        self.number, self.world = number, next(world for world in worlds if _symbol_changes(world))
        changes = _symbol_changes(self.world)
        # Splits are rare in the world, and the hardest to recognize, since the count changes too.
        weights = [4 if change.contracts > 1 else 1 for _, change in changes]
        ((self.adjusted, change),) = random.Random(number).choices(changes, weights)
        self.days = [trading_day(change.on - DAY, steps) for steps in range(-5, 8) if steps]
        self.notices = announce(self.world)
        announced = min((memo.published for memo in self.notices if memo.event is change.cause), default=change.on)
        self._cutoffs = [announced - DAY, change.on + DAY, self.world.day + timedelta(1000)]
        self.ledgers = []
        for cutoff in self._cutoffs:
            self.ledgers.append(self._later_ledger(databases, cutoff))
        self._evidence, self._view = Evidence(self.world, self.notices), self.ledgers[-1].view()
        self._settled = {}

    def _later_ledger(self, databases, cutoff):
        ledger = Ledger.open(databases.new(), create=True)
        notices = [notice for notice in self.notices if notice.published <= cutoff]
        if self.ledgers:
            export = databases.folder / f"ledger-{self.number}-{len(self.ledgers)}.jsonl"
            self.ledgers[-1].export(export)
            ledger.restore(export)
            notices = [notice for notice in notices if notice.published > self._cutoffs[len(self.ledgers) - 1]]
        paths = [databases.folder / f"memo-{notice.number}.txt" for notice in notices]
        for path, notice in zip(paths, notices, strict=True):
            path.write_text(text_of(notice))
        if paths:
            ledger.ingest(paths, by="broker")
        return ledger

    def is_settled(self, option_class, day):
        """Whether all the memos together give the class's true terms. The judge, not the broker, tests the rest."""
        if (option_class, day) not in self._settled:
            question = Question(option_class, day)
            settled = option_class.lives_on(day) and self._evidence.settles(question)
            if settled:
                answer, difference = ask(self.world, self._view, question)
                settled = answer.status in ("final", "assumed") and not difference
            self._settled[option_class, day] = settled
        return self._settled[option_class, day]

    def shows_changes(self, stage, option_class):
        """Whether that ledger has the last word on what became of the class's contracts in these days."""
        changes = [change for change in option_class.path[1:] if self.days[0] < change.on <= self.days[-1]]
        events = {change.cause for change in changes}
        held_on = max(self.days[0], option_class.path[0].on)
        has_memos = all(memo.published <= self._cutoffs[stage] for memo in self.notices if memo.event in events)
        return has_memos and self._evidence.settles(Question(option_class, self.days[-1], held_on))

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        for ledger in self.ledgers:
            ledger.close()
