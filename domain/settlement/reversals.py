"""The rule for which exercise a row takes back."""

from collections.abc import Iterable
from datetime import timedelta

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
