"""One seed: weeks of bad exports, late memos, kills and restores, and the checks on what the book makes of them."""

import random
from collections import Counter
from dataclasses import dataclass, field

from occledger import LedgerError
from tests.market.broker import checks
from tests.market.broker.clerk import Clerk
from tests.market.broker.daily_job import Operator
from tests.market.broker.exports import Broker
from tests.market.broker.records import Records

# One decision may uncover another item, but not for ever.
_MOST_ROUNDS = 40


@dataclass
class Counts:
    """What trials have been through: in general, the faults by name, and the open items by kind."""

    general: Counter = field(default_factory=Counter)
    faults: Counter = field(default_factory=Counter)
    items: Counter = field(default_factory=Counter)


class Trial:
    def __init__(self, seed, market, databases, counts):
        self._seed, self._rng, self._market, self._counts = seed, random.Random(seed), market, counts
        self._records = Records(self._rng, market)
        self._broker = Broker(random.Random(f"{seed} exports"), market, self._records, counts.faults)
        self._operator = Operator(random.Random(f"{seed} kills"), market, databases, counts.faults, self._after_run)
        self._clerk = Clerk(self._records, self._operator, counts.general)
        self._items, self._excused = set(), set()

    def run(self):
        """Raises `Failure`, with the seed in its first line and all that was done after that."""
        try:
            self._book_the_exports()
            self._close_the_month()
        except (checks.Failure, LedgerError) as failure:
            truth = [f"true: {real.name} x{real.count}" for real in self._records.exercises if real.happened]
            raise checks.Failure("\n".join([f"Seed {self._seed}. {failure}", *truth, *self._operator.log])) from failure
        general = self._counts.general
        general["exercises"] += sum(exercise.happened for exercise in self._records.exercises)
        general["real exercises that look like another"] += self._records.twins
        general["posted twice until a later file could show it"] += len(self._excused)
        self._counts.items.update(kind for kind, _ in self._items)

    def _book_the_exports(self):
        rng, operator = self._rng, self._operator
        last_stage = operator.stage
        operator.stage = rng.choice([0, 0, 1, last_stage, last_stage])
        self._counts.faults["memos that come late"] += operator.stage < last_stage
        back_up_after = rng.randint(0, 3) if rng.random() < 0.25 else None
        restore_after = None if back_up_after is None else back_up_after + rng.randint(1, 2)
        for place, export in enumerate(self._broker.exports(lambda: operator.stage)):
            operator.book_export(export)
            if place == back_up_after:
                operator.back_up()
            if rng.random() < 0.35:
                self._clerk.work()
            if operator.stage < last_stage and rng.random() < 0.3:
                operator.stage += 1
            if place == restore_after:
                operator.restore()

    def _close_the_month(self):
        operator = self._operator
        operator.stage = len(self._market.ledgers) - 1
        for export in self._broker.last_statements():
            operator.book_export(export)
        for _ in range(_MOST_ROUNDS):
            if not self._clerk.work(has_every_file=True):
                break
        checks.check_each_exercise_stands_once(self._records, operator)
        checks.check_the_end(self._records.exercises, operator)
        self._counts.general["legs that a lost run left with the receiver"] += checks.check_the_receiver(operator)

    def _after_run(self):
        self._counts.general["runs"] += 1
        self._items |= {(item.kind, item.id) for item in self._operator.report.attention}
        self._excused |= checks.check_nothing_is_posted_twice(self._market, self._records, self._operator)


def run_trial(seed, market, databases, counts):
    Trial(seed, market, databases, counts).run()
