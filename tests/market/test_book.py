"""Whatever order the memos and the exports come in, each account's postings add up to the truth."""

import random
from collections import Counter
from datetime import UTC, datetime

import pytest

from occledger.adapters.reader.memo import read_memo
from occledger.domain import clocks
from tests.adapters.book.test_book import activity
from tests.market.judge import Trial
from tests.market.questions import STRIKE
from tests.market.test_market import SEEDS

UNREADABLE = "The deliverable will be doubled.\nDisclaimer"


def exercises_of(trial, rng):
    """Each row of an export, with what it truly moves. Each has an account of its own."""
    questions = [asked for asked in trial.questions if asked.held_on is None and trial.evidence.settles(asked)]
    for account, question in enumerate(rng.sample(questions, min(len(questions), 40))):
        change, count, right = question.option_class.on(question.day), rng.randrange(1, 9), rng.choice("CP")
        side, terms = count if right == "C" else -count, change.terms
        moved = {"USD": (terms.total_cash - STRIKE * terms.multiplier) * side}
        moved |= {ticker: shares * side for ticker, shares in terms.shares}
        row = f"{question.day},{account},{change.root} {question.day:%m/%d/%Y} {STRIKE} {right},exercise,{count}"
        yield question.day, row, {(str(account), asset): amount for asset, amount in moved.items() if amount}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow
def test_postings_add_up_to_the_truth(seed, ledger, record, monkeypatch):
    # Some markets run past today, and the book refuses a row that is dated in the future.
    monkeypatch.setattr(clocks, "now", lambda: datetime(2045, 1, 2, tzinfo=UTC))
    trial, rng = Trial(seed), random.Random(seed)
    exercises, held, posted = list(exercises_of(trial, rng)), [], []
    for place, notice in sorted(enumerate(trial.notices), key=lambda pair: pair[0] + rng.choice([0, 0, 0, 6])):
        text = trial.texts[notice]
        if place % 5 == 0 and record(text.replace("Disclaimer", UNREADABLE))[0].outcome == "review":
            held.append(notice)
        else:
            record(text)
        if held and rng.random() < 0.3:
            amend(ledger, trial, held.pop())
        rows = [row for day, row, _ in exercises if day <= notice.published and rng.random() < 0.7]
        for repeat in range(rng.choice([0, 1, 1, 2])):
            report = ledger.book(activity(*rows))
            assert not (repeat and report.postings)
            posted += report.postings
    for notice in held:
        amend(ledger, trial, notice)
    last = ledger.book(activity(*(row for _, row, _ in exercises)), restate=True)
    # On the day that a class leaves a plain root, a row under it waits for a person. These rows are the new class's.
    if stale := [item for item in last.attention if item.kind == "stale_symbol"]:
        for item in stale:
            ledger.decide(item.id, "post" if "post" in item.choices else "ignore", reason="a new series")
        posted += last.postings
        last = ledger.book()
    assert (*posted, *last.postings) == ledger.postings().postings
    doubted = {item.account for item in last.attention}
    totals = Counter({(total.account, total.asset): total.amount for total in ledger.postings().totals if total.amount})
    truth = {key: amount for _, _, moved in exercises for key, amount in moved.items() if key[0] not in doubted}
    assert {key: amount for key, amount in totals.items() if key[0] not in doubted} == truth
    assert {leg.account for leg in last.open} <= doubted
    assert (len(doubted) < 3, ledger.verify().ok) == (True, True)


def amend(ledger, trial, notice):
    ledger.amend(str(notice.number), read_memo(trial.texts[notice]).reading, reason="checked against the original")
