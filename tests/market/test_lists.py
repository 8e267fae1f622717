"""With OCC's whole list and any subset of the memos, an answer is the truth or names a memo that is missing."""

import random

import pytest

from occledger.queries.gaps import suspects_of
from tests.market.judge import Trial, judged
from tests.market.ledgers import InMemory
from tests.market.test_market import SEEDS
from tests.market.wording import export_of


def fetch_what_is_named(trial):
    rng, export = random.Random(trial.world.seed), export_of(trial.notices)
    share = rng.choice([0, 0.3, 0.6, 0.9])
    absent = {str(notice.number) for notice in trial.notices if rng.random() >= share}
    whole = trial.holding(trial.notices).view()
    while True:
        view = InMemory(
            [text for notice, text in trial.texts.items() if str(notice.number) not in absent], export
        ).view()
        named = set()
        for question in trial.questions:
            answer, difference = trial.ask(view, question)
            trial.counts["asked with a list"] += 1
            names = answer.missing_memos
            if answer.status == "unknown" and not names:
                names = suspects_of(view._answers, answer.symbol, question.day)
                difference = "no memo named" if trial.ask(whole, question)[0].status != "unknown" else None
            named.update(names)
            # A subject gives no tickers, so no list shows that a spin-off has taken a vacant root's.
            if difference and absent.isdisjoint(names) and answer.status != "moved":
                trial.fail(question, answer, difference, f"Listed but absent: {sorted(absent)}")
        if absent.isdisjoint(named):
            return trial.counts
        absent -= named


@pytest.mark.parametrize("seed", SEEDS)
def test_fetching_what_the_answers_name_leads_to_the_truth(seed):
    assert judged(seed, fetch_what_is_named)["asked with a list"] > 0


@pytest.mark.parametrize("seed", SEEDS[:5])
def test_a_list_changes_no_answer_where_every_memo_is_there(seed):
    trial = Trial(seed)
    views = [InMemory(trial.texts.values(), export).view() for export in (None, export_of(trial.notices))]
    for question in trial.questions:
        plain, listed = (trial.ask(view, question)[0].model_dump(exclude={"position"}) for view in views)
        assert plain == listed
