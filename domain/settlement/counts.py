"""The rules for a row that reports a booked exercise again: what count it claims, and whether that is news."""

from typing import NamedTuple

from occledger.domain.settlement.exercise import Exercise, ExerciseReport
from occledger.domain.settlement.open_item import POST_OR_IGNORE, Cause
from occledger.domain.settlement.posting import ExerciseKey


class ClaimedCount(NamedTuple):
    """The count that the exercise has if the row is right."""

    contracts: int
    # Whether the row stands beside the earlier ones, and does not replace them.
    adds: bool
    has_new_ids: bool


def claimed_count(exercise: Exercise, contracts: int, report: ExerciseReport, is_page: bool) -> ClaimedCount:
    """A row gives the whole day's count, unless the broker's ids show that it is only a part.

    One page of an API has an assignment of 5 with the id a1, and the next has one of 5 with the id a2: that makes 10.
    An export lists a whole day, so there only an equal row with ids of its own may be a second exercise.
    """
    known = exercise.ids_in(report.layout)
    if not (known and report.broker_ids):
        return ClaimedCount(contracts, adds=False, has_new_ids=False)
    new_ids = report.broker_ids.keys() - known.keys()
    is_equal_with_other_ids = new_ids == report.broker_ids.keys() and contracts == exercise.contracts
    if is_page or is_equal_with_other_ids:
        return ClaimedCount(count_with(exercise, report), adds=True, has_new_ids=bool(new_ids))
    return ClaimedCount(contracts, adds=False, has_new_ids=bool(new_ids))


def count_with(exercise: Exercise, report: ExerciseReport) -> int:
    """Return the exercise's count once it has taken in what a report gives under each of its ids."""
    known = exercise.ids_in(report.layout)
    change = sum(count - known.get(broker_id, 0) for broker_id, count in report.broker_ids.items())
    return max(exercise.contracts + change, 0)


def was_overruled(exercise: Exercise, claim: ClaimedCount, report: ExerciseReport) -> bool:
    """Return whether a person has already found this count wrong, so that overlapping exports do not bring it back.

    A count that the broker itself corrected is news again if a still newer export of that layout returns to it.
    """
    if claim.has_new_ids:
        return False
    if claim.contracts in exercise.overruled_counts:
        return True
    is_newer = report.layout == exercise.report.layout and exercise.report.age.is_before(report.age)
    return claim.contracts in exercise.corrected_counts and not is_newer


def revival_cause(key: ExerciseKey, contracts: int, report: ExerciseReport, why: str, detail: str) -> Cause:
    """Return the cause that asks again about a row which a person ignored as a duplicate, or as a mistake."""
    reason = f"The row was ignored, but {why}. `post` books it as an exercise of its own."
    return Cause.about(key, "count", POST_OR_IGNORE, reason, contracts=contracts, report=report, detail=detail)


def count_cause(exercise: Exercise, claim: ClaimedCount, report: ExerciseReport) -> Cause:
    """The book has 10 contracts, and a file says 4. That may be a correction or part of a day, so a person decides."""
    place = report.place or "a later file"
    if claim.adds and claim.has_new_ids:
        reason = (
            f"The book has {exercise.contracts} contracts, and {place} gives the same exercise under another of the "
            f"broker's ids. If it is one more, `post` makes the count {claim.contracts}."
        )
    else:
        reason = (
            f"The book has {exercise.contracts} contracts, and {place} makes it {claim.contracts}. `post` accepts "
            "that, as does giving the right row with --restate."
        )
    detail = str(sorted(report.broker_ids.items())) if claim.adds else str(claim.contracts)
    return Cause.about(
        exercise.key,
        "count",
        POST_OR_IGNORE,
        reason,
        contracts=claim.contracts,
        report=report,
        detail=detail,
        adds=claim.adds,
    )
