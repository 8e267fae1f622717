"""The ledger against the simulated market, on a few seeds."""

import os
import random

import pytest

from occledger.domain.doubts import overlay, rules
from occledger.domain.doubts.changed_stock import changed_stocks
from occledger.projections.timeline import cells_of, timeline
from tests.market.judge import Trial, WrongAnswer, judged
from tests.market.ledgers import OnDisk

SEEDS = range(int(os.environ.get("OCCLEDGER_TEST_SEEDS", "20")))


@pytest.mark.parametrize("seed", SEEDS)
def test_answers_are_the_truth_with_every_memo_and_without_some(seed):
    assert judged(seed, Trial.run)["asked"] > 0


@pytest.mark.slow
def test_fewer_than_one_answer_in_a_hundred_is_unknown():
    counts = [judged(seed, Trial.with_every_memo) for seed in range(60)]
    assert sum(count["unknown"] for count in counts) * 100 < sum(count["asked"] for count in counts)


@pytest.mark.parametrize("seed", SEEDS[:4])
@pytest.mark.slow
def test_order_of_arrival_changes_nothing(seed):
    trial = Trial(seed)
    texts = list(trial.texts.values())
    shuffled = OnDisk(random.Random(seed).sample(texts, len(texts)), one_by_one=True)
    views = shuffled.view(), OnDisk(texts).view()
    for question in trial.questions[::3]:
        assert trial.ask(views[0], question) == trial.ask(views[1], question)
    assert shuffled.ledger.verify().problems == ()


@pytest.mark.parametrize("seed", SEEDS)
def test_the_timeline_that_is_revised_day_by_day_equals_one_worked_out_afresh(seed):
    trial, rng = Trial(seed), random.Random(seed)
    ledger = trial.holding([notice for notice in trial.notices if rng.random() < 0.8])
    rows = [row for lineage in ledger.market.lineages for row in timeline(ledger.market, lineage).rows]
    for known_on in [notice.published for notice in trial.notices[::4]]:
        for recitals in (True, False):
            answers = ledger.view(known_on, recitals)._answers
            known = [row for row in rows if row.answers(known_on, recitals) and not row.root.startswith("*")]
            for root, day in {(asked.option_class.on(asked.day).root, asked.day) for asked in trial.questions}:
                stored = [r.cells for r in known if r.root == root and r.effective_from <= str(day) <= r.effective_to]
                answer = answers.answer(root, day)
                assert stored == [cells_of(answer)] or not (stored or answer.memos)


@pytest.mark.slow
def test_the_judge_catches_a_missing_rule_and_shrinks_the_history(monkeypatch):
    monkeypatch.setattr(overlay, "ABOUT_EVENTS", [rule for rule in rules.ABOUT_EVENTS if rule is not changed_stocks])
    with pytest.raises(WrongAnswer, match=r"Seed \d+, steps \[\d(, \d){0,3}\]\. Without memo"):
        for seed in range(10):
            judged(seed, Trial.without_each)
