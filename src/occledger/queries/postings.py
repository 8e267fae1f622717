"""Reports what the book has posted, and what was open on a day.

The postings come from the book's events. The open legs are valued on the ledger as the book had then seen it.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from functools import cache, cached_property
from typing import Any
from uuid import UUID

from occledger.adapters.book.lookups import BookLookups
from occledger.adapters.book.repository import BookRepository, in_batches
from occledger.adapters.store.store import Store
from occledger.domain import clocks
from occledger.domain.errors import InvalidInput, NotFound, quoted
from occledger.domain.reports.book import Attention, OpenLeg, Posting, Postings
from occledger.domain.settlement.calendar import SettlementCalendar
from occledger.domain.settlement.exercise import Exercise, PostedLeg
from occledger.domain.settlement.open_item import OpenItem
from occledger.domain.settlement.run import Run
from occledger.projections.memos import fold_memos
from occledger.queries.book_entries import RunStamp, attention_now, legs_open_after, open_legs_of, posting_of, totals_of
from occledger.queries.exercise_terms import TermsOfExercises
from occledger.queries.terms_repository import TermsRepository


@dataclass(frozen=True)
class Filters:
    """What `postings` is asked for. `start` and `end` bound the day of posting."""

    run: int | None = None
    account: str | None = None
    id: str | None = None
    start: date | None = None
    end: date | None = None
    prices: Mapping[str, Decimal] | None = None


class PostingsQuery:
    """One question to the book."""

    def __init__(
        self, repository: BookRepository, ledger: Store, index_roots: frozenset[str], filters: Filters
    ) -> None:
        if filters.start and filters.end and filters.start > filters.end:
            raise InvalidInput(f"--from {filters.start} is after --to {filters.end}.")
        repository.require_whole()
        self._repository, self._ledger, self._index_roots, self._filters = repository, ledger, index_roots, filters
        self._lookups, self._run_ends = BookLookups(repository.connection), repository.run_ends()
        self._run = cache(lambda number: repository.run_at(self._run_ends[number]))
        self._overrides = cache(self._look_up_overrides)

    def report(self) -> Postings:
        """Return the postings that pass the filters, with what was open.

        For one run, the open legs, the items and the notes are as that run reported them.
        """
        filters = self._filters
        if filters.run is not None and filters.run not in self._run_ends:
            last = f"its last is {max(self._run_ends)}" if self._run_ends else "it has none yet"
            raise NotFound(f"The book has no run {filters.run}; {last}.")
        postings: list[Posting] = []
        opening: list[Posting] = []
        for _, is_opening, posting in sorted(self._postings(), key=lambda found: found[0]):
            (opening if is_opening else postings).append(posting)
        if filters.id is not None and not (postings or opening):
            raise NotFound(f"The book has no posting {quoted(filters.id)} that matches; an id is like 2-1.")
        fields = self._as_the_run_reported(self._run(filters.run)) if filters.run else self._what_was_open()
        return Postings(
            run=filters.run, postings=tuple(postings), totals=totals_of(postings), opening=tuple(opening), **fields
        )

    @cached_property
    def _last_run(self) -> Run.Completed | None:
        """The last run, or the last by the end of the day that was asked about."""
        for number in sorted(self._run_ends, reverse=True):
            if self._filters.end is None or _day_of(self._run(number)) <= self._filters.end:
                return self._run(number)
        return None

    def _wanted_runs(self) -> set[int]:
        filters, runs = self._filters, set(self._run_ends)
        if filters.run is not None:
            runs &= {filters.run}
        if filters.id is not None:
            runs = {run for run in runs if filters.id.strip().startswith(f"{run}-")}
        if filters.start or filters.end:
            first, last = filters.start or date.min, filters.end or date.max
            runs = {run for run in runs if first <= _day_of(self._run(run)) <= last}
        return runs

    def _exercises_of(self, runs: set[int]) -> Iterator[UUID]:
        if self._filters.account is not None:
            yield from self._lookups.ids_of_account(self._filters.account)
        elif len(runs) == len(self._run_ends):
            yield from self._lookups.all_ids()
        else:
            for run in runs:
                events = self._repository.events_between(self._run_ends.get(run - 1, 0), self._run_ends[run])
                yield from (event.originator_id for event in events if isinstance(event, Exercise.LegPosted))

    def _postings(self) -> Iterator[tuple[tuple[int, int], bool, Posting]]:
        """Yield each posting with its run and number, and whether it was moved by other means."""
        filters, runs = self._filters, self._wanted_runs()
        for batch in in_batches(self._exercises_of(runs)):
            for exercise in self._repository.load(batch).values():
                for posted in exercise.postings if filters.account in (None, exercise.key.account) else ():
                    event = posted.event
                    if event.run in runs and (
                        filters.id is None or filters.id.strip() == f"{event.run}-{event.number}"
                    ):
                        is_opening = event.opening or self._run(event.run).opening
                        yield (event.run, event.number), is_opening, self._posting(exercise, posted)

    def _posting(self, exercise: Exercise, posted: PostedLeg) -> Posting:
        run = self._run(posted.event.run)
        stamp = RunStamp(run.ledger_position, run.release, datetime.fromisoformat(run.recorded_at))
        posting = posting_of(self._repository, exercise, posted, stamp)
        if posted.event.warnings is None:  # Format 1 did not store them.
            posting = replace(posting, warnings=self._overrides(posting.memos, run.run))
        return posting

    def _look_up_overrides(self, memo_ids: Sequence[str], run: int) -> tuple[str, ...]:
        """Return a sentence for each of these memos that a person had amended by the time of a run."""
        if not self._ledger_has_what_was_seen_by(self._run(run)):
            return ()
        position = self._run(run).ledger_position
        with self._ledger.reading() as queries:
            streams = filter(None, (queries.stream_of(memo_id, position) for memo_id in memo_ids))
            memos = fold_memos(queries.events_of(streams, position, with_text=False))
        return tuple(memo.override.describe() for memo in memos if memo.override)

    def _ledger_has_what_was_seen_by(self, run: Run.Completed) -> bool:
        with self._ledger.reading() as queries:
            return queries.hash_at(run.ledger_head) == run.ledger_hash

    def _as_the_run_reported(self, run: Run.Completed) -> dict[str, Any]:
        account = self._filters.account
        open_legs = tuple(OpenLeg(**leg) for leg in run.open if account in (None, leg["account"]))
        notes = list(run.notes)
        if self._filters.prices is not None:
            open_legs = tuple(self._open_legs(run, _day_of(run), notes))
        attention = self._of_the_account([Attention(**item) for item in run.attention])
        return {
            "position": run.ledger_position,
            "version": run.release,
            "open": open_legs,
            "attention": attention,
            "notes": tuple(notes),
        }

    def _what_was_open(self) -> dict[str, Any]:
        filters, run = self._filters, self._last_run
        notes = self._notes_on_later_bookings()
        if run is None or filters.id is not None:
            return {"position": run.ledger_position if run else 0, "notes": tuple(notes)}
        day = min(filters.end or date.max, clocks.today())
        if self._repository.is_in_format_1:
            attention: Sequence[Attention] = [Attention(**item) for item in run.attention]
        else:
            attention = attention_now(self._items_after(run))
        return {
            "position": run.ledger_position,
            "open": tuple(self._open_legs(run, day, notes)),
            "attention": self._of_the_account(attention),
            "notes": tuple(notes),
        }

    def _of_the_account(self, attention: Sequence[Attention]) -> tuple[Attention, ...]:
        """An item without an account, such as a run's missing output, may concern any."""
        return tuple(item for item in attention if self._filters.account in (None, item.account) or not item.account)

    def _items_after(self, run: Run.Completed) -> list[OpenItem]:
        """Return the items that are unclosed now or, for an earlier time, those that were when this run ended."""
        is_about_now = self._filters.run is None and (self._filters.end or date.max) >= clocks.today()
        if is_about_now or self._repository.is_in_format_1:
            return self._repository.unclosed_items()
        then = self._repository.items_at(self._run_ends[run.run])
        return [item for item in then if item.is_unclosed]

    def _open_legs(self, run: Run.Completed, day: date, notes: list[str]) -> Iterator[OpenLeg]:
        """Yield the legs that were open after a run, and add to `notes` what must be said of them."""
        filters, open_before = self._filters, legs_open_after(self._repository, run)
        holding = defaultdict(list)
        for item in self._items_after(run):
            for id in item.cause.held_exercises:
                holding[id].append(item)
        terms = TermsOfExercises(self._terms_seen_by(run, day, notes), SettlementCalendar())
        lacks_an_estimate = False
        for batch in in_batches(open_before):
            exercises = self._repository.replay(batch, until=self._run_ends[run.run])
            for exercise in (exercises[id] for id in batch):
                if filters.account in (None, exercise.key.account):
                    held, before = holding[exercise.id], open_before[exercise.id]
                    legs = open_legs_of(exercise, terms.of(exercise.key), held, day, filters.prices, before)
                    lacks_an_estimate |= any(leg.estimate is None for leg in legs)
                    yield from legs
        if lacks_an_estimate and filters.prices is not None:
            notes.append("A leg has no estimate if a price is missing, or if no memo gives or estimates its amount.")

    def _terms_seen_by(self, run: Run.Completed, day: date, notes: list[str]) -> TermsRepository:
        if self._ledger_has_what_was_seen_by(run):
            return TermsRepository(self._ledger, run.ledger_head, None, True, self._index_roots)
        notes.append(f"Run {run.run} saw another ledger, so open legs rest on this one's memos published by {day}.")
        with self._ledger.reading() as queries:
            return TermsRepository(self._ledger, queries.head(), day, True, self._index_roots)

    def _notes_on_later_bookings(self) -> list[str]:
        """An assignment of March 31 is booked on April 1. March's month-end lacks it, and must say so."""
        end, account, run = self._filters.end, self._filters.account, self._last_run
        if end is None:
            return []
        later = self._repository.events_between(self._run_ends[run.run] if run else 0, self._repository.head())
        recorded = (event for event in later if isinstance(event, Exercise.Recorded))
        ids = (event.originator_id for event in recorded if event.date <= str(end) and account in (None, event.account))
        count = sum(bool(each.contracts) for batch in in_batches(ids) for each in self._repository.load(batch).values())
        if not count:
            return []
        return [f"Exercises that are dated by {end} but were booked after it are not shown. There are {count:,}."]


def _day_of(run: Run.Completed) -> date:
    return clocks.trading_date(datetime.fromisoformat(run.recorded_at))
