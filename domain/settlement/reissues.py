"""The rules for what a reissued statement shows by lacking a row."""

from collections.abc import Container, Iterator
from typing import NamedTuple

from occledger.domain.settlement.accounts import normal_form
from occledger.domain.settlement.booked import Aliases, BookedExercise, BookedExercises
from occledger.domain.settlement.exercise import ExerciseReport
from occledger.domain.settlement.open_item import CANCEL_OR_IGNORE, Cause
from occledger.domain.settlement.posting import ExerciseKey
from occledger.domain.settlement.sources import SourceFile, Span


class Absence(NamedTuple):
    """A booked exercise that an export lacks, although its day is in this span."""

    exercise: BookedExercise
    span: Span

    @property
    def is_at_an_edge(self) -> bool:
        """Whether it is on the span's first or last day, of which an export may hold only part."""
        return self.exercise.key.date in (self.span.first, self.span.last)


class Withdrawn(NamedTuple):
    """An exercise that a broker lacks or reverses, so that a new row may correct it."""

    exercise: BookedExercise
    # The key under which this layout had it.
    key: ExerciseKey
    # False on the first or last day of an export without a stated period, which may simply be cut there.
    is_sure: bool


def absences(
    file: SourceFile, booked: BookedExercises, aliases: Aliases, present: Container[object]
) -> Iterator[Absence]:
    """Yield the exercises that an export should have and lacks. `present` holds the ids of those that it has.

    It should have an exercise of its account and days that an export in the same layout reported, unless it is older
    than that one. A statement of March 8 had assignments on March 4, 5 and 6, and one of March 10 lacks the second.
    """
    for span in file.spans:
        for exercise in _of_its_account(span, file, booked, aliases):
            is_covered = span.first <= exercise.key.date <= span.last
            if is_covered and exercise.id not in present and _should_be_in(exercise, file):
                yield Absence(exercise, span)


def _of_its_account(
    span: Span, file: SourceFile, booked: BookedExercises, aliases: Aliases
) -> Iterator[BookedExercise]:
    """Yield the exercises that are booked under the span's account, an alias, or the mask that the file prints.

    Two accounts may share a mask, and be told apart by --as-account. So an exercise that was only printed under this
    mask counts just if the file was given no name either.
    """
    accounts = [span.account, *aliases.of(span.account)]
    if span.account == file.default_account:
        accounts += file.printed_accounts
    forms = set(map(normal_form, accounts))
    for exercise in booked.of_accounts(accounts):
        if normal_form(exercise.key.account) in forms or span.account in exercise.printed_accounts:
            yield exercise


def _should_be_in(exercise: BookedExercise, file: SourceFile) -> bool:
    if exercise.standing not in ("live", "duplicate"):
        return False
    # Format 1 did not keep the layout, so it may have been this one.
    if not exercise.ages:
        return True
    return file.layout in exercise.ages and not file.age.is_before(exercise.ages[file.layout])


def absent_cause(exercise: BookedExercise, file: SourceFile) -> Cause:
    """Return the cause for an exercise that the broker may have withdrawn."""
    reason = f"{file.name} covers this day for the account, and lacks this row. The broker may have withdrawn it."
    report = ExerciseReport.of(file)
    return Cause.about(exercise.key, "absent", CANCEL_OR_IGNORE, reason, contracts=exercise.contracts, report=report)


def edge_note(exercise: BookedExercise, file: SourceFile) -> str:
    """Return the note for an exercise that an export lacks on its first or last day."""
    return (
        f"{file.name} lacks {exercise.describe()}. That is its first or last day, of which it may hold only part, so "
        "the book keeps it."
    )
