"""The rules for which exercise a row reports, where its account is not spelled as the book has it."""

from collections.abc import Iterable
from typing import NamedTuple
from uuid import UUID

from occledger.domain.settlement.activity import Activity
from occledger.domain.settlement.booked import Aliases, BookedExercises
from occledger.domain.settlement.posting import ExerciseKey, key_of
from occledger.domain.settlement.streams import exercise_id


class IdentifiedRow(NamedTuple):
    """A row, with the key and id that its exercise has in the book, or will have."""

    row: Activity
    key: ExerciseKey
    id: UUID


def identify(rows: Iterable[Activity], booked: BookedExercises, aliases: Aliases) -> list[IdentifiedRow]:
    """Return each row that has a key, with the exercise that it reports. No two keys get the same exercise."""
    keyed = [(row, key) for row in rows if (key := key_of(row))]
    taken = {key for _, key in keyed}
    in_book: dict[ExerciseKey, ExerciseKey] = {}
    for row, key in keyed:
        if key not in in_book:
            in_book[key] = _key_in_book(row, key, booked, aliases, taken)
            taken.add(in_book[key])
    return [IdentifiedRow(row, in_book[key], exercise_id(in_book[key])) for row, key in keyed]


def _key_in_book(
    row: Activity, key: ExerciseKey, booked: BookedExercises, aliases: Aliases, taken: set[ExerciseKey]
) -> ExerciseKey:
    """A row is the exercise that is booked under its account, under the mask that the file prints, or under an alias.

    Monday's statement was booked under XXXX-2345. Tuesday's has the row again, and is given with --as-account F1. That
    is Monday's exercise, and it keeps its id. `taken` are the keys that other rows of the file report.
    """
    same = booked.by_key.get(key)
    if same and same.standing != "duplicate":
        return key
    twins = []
    for account in (row.printed_account, *aliases.of(key.account)):
        twin = booked.by_key.get(key._replace(account=account)) if account else None
        if twin and twin.standing != "duplicate" and twin.key not in taken:
            twins.append(twin)
    if equal := [twin for twin in twins if twin.contracts == row.contracts]:
        return equal[0].key
    was_ignored_as_it_is = same is not None and same.contracts == row.contracts
    if twins and not was_ignored_as_it_is:
        return twins[0].key
    first_spelling = key._replace(account=aliases.first_spelling(key.account))
    if same or first_spelling in taken or first_spelling in booked.by_key:
        return key
    return first_spelling
