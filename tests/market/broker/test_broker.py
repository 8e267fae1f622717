"""The book against the simulated broker, on a few seeds."""

import os

import pytest

from occledger.domain.settlement.look_alikes import LookAlikes
from tests.market.broker.clean_year import run_clean_year
from tests.market.broker.databases import Databases
from tests.market.broker.market import Market
from tests.market.broker.seeds import failures
from tests.market.broker.trial import Counts

SEEDS = range(int(os.environ.get("OCCLEDGER_TEST_SEEDS", "4")))


def server_of(db):
    return db if "://" in db else None


def test_no_exercise_is_posted_twice_and_the_totals_are_the_truth(db):
    counts = Counts()
    for failure in failures(SEEDS, server_of(db), counts, clean_years=False):
        pytest.fail(failure, pytrace=False)
    assert counts.general["exercises"] > 0


@pytest.mark.slow
def test_a_year_of_clean_overlapping_exports_has_no_open_items(db):
    counts = Counts()
    with Databases(server_of(db)) as databases, Market(0, databases) as market:
        run_clean_year(market, databases, counts)
    assert counts.general["clean exercises"] > 50


@pytest.mark.slow
def test_the_broker_catches_a_missing_rule_for_look_alikes(monkeypatch):
    monkeypatch.setattr(LookAlikes, "_same_day", lambda *arguments: None)
    failure = next(failures(range(10), None, Counts(), clean_years=False))
    assert "One exercise is posted twice" in failure.partition("\n")[0]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1024, 1099, 1105], ids=["another account", "another day", "another layout"])
def test_a_row_with_several_twins_hides_nothing_about_those_that_it_is_not(seed):
    assert list(failures([seed], None, Counts(), clean_years=False)) == []
