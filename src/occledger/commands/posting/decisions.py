"""The command that records a person's decision on an open item, and the step in which a run carries it out."""

from contextlib import closing
from dataclasses import replace
from uuid import UUID

from occledger.adapters.book.store import Book
from occledger.commands.posting.late_twins import raise_rows_made_equal
from occledger.commands.posting.posting_run import PostingRun
from occledger.domain import clocks
from occledger.domain.errors import InvalidInput, NotFound, quoted
from occledger.domain.reports.book import Decision
from occledger.domain.settlement.calendar import trading_day_of
from occledger.domain.settlement.counts import count_with, revival_cause
from occledger.domain.settlement.doubtful_terms import cause_in_terms
from occledger.domain.settlement.exercise import Exercise, ExerciseReport, Standing
from occledger.domain.settlement.identity import count_of_original
from occledger.domain.settlement.open_item import Cause, OpenItem, at_the_front, item_stream
from occledger.queries.book_entries import attention_of


def decide(target: str, item_id: str, choice: str, reason: str, by: str) -> Decision:
    """Record a choice on an item. Raise InvalidInput if the item is closed, or does not offer that choice."""
    with closing(Book(target)) as book, book.writing() as repository:
        found = repository.load_items([item_stream(item_id.strip().lower())])
        if not found:
            raise NotFound(f"The book has no item {quoted(item_id)}; `occledger postings` lists the open ones.")
        item, now = found[0], clocks.now()
        is_at_the_front = any(other.id == item.id for other in at_the_front(repository.unclosed_items()))
        item.decide(choice.strip().lower(), reason, now.isoformat(), by)
        if not is_at_the_front:
            raise InvalidInput(f"The item {item.item_id} waits behind another on the same exercise; decide that first.")
        repository.save([item])
        last_run = repository.last_run()
    assert item.choice and last_run
    return Decision(
        position=last_run.ledger_position,
        item=attention_of(item),
        choice=item.choice,
        reason=reason,
        recorded_at=now,
        recorded_by=by,
    )


def carry_out_decisions(run: PostingRun) -> list[UUID]:
    """Change the exercises as people have decided since the last run, close those items, and return the exercises."""
    changed: list[UUID] = []
    for item in run.items.unclosed():
        if item.state != "decided":
            continue
        cause = item.cause
        exercises = run.repository.load([*cause.held_exercises, *cause.twins])
        item.close(run.number, dismissed=item.choice == "ignore")
        if cause.exercise in exercises and cause.kind != "refused":
            twins = [exercises[id] for id in cause.twins]
            _carry_out(run, item, exercises[cause.exercise], twins)
        run.save(list(exercises.values()))
        changed += exercises
    _ask_again_about_orphans(run, changed)
    raise_rows_made_equal(run, changed)
    return changed


def _ask_again_about_orphans(run: PostingRun, changed: list[UUID]) -> None:
    """A stale row is ignored for its symbol, and its mended row as its duplicate. Nothing would be left to post."""
    dropped = [each for each in run.lookups.with_ids(changed) if each.standing in ("misnamed", "duplicate")]
    booked = run.lookups.around(dropped)
    for exercise in booked.by_id.values():
        originals = [booked.by_id.get(id) for id in exercise.duplicate_of]
        if exercise.standing == "duplicate" and all(each and each.standing == "misnamed" for each in originals):
            why = "so was the row that it was taken for"
            run.items.raise_for(revival_cause(exercise.key, exercise.contracts, ExerciseReport(), why, detail="alone"))


def _carry_out(run: PostingRun, item: OpenItem, exercise: Exercise, twins: list[Exercise]) -> None:
    cause, choice = item.cause, item.choice
    # Where `post` is offered, the row has not been posted, and `ignore` drops it. Elsewhere `ignore` keeps it.
    drops_it = choice == "cancel" or (choice == "ignore" and "post" in cause.choices)
    match cause.kind:
        case "count":
            _settle_count(run, cause, exercise, accept=choice == "post")
        case "opening":
            _settle_opening(run, cause, exercise, was_moved=choice == "ignore")
        case "lost_memo":
            exercise.restate(exercise.contracts, run.terms.of(exercise.key).answer, run.number, exercise.report)
        case "look_alike" | "moved" if drops_it:
            if cause.is_copy:
                _hand_on_items(run, exercise, twins)
            _cancel(run, cause, exercise, "duplicate" if cause.is_copy else "mistaken")
            if cause.alias_of:
                _hand_on_report(cause, exercise, twins)
        case "moved":
            exercise.confirm("look_alike", run.number)
            _give_up(run, cause, twins[0])
        case "stale_symbol" if drops_it:
            _cancel(run, cause, exercise, "misnamed")
        case "reversal":
            exercise.confirm(cause.detail, run.number)
            if drops_it:
                _cancel(run, cause, exercise, "cancelled")
        case _ if drops_it:
            _cancel(run, cause, exercise, "cancelled")
        case _:
            for doubt in filter(None, (cause.kind, cause.detail)):
                exercise.confirm(doubt, run.number)


