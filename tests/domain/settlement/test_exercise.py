"""The Exercise aggregate, and the rules about its terms and counts, without a database."""

from datetime import date
from decimal import Decimal

import pytest

from occledger.domain.adjustments.replaced_strikes import Replacement
from occledger.domain.contracts.symbols import Series
from occledger.domain.deliverables.answers import Answer
from occledger.domain.settlement.counts import claimed_count, was_overruled
from occledger.domain.settlement.doubtful_terms import ExerciseTerms, cause_in_terms
from occledger.domain.settlement.exercise import Exercise, ExerciseReport
from occledger.domain.settlement.obligations import Due
from occledger.domain.settlement.posting import ExerciseKey

KEY = ExerciseKey("Fund A", date(2024, 3, 6), Series("QUAY1", date(2024, 3, 15), "call", Decimal(25)), "exercise")
UNKNOWN = ExerciseTerms(Answer("unknown"), ())
SETTLES_ON = date(2024, 3, 8)


def terms(cash, basis="memo", ticker="QUAY"):
    dues = (
        Due("strike", "USD", Decimal(100), False, SETTLES_ON),
        Due("security", ticker, Decimal(62), False, SETTLES_ON),
        Due("cash", "USD", cash and Decimal(cash), True, None),
    )
    return ExerciseTerms(Answer("final", basis=basis), dues)


def post(exercise, exercise_terms, run=1):
    posted = exercise.post(exercise_terms.answer, exercise_terms.dues, run, first_number=1, opening=False)
    return [(leg.event.asset, Decimal(leg.event.amount)) for leg in posted]


def report(last_day="", **ids):
    return ExerciseReport("a.json", line=1, layout="Broker", last_day=last_day, broker_ids=ids)


@pytest.fixture
def exercise():
    return Exercise.record(KEY, 10, terms(None).answer, 1, report("2024-03-07", a=10))


def test_each_leg_is_posted_once_and_a_correction_as_its_difference(exercise):
    assert post(exercise, terms(None)) == [("USD", -25000), ("QUAY", 620)]
    assert (post(exercise, terms("47"), run=2), post(exercise, terms("47"))) == ([("USD", 470)], [])
    assert post(exercise, terms("48"), run=3) == [("USD", 10)]
    assert (exercise.postings[-1].corrects, exercise.postings[-1].total) == ("2-1", 480)


def test_an_asset_keeps_its_first_spelling(exercise):
    post(exercise, terms(None, ticker="QUAYA"))
    assert post(exercise, terms(None, ticker="QUAY.A")) == []
    exercise.correct_count(11, 2, report())
    assert post(exercise, terms(None, ticker="QUAY.A")) == [("USD", -2500), ("QUAYA", 62)]


def test_a_cancellation_takes_everything_back_with_a_date_whatever_the_terms(exercise):
    post(exercise, terms(None))
    exercise.cancel(2, report())
    assert (cause_in_terms(exercise, UNKNOWN, False), post(exercise, UNKNOWN)) == (
        None,
        [("USD", 25000), ("QUAY", -620)],
    )
    assert {leg.event.settles_on for leg in exercise.postings} == {"2024-03-08"}


@pytest.mark.parametrize("later, choices", [(UNKNOWN, ("cancel",)), (terms("0", "assumed"), ("post",))])
def test_terms_that_are_lost_need_a_person(exercise, later, choices):
    post(exercise, terms("47"))
    assert (cause_in_terms(exercise, later, False).choices, post(exercise, UNKNOWN)) == (choices, [])


@pytest.mark.parametrize("replaced_on, is_stale", [(date(2024, 2, 28), True), (date(2024, 2, 27), False)])
def test_a_replaced_strike_holds_for_five_trading_days(exercise, replaced_on, is_stale):
    stale = terms(None)._replace(replaced_strikes={Decimal(25): [Replacement(replaced_on, Decimal(5), "1")]})
    assert (cause_in_terms(exercise, stale, False) is not None, "became 5" in stale.stale_strike_warning(KEY)) == (
        is_stale,
        True,
    )


@pytest.mark.parametrize(
    "contracts, ids, is_page, claimed",
    [
        (10, {"a": 10}, True, 10),
        (3, {"b": 3}, True, 13),
        (13, {"a": 10, "b": 3}, True, 13),
        (10, {"b": 10}, False, 20),
        (3, {"b": 3}, False, 3),
        (4, {"a": 4}, False, 4),
        (4, {}, True, 4),
    ],
)
def test_the_brokers_ids_show_whether_a_row_is_the_whole_day(exercise, contracts, ids, is_page, claimed):
    assert claimed_count(exercise, contracts, report(**ids), is_page).contracts == claimed


@pytest.mark.parametrize("last_day, is_skipped", [("2024-03-07", True), ("2024-03-11", True), ("2024-03-12", False)])
def test_a_count_that_the_broker_corrected_returns_only_in_a_newer_export(exercise, last_day, is_skipped):
    exercise.correct_count(4, 2, report("2024-03-11"))
    again = report(last_day)
    assert was_overruled(exercise, claimed_count(exercise, 10, again, False), again) is is_skipped
