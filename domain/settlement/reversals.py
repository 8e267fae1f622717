"""The rules for which exercise a row takes back, and for what is left of it."""

from collections.abc import Iterable, Sequence
from datetime import timedelta

from occledger.domain.settlement.activity import Activity
from occledger.domain.settlement.booked import BookedExercise
from occledger.domain.settlement.calendar import trading_day_of
from occledger.domain.settlement.posting import ExerciseKey
from occledger.domain.settlement.same_contract import ContractNames

# A broker that dates a reversal on the day that it is made does so within about a statement's time.
REVERSED_WITHIN = timedelta(days=45)


def reversed_exercises(
    reversal: ExerciseKey,
    contracts: int | None,
    candidates: Iterable[tuple[ExerciseKey, int | None]],
    contract_names: ContractNames,
    may_be_dated_later: bool,
) -> list[ExerciseKey]:
    """Return the exercises that a row may take back, of the `candidates`, which are its account's, with their counts.

    That is the exercise of the same contract, action and trading day. Failing that, a broker may have dated the
    reversal on the day that it was made: "Cancel Assigned" of March 12 takes back the equal assignment of March 5.
    """
    same_contract = [
        (key, count)
        for key, count in candidates
        if key.action == reversal.action
        and timedelta() <= reversal.date - trading_day_of(key.date) <= REVERSED_WITHIN
        and contract_names.may_be_one(key.series, reversal.series)
    ]
    same_day = [key for key, _ in same_contract if trading_day_of(key.date) == trading_day_of(reversal.date)]
    if reversal in same_day:
        return [reversal]
    if same_day or not may_be_dated_later:
        return same_day
    equal = [key for key, count in same_contract if count == contracts]
    last_day = max((key.date for key in equal), default=None)
    return [key for key in equal if key.date == last_day]


def count_that_stands(row: Activity, reversals: Sequence[Activity], booked: BookedExercise | None) -> int:
    """Return how many contracts a file leaves of an exercise. `row` adds up its rows that are no reversals.

    The rows 10, -10 and 7 leave 7, and so do 10 and -3. So do -10 and 7 where the book has 10, since the row that is
    taken back was then in an earlier file, and they still do once a person has made the book's count 7.
    """
    if row.error or not row.contracts or any(not each.contracts for each in reversals):
        return 0
    taken_back = sum((each.contracts or 0) * (-1 if each.was_reversed else 1) for each in reversals)
    if taken_back <= 0:
        return row.contracts
    if booked and taken_back not in (*row.parts, row.contracts):
        was_decided = reversal_detail(reversals) in booked.confirmed
        if booked.contracts == taken_back or (was_decided and booked.contracts == row.contracts):
            return row.contracts
    return max(row.contracts - taken_back, 0)


def reversal_detail(reversals: Sequence[Activity]) -> str:
    """Return words that tell a file's reversals of an exercise from any others, in whichever export they come."""
    taking_back = [each for each in reversals if not each.was_reversed] or reversals
    return "reversal of " + ", ".join(sorted(f"{each.contracts} on {each.date}" for each in taking_back))
