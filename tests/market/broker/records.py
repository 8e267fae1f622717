"""The broker's records of some weeks' exercises: the mistakes in them, and the truth behind each name that it uses."""

from dataclasses import dataclass, replace
from itertools import count

from tests.market.broker.accounts import ACCOUNTS, with_true_account
from tests.market.broker.exercises import draw_exercise, draw_twin
from tests.market.broker.layouts import Row
from tests.market.broker.market import trading_day

_MISTAKES = ("wrong strike", "wrong date", "wrong count", "wrong account", "withdrawn row", "reversal", "reversal")
_SCARES = ("new trade id", "reversed and booked again")


@dataclass(eq=False)
class Record:
    """One exercise in the broker's system, which shows the row `at_first` until it `is_corrected`."""

    right: Row
    at_first: Row
    fault: str | None = None
    is_corrected: bool = False
    # Whether the operator has had the first row in a statement, whose reissue can then show that it has gone.
    was_in_statement: bool = False


class Records:
    """Each account has a sound exercise on the first and last day, so that the last statements span every mistake."""

    def __init__(self, rng, market):
        self._rng, self._market = rng, market
        self.accounts = rng.sample(ACCOUNTS, 2)
        self.all, self.twins = [], 0
        self._trade_ids = count(1000, 10)
        # By name, with the true account: the exercise, and whether booking it under that name moves the right amounts.
        self._meanings = {}
        first, *inner, last = market.days
        for account in self.accounts:
            for day in (first, last):
                self._add(draw_exercise(rng, market, account, day, first))
        for _ in range(rng.randint(6, 10)):
            exercise = draw_exercise(rng, market, rng.choice(self.accounts), rng.choice(inner), first)
            if rng.random() < 0.55:
                self._add(exercise, rng.choice(_MISTAKES + _SCARES))
            elif self._add(exercise) and rng.random() < 0.5:
                self.twins += self._add(draw_twin(rng, market, exercise, self.accounts))

    @property
    def exercises(self):
        return [record.right.exercise for record in self.all]

    def meaning_of(self, name):
        """The exercise that a name stands for, and whether the name is right for it."""
        return self._meanings[with_true_account(name)]

    def claim(self, row, is_right):
        """Reserves the row's name for its exercise, unless another has it: no file could tell the two apart."""
        exercise, _ = self._meanings.setdefault(row.name, (row.exercise, is_right))
        return exercise is row.exercise

    def _add(self, exercise, fault=None):
        if exercise is None:
            return False
        if fault in ("withdrawn row", "reversal"):
            exercise = replace(exercise, happened=False)
        right = Row.of(exercise, next(self._trade_ids))
        if not self.claim(right, exercise.happened):
            return False
        at_first = self._mistaken(right, fault)
        if not self.claim(at_first, is_right=False):
            at_first, fault = right, None
        self.all.append(Record(right, at_first, fault))
        return True

    def _mistaken(self, right, fault):
        """The row as the broker first has it. A correction may keep its trade id or get another."""
        rng, row = self._rng, right
        if fault == "new trade id" or (fault in _MISTAKES and fault.startswith("wrong") and rng.random() < 0.5):
            row = replace(row, trade_id=next(self._trade_ids))
        match fault:
            case "wrong strike":
                return replace(row, series=row.series._replace(strike=row.series.strike + 5))
            case "wrong date":
                near = (trading_day(row.day, steps) for steps in (-2, -1, 1, 2))
                return replace(row, day=rng.choice([day for day in near if day in self._market.days[1:-1]]))
            case "wrong count":
                return replace(row, lots=row.lots[:1] if row.lots[1:] else (row.lots[0] + rng.randint(1, 3),))
            case "wrong account":
                return replace(row, account=next(other for other in self.accounts if other != row.account))
        return row
