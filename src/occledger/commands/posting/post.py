"""The command that posts to the book: it reads an activity file, and runs the book against the ledger's answers."""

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
from occledger.commands.posting.posting_run import PostingRun
from occledger.domain import clocks
from occledger.domain.errors import InvalidInput, StoreError
from occledger.domain.reports.book import Postings
from occledger.domain.settlement.activity import Activity
from occledger.domain.settlement.calendar import SettlementCalendar
from occledger.domain.settlement.posting import added_up
from occledger.domain.settlement.run import Run
from occledger.domain.version import VERSION
from occledger.projections.read_models import READ_MODELS_VERSION
from occledger.queries.postings import totals_of
from occledger.queries.terms_repository import TermsRepository

_MOST_NOTES = 200


@dataclass(frozen=True)
class Request:
    """The options of one run of the book, as `Ledger.book` takes them."""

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
    """Record the file's exercises, if there is a file, and post all that is determined and not yet posted.

    The file is read whole before the book is touched, so one that cannot be read changes nothing.
    """
    _check_options(request)
    file = None if request.file is None else UserFile(request.file)
    with ExitStack() as stack, few_collections():
        rows, file_notes = _read_rows(file, request, index_roots) if file else ([], ())
        book = stack.enter_context(closing(Book(target)))
        if request.dry_run and not book.exists():
            scratch = stack.enter_context(tempfile.TemporaryDirectory())
            book = stack.enter_context(closing(Book(os.path.join(scratch, "book.db"))))
        if file or request.dry_run:
            book.create()
        transaction = book.reading() if request.dry_run else book.writing()
        with transaction as repository:
            return _run(repository, ledger, index_roots, request, file, rows, file_notes)


def _check_options(request: Request) -> None:
    if request.file is None and (request.restate or request.opening):
        raise InvalidInput("--restate and --opening apply only to the exercises of a file; give one.")
    if request.opening and request.restate:
        raise InvalidInput("--opening and --restate cannot be given together.")
    if request.at is not None and not request.opening:
        raise InvalidInput("--at goes with --opening; the book otherwise posts what the ledger says now.")


def _read_rows(file: UserFile, request: Request, index_roots: frozenset[str]) -> tuple[list[Activity], tuple[str, ...]]:
    """Return the file's exercises, with equal rows added up, and the notes about the file."""
    activity = ActivityFile(file, request.date_order, index_roots, request.strikes, request.restate)
    account = (request.as_account or "").strip()
    notes = []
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
    file_notes: tuple[str, ...],
) -> Postings:
    last_run = repository.last_run()
    # The ledger is read under the book's lock, so that no run sees less of it than the one before.
    head, head_hash = _checked_ledger_head(ledger, last_run)
    terms = TermsRepository(ledger, head if request.at is None else request.at, None, True, index_roots)
    run = PostingRun(
        repository,
        last_run.run + 1 if last_run else 1,
        terms.position,
        terms.answer_with_siblings,
        request.calendar,
        file.sha256 if file else "",
        restate=request.restate,
        opening=request.opening,
        dry_run=request.dry_run,
    )
    run.book_rows(rows)
    if not request.opening:
        to_revisit = repository.unsettled_ids()
        if last_run:
            to_revisit += _exercises_with_changed_answers(repository, terms)
        run.revisit(to_revisit)
        if not request.dry_run:
            repository.last_check = f"{_rules_version(terms)} {head} {head_hash}"
    notes = _limit_notes((*file_notes, *run.notes))
    recorded = run.has_events and not request.dry_run
    if recorded:
        completed = Run.complete(
            run.number,
            recorded_at=clocks.now().isoformat(),
            recorded_by=request.by,
            release=VERSION,
            ledger_position=terms.position,
            ledger_head=head,
            ledger_hash=head_hash,
            source=file.reported_name if file else None,
            source_sha256=file.sha256 if file else None,
            opening=request.opening,
            open=[leg.model_dump(mode="json") for leg in run.open_legs],
            attention=[item.model_dump(mode="json") for item in run.attention],
            notes=notes,
        )
        repository.save_run(completed)
    return _report(run, recorded, notes)


def _limit_notes(notes: tuple[str, ...]) -> tuple[str, ...]:
    if len(notes) <= _MOST_NOTES:
        return notes
    return (*notes[:_MOST_NOTES], f"{len(notes) - _MOST_NOTES:,} more notes are left out; `reprocess` gives all.")


def _report(run: PostingRun, recorded: bool, notes: tuple[str, ...]) -> Postings:
    legs = tuple(run.postings)
    if not recorded:
        legs = tuple(replace(leg, id=None, run=None) for leg in legs)
    postings = () if run.opening else legs
    return Postings(
        position=run.ledger_position,
        run=run.number if recorded else None,
        postings=postings,
        totals=totals_of(postings),
        opening=legs if run.opening else (),
        open=tuple(run.open_legs),
        attention=tuple(run.attention),
        notes=notes,
    )


def _checked_ledger_head(ledger: Store, last_run: Run.Completed | None) -> tuple[int, str]:
    """Return the ledger's newest position and hash. Raise StoreError unless it has all that the last run saw."""
    with ledger.reading() as queries:
        head = queries.head()
        if last_run and head < last_run.ledger_head:
            raise StoreError(
                f"The book has seen position {last_run.ledger_head} of its ledger, and {ledger.name} ends at {head}: "
                "it is another ledger, or an older copy."
            )
        if last_run and queries.hash_at(last_run.ledger_head) != last_run.ledger_hash:
            raise StoreError(f"The book belongs to a ledger other than {ledger.name}; check --db and --book.")
        return head, queries.hash_at(head)


def _rules_version(terms: TermsRepository) -> str:
    """Return a text that changes whenever the same events could give other answers."""
    return "/".join((VERSION, str(READ_MODELS_VERSION), *sorted(terms.index_roots)))


def _exercises_with_changed_answers(repository: BookRepository, terms: TermsRepository) -> Iterator[UUID]:
    """Yield the exercises whose answer has changed since the last check, or all of them if the rules may have."""
    rules, position, checked_hash = "", "0", ""
    if last_check := repository.last_check:
        rules, position, checked_hash = last_check.split(" ")
    with terms.store.reading() as queries:
        comparable = rules == _rules_version(terms) and queries.hash_at(int(position)) == checked_hash
        roots = queries.roots_touched(int(position), terms.position) if comparable else set()
    if not comparable:
        yield from repository.all_ids()
    earlier_terms = terms.at(int(position))
    for root, day in sorted(repository.exercise_days(with_flex(roots))):
        if earlier_terms.answer(root, day) != terms.answer(root, day):
            yield from repository.ids_on_day(root, day)
