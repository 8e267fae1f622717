"""`carry`, and a program over `changes`, both follow a contract as `show --held-on` does."""

import random
import re
from decimal import Decimal

import pytest

from tests.adapters.book.test_book import activity
from tests.helpers import ROOT
from tests.market.judge import Trial
from tests.market.questions import STRIKE
from tests.market.test_market import SEEDS


@pytest.mark.parametrize("seed", SEEDS)
def test_every_way_of_following_a_contract_agrees(seed, ledger, record):
    trial, rng, program = Trial(seed), random.Random(seed), {}
    record(*(text for text in trial.texts.values() if rng.random() < 0.9))
    documented = re.search(r"```python\n(.*?)\nwith ", (ROOT / "docs" / "positions.md").read_text(), re.S)[1]
    exec(documented, program)
    view = ledger.view()
    changes = view.changes().changes
    for question in (asked for asked in trial.questions if asked.held_on):
        root, held_on = question.option_class.on(question.held_on).root, question.held_on
        symbol = f"{root} {max(held_on, question.day):%m/%d/%Y} {STRIKE} C"
        (row,) = view.carry(activity(f"{symbol},-3", header="symbol,quantity"), held_on, question.day).rows
        shown = view.deliverable(symbol, question.day, held_on=held_on)
        count = shown.contract.count if shown.contract.symbol else None
        assert (row.new_contract, count and round(row.new_quantity / -3, 6)) == (
            shown.contract.symbol,
            count and round(count, 6),
        )
        assert row.status == (shown.status if count else "unknown")
        if count and held_on < question.day:
            between = [change for change in changes if held_on < change.date <= question.day]
            by_table = program["carry"](root, STRIKE, Decimal(1), between)
            assert by_table == (shown.symbol, shown.contract.strike, count)


@pytest.mark.parametrize("seed", SEEDS[:5])
def test_roots_answer_alike_whether_loaded_together_in_turn_or_alone(seed, ledger, record):
    trial, rng = Trial(seed), random.Random(seed)
    record(*(text for text in trial.texts.values() if rng.random() < 0.9))
    roots = sorted({asked.option_class.on(asked.day).root for asked in trial.questions} | {"NONE", "NONE1"})
    together, in_turn = ledger.view()._answers, ledger.view()._answers
    together.prepare(roots)
    for root in roots:
        alone = repr(ledger.view()._answers.periods(root))
        assert repr(together.periods(root)) == repr(in_turn.periods(root)) == alone
