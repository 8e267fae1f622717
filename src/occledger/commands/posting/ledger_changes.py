"""Finds the exercises that the ledger's new events bear on, so that a run need not look at all of them."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import NamedTuple, Self
from uuid import UUID

from occledger.adapters.book.repository import BookRepository, in_batches
from occledger.adapters.store.queries import with_flex
from occledger.commands.posting.posting_run import PostingRun
from occledger.domain.deliverables.answers import Answer
from occledger.domain.settlement.accounts import is_partial
from occledger.domain.settlement.booked import BookedExercise, BookedExercises
from occledger.domain.settlement.exercise import Exercise, warnings_about
from occledger.domain.settlement.look_alikes import linked_by_a_later_memo
from occledger.domain.version import VERSION
from occledger.projections.read_models import READ_MODELS_VERSION
from occledger.queries.terms_repository import TermsRepository

_AROUND_A_WEEKEND = [timedelta(days) for days in range(-4, 5)]


class LastCheck(NamedTuple):
    """What the last ordinary run had seen. It is only a shortcut: without it, a run looks at every exercise."""

    # A text that changes whenever the same events could give other answers.
    rules: str
    ledger_position: int
    ledger_hash: str
    book_position: int
    # By root, the warnings about held and absent memos that bear on any of the book's exercises.
    lacking: dict[str, list[str]]

    @classmethod
    def load(cls, repository: BookRepository, terms: TermsRepository) -> Self | None:
        """Return the stored check, unless it is damaged, or was made under other rules or on another ledger."""
        seal, _, text = repository.setting("checked").partition(" ")
        if seal != _seal(text):
            return None
        check = cls(*json.loads(text))
        with terms.store.reading() as queries:
            is_same_ledger = queries.hash_at(check.ledger_position) == check.ledger_hash
        return check if is_same_ledger and check.rules == rules_version(terms) else None

    def store(self, repository: BookRepository) -> None:
        """Keep the check for the next run."""
        text = json.dumps(self)
        repository.set_setting("checked", f"{_seal(text)} {text}")


def _seal(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()[:16]


def rules_version(terms: TermsRepository) -> str:
    """Return a text that changes whenever the same events could give other answers."""
    return "/".join((VERSION, str(READ_MODELS_VERSION), *sorted(terms.index_roots)))


class LedgerChanges:
    """What has changed for the book's exercises since a check. Without a check, anything may have."""

    def __init__(self, run: PostingRun, check: LastCheck | None) -> None:
        self._run, self._check = run, check
        self._roots: set[str] | None = None
        if check:
            terms = run.terms.repository
            with terms.store.reading() as queries:
                self._roots = set(with_flex(queries.roots_touched(check.ledger_position, terms.position)))

    def raise_late_look_alikes(self) -> None:
        """Open an item where a new memo shows that two booked exercises may be one."""
        run = self._run
        for batch in in_batches(run.lookups.ids_reported_apart(self._roots)):
            exercises = run.repository.load(batch).values()
            accounts = {account for each in exercises for account in (each.key.account, *each.printed_accounts)}
            days = {each.key.date + offset for each in exercises for offset in _AROUND_A_WEEKEND}
            booked = BookedExercises(run.lookups.under_look_alikes(accounts, days, any(map(is_partial, accounts))))
            for exercise in exercises:
                if run.items.about(exercise.id, "look_alike", "moved"):
                    continue
                summary, has_postings = BookedExercise.of(exercise), bool(exercise.postings)
                if cause := linked_by_a_later_memo(summary, has_postings, booked, run.terms.contract_names):
                    run.items.raise_for(cause)

    def exercises(self) -> Iterator[UUID]:
        """Yield the exercises whose terms have changed, and those that an opening run has touched since the check."""
        run, check = self._run, self._check
        if check is None or self._roots is None:
            yield from run.lookups.all_ids()
            return
        earlier = run.terms.at(check.ledger_position)
        for root, day in sorted(run.lookups.exercise_days(self._roots)):
            if earlier.on(root, day) != run.terms.on(root, day):
                yield from run.lookups.ids_on_day(root, day)
        since_the_check = run.repository.events_between(check.book_position, run.first_position)
        of_exercises = Exercise.Recorded, Exercise.LegPosted, Exercise.OpeningDoubted, Exercise.Confirmed
        yield from (event.originator_id for event in since_the_check if isinstance(event, of_exercises))

    def lacking(self) -> dict[str, list[str]]:
        """Return, by root, the warnings about the held and absent memos that bear on any exercise, even a paid one."""
        run, check = self._run, self._check
        days: Iterable[tuple[str, date]] = run.settled_days
        lacking: defaultdict[str, dict[str, None]] = defaultdict(dict)
        if check and self._roots is not None:
            lacking.update(
                (root, dict.fromkeys(notes)) for root, notes in check.lacking.items() if root not in self._roots
            )
            days = {*days, *run.lookups.exercise_days(self._roots)}
        for root, day in sorted(days):
            lacking[root].update(dict.fromkeys(_about_lacking_memos(run.terms.on(root, day).answer)))
        return {root: list(notes) for root, notes in sorted(lacking.items()) if notes}


def _about_lacking_memos(answer: Answer) -> list[str]:
    signs = (*answer.missing_memos, "held for review")
    return [warning for warning in warnings_about(answer) if any(sign in warning for sign in signs)]
