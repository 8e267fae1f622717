"""Compares a whole file with the book, and opens and closes items, before anything of that file is posted."""

from collections import Counter, defaultdict
from datetime import date, timedelta
from itertools import chain
from typing import NamedTuple
from uuid import UUID

from occledger.commands.posting.posting_run import PostingRun
from occledger.commands.posting.reading import ReadFile
from occledger.domain.settlement.accounts import is_partial, normal_form
from occledger.domain.settlement.activity import Activity
from occledger.domain.settlement.booked import BookedExercise, BookedExercises
from occledger.domain.settlement.doubtful_terms import why_expired
from occledger.domain.settlement.exercise import ExerciseReport
from occledger.domain.settlement.identity import IdentifiedRow, identify
from occledger.domain.settlement.look_alikes import FileHistory, LookAlikes
from occledger.domain.settlement.open_item import CANCEL_OR_IGNORE, POST_OR_IGNORE, Cause, OpenItem
from occledger.domain.settlement.posting import ExerciseKey, key_of
from occledger.domain.settlement.refused_rows import (
    Refusal,
    is_mended_by,
    may_have_delivered,
    refused_cause,
    why_refused,
)
from occledger.domain.settlement.reissues import absences, absent_cause, edge_note
from occledger.domain.settlement.reversals import REVERSED_WITHIN, reversed_exercises
from occledger.domain.settlement.streams import exercise_id

# The trading day before or after a row's is never further off than this, even around the closure of September 2001.
_NEARBY_DAYS = [timedelta(days) for days in range(-7, 8)]


class Comparison(NamedTuple):
    """The rows that can go into the book, with the ids of those that it lacks, and of some among those."""

    rows: list[IdentifiedRow]
    new: set[UUID]
    # Those whose file lacks another contract of their account and day.
    apart: set[UUID]
    # Those that mend a row which was refused under --opening.
    openings: set[UUID]


