"""Records a file's new exercises, takes in its reports of booked ones, and posts what they owe."""

from uuid import UUID

from occledger.adapters.book.repository import BATCH_SIZE
from occledger.commands.posting.comparing import Comparison, compare
from occledger.commands.posting.late_twins import raise_rows_made_equal
from occledger.commands.posting.posting_run import PostingRun
from occledger.commands.posting.reading import ReadFile
from occledger.domain.settlement.calendar import remarks_on
from occledger.domain.settlement.counts import ClaimedCount, claimed_count, count_cause, revival_cause, was_overruled
from occledger.domain.settlement.exercise import Exercise, ExerciseReport
from occledger.domain.settlement.identity import IdentifiedRow
from occledger.domain.settlement.posting import key_of


class FileBooking:
    """The part of a run that deals with its file. With `restate`, the file's counts replace the book's."""

    def __init__(self, run: PostingRun, read: ReadFile, restate: bool, has_a_reason: bool) -> None:
        self._run, self._read, self._file, self._restate = run, read, read.source, restate
        # A daily job may restate every overlapping export. A reason, or a file of one row, shows a person's intent.
        self._insists = restate and (has_a_reason or len(read.rows) + len(read.reversals) == 1)
        self._accounts_with_unreadable_rows = {row.account for row in read.rows if key_of(row) is None}
        self._restated: list[UUID] = []

    def book(self) -> None:
        """Compare the whole file with the book, and then book its rows in batches."""
        comparison = compare(self._run, self._read, self._insists)
        for start in range(0, len(comparison.rows), BATCH_SIZE):
            self._book_batch(comparison.rows[start : start + BATCH_SIZE], comparison)
        raise_rows_made_equal(self._run, self._restated)

    def _book_batch(self, rows: list[IdentifiedRow], comparison: Comparison) -> None:
        run = self._run
        booked = run.repository.load([each.id for each in rows])
        exercises = []
        for each in rows:
            exercise = booked.get(each.id)
            if exercise is None:
                exercise = self._record(each, comparison)
            elif run.opening and (exercise.postings or not exercise.contracts):
                # --opening must not mark as paid what the book still owes for an exercise that it has begun to post.
                run.add_notes("Exercises that the book already had were left as they are.")
                continue
            else:
                self._take_report(each, exercise, comparison)
            if each.key.account != each.row.account:
                run.add_notes(f"Rows under {each.row.account} are taken as those of {each.key.account}.")
            run.settle(exercise)
            exercises.append(exercise)
        run.save(exercises)

    def _record(self, new: IdentifiedRow, comparison: Comparison) -> Exercise:
        run, (row, key, id) = self._run, new
        terms, report = run.terms.of(key), ExerciseReport.of(self._file, row)
        exercise = Exercise.record(key, row.contracts or 0, terms.answer, run.number, report, id in comparison.apart)
        if id in comparison.openings:
            exercise.doubt_opening(run.number)
        for item in run.items.about(id, "refused"):
            if item.cause.fault == "reversed":
                run.items.close(item, dismissed=True)  # The row's own item, or a person's --restate, answers it.
        run.add_notes(row.warning, *remarks_on(key.date), terms.stale_strike_warning(key))
        return exercise

    def _take_report(self, reported: IdentifiedRow, exercise: Exercise, comparison: Comparison) -> None:
        """Compare the count of a row with that of the booked exercise which it reports."""
        run, row = self._run, reported.row
        if row.account != exercise.key.account and row.printed_account in ("", exercise.key.account):
            row = row._replace(printed_account=row.account)  # The book must know it under this name too.
        report = ExerciseReport.of(self._file, row)
        claim = claimed_count(exercise, row.contracts or 0, report, self._file.is_page)
        agrees = claim.contracts == exercise.contracts
        if not (agrees or self._insists) and was_overruled(exercise, claim, report):
            run.add_notes(
                f"Line {row.line} was skipped, since a person has overruled or cancelled its count. To bring it "
                "back, give it with --restate and --reason."
            )
        elif exercise.standing == "duplicate" and not agrees:
            # Its original is still in the book, so not even --restate books it without asking.
            why = f"{report.place} gives it again, with {claim.contracts} contracts. Its original is still in the book"
            detail = f"{claim.contracts} in run {run.number}" if self._insists else str(claim.contracts)
            if not run.items.about(exercise.id, "count"):
                run.items.raise_for(revival_cause(exercise.key, claim.contracts, report, why, detail))
        elif self._may_restate(reported, exercise, claim):
            self._restate_count(exercise, claim.contracts, report)
        elif not agrees:
            run.items.raise_for(count_cause(exercise, claim, report))
        if agrees and exercise.contracts and not self._insists:
            exercise.add_report(report, is_of_a_new_file=not comparison.was_booked_before)

    def _may_restate(self, reported: IdentifiedRow, exercise: Exercise, claim: ClaimedCount) -> bool:
        """A count is not lowered while another row of the account cannot be read, which may hold the difference."""
        if not self._restate or (claim.adds and claim.has_new_ids):
            return False
        if claim.contracts < exercise.contracts and reported.row.account in self._accounts_with_unreadable_rows:
            line = reported.row.line
            self._run.add_notes(
                f"Line {line} does not lower its count while another row of the account cannot be read."
            )
            return False
        return True

    def _restate_count(self, exercise: Exercise, contracts: int, report: ExerciseReport) -> None:
        """A restated count answers the items about counts. If a person insists on it, it answers a reversal too."""
        run = self._run
        if contracts != exercise.contracts:
            self._restated.append(exercise.id)
        exercise.restate(contracts, run.terms.of(exercise.key).answer, run.number, report)
        for item in run.items.about(exercise.id, "count"):
            disputed = item.cause.contracts
            if item.state == "open" and disputed is not None and disputed != contracts:
                exercise.overrule_count(disputed, run.number, item.cause.report)
            run.items.close(item)
        for item in run.items.about(exercise.id, "reversal", "absent") if self._insists else ():
            exercise.confirm(item.cause.detail or item.cause.kind, run.number)
            run.items.close(item)
        if not contracts:
            run.items.close_all_about(exercise.id)
