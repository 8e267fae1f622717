"""One run of the book: it posts what exercises owe unless an item holds them, and gathers what to report."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from uuid import UUID

from occledger.adapters.book.lookups import BookLookups
from occledger.adapters.book.repository import BookRepository, in_batches
from occledger.commands.posting.open_items import OpenItems
from occledger.domain.reports.book import OpenLeg, Posting
from occledger.domain.settlement.doubtful_terms import KINDS_ABOUT_TERMS, ExerciseTerms, cause_in_terms
from occledger.domain.settlement.exercise import Exercise, rests_on_a_memo, warnings_about
from occledger.domain.settlement.open_legs import LegAndAsset
from occledger.queries.book_entries import RunStamp, open_legs_of, posting_of
from occledger.queries.exercise_terms import TermsOfExercises


@dataclass
class PostingRun:
    """A run in progress. In an `opening` run, what is posted was moved by other means."""

    repository: BookRepository
    number: int
    day: date
    stamp: RunStamp
    terms: TermsOfExercises
    opening: bool
    # The legs that were open after the run before, by exercise.
    open_before: dict[UUID, list[LegAndAsset]]

    postings: list[Posting] = field(default_factory=list)
    opening_legs: list[Posting] = field(default_factory=list)
    open_legs: dict[UUID, list[OpenLeg]] = field(default_factory=dict)
    # In order and without repeats.
    notes: dict[str, None] = field(default_factory=dict)
    # Whether it has saved an event that belongs to a run.
    has_events: bool = False

    def __post_init__(self) -> None:
        self.lookups = BookLookups(self.repository.connection)
        self.items = OpenItems(self.repository, self.number, self.day)
        # The book's position before the run, and each root and day that the run has looked at.
        self.first_position = self.repository.head()
        self.settled_days: set[tuple[str, date]] = set()
        self._settled: set[UUID] = set()

    def revisit(self, ids: Iterable[UUID]) -> None:
        """Post what these exercises now owe, unless this run has already done so. Unknown ids are passed over."""
        for batch in in_batches(id for id in ids if id not in self._settled):
            loaded = self.repository.load(batch)
            exercises = [loaded[id] for id in batch if id in loaded]
            for exercise in exercises:
                self.settle(exercise)
            self.save(exercises)

    def settle(self, exercise: Exercise) -> None:
        """Look for a cause in the exercise's terms. Post what it owes if no item holds it, and list what stays open."""
        self._settled.add(exercise.id)
        self.settled_days.add((exercise.key.series.root, exercise.key.date))
        terms = self.terms.of(exercise.key)
        cause = cause_in_terms(exercise, terms, not self.opening and self.was_an_opening(exercise))
        self.items.keep_only(exercise.id, KINDS_ABOUT_TERMS, cause)
        holding = self.items.holding(exercise.id)
        if self.opening:
            self._note_how_sure_the_opening_is(exercise, terms, is_held=bool(holding))
        has_posted = not holding and self.post(exercise, terms, self.opening)
        open_legs = open_legs_of(exercise, terms, holding, self.day, None, self.open_before.get(exercise.id, ()))
        self.open_legs.pop(exercise.id, None)
        if open_legs:
            self.open_legs[exercise.id] = open_legs
        if has_posted or open_legs:
            self.add_notes(*(f"{exercise.key.series.root}: {warning}" for warning in warnings_about(terms.answer)))

    def post(self, exercise: Exercise, terms: ExerciseTerms, opening: bool) -> bool:
        """Post what an exercise owes, or record it as moved by other means. Return whether there was anything."""
        first_number = len(self.postings) + len(self.opening_legs) + 1
        posted = exercise.post(terms.answer, terms.dues, self.number, first_number, opening)
        reported = self.opening_legs if opening else self.postings
        reported.extend([posting_of(self.repository, exercise, leg, self.stamp) for leg in posted])
        return bool(posted)

    def was_an_opening(self, exercise: Exercise) -> bool:
        """Return whether the exercise was settled by other means, on terms that the book could not be sure of."""
        if exercise.is_from_format_1 and exercise.first_run in self.repository.opening_runs and not exercise.on_a_memo:
            return True
        return exercise.is_opening_in_doubt

    def _note_how_sure_the_opening_is(self, exercise: Exercise, terms: ExerciseTerms, is_held: bool) -> None:
        if is_held or not rests_on_a_memo(terms.answer.basis):
            exercise.doubt_opening(self.number)
        elif exercise.is_opening_in_doubt:
            exercise.confirm("opening", self.number)

    def save(self, exercises: list[Exercise]) -> None:
        """Save these exercises' new events."""
        self.has_events |= any(hasattr(event, "run") for each in exercises for event in each.pending_events)
        self.repository.save(exercises)

    def add_notes(self, *notes: str | None) -> None:
        """Add sentences to the run's report."""
        self.notes.update(dict.fromkeys(filter(None, notes)))
