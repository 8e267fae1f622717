"""Compares a whole file with the book, and opens and closes items, before anything of that file is posted."""

from collections import defaultdict
from itertools import chain
from typing import NamedTuple
from uuid import UUID

from occledger.commands.posting.file_context import FileContext, load_context
from occledger.commands.posting.posting_run import PostingRun
from occledger.commands.posting.reading import ReadFile
from occledger.commands.posting.refusing import RefusedRows
from occledger.commands.posting.reversing import raise_reversals
from occledger.domain.settlement.accounts import is_rounded, normal_form
from occledger.domain.settlement.calendar import trading_day_of
from occledger.domain.settlement.counts import revival_cause
from occledger.domain.settlement.exercise import ExerciseReport
from occledger.domain.settlement.identity import IdentifiedRow
from occledger.domain.settlement.look_alikes import LookAlikes
from occledger.domain.settlement.posting import key_of
from occledger.domain.settlement.reissues import Withdrawn, absences, absent_cause, edge_note


class Comparison(NamedTuple):
    """The rows that can go into the book, and what the comparison found out about some of the new ones."""

    rows: list[IdentifiedRow]
    # Those whose file lacks an exercise that a later memo could show them to be.
    apart: set[UUID]
    # Those that mend a row which was refused under --opening.
    openings: set[UUID]
    was_booked_before: bool


def compare(run: PostingRun, read: ReadFile, insists: bool) -> Comparison:
    """Open an item for each doubt that a file raises, close those that it ends, and return the rows to book.

    With `insists`, a person has given the rows on purpose, so an earlier reversal does not hold them.
    """
    context = load_context(run, read)
    if insists:
        context.history.unmatched_reversals = []
    refused = RefusedRows(context)
    rows, taken_back = raise_reversals(context, refused)
    in_file = taken_back | {each.id for each in (*context.rows, *context.reversals, *context.void_rows)}
    for row in read.rows:
        if key_of(row) is None:
            refused.refuse_unread(row, in_file)
    rows = refused.sound_rows(rows)
    _close_items_that_the_file_answers(context, rows)
    new_rows = [each for each in rows if each.id not in context.booked.by_id]
    apart = _raise_look_alikes_and_absences(context, new_rows, in_file)
    openings = refused.close_mended(rows, {each.id for each in new_rows})
    return Comparison(rows, apart, openings, context.history.was_booked_before)


def _close_items_that_the_file_answers(context: FileContext, rows: list[IdentifiedRow]) -> None:
    """A file with both a look-alike and its twins shows two exercises. One with an absent row restores it."""
    items, file, sound = context.run.items, context.file, {each.id for each in rows}
    for item in items.unclosed("look_alike", "moved"):
        cause = item.cause
        if cause.twins and "post" in cause.choices and sound.issuperset((cause.exercise, *cause.twins)):
            items.close(item)
    reported = sound | _originals_of_duplicates(context, sound)
    for item in items.unclosed("absent"):
        report = item.cause.report
        is_no_older = report.layout == file.layout and not file.age.is_before(report.age)
        if item.cause.exercise in reported and is_no_older and not context.history.was_booked_before:
            items.close(item)
    for row, key, id in rows:
        booked = context.booked.by_id.get(id)
        if booked and booked.duplicate_of and sound.issuperset(booked.duplicate_of):
            report = ExerciseReport.of(file, row)
            why = f"{report.place} has it beside the exercise that it was taken for"
            items.raise_for(revival_cause(key, row.contracts or 0, report, why, detail="beside its twin"))


def _originals_of_duplicates(context: FileContext, ids: set[UUID]) -> set[UUID]:
    """Return the exercises that these rows stand for, as duplicates that a person has ignored.

    A row under quite another account does not, or it would hide that the booked account has lost the exercise.
    """
    booked = (context.booked.by_id[id] for id in ids if id in context.booked.by_id)
    duplicates = (exercise for exercise in booked if exercise.standing == "duplicate")
    pairs = ((each, original) for each in duplicates for original in context.booked.originals_of(each))
    return {original.id for duplicate, original in pairs if original.may_be_under(duplicate.key.account)}