def _hand_on_items(run: PostingRun, duplicate: Exercise, originals: list[Exercise]) -> None:
    """A row was reversed, withdrawn or corrected while it waited. As a duplicate, that was news of its original."""
    originals = [each for each in originals if each.key.date == duplicate.key.date] or originals
    for item in run.items.about(duplicate.id, "count", "reversal", "absent"):
        cause = item.cause
        for original in originals:
            contracts: int | None = original.contracts
            if cause.kind == "count":
                contracts = count_of_original(cause.contracts, duplicate.key, original.key)
            if not original.contracts or (cause.kind == "count" and contracts in (None, original.contracts)):
                continue
            reason = f"A duplicate of this exercise had this item: {cause.reason}"
            detail = str(contracts) if cause.kind == "count" else cause.detail
            fields = {"contracts": contracts, "report": cause.report.with_ids({}), "detail": detail}
            run.items.raise_for(Cause.about(original.key, cause.kind, cause.choices, reason, **fields))


def _hand_on_report(cause: Cause, duplicate: Exercise, twins: list[Exercise]) -> None:
    """Record a row under an alias as a report of the exercises of the same contract and trading day.

    A twin a day apart was only named as a possibility, so this layout has not reported it.
    """
    day = trading_day_of(duplicate.key.date)
    for twin in twins:
        if trading_day_of(twin.key.date) == day and twin.key.series == duplicate.key.series:
            is_equal = cause.contracts == twin.contracts
            twin.add_report(cause.report if is_equal else cause.report.with_ids({}))


def _cancel(run: PostingRun, cause: Cause, exercise: Exercise, standing: Standing) -> None:
    """An absence is the broker's word, which a still newer export can take back. Any other cancellation is final."""
    report = cause.report if cause.report.source else exercise.report
    if exercise.contracts and cause.kind == "absent":
        exercise.correct_count(0, run.number, report)
    elif exercise.contracts:
        exercise.cancel(run.number, report, standing, cause.twins)
    # A file that reverses an exercise may also book it again, and that count is still to be decided.
    rebooked_in = cause.report.sha256 if cause.kind == "reversal" else None
    run.items.close_all_about(exercise.id, but_for_counts_in=rebooked_in)


def _give_up(run: PostingRun, cause: Cause, twin: Exercise) -> None:
    """Take from an exercise what has moved to another: all of it, unless it has other ids of the broker's."""
    ids = twin.ids_in(cause.report.layout)
    moved = {broker_id: 0 for broker_id in cause.report.broker_ids if broker_id in ids}
    report = replace(cause.report, line=None, printed_account="", broker_ids=moved)
    remaining = count_with(twin, report) if moved else 0
    if remaining:
        twin.correct_count(remaining, run.number, report)
    elif twin.contracts:
        twin.correct_count(0, run.number, report)
        run.items.close_all_about(twin.id)


def _settle_count(run: PostingRun, cause: Cause, exercise: Exercise, accept: bool) -> None:
    assert cause.contracts is not None
    contracts = count_with(exercise, cause.report) if cause.adds else cause.contracts
    if not accept:
        exercise.overrule_count(contracts, run.number, cause.report)
        return
    exercise.correct_count(contracts, run.number, cause.report if cause.report.source else exercise.report)
    for other in run.items.about(exercise.id, "count"):
        if other.cause.contracts == contracts and not other.cause.adds:
            run.items.close(other)


def _settle_opening(run: PostingRun, cause: Cause, exercise: Exercise, was_moved: bool) -> None:
    """The decision was about the terms that the item named. If a memo has changed them since, it is raised again."""
    terms = run.terms.of(exercise.key)
    current = cause_in_terms(exercise, terms, was_an_opening=True)
    if current and current.reason != cause.reason:
        return
    exercise.confirm("opening", run.number)
    if was_moved:
        run.post(exercise, terms, opening=True)
