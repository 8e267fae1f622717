"""Gives again what was posted."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from occledger.adapters.book.format import event_in
from occledger.adapters.book.repository import BookRepository
from occledger.domain.errors import NotFound
from occledger.domain.reports.book import AccountTotal, Attention, OpenLeg, Posting, Postings
from occledger.domain.settlement.exercise import Exercise

BATCH = 2000


def totals_of(postings: Iterable[Posting]) -> tuple[AccountTotal, ...]:
    """By account, and within it in the order in which the assets first appear."""
    totals: defaultdict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for posting in postings:
        totals[posting.account, posting.asset] += posting.amount
    by_account = sorted(totals.items(), key=lambda total: total[0][0])
    return tuple(AccountTotal(account=account, asset=asset, amount=amount) for (account, asset), amount in by_account)


def posted(repository: BookRepository, run: int | None, account: str | None) -> Postings:
    """With `run`, what was open and needed attention is as that run left it."""
    last, ends = repository.last_run(), repository.run_ends()
    if run is not None and run not in ends:
        raise NotFound(f"The book has no run {run}; its last is {max(ends)}." if ends else "The book has no runs.")
    runs = {number: next(repository.events(end - 1, end)) for number, end in ends.items() if run in (None, number)}
    if run is None:
        ids = repository.of_account(account)
    else:
        ids = list({event.originator_id: None for event in repository.events(ends.get(run - 1, 0), ends[run] - 1)})
    found: list[tuple[int, Posting]] = []
    for start in range(0, len(ids), BATCH):
        for stored in repository.fetch(ids[start : start + BATCH]).values():
            found += _postings_in(stored, runs)
    mine = [posting for _, posting in sorted(found, key=lambda pair: pair[0]) if account in (None, posting.account)]
    postings = tuple(own for own in mine if own.run and not runs[own.run].opening)
    told = runs[run] if run else None
    return Postings(
        position=told.ledger_position if told else last.ledger_position if last else 0,
        run=run,
        postings=postings,
        totals=totals_of(postings),
        opening=tuple(own for own in mine if own.run and runs[own.run].opening),
        open=tuple(OpenLeg(**own) for own in (told.open if told else ()) if account in (None, own["account"])),
        attention=tuple(
            Attention(**own) for own in (told.attention if told else ()) if account in (None, own["account"])
        ),
        notes=told.notes if told else (),
        **({"version": told.release} if told else {}),
    )


def _postings_in(stored: list[Any], runs: dict[int, Any]) -> Iterable[tuple[int, Posting]]:
    """Each posting of these runs, with its position in the book."""
    exercise: Any = None
    for own in stored:
        event = event_in(own.id, own.state)
        exercise = event.mutate(exercise)
        if isinstance(event, Exercise.LegPosted) and (run := runs.get(event.run)):
            yield own.id, exercise.posting(event, run.ledger_position, run.release)
