"""Wires an activity file and the ledger's answers to the book."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from typing import IO
from uuid import UUID

from occledger.adapters.activity.files import ActivityFile
from occledger.adapters.book.repository import BookRepository
from occledger.adapters.book.store import Book
from occledger.adapters.files.tables import UserFile
from occledger.adapters.store.queries import with_flex
from occledger.adapters.store.store import Store
from occledger.adapters.system.workers import few_collections
from occledger.commands.posting_run import PostingRun
from occledger.domain import clocks
from occledger.domain.errors import InvalidInput, StoreError
from occledger.domain.reports.book import Postings
from occledger.domain.settlement.activity import Activity
from occledger.domain.settlement.calendar import SettlementCalendar
from occledger.domain.settlement.exercise import Run
from occledger.domain.settlement.posting import added_up
from occledger.domain.version import VERSION
from occledger.projections.read_models import READ_MODELS_VERSION
from occledger.queries.postings import totals_of
from occledger.queries.terms_repository import TermsRepository

_MOST_NOTES = 200


@dataclass(frozen=True)
class Request:
    file: str | os.PathLike[str] | IO[bytes] | None
    as_account: str | None
    date_order: str | None
    strikes: str | None
    restate: bool
    opening: bool
    # The position for an opening run.
    at: int | None
    dry_run: bool
    calendar: SettlementCalendar
    by: str


def run_book(target: str, ledger: Store, index_roots: frozenset[str], request: Request) -> Postings:
    """The file is read whole before the book is touched, so one that cannot be read changes nothing."""
    if request.file is None and (request.restate or request.opening):
        raise InvalidInput("--restate and --opening apply only to the exercises of a file; give one.")
    if request.opening and request.restate:
        raise InvalidInput("--opening and --restate cannot be given together.")
    if request.at is not None and not request.opening:
        raise InvalidInput("--at goes with --opening; the book otherwise posts what the ledger says now.")
    file = None if request.file is None else UserFile(request.file)
    with ExitStack() as stack, few_collections():
        rows, notes = _rows_of(file, request, index_roots) if file else ([], ())
        book = stack.enter_context(closing(Book(target)))
        if request.dry_run and not book.exists():
            scratch = stack.enter_context(tempfile.TemporaryDirectory())
            book = stack.enter_context(closing(Book(os.path.join(scratch, "book.db"))))
        if file or request.dry_run:
            book.create()
        with book.reading() if request.dry_run else book.writing() as repository:
            return _run(repository, ledger, index_roots, request, file, rows, notes)


def _rows_of(file: UserFile, request: Request, index_roots: frozenset[str]) -> tuple[list[Activity], tuple[str, ...]]:
    activity = ActivityFile(file, request.date_order, index_roots, request.strikes, request.restate)
    account, notes = (request.as_account or "").strip(), []
    # A title gives a masked number, which the same account's other exports may lack.
    unnamed = ("", activity.format.titled_account) if account else ()
    rows = added_up(row._replace(account=account) if row.account in unnamed else row for row in activity)
    if account and any(row.account != account for row in rows):
        notes.append("Rows that name an account of their own keep it, whatever --as-account says.")
    if rows and not any(row.account for row in rows):
        raise InvalidInput(f"The file {file.name} names no account; say whose it is with --as-account NAME.")
    return rows, (*notes, *activity.notes)


def _run(
    repository: BookRepository,
    ledger: Store,
    index_roots: frozenset[str],
    request: Request,
    file: UserFile | None,
    rows: list[Activity],
    notes: tuple[str, ...],
) -> Postings:
    last = repository.last_run()
    # The ledger is read under the book's lock, so that no run sees less of it than the one before.
    head, head_hash = _own_ledger(ledger, last)
    now = TermsRepository(ledger, head if request.at is None else request.at, None, True, index_roots)
    running = PostingRun(
        repository,
        last.run + 1 if last else 1,
        now.position,
        now.answer_with_siblings,
        request.calendar,
        file.sha256 if file else "",
        restate=request.restate,
        opening=request.opening,
        dry_run=request.dry_run,
    )
    running.take(rows)
    if not request.opening:
        running.look_again([*repository.unsettled(), *(_changed(repository, now) if last else ())])
        if not request.dry_run:
            repository.checked = f"{_rules(now)} {head} {head_hash}"
    notes = (*notes, *running.notes)
    if len(notes) > _MOST_NOTES:
        notes = (*notes[:_MOST_NOTES], f"{len(notes) - _MOST_NOTES:,} more notes are left out; `reprocess` gives all.")
    recorded = running.recorded and not request.dry_run
    if recorded:
        run = Run.complete(
            running.number,
            recorded_at=clocks.now().isoformat(),
            recorded_by=request.by,
            release=VERSION,
            ledger_position=now.position,
            ledger_head=head,
            ledger_hash=head_hash,
            source=file.reported_name if file else None,
            source_sha256=file.sha256 if file else None,
            opening=request.opening,
            open=[own.model_dump(mode="json") for own in running.open],
            attention=[own.model_dump(mode="json") for own in running.attention],
            notes=notes,
        )
        repository.complete(run)
    legs = tuple(running.postings if recorded else (replace(own, id=None, run=None) for own in running.postings))
    postings, opening = ((), legs) if request.opening else (legs, ())
    return Postings(
        position=now.position,
        run=running.number if recorded else None,
        postings=postings,
        totals=totals_of(postings),
        opening=opening,
        open=tuple(running.open),
        attention=tuple(running.attention),
        notes=notes,
    )


def _own_ledger(ledger: Store, last: Run.Completed | None) -> tuple[int, str]:
    """The ledger's newest position and hash, if it holds all that the book's last run saw."""
    with ledger.reading() as queries:
        head = queries.head()
        if last and head < last.ledger_head:
            raise StoreError(
                f"The book has seen position {last.ledger_head} of its ledger, and {ledger.name} ends at {head}: "
                "it is another ledger, or an older copy."
            )
        if last and queries.hash_at(last.ledger_head) != last.ledger_hash:
            raise StoreError(f"The book belongs to a ledger other than {ledger.name}; check --db and --book.")
        return head, queries.hash_at(head)


def _rules(now: TermsRepository) -> str:
    return "/".join((VERSION, str(READ_MODELS_VERSION), *sorted(now.index_roots)))


def _changed(repository: BookRepository, now: TermsRepository) -> Iterator[UUID]:
    """The exercises whose answer has changed since the last look, or every one if the rules may have."""
    rules, position, then_hash = repository.checked.split(" ") if repository.checked else ("", "0", "")
    with now.store.reading() as queries:
        comparable = rules == _rules(now) and queries.hash_at(int(position)) == then_hash
        roots = queries.roots_touched(int(position), now.position) if comparable else set()
    if not comparable:
        yield from repository.of_account(None)
    before = now.at(int(position))
    for root, day in sorted(repository.days_of(with_flex(roots))):
        if before.answer(root, day) != now.answer(root, day):
            yield from repository.on_day(root, day)
