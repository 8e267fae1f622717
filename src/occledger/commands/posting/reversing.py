"""Opens an item for each exercise that a file takes back, and works out what of it the file leaves standing."""

from collections import Counter, defaultdict
from typing import NamedTuple
from uuid import UUID

from occledger.commands.posting.file_context import FileContext
from occledger.commands.posting.refusing import RefusedRows
from occledger.domain.settlement.activity import Activity
from occledger.domain.settlement.booked import BookedExercise
from occledger.domain.settlement.exercise import ExerciseReport
from occledger.domain.settlement.identity import IdentifiedRow
from occledger.domain.settlement.open_item import CANCEL_OR_IGNORE, POST_OR_IGNORE, Cause
from occledger.domain.settlement.posting import ExerciseKey
from occledger.domain.settlement.refused_rows import refused_cause
from occledger.domain.settlement.reversals import count_that_stands, reversal_detail, reversed_exercises
from occledger.domain.settlement.streams import exercise_id


class AfterReversals(NamedTuple):
    """The file's rows with the counts that stand, and the ids of the exercises that it takes back."""

    rows: list[IdentifiedRow]
    taken_back: set[UUID]


def raise_reversals(context: FileContext, refused: RefusedRows) -> AfterReversals:
    """Open the items for a file's reversals."""
    for void in context.void_rows:
        _raise_void_row(context, void)
    if not context.reversals:
        return AfterReversals(context.rows, set())
    rows, targets = {each.key: each for each in context.rows}, _reversals_by_target(context)
    for key, reversals in targets.items():
        booked, own_row = context.booked.by_key.get(key), rows.pop(key, None)
        stands = count_that_stands(own_row.row, reversals, booked) if own_row else 0
        if own_row and stands:
            rows[key] = own_row._replace(row=own_row.row._replace(contracts=stands, broker_ids=()))
        if booked:
            _raise_on_booked(context, booked, reversals, stands)
        elif stands:
            _raise_on_the_rest(context, rows[key], reversals)
        else:
            _refuse(context, refused, key, reversals[-1], is_beside_its_row=own_row is not None)
    return AfterReversals(sorted(rows.values(), key=lambda each: each.row.line), set(map(exercise_id, targets)))


def _reversals_by_target(context: FileContext) -> dict[ExerciseKey, list[Activity]]:
    """Return the reversals under the key of each exercise that they may take back, or else under their own."""
    in_file = defaultdict(list)
    for row, key, _ in context.rows:
        in_file[key.account].append((key, row.contracts))
    marked = Counter(each.id for each in context.reversals)
    targets = defaultdict(list)
    for row, key, id in context.reversals:
        accounts = [key.account, *context.spellings_of(row)]
        booked = [*context.booked.of_accounts(accounts), *context.booked.alike(key, key.date, accounts)]
        candidates: dict[ExerciseKey, int | None] = {each.key: each.contracts for each in booked}
        candidates.update(in_file[key.account])
        # Where the broker marks both the exercise and its cancellation, the pair is whole.
        may_be_dated_later = context.file.is_from_broker and marked[id] == 1 and not row.unclear
        names = context.run.terms.contract_names
        for target in reversed_exercises(key, row.contracts, candidates.items(), names, may_be_dated_later) or [key]:
            targets[target].append(row)
    return targets


def _raise_on_booked(context: FileContext, booked: BookedExercise, reversals: list[Activity], stands: int) -> None:
    """The reversal of a duplicate takes back its original. Any count that stands gets an item of its own, later."""
    row, detail, items = reversals[-1], reversal_detail(reversals), context.run.items
    report = ExerciseReport.of(context.file, row._replace(broker_ids=()))
    reason = f"{report.place} may take back this exercise. {row.error or row.warning}"
    if stands:
        reason += f" By the file's other rows, {stands} contracts stand."
    for exercise in context.booked.originals_of(booked):
        is_asked = any(item.cause.detail == detail for item in items.about(exercise.id, "look_alike"))
        if exercise.standing == "live" and detail not in exercise.confirmed and not is_asked:
            fields = {"contracts": exercise.contracts, "report": report, "detail": detail}
            items.raise_for(Cause.about(exercise.key, "reversal", CANCEL_OR_IGNORE, reason, **fields))


def _raise_on_the_rest(context: FileContext, rest: IdentifiedRow, reversals: list[Activity]) -> None:
    """A new exercise has the rows 10, -10 and 7. It is booked with 7, and waits until a person confirms that."""
    row = rest.row
    reason = f"Line {reversals[-1].line} takes back part of this exercise, which seems to leave {row.contracts}."
    fields = {"contracts": row.contracts, "report": ExerciseReport.of(context.file, row)}
    cause = Cause.about(rest.key, "look_alike", POST_OR_IGNORE, reason, detail=reversal_detail(reversals), **fields)
    context.run.items.raise_for(cause)


def _refuse(
    context: FileContext, refused: RefusedRows, key: ExerciseKey, row: Activity, is_beside_its_row: bool
) -> None:
    """The book lacks the exercise. A broker's reversal is remembered, in case an older export brings its row.

    A lone minus sign in a plain table is more likely a slip, which its mended row then answers.
    """
    is_a_reversal = context.file.is_from_broker and (is_beside_its_row or not row.unclear)
    if is_beside_its_row:
        row = row._replace(date=key.date, series=key.series, contracts=None)
    reason = row.error or row.warning or ""
    refused.refuse(row._replace(unread=""), key, ("reversed" if is_a_reversal else "unreadable", reason))


def _raise_void_row(context: FileContext, void: IdentifiedRow) -> None:
    """A row that never took effect needs a person only if the book has its id. It is remembered, should that come."""
    (row, key, id), run = void, context.run
    if any(id in context.history.with_broker_id.get(broker_id, ()) for broker_id, _ in row.broker_ids):
        _raise_on_booked(context, context.booked.by_id[id], [row], stands=0)
        return
    run.add_notes(f"Line {row.line} is marked as cancelled, and was passed over.")
    cause = refused_cause(row._replace(unread=str(row.broker_ids)), key, ("void", row.error or ""), context.file, False)
    if row.broker_ids and (item := run.items.raise_for(cause)):
        run.items.close(item, dismissed=True)
