"""The rules for which exercise a row reports, where its account is not spelled as the book has it."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple
from uuid import UUID

from occledger.domain.settlement.activity import Activity
from occledger.domain.settlement.booked import Aliases, BookedExercises
from occledger.domain.settlement.posting import ExerciseKey, key_of
from occledger.domain.settlement.streams import exercise_id

# An adjusted strike was once rounded to an eighth.
_ROUNDING = Decimal("0.125")


class IdentifiedRow(NamedTuple):
    """A row, with the key and id that its exercise has in the book, or will have."""

    row: Activity
    key: ExerciseKey
    id: UUID


def identify(rows: Iterable[Activity], booked: BookedExercises, aliases: Aliases) -> list[IdentifiedRow]:
    """Return each row that has a key, with the exercise that it reports. No two keys get the same exercise."""
    keyed = [(row, key) for row in rows if (key := key_of(row))]
    # The keys that a row of the file already reports.
    taken = {key for _, key in keyed}
    in_book: dict[ExerciseKey, ExerciseKey] = {}
    identified = []
    for row, key in keyed:
        if key not in in_book:
            in_book[key] = _key_in_book(row, key, booked, aliases, taken)
            taken.add(in_book[key])
        if in_book[key].series.strike != key.series.strike and not row.reverses:
            row = row._replace(contracts=count_of_original(row.contracts, key, in_book[key]), broker_ids=())
        identified.append(IdentifiedRow(row, in_book[key], exercise_id(in_book[key])))
    return identified


def _key_in_book(
    row: Activity, key: ExerciseKey, booked: BookedExercises, aliases: Aliases, taken: set[ExerciseKey]
) -> ExerciseKey:
    """Return the key of the exercise that a row reports. The first of these rules that applies decides.

    1. The book has the row's own key, as anything but a duplicate.
    2. It has the exercise under the mask that the file prints, or under an alias. Monday's statement was booked under
       XXXX-2345, and Tuesday's has the row again with --as-account F1: that is Monday's exercise.
    3. The row was ignored as a duplicate. As it was then, it changes nothing. With another count, it is news about the
       exercise that it duplicates.
    4. It is new, and goes under its account's first spelling.
    """
    same = booked.by_key.get(key)
    if same and same.standing != "duplicate":
        return key
    twins = []
    for account in dict.fromkeys((row.printed_account, *aliases.of(key.account))):
        twin = booked.by_key.get(key._replace(account=account)) if account else None
        if twin and twin.standing != "duplicate" and twin.key not in taken:
            twins.append(twin)
    if equal := [twin for twin in twins if twin.contracts == row.contracts]:
        return equal[0].key
    if same:
        originals = twins or booked.originals_of(same)
        is_news = row.contracts not in (same.contracts, 0, None) and len(originals) == 1
        if is_news and originals[0].key not in taken and count_of_original(row.contracts, key, originals[0].key):
            return originals[0].key
        return key
    if twins:
        return twins[0].key
    first_spelling = key._replace(account=aliases.first_spelling(key.account))
    return key if first_spelling in taken or first_spelling in booked.by_key else first_spelling


def count_of_original(contracts: int | None, duplicate: ExerciseKey, original: ExerciseKey) -> int | None:
    """Return a duplicate's count as that of its original, or None if that is no whole number.

    6 calls at 70 were a duplicate of 2 at 210, so 9 at 70 are 3 at 210. Only a whole split changes the count.
    """
    if contracts is None:
        return None
    lower, higher = sorted((duplicate.series.strike, original.series.strike))
    factor = round(higher / lower)
    if abs(higher / factor - lower) > _ROUNDING:
        return contracts
    if duplicate.series.strike > original.series.strike:
        return contracts * factor
    return None if contracts % factor else contracts // factor
