"""The rules by which two exercises that are both in the book turn out to be one."""

from datetime import date

from occledger.domain.settlement.booked import BookedExercise, BookedExercises
from occledger.domain.settlement.calendar import trading_day_after, trading_day_before, trading_day_of
from occledger.domain.settlement.look_alikes import named
from occledger.domain.settlement.open_item import CANCEL_OR_IGNORE, POST_OR_IGNORE, Cause
from occledger.domain.settlement.same_contract import ContractNames


def twins_on_its_day(exercise: BookedExercise, booked: BookedExercises, names: ContractNames) -> list[BookedExercise]:
    """Return the earlier exercises of its day that this one may be, although nothing showed that when it was booked.

    Two files reported 2 calls at 210 and 6 at 70, and the memo of the split came after both. Or format 1, which did not
    compare rows, booked one row under two spellings of its account.
    """
    candidates = _earlier_on(exercise.key.date, exercise, booked, names)
    return [twin for twin in candidates if twin.key.series != exercise.key.series or not exercise.ages]


def twins_a_day_apart(exercise: BookedExercise, booked: BookedExercises, names: ContractNames) -> list[BookedExercise]:
    """Return the earlier exercises, a day apart and from other layouts, that this one has come to equal.

    One layout had 4 on the 5th, and another 5 on the 6th. The first then corrects its count to 5.
    """
    day, twins = trading_day_of(exercise.key.date), []
    for other_day in (trading_day_before(day), trading_day_after(day)):
        for twin in _earlier_on(other_day, exercise, booked, names):
            is_equal = twin.contracts == exercise.contracts or twin.key.series.strike != exercise.key.series.strike
            if is_equal and twin.ages and exercise.ages and twin.ages.keys().isdisjoint(exercise.ages):
                twins.append(twin)
    return twins


def _earlier_on(
    day: date, exercise: BookedExercise, booked: BookedExercises, names: ContractNames
) -> list[BookedExercise]:
    if exercise.standing != "live" or "look_alike" in exercise.confirmed:
        return []
    key = exercise.key
    return [
        twin
        for twin in booked.alike(key, day, (key.account, *exercise.printed_accounts))
        if twin.standing == "live"
        and twin.first_run < exercise.first_run
        and names.may_be_one(twin.key.series, key.series)
    ]


def booked_twice_cause(exercise: BookedExercise, twins: list[BookedExercise], has_postings: bool) -> Cause:
    """Return the cause on the later of the exercises."""
    return Cause.about(
        exercise.key,
        "look_alike",
        CANCEL_OR_IGNORE if has_postings else POST_OR_IGNORE,
        f"It now appears that this may be {named(twins)}, which another file reported first.",
        contracts=exercise.contracts,
        twins=tuple(twin.id for twin in twins),
        is_copy=True,
    )
