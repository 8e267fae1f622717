"""One run of the book: it loads exercises in batches, calls them, saves them, and gathers what to report."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from uuid import UUID

from occledger.adapters.book.repository import BATCH_SIZE, BookRepository
from occledger.domain.deliverables.answers import Answer
from occledger.domain.reports.book import Attention, OpenLeg, Posting
from occledger.domain.settlement.activity import Activity
from occledger.domain.settlement.calendar import SettlementCalendar, remarks_on
from occledger.domain.settlement.exercise import Exercise, ExerciseTerms, NeedsAttention, exercise_id
from occledger.domain.settlement.obligations import dues
from occledger.domain.settlement.posting import ExerciseKey, key_of, why_not_bookable
from occledger.domain.version import VERSION
from occledger.queries.postings import posting_of

_CACHED_DAYS = 50_000


@dataclass
class PostingRun:
    """A run in progress. `answer_on` gives what a root delivers on a day, at `ledger_position`."""

    repository: BookRepository
    number: int
    ledger_position: int
    answer_on: Callable[[str, date], Answer]
    calendar: SettlementCalendar
    source_sha256: str = ""
    restate: bool = False
    opening: bool = False
    dry_run: bool = False

    postings: list[Posting] = field(default_factory=list)
    open_legs: list[OpenLeg] = field(default_factory=list)
    attention: list[Attention] = field(default_factory=list)
    # Warnings about what was posted, in order and without repeats.
    notes: dict[str, None] = field(default_factory=dict)
    has_events: bool = False

    def __post_init__(self) -> None:
        self._visited: set[UUID] = set()
        self._accounts_with_unreadable_rows: set[str] = set()
        self._terms_on = lru_cache(_CACHED_DAYS)(self._look_up_terms)

    def book_rows(self, rows: Sequence[Activity]) -> None:
        """Record a file's exercises and post what they owe. Equal rows must already have been added up."""
        self._accounts_with_unreadable_rows = {row.account for row in rows if key_of(row) is None}
        for start in range(0, len(rows), BATCH_SIZE):
            self._book_batch(rows[start : start + BATCH_SIZE])

    def revisit(self, ids: Iterable[UUID]) -> None:
        """Post what these exercises of the book now owe, unless this run has already dealt with them."""
        unvisited = [id for id in dict.fromkeys(ids) if id not in self._visited]
        for start in range(0, len(unvisited), BATCH_SIZE):
            batch = unvisited[start : start + BATCH_SIZE]
            exercises = self.repository.load(batch)
            self._save([(exercises[id], self._post(exercises[id])) for id in batch])

    def _look_up_terms(self, root: str, day: date) -> ExerciseTerms:
        answer = self.answer_on(root, day)
        return ExerciseTerms(answer, dues(day, answer, self.calendar))

    def _book_batch(self, rows: Sequence[Activity]) -> None:
        bookable = []
        for row in rows:
            if reason := why_not_bookable(row):
                self._flag_row(row, reason)
            elif key := key_of(row):
                bookable.append((exercise_id(key), key, row))
        existing = self.repository.load([id for id, _, _ in bookable])
        to_save = []
        for id, key, row in bookable:
            exercise = existing.get(id)
            if exercise is None:
                exercise = self._record(row, key)
            elif self.opening:
                # --opening must not mark an exercise that is already booked as paid.
                self._add_notes("Exercises that the book already had were left as they are.")
                continue
            else:
                self._compare_count(row, exercise)
            if exercise is not None:
                is_unsettled = self._post(exercise)
                # An opening run may answer at an earlier position, so the next run must look at its exercises.
                to_save.append((exercise, is_unsettled or self.opening))
        self._save(to_save)

    def _record(self, row: Activity, key: ExerciseKey) -> Exercise | None:
        """Return a new exercise for the row, or None if it is refused."""
        terms = self._terms_on(key.series.root, key.date)
        try:
            exercise = Exercise.record(key, row.contracts or 0, terms, self.number, self.source_sha256, self.opening)
        except NeedsAttention as refusal:
            self._flag_row(row, refusal.reason)
            return None
        self._add_notes(row.warning, *remarks_on(key.date))
        return exercise

    def _compare_count(self, row: Activity, exercise: Exercise) -> None:
        """Give a booked exercise the count of a row that reports it again."""
        contracts = row.contracts or 0
        if not self.restate:
            exercise.compare_count(contracts, self.number)
            return
        answer = self._terms_on(exercise.key.series.root, exercise.key.date).answer
        may_be_incomplete = row.account in self._accounts_with_unreadable_rows
        try:
            exercise.restate(contracts, answer, self.number, self.source_sha256, may_be_incomplete)
        except NeedsAttention as refusal:
            self._flag_row(row, refusal.reason)

    def _post(self, exercise: Exercise) -> bool:
        """Post what the exercise owes, and return whether it stays unsettled."""
        key = exercise.key
        terms = self._terms_on(key.series.root, key.date)
        identity = {"account": key.account, "symbol": exercise.symbol, "date": key.date, "action": key.action}
        try:
            posted, waiting = exercise.post(terms, self.number, first_number=len(self.postings) + 1)
        except NeedsAttention as refusal:
            self.attention.append(Attention.model_validate({**identity, "line": None, "reason": refusal.reason}))
            return True
        for event in posted:
            self.postings.append(posting_of(exercise, event, self.ledger_position, VERSION, terms.answer.overrides))
        if posted:
            self._add_notes(*(f"{key.series.root}: {warning}" for warning in terms.answer.warnings))
        for due in waiting:
            self.open_legs.append(OpenLeg.model_validate({**identity, "leg": due.leg, "asset": due.asset}))
        return bool(waiting)

    def _save(self, exercises: list[tuple[Exercise, bool]]) -> None:
        self._visited.update(exercise.id for exercise, _ in exercises)
        self.has_events |= any(exercise.pending_events for exercise, _ in exercises)
        if not self.dry_run:
            self.repository.save(exercises)

    def _flag_row(self, row: Activity, reason: str) -> None:
        self.attention.append(
            Attention(
                account=row.account, symbol=row.symbol, date=row.date, action=row.action, line=row.line, reason=reason
            )
        )

    def _add_notes(self, *notes: str | None) -> None:
        self.notes.update(dict.fromkeys(filter(None, notes)))