class FileComparison:
    """The comparison of one file with the book. With `insists`, a person has given its rows on purpose."""

    def __init__(self, run: PostingRun, read: ReadFile, insists: bool) -> None:
        self._run, self._read, self._file, self._insists = run, read, read.source, insists
        self._aliases = run.lookups.aliases()
        self._all_rows = [*read.rows, *read.reversals, *read.void_rows]
        self._history = self._load_history()
        self._booked = self._load_exercises()
        identified = identify(self._all_rows, self._booked, self._aliases)
        self._rows = [each for each in identified if not each.row.reverses]
        self._reversals = [each for each in identified if each.row.reverses]
        self._in_file = {each.id for each in identified}
        self._raised: set[UUID] = set()

    def compare(self) -> Comparison:
        """Open an item for each doubt that the file raises, close those that it ends, and return the rows to book."""
        taken_back = self._raise_reversals()
        rows = self._without_refused_rows([each for each in self._rows if each.id not in taken_back])
        self._close_items_that_the_file_answers(rows)
        new_rows = [each for each in rows if each.id not in self._booked.by_id]
        apart = self._raise_look_alikes_and_absences(new_rows)
        new = {each.id for each in new_rows}
        return Comparison(rows, new, apart, self._close_mended_rows(rows, new))

    def _load_history(self) -> FileHistory:
        run, file = self._run, self._file
        readings = run.lookups.earlier_readings(file.sha256)
        days = [row.date for row in self._all_rows if row.date] or [date.max - REVERSED_WITHIN]
        accounts = {row.account for row in self._all_rows}
        reversals = run.repository.reversals_of_unbooked_rows(min(days), max(days) + REVERSED_WITHIN)
        # Where the order of dates was in doubt, the file showed nothing the first time.
        was_booked = any(order == file.date_order for order, _ in readings)
        return FileHistory(
            was_booked_before=was_booked or (not readings and run.lookups.was_source_of_a_run(file.sha256)),
            earlier_accounts=[account for _, account in readings],
            newer_spans=run.lookups.newer_spans(file, accounts, min(days)) if file.spans else {},
            with_broker_id=run.lookups.with_broker_ids(
                file.layout, (broker_id for row in self._all_rows for broker_id, _ in row.broker_ids)
            ),
            unmatched_reversals=[] if self._insists else [item.cause for item in reversals],
        )

    def _load_exercises(self) -> BookedExercises:
        """Load every exercise that a rule may ask about."""
        lookups, file = self._run.lookups, self._file
        accounts = {row.account for row in self._all_rows} | {span.account for span in file.spans}
        accounts |= {*file.printed_accounts, *self._history.earlier_accounts} - {""}
        accounts |= {alias for account in accounts for alias in self._aliases.of(account)}
        days = {day + offset for day in {row.date for row in self._all_rows} if day for offset in _NEARBY_DAYS}
        ranges = {(span.first, span.last) for span in file.spans}
        ranges |= {(row.date - REVERSED_WITHIN, row.date) for row in self._read.reversals if row.date}
        for first, last in ranges:
            days.update(first + timedelta(offset) for offset in range((last - first).days + 1))
        any_account = file.may_mix_accounts or any(map(is_partial, accounts))
        withdrawn = (item.cause.exercise for item in self._run.items.unclosed("absent", "reversal"))
        return BookedExercises(
            chain(
                lookups.under_look_alikes(accounts, days, any_account),
                lookups.first_reported_by(file.sha256),
                lookups.with_ids(chain(filter(None, withdrawn), *self._history.with_broker_id.values())),
            )
        )

    def _raise(self, cause: Cause) -> OpenItem | None:
        item = self._run.items.raise_for(cause)
        if item:
            self._raised.add(item.id)
        return item

    def _raise_reversals(self) -> set[UUID]:
        """Open an item for each reversal, and return the ids of the exercises that they may take back."""
        rows_by_account = defaultdict(list)
        for each in self._rows if self._reversals else ():
            rows_by_account[each.key.account].append((each.key, each.row.contracts))
        marked = Counter(each.id for each in self._reversals)
        taken_back: set[UUID] = set()
        for reversal in self._reversals:
            row, key, id = reversal
            if row in self._read.void_rows:
                self._raise_void_row(reversal)
                continue
            candidates = dict([*self._booked_for(reversal), *rows_by_account[key.account]])
            # Where the broker marks both the exercise and its cancellation, the pair is whole.
            may_be_dated_later = self._file.is_from_broker and marked[id] == 1 and not row.unclear
            names = self._run.terms.contract_names
            targets = reversed_exercises(key, row.contracts, candidates.items(), names, may_be_dated_later)
            for target in targets or [key]:
                taken_back.add(exercise_id(target))
                self._raise_reversal(row, target, is_beside_its_row=bool(targets))
        self._in_file |= taken_back
        return taken_back

    def _booked_for(self, reversal: IdentifiedRow) -> list[tuple[ExerciseKey, int | None]]:
        """Return the booked exercises of a reversal's account, or else those under its look-alikes on its day."""
        row, key, _ = reversal
        accounts = [key.account, *filter(None, [row.printed_account]), *self._aliases.of(key.account)]
        exercises = [*self._booked.of_accounts(accounts), *self._booked.alike(key, key.date, accounts)]
        return [(each.key, each.contracts) for each in exercises if each.standing in ("live", "cancelled")]

    def _raise_reversal(self, row: Activity, target: ExerciseKey, is_beside_its_row: bool) -> None:
        reason, booked = row.error or row.warning or "", self._booked.by_key.get(target)
        if booked is None:
            # A lone minus sign in a plain table is more likely a slip, which its mended row then answers.
            is_a_reversal = self._file.is_from_broker and (is_beside_its_row or not row.unclear)
            refusal: Refusal = ("reversed" if is_a_reversal else "unreadable", reason)
            named = row._replace(date=target.date, series=target.series, contracts=None, unread="")
            self._refuse(named if is_beside_its_row else row._replace(unread=""), target, refusal)
        elif booked.standing == "live" and "reversal" not in booked.confirmed:
            report = ExerciseReport.of(self._file, row._replace(broker_ids=()))
            reason = (
                f"{report.place} may take back this exercise. {reason} If part of it stands, give that with --restate."
            )
            self._raise(
                Cause.about(target, "reversal", CANCEL_OR_IGNORE, reason, contracts=booked.contracts, report=report)
            )

    def _raise_void_row(self, void: IdentifiedRow) -> None:
        """A row that never took effect matters only if the book has it, under the same id."""
        row, key, id = void
        if any(id in self._history.with_broker_id.get(broker_id, ()) for broker_id, _ in row.broker_ids):
            self._raise_reversal(row, key, is_beside_its_row=False)
        else:
            self._run.add_notes(f"Line {row.line} is marked as cancelled, and was passed over.")

    def _without_refused_rows(self, rows: list[IdentifiedRow]) -> list[IdentifiedRow]:
        """Open an item for each row that cannot be booked, and return the others."""
        for row in self._read.rows:
            if row.lacks_removal:
                self._refuse_delivery(row)
            elif key_of(row) is None:
                self._refuse(row, None, ("unreadable", row.error or "The row cannot be read."))
        sound = []
        for each in rows:
            row, key, id = each
            booked = self._booked.by_id.get(id)
            refusal = why_refused(row, self._run.day)
            if booked is None and not refusal:
                refusal = self._why_not_new(each)
            if refusal is None:
                sound.append(each)
            elif row.error or booked is None or booked.contracts != row.contracts:
                self._refuse(row, key, refusal)
        return sound

    def _refuse_delivery(self, row: Activity) -> None:
        """An export may begin between the removal of an option, which the book has, and the delivery of its shares."""
        booked = self._booked.of_accounts([row.account, row.printed_account, *self._aliases.of(row.account)])
        exercises = (each.key for each in booked if each.standing == "live" and each.id not in self._in_file)
        if not any(may_have_delivered(key, row.symbol, row.date) for key in exercises):
            self._refuse(row, None, ("delivery", row.error or ""))

    def _why_not_new(self, new: IdentifiedRow) -> Refusal | None:
        if not new.row.contracts:
            return "unreadable", "The book has no such exercise to cancel."
        if reason := why_expired(new.key, self._run.terms.of(new.key).answer):
            return "expired", reason
        return None

    def _refuse(self, row: Activity, key: ExerciseKey | None, refusal: Refusal) -> None:
        if not self._raise(refused_cause(row, key, refusal, self._file, self._run.opening)):
            self._run.add_notes(f"Line {row.line} is refused, as it was before, when it was mended or ignored.")

    def _close_items_that_the_file_answers(self, rows: list[IdentifiedRow]) -> None:
        """A file with both a look-alike and its twins shows two exercises. One with an absent row restores it."""
        items, sound = self._run.items, {each.id for each in rows}
        for item in items.unclosed("look_alike", "moved"):
            cause = item.cause
            if cause.twins and "post" in cause.choices and sound.issuperset((cause.exercise, *cause.twins)):
                items.close(item)
        for item in items.unclosed("absent"):
            report = item.cause.report
            is_no_older = report.layout == self._file.layout and not self._file.age.is_before(report.age)
            if item.cause.exercise in sound and is_no_older and not self._history.was_booked_before:
                items.close(item)
        for row, key, id in rows:
            booked = self._booked.by_id.get(id)
            if booked and booked.duplicate_of and sound.issuperset(booked.duplicate_of):
                report = ExerciseReport.of(self._file, row)
                reason = f"It was ignored as a duplicate, but {report.place} has it beside its twin."
                fields = {"contracts": row.contracts, "report": report, "detail": "beside its twin"}
                self._raise(Cause.about(key, "count", POST_OR_IGNORE, reason, **fields))

    def _raise_look_alikes_and_absences(self, new_rows: list[IdentifiedRow]) -> set[UUID]:
        """Return the ids of the new rows whose file lacks another contract of their account and day."""
        run, present = self._run, self._in_file | self._twins_of_known_duplicates()
        look_alikes = LookAlikes(
            self._file, self._rows, self._booked, self._aliases, run.terms.contract_names, self._history, present
        )
        apart = {each.id for each in new_rows if look_alikes.is_apart(each)}
        causes = {each.id: look_alikes.as_a_copy(each) for each in new_rows}
        present.update(twin for copy in causes.values() if copy and copy.alias_of for twin in copy.twins)
        withdrawn = self._raise_absences(present)
        for each in new_rows:
            accounts = [each.key.account, *self._aliases.of(each.key.account)]
            twins = [
                twin for account in dict.fromkeys(map(normal_form, accounts)) for twin in withdrawn.get(account, ())
            ]
            if cause := causes[each.id] or look_alikes.as_a_correction(each, twins):
                self._raise(cause)
        run.add_notes(*look_alikes.notes)
        return apart

    def _twins_of_known_duplicates(self) -> set[UUID]:
        """A row that is a duplicate, or waits as one under another spelling, stands for its twin in the file."""
        twins = {
            twin for id in self._in_file if id in self._booked.by_id for twin in self._booked.by_id[id].duplicate_of
        }
        for item in self._run.items.unclosed("look_alike"):
            if item.cause.alias_of and item.cause.exercise in self._in_file:
                twins.update(item.cause.twins)
        return twins

    def _raise_absences(self, present: set[UUID]) -> dict[str, list[BookedExercise]]:
        """Open an item for each absence. Return the exercises that a new row may correct, by account in normal form."""
        run, file = self._run, self._file
        withdrawn: defaultdict[str, dict[UUID, BookedExercise]] = defaultdict(dict)
        being_moved = {twin for item in run.items.unclosed("moved") for twin in item.cause.twins}
        found = (
            ()
            if self._history.was_booked_before
            else absences(file, self._booked, self._aliases, present | being_moved)
        )
        for absence in found:
            exercise = absence.exercise
            if absence.is_at_an_edge:
                run.add_notes(edge_note(exercise, file))
            else:
                self._raise(absent_cause(exercise, file))
            # A stated period holds the whole of its first and last day, but for what is posted late.
            if absence.span.is_stated or not absence.is_at_an_edge:
                withdrawn[normal_form(absence.span.account)][exercise.id] = exercise
        for item in run.items.unclosed("absent", "reversal"):
            if item.cause.exercise in self._booked.by_id:
                exercise = self._booked.by_id[item.cause.exercise]
                for account in (exercise.key.account, *exercise.printed_accounts):
                    withdrawn[normal_form(account)][exercise.id] = exercise
        return {account: list(exercises.values()) for account, exercises in withdrawn.items()}

    def _close_mended_rows(self, rows: list[IdentifiedRow], new: set[UUID]) -> set[UUID]:
        """Close each refused row that this file mends. Return the new rows that mend one which --opening refused."""
        items, openings = self._run.items, set()
        refused = [item for item in items.unclosed("refused") if item.id not in self._raised and item.state == "open"]
        by_account, by_line = defaultdict(list), {}
        for each in rows if refused else ():
            by_account[normal_form(each.key.account)].append(each)
            by_line[each.row.line] = each
        used: set[UUID] = set()
        for item in refused:
            cause = item.cause
            candidates = by_account.get(normal_form(cause.account), []) if cause.fault != "account" else rows
            if cause.report.line in by_line:
                candidates = [by_line[cause.report.line], *candidates]
            for row, _, id in candidates:
                is_free = id not in used or id == cause.exercise
                if is_free and is_mended_by(cause, item.first_day, row, id, id in new):
                    used.add(id)
                    items.close(item, dismissed=True)
                    self._run.add_notes(f"Line {row.line} is taken as the mended row of {cause.report.place}.")
                    if cause.opening and id in new:
                        openings.add(id)
                    break
        return openings
