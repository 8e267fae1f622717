"""Finds the exercises that the ledger's new events bear on, so that a run need not look at all of them."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple, Self
from uuid import UUID

from occledger.adapters.book.repository import BookRepository
from occledger.adapters.store.queries import with_flex
from occledger.commands.posting.posting_run import PostingRun
from occledger.domain.deliverables.answers import Answer
from occledger.domain.settlement.exercise import Exercise, warnings_about
from occledger.domain.version import VERSION
from occledger.projections.read_models import READ_MODELS_VERSION
from occledger.queries.terms_repository import TermsRepository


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
        # The roots whose answers may have changed, or None if any may have.
        self.roots: set[str] | None = None
        if check:
            terms = run.terms.repository
            with terms.store.reading() as queries:
                self.roots = set(with_flex(queries.roots_touched(check.ledger_position, terms.position)))

    def exercises(self) -> Iterator[UUID]:
        """Yield the exercises whose terms have changed, and those that an opening run has touched since the check."""
        run, check = self._run, self._check
        if check is None or self.roots is None:
            yield from run.lookups.all_ids()
            return
        earlier = run.terms.at(check.ledger_position)
        for root, day in sorted(run.lookups.exercise_days(self.roots)):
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
        if check and self.roots is not None:
            lacking.update(
                (root, dict.fromkeys(notes)) for root, notes in check.lacking.items() if root not in self.roots
            )
            days = {*days, *run.lookups.exercise_days(self.roots)}
        for root, day in sorted(days):
            lacking[root].update(dict.fromkeys(_about_lacking_memos(run.terms.on(root, day).answer)))
        return {root: list(notes) for root, notes in sorted(lacking.items()) if notes}


def _about_lacking_memos(answer: Answer) -> list[str]:
    signs = (*answer.missing_memos, "held for review")
    return [warning for warning in warnings_about(answer) if any(sign in warning for sign in signs)]
