"""Reports what the book has posted. All of it comes from the book's events, but for who amended a memo."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import cache, partial
from typing import Any
from uuid import UUID

from occledger.adapters.book.repository import BATCH_SIZE, BookRepository
from occledger.adapters.store.store import Store
from occledger.domain.errors import NotFound
from occledger.domain.memos.memo import Override
from occledger.domain.reports.book import AccountTotal, Attention, OpenLeg, Posting, Postings
from occledger.domain.settlement.exercise import Exercise
from occledger.domain.settlement.run import Run
from occledger.projections.memos import fold_memos


def find_postings(repository: BookRepository, ledger: Store, run: int | None, account: str | None) -> Postings:
    """Return what was posted, by every run or by one, for every account or for one.

    The report of one run also has the open legs, the items for attention and the notes, as that run left them.
    """
    last_run, run_ends = repository.last_run(), repository.run_ends()
    if run is not None and run not in run_ends:
        if not run_ends:
            raise NotFound("The book has no runs.")
        raise NotFound(f"The book has no run {run}; its last is {max(run_ends)}.")
    runs: dict[int, Run.Completed] = {}
    for number, end in run_ends.items():
        if run in (None, number):
            runs[number] = next(repository.events_between(end - 1, end))

    if run is not None:
        events = repository.events_between(run_ends.get(run - 1, 0), run_ends[run] - 1)
        ids = list(dict.fromkeys(event.originator_id for event in events))
    elif account is not None:
        ids = repository.ids_of_account(account)
    else:
        ids = repository.all_ids()

    postings: list[Posting] = []
    opening: list[Posting] = []
    for _, posting, completed in sorted(_replay_postings(repository, ledger, ids, runs), key=lambda found: found[0]):
        if account not in (None, posting.account):
            continue
        if completed.opening:
            opening.append(posting)
        else:
            postings.append(posting)

    fields: dict[str, Any] = {"position": last_run.ledger_position if last_run else 0}
    if run is not None:
        fields = _fields_of_run(runs[run], account)
    return Postings(run=run, postings=tuple(postings), totals=totals_of(postings), opening=tuple(opening), **fields)


def posting_of(
    exercise: Exercise, event: Exercise.LegPosted, ledger_position: int, release: str, overrides: Iterable[Override]
) -> Posting:
    """Return the report of a posted leg. `ledger_position` and `release` are those of the run that posted it."""
    key = exercise.key
    return Posting(
        id=f"{event.run}-{event.number}",
        run=event.run,
        account=key.account,
        symbol=exercise.symbol,
        date=key.date,
        action=key.action,
        leg=event.leg,
        asset=event.asset,
        amount=Decimal(event.amount),
        late=event.late,
        settles_on=date.fromisoformat(event.settles_on) if event.settles_on else None,
        basis=event.basis,
        memos=tuple(event.memos),
        position=ledger_position,
        version=release,
        source_sha256=exercise.source_sha256,
        warnings=tuple([override.describe() for override in overrides]),
    )


def totals_of(postings: Iterable[Posting]) -> tuple[AccountTotal, ...]:
    """Return the total of each asset, sorted by account, and then in the order in which the assets first appear."""
    totals: defaultdict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for posting in postings:
        totals[posting.account, posting.asset] += posting.amount
    by_account = sorted(totals.items(), key=lambda total: total[0][0])
    return tuple(AccountTotal(account=account, asset=asset, amount=amount) for (account, asset), amount in by_account)


def _replay_postings(
    repository: BookRepository, ledger: Store, ids: Sequence[UUID], runs: Mapping[int, Run.Completed]
) -> Iterator[tuple[int, Posting, Run.Completed]]:
    """Yield each posting that these runs made for these exercises, with its position in the book and its run."""
    overrides_at = cache(partial(_overrides_at, ledger))
    for start in range(0, len(ids), BATCH_SIZE):
        for stream in repository.fetch(ids[start : start + BATCH_SIZE]).values():
            exercise: Any = None
            for position, state in stream:
                event = repository.format.unseal(position, state)
                exercise = event.mutate(exercise)
                if isinstance(event, Exercise.LegPosted) and event.run in runs:
                    run = runs[event.run]
                    overrides = overrides_at(tuple(event.memos), run.ledger_position)
                    yield position, posting_of(exercise, event, run.ledger_position, run.release, overrides), run


def _overrides_at(ledger: Store, memo_ids: Sequence[str], position: int) -> list[Override]:
    """Return the amendments that these memos were under at a position of the ledger."""
    with ledger.reading() as queries:
        streams = filter(None, (queries.stream_of(memo_id, position) for memo_id in memo_ids))
        memos = fold_memos(queries.events_of(streams, position, with_text=False))
    return [memo.override for memo in memos if memo.override]


def _fields_of_run(run: Run.Completed, account: str | None) -> dict[str, Any]:
    return {
        "position": run.ledger_position,
        "version": run.release,
        "open": tuple(OpenLeg(**leg) for leg in run.open if account in (None, leg["account"])),
        "attention": tuple(Attention(**item) for item in run.attention if account in (None, item["account"])),
        "notes": run.notes,
    }
