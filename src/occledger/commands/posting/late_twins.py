"""Opens an item where two exercises that are both in the book turn out to be one."""

from collections.abc import Iterable
from uuid import UUID

from occledger.adapters.book.repository import in_batches
from occledger.commands.posting.posting_run import PostingRun
from occledger.domain.settlement.booked import BookedExercise
from occledger.domain.settlement.booked_twice import booked_twice_cause, twins_a_day_apart, twins_on_its_day


def raise_rows_linked_by_memos(run: PostingRun, roots: Iterable[str] | None) -> None:
    """Look again at the exercises of these roots, or of any, whose files lacked a possible twin."""
    names = run.terms.contract_names
    for batch in in_batches(run.lookups.ids_reported_apart(roots)):
        exercises = list(run.lookups.with_ids(batch))
        booked = run.lookups.around(exercises)
        for each in exercises:
            _raise(run, each, [*twins_on_its_day(each, booked, names), *twins_a_day_apart(each, booked, names)])


def raise_rows_made_equal(run: PostingRun, changed: Iterable[UUID]) -> None:
    """Look at the neighbours of exercises whose counts have changed."""
    for batch in in_batches(changed):
        booked, ids = run.lookups.around(list(run.lookups.with_ids(batch))), set(batch)
        for exercise in booked.by_id.values():
            twins = twins_a_day_apart(exercise, booked, run.terms.contract_names)
            _raise(run, exercise, [twin for twin in twins if exercise.id in ids or twin.id in ids])


def _raise(run: PostingRun, exercise: BookedExercise, twins: list[BookedExercise]) -> None:
    if twins and not run.items.about(exercise.id, "look_alike", "moved"):
        has_postings = bool(run.repository.load([exercise.id])[exercise.id].postings)
        run.items.raise_for(booked_twice_cause(exercise, twins, has_postings))
