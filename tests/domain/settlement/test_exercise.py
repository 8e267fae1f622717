"""The Exercise aggregate's decisions, without a database."""

from datetime import date
from decimal import Decimal

import pytest

from occledger.domain.contracts.symbols import Series
from occledger.domain.deliverables.answers import Answer
from occledger.domain.settlement.exercise import Exercise, ExerciseTerms, NeedsAttention
from occledger.domain.settlement.obligations import Due
from occledger.domain.settlement.posting import ExerciseKey

KEY = ExerciseKey("Fund A", date(2024, 3, 6), Series("QUAY1", date(2024, 3, 15), "call", Decimal(25)), "exercise")
UNKNOWN = ExerciseTerms(Answer("unknown"), ())


def terms(cash, basis="memo"):
    dues = (
        Due("strike", "USD", Decimal(100), False, None),
        Due("security", "QUAY", Decimal(62), False, None),
        Due("cash", "USD", cash and Decimal(cash), True, None),
    )
    return ExerciseTerms(Answer("final", basis=basis), dues)


def post(exercise, exercise_terms):
    posted, waiting = exercise.post(exercise_terms, run=1, first_number=1)
    return [(event.leg, Decimal(event.amount)) for event in posted], [due.leg for due in waiting]


@pytest.fixture
def exercise():
    return Exercise.record(KEY, 10, terms(None), run=1, source_sha256="", opening=False)


def test_each_leg_is_posted_once_and_a_correction_as_its_difference(exercise):
    assert post(exercise, terms(None)) == ([("strike", -25000), ("security", 620)], ["cash"])
    assert post(exercise, terms("47")) == ([("cash", 470)], [])
    assert post(exercise, terms("47")) == ([], [])
    assert post(exercise, terms("48")) == ([("cash", 10)], [])


def test_a_disputed_count_posts_nothing_until_it_is_restated(exercise):
    for _ in range(2):
        exercise.compare_count(4, run=2)
    assert [type(event) for event in exercise.pending_events] == [Exercise.Recorded, Exercise.Disputed]
    with pytest.raises(NeedsAttention, match="--restate"):
        post(exercise, terms(None))
    with pytest.raises(NeedsAttention, match="not lowered"):
        exercise.restate(4, terms(None).answer, run=3, source_sha256="", may_be_incomplete=True)
    exercise.restate(4, terms(None).answer, run=3, source_sha256="", may_be_incomplete=False)
    assert post(exercise, terms(None))[0] == [("strike", -10000), ("security", 248)]


@pytest.mark.parametrize("later, reason", [(UNKNOWN, "is unknown"), (terms("0", "assumed"), "rested on a memo")])
def test_terms_that_are_lost_reverse_nothing(exercise, later, reason):
    post(exercise, terms("47"))
    version = exercise.version
    with pytest.raises(NeedsAttention, match=reason):
        post(exercise, later)
    assert exercise.version == version


@pytest.mark.parametrize(
    "key, contracts, opening, reason",
    [
        (KEY, 0, False, "no such exercise"),
        (KEY._replace(date=date(2024, 3, 18)), 1, False, "expired on 2024-03-15"),
        (KEY, 1, True, "not recorded"),
    ],
)
def test_some_exercises_are_not_recorded(key, contracts, opening, reason):
    with pytest.raises(NeedsAttention, match=reason):
        Exercise.record(key, contracts, UNKNOWN, run=1, source_sha256="", opening=opening)
