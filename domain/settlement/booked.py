"""The exercises that the book already has, as a file's rows are compared with them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import NamedTuple, Self
from uuid import UUID

from occledger.domain.settlement.accounts import is_partial, look_alike, normal_form
from occledger.domain.settlement.calendar import trading_day_of
from occledger.domain.settlement.exercise import Exercise, Standing
from occledger.domain.settlement.posting import ExerciseKey
from occledger.domain.settlement.sources import Age


class BookedExercise(NamedTuple):
    """What the book's index keeps of an exercise, so that comparing rows need not load its events."""

    id: UUID
    key: ExerciseKey
    # For a cancelled exercise, the count that it last had.
    contracts: int
    standing: Standing
    first_run: int
    first_sha256: str
    printed_accounts: tuple[str, ...]
    # By layout, the age of the first export that reported it. Format 1 did not keep layouts.
    ages: Mapping[str, Age]
    duplicate_of: tuple[UUID, ...]
    confirmed: tuple[str, ...]

    @classmethod
    def of(cls, exercise: Exercise) -> Self:
        """Return what the index keeps of this exercise."""
        return cls(
            exercise.id,
            exercise.key,
            exercise.last_count,
            exercise.standing,
            exercise.first_run,
            exercise.first_sha256,
            tuple(exercise.printed_accounts),
            exercise.ages,
            exercise.duplicate_of,
            tuple(sorted(exercise.confirmed)),
        )

    @property
    def has_other_spellings(self) -> bool:
        """Whether a row may report it under an account that has another normal form."""
        return bool(self.printed_accounts) or is_partial(self.key.account)

    def may_be_under(self, account: str) -> bool:
        """Return whether the account looks like any under which the exercise was reported."""
        return any(look_alike(account, spelling) for spelling in (self.key.account, *self.printed_accounts))

    def describe(self) -> str:
        """Return words such as "the assignment of 10 ALDR1 250321P00005000 on 2025-03-05 in F1"."""
        account, day, series, action = self.key
        state = {"live": "", "cancelled": "cancelled "}.get(self.standing, "ignored ")
        return f"the {state}{action} of {self.contracts} {' '.join(series.osi.split())} on {day} in {account}"


# A trading day, an action and a right. No two reports of one exercise differ in the last two.
_DayKey = tuple[date, str, str]


def _day_key(key: ExerciseKey, day: date) -> _DayKey:
    return trading_day_of(day), key.action, key.series.right


class BookedExercises:
    """Some of the book's exercises, which must include all that a file's rows could be."""

    def __init__(self, exercises: Iterable[BookedExercise]) -> None:
        self.by_id = {exercise.id: exercise for exercise in exercises}
        self.by_key = {exercise.key: exercise for exercise in self.by_id.values()}
        self._by_day: defaultdict[_DayKey, list[BookedExercise]] = defaultdict(list)
        self._by_day_and_account: defaultdict[tuple[_DayKey, str], list[BookedExercise]] = defaultdict(list)
        self._with_other_spellings: defaultdict[_DayKey, list[BookedExercise]] = defaultdict(list)
        self._by_account: defaultdict[str, list[BookedExercise]] = defaultdict(list)
        for exercise in sorted(self.by_id.values(), key=lambda exercise: (exercise.first_run, exercise.key)):
            day, account = _day_key(exercise.key, exercise.key.date), normal_form(exercise.key.account)
            self._by_day[day].append(exercise)
            self._by_day_and_account[day, account].append(exercise)
            self._by_account[account].append(exercise)
            if exercise.has_other_spellings:
                self._with_other_spellings[day].append(exercise)
            for printed in exercise.printed_accounts:
                self._by_account[normal_form(printed)].append(exercise)

    def originals_of(self, exercise: BookedExercise) -> list[BookedExercise]:
        """Return the exercises that a duplicate stands for, or else the exercise itself.

        It may have been taken for several. Those that are no duplicates count first, and then those of its own day.
        """
        if exercise.standing != "duplicate":
            return [exercise]
        twins = [self.by_id[id] for id in exercise.duplicate_of]
        originals = [twin for twin in twins if twin.standing != "duplicate"] or twins
        day = trading_day_of(exercise.key.date)
        return [twin for twin in originals if trading_day_of(twin.key.date) == day] or originals

    def on_day(self, key: ExerciseKey) -> list[BookedExercise]:
        """Return the exercises of any account with the key's trading day, action and right."""
        return self._by_day.get(_day_key(key, key.date), [])

    def alike(self, key: ExerciseKey, day: date, accounts: Iterable[str]) -> list[BookedExercise]:
        """Return the exercises of a trading day, with the key's action and right, under look-alikes of any account."""
        day_key = _day_key(key, day)
        if day_key not in self._by_day:
            return []
        found = {}
        for account in accounts:
            same_form = self._by_day_and_account.get((day_key, normal_form(account)), [])
            others = self._by_day if is_partial(account) else self._with_other_spellings
            for exercise in (*same_form, *others.get(day_key, [])):
                if exercise.may_be_under(account):
                    found[exercise.id] = exercise
        return list(found.values())

    def of_accounts(self, accounts: Iterable[str]) -> Iterator[BookedExercise]:
        """Yield the exercises that are booked or were printed under these accounts, in any case or spacing."""
        forms = dict.fromkeys(map(normal_form, accounts))
        return iter({exercise.id: exercise for form in forms for exercise in self._by_account.get(form, [])}.values())


class Aliases:
    """The accounts that a person has found to be the same, as pairs of a later spelling and the booked one."""

    def __init__(self, pairs: Iterable[tuple[str, str]]) -> None:
        self._others: defaultdict[str, dict[str, None]] = defaultdict(dict)
        self._first_spellings: dict[str, str] = {}
        for spelling, booked in pairs:
            self._others[spelling][booked] = self._others[booked][spelling] = None
            if normal_form(spelling) == normal_form(booked) and self._first_spellings.get(booked) != spelling:
                self._first_spellings.setdefault(spelling, self._first_spellings.get(booked, booked))

    def of(self, account: str) -> list[str]:
        """Return the other spellings of an account. A mask may fit several accounts, so it never links two."""
        found = dict(self._others.get(account, {}))
        for other in list(found):
            if not is_partial(other):
                found.update(self._others[other])
        return [other for other in found if other != account]

    def first_spelling(self, account: str) -> str:
        """Return the spelling under which new rows are booked: 00412345 for 412345, once they are aliases.

        A mask keeps its own, since its next row may be another account's.
        """
        return self._first_spellings.get(account, account)
