"""A year of true, overlapping exports, which must raise no open item at all."""

import random
from datetime import datetime, time
from itertools import pairwise

from tests.market.broker import checks
from tests.market.broker.accounts import ACCOUNTS
from tests.market.broker.daily_job import Operator
from tests.market.broker.exercises import draw_exercise, draw_twin
from tests.market.broker.layouts import FLEX, SCHWAB, TABLE, Export, Row
from tests.market.broker.market import trading_day

_TRADING_DAYS = 252
# Each account's files have one layout. The two accounts that end alike share a file.
_SOURCES = [(FLEX, ACCOUNTS[:2]), (SCHWAB, ACCOUNTS[2:3]), (TABLE, ACCOUNTS[3:])]


def run_clean_year(market, databases, counts):
    """Every week or two, each source exports up to a month. The market's adjustment falls in the middle of the year."""
    rng = random.Random(f"clean {market.number}")
    days = [trading_day(market.days[0], -_TRADING_DAYS // 2)]
    while len(days) < _TRADING_DAYS:
        days.append(trading_day(days[-1]))
    exercises = _exercises(rng, market, days)
    rows = [Row.of(exercise, 1000 + 10 * place) for place, exercise in enumerate(exercises)]

    def check_nothing_is_open():
        for item in operator.report.attention:
            raise checks.Failure(f"Clean exports raised an item: {item.kind}, {item.reason}")

    operator = Operator(rng, market, databases, counts.faults, check_nothing_is_open)
    try:
        for export in sorted(_exports(rng, days, rows), key=lambda export: export.issued):
            if export.rows:
                operator.book_export(export, may_be_killed=False)
        checks.check_the_end(exercises, operator)
        checks.check_the_receiver(operator)
    except checks.Failure as failure:
        raise checks.Failure("\n".join([f"Clean year {market.number}. {failure}", *operator.log])) from failure
    counts.general.update({"clean years": 1, "clean exports": len(operator.deliveries)})
    counts.general["clean exercises"] += len(exercises)


def _exports(rng, days, rows):
    for layout, accounts in _SOURCES:
        end = 0
        while end < len(days) - 1:
            start = max(0, end - rng.randint(0, 10))
            end = min(end + rng.randint(5, 15), len(days) - 1)
            issued = datetime.combine(trading_day(days[end]), time(9))
            yield Export.of(layout, accounts, days[start], days[end], issued, rows)


def _exercises(rng, market, days):
    """Many are equal to another, but for the account or the day."""
    by_name = {}
    for day in rng.choices(days[:-1], k=80) + rng.choices(market.days, k=20):
        exercise = draw_exercise(rng, market, rng.choice(ACCOUNTS), day, trading_day(day, -10))
        twin = exercise and rng.random() < 0.3 and draw_twin(rng, market, exercise, ACCOUNTS)
        for drawn in (exercise, twin):
            if drawn and not _is_under_a_root_just_left(market, drawn):
                by_name.setdefault(drawn.name, drawn)
    return list(by_name.values())


def _is_under_a_root_just_left(market, exercise):
    """On the day that a class leaves a plain root, a row under that root may be either class's, and is an open item."""
    root = exercise.option_class.on(exercise.day).root
    return any(
        old.root == root != new.root and trading_day(exercise.day, -1) < new.on <= exercise.day
        for option_class in market.world.classes
        for old, new in pairwise(option_class.changes)
    )