def _raise_look_alikes_and_absences(
    context: FileContext, new_rows: list[IdentifiedRow], in_file: set[UUID]
) -> set[UUID]:
    """Return the ids of the new rows whose file lacks an exercise that a later memo could show them to be."""
    run = context.run
    present = frozenset(in_file | _originals_of_duplicates(context, in_file))
    names = run.terms.contract_names
    look_alikes = LookAlikes(
        context.file, context.rows, context.booked, context.aliases, names, context.history, present
    )
    apart = {each.id for each in new_rows if look_alikes.is_apart(each)}
    others = []
    for each in new_rows:
        if run.items.about(each.id, "look_alike"):
            continue  # It is the rest of a reversed exercise, and already waits.
        if cause := look_alikes.as_a_copy(each):
            run.items.raise_for(cause)
        else:
            others.append(each)
    _raise_moves_to_rounded_accounts(context, look_alikes)
    withdrawn = _raise_absences(context, present | _twins_that_rows_may_stand_for(context, in_file))
    in_any_account = defaultdict(list)
    for found in chain.from_iterable(withdrawn.values()):
        if found.is_sure:
            in_any_account[found.key[1:], found.exercise.contracts].append(found)
    for each in others:
        accounts = dict.fromkeys(map(normal_form, [each.key.account, *context.aliases.of(each.key.account)]))
        of_its_account = [found for account in accounts for found in withdrawn.get(account, ())]
        # A corrected account shows as an absence in one account's statement, and an equal row in another's.
        equal = in_any_account.get((each.key[1:], each.row.contracts or 0), [])
        if cause := look_alikes.as_a_correction(each, [*of_its_account, *equal]):
            run.items.raise_for(cause)
    run.add_notes(*look_alikes.notes)
    return apart


def _raise_moves_to_rounded_accounts(context: FileContext, look_alikes: LookAlikes) -> None:
    """A row under 1.23457E+11 cannot be booked, but it can still show that another account has lost its exercise."""
    for each in context.rows:
        if is_rounded(each.key.account) and (cause := look_alikes.as_a_move(each)):
            twin = context.booked.by_id[cause.twins[0]]
            if "absent" not in twin.confirmed:
                context.run.items.raise_for(absent_cause(twin, context.file))


def _twins_that_rows_may_stand_for(context: FileContext, in_file: set[UUID]) -> set[UUID]:
    """An exercise is not absent while a row waits that may move it, or that has it under another spelling.

    What counts is the account in this file. A row that waits under a mask may come again under one account that fits
    the mask, and it then stands for no exercise of another. Nor does it stand for a twin of another day.
    """
    accounts = {each.id: each.row.account for each in context.rows}
    twins: set[UUID] = set()
    for item in context.run.items.unclosed("look_alike", "moved"):
        cause = item.cause
        if cause.kind == "moved":
            twins.update(cause.twins)
        elif cause.alias_of and cause.exercise in in_file:
            account = accounts.get(cause.exercise, cause.account)
            day = cause.date and trading_day_of(cause.date)
            booked = (context.booked.by_id[id] for id in cause.twins if id in context.booked.by_id)
            of_its_day = (twin for twin in booked if trading_day_of(twin.key.date) == day)
            twins.update(twin.id for twin in of_its_day if twin.may_be_under(account))
    return twins


def _raise_absences(context: FileContext, present: frozenset[UUID]) -> dict[str, list[Withdrawn]]:
    """Open an item for each absence. Return the exercises that a new row may correct, by account in normal form."""
    run, file = context.run, context.file
    withdrawn = defaultdict(list)
    for absence in (
        () if context.history.was_booked_before else absences(file, context.booked, context.aliases, present)
    ):
        for exercise in context.booked.originals_of(absence.exercise):
            if exercise.id in present or exercise.standing != "live" or "absent" in exercise.confirmed:
                continue
            if absence.is_at_an_edge:
                run.add_notes(edge_note(exercise, file))
            else:
                run.items.raise_for(absent_cause(exercise, file))
            is_sure = absence.span.is_stated or not absence.is_at_an_edge
            withdrawn[normal_form(absence.span.account)].append(Withdrawn(exercise, absence.exercise.key, is_sure))
    for item in run.items.unclosed("absent", "reversal"):
        if item.cause.exercise in context.booked.by_id:
            exercise = context.booked.by_id[item.cause.exercise]
            for account in (exercise.key.account, *exercise.printed_accounts):
                withdrawn[normal_form(account)].append(Withdrawn(exercise, exercise.key, is_sure=True))
    return withdrawn
