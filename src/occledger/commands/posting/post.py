"""The command that runs the book: it carries out decisions, books a file, and posts what the ledger now says."""

import os
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain
from typing import IO

from occledger.adapters.book.repository import BookRepository
from occledger.adapters.book.store import Book
from occledger.adapters.files.tables import UserFile
from occledger.adapters.store.store import Store
from occledger.adapters.system.workers import few_collections
from occledger.commands.posting import output
from occledger.commands.posting.booking import FileBooking
from occledger.commands.posting.decisions import carry_out_decisions
from occledger.commands.posting.late_twins import raise_rows_linked_by_memos
from occledger.commands.posting.ledger_changes import LastCheck, LedgerChanges, rules_version
from occledger.commands.posting.posting_run import PostingRun
from occledger.commands.posting.reading import ReadFile, read_file
from occledger.domain import clocks
from occledger.domain.errors import InvalidInput, StoreError
from occledger.domain.reports.book import OpenLeg, Postings
from occledger.domain.settlement.calendar import SettlementCalendar
from occledger.domain.settlement.run import Run
from occledger.domain.settlement.sources import Source, SourceFile
from occledger.domain.version import VERSION
from occledger.queries.book_entries import RunStamp, attention_now, legs_open_after, totals_of
from occledger.queries.exercise_terms import TermsOfExercises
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
    reason: str | None
    adopt_ledger: bool
    output: str | None


def run_book(target: str, ledger: Store, index_roots: frozenset[str], request: Request) -> Postings:
    """Record the file's exercises, if there is a file, and post all that is determined and not yet posted.

    The file is read whole before the book is touched, so one that cannot be read changes nothing. A dry run is the
    real one, rolled back.
    """
    _check_options(request)
    file = None if request.file is None else UserFile(request.file)
    with closing(Book(target)) as book, few_collections():
        if request.output:
            output.check_output(request.output, *ledger.files, *book.files, *([file.name] if file else []))
        read = None
        if file:
            read = read_file(
                file, request.as_account, request.date_order, request.strikes, request.restate, index_roots
            )
        if file and not request.dry_run:
            book.create()
        with book.rehearsing() if request.dry_run else book.writing() as repository:
            report = _run(repository, book.name, ledger, index_roots, request, read)
        if request.output and (name := output.name_of_output(request.output, report)):
            _write(book, name, report)
        return report


def _check_options(request: Request) -> None:
    if request.file is None and (request.restate or request.opening):
        raise InvalidInput("--restate and --opening apply only to the exercises of a file; give one.")
    if request.opening and (request.restate or request.adopt_ledger):
        raise InvalidInput("--opening cannot be given together with --restate or --adopt-ledger.")
    if request.at is not None and not request.opening:
        raise InvalidInput("--at goes with --opening; the book otherwise posts what the ledger says now.")
    if request.adopt_ledger and not request.reason:
        raise InvalidInput("Say why the book is to rest on another ledger, with --reason.")


def _write(book: Book, name: str, report: Postings) -> None:
    try:
        output.write_output(book, name, report, is_whole_run=True)
    except InvalidInput as error:
        again = f" Run {report.run} is recorded; `occledger postings --run {report.run}` gives it again."
        raise InvalidInput(f"{error}{again if report.run else ''}") from None


def _run(
    repository: BookRepository,
    book_name: str,
    ledger: Store,
    index_roots: frozenset[str],
    request: Request,
    read: ReadFile | None,
) -> Postings:
    last_run, now = repository.last_run(), clocks.now()
    # The ledger is read under the book's lock, so that no run sees less of it than the one before.
    head, head_hash = _checked_ledger_head(ledger, None if request.adopt_ledger else last_run)
    terms = TermsRepository(ledger, head if request.at is None else request.at, None, True, index_roots)
    run = PostingRun(
        repository,
        number=last_run.run + 1 if last_run else 1,
        day=clocks.trading_date(now),
        stamp=RunStamp(terms.position, VERSION, now),
        terms=TermsOfExercises(terms, request.calendar),
        opening=request.opening,
        open_before=legs_open_after(repository, last_run),
    )
    run.add_notes(*_recovery_notes(repository, book_name, last_run), *(read.notes if read else ()))
    booking = FileBooking(run, read, request.restate, bool(request.reason)) if read else None
    lacking = {}
    if request.opening and booking:
        booking.book()
    else:
        lacking = _post_all_that_is_owed(
            run, booking, None if request.adopt_ledger else LastCheck.load(repository, terms)
        )
    output.list_unwritten_runs(run)
    has_events = run.items.save() | run.has_events
    report = _report(run)
    if has_events or request.adopt_ledger or _changes_what_is_open(report, last_run, request):
        report = _record(run, report, request, read, head, head_hash)
    if read:
        _remember(run, read.source)
    if not request.opening:
        LastCheck(rules_version(terms), head, head_hash, repository.head(), lacking).store(repository)
    return _as_a_dry_run(report, run) if request.dry_run else report


def _post_all_that_is_owed(
    run: PostingRun, booking: FileBooking | None, check: LastCheck | None
) -> dict[str, list[str]]:
    """Do an ordinary run's work, and return the warnings about memos that the ledger lacks, by root.

    Every item is opened before anything is posted, since an item on one exercise may come from another's row.
    """
    decided = carry_out_decisions(run)
    changes = LedgerChanges(run, check)
    raise_rows_linked_by_memos(run, changes.roots)
    if booking:
        booking.book()
    run.revisit(chain(decided, run.open_before, run.items.exercises(), changes.exercises()))
    lacking = changes.lacking()
    run.add_notes(*(f"{root}: {warning}" for root, warnings in lacking.items() for warning in warnings))
    return lacking


def _recovery_notes(repository: BookRepository, book_name: str, last_run: Run.Completed | None) -> Iterable[str]:
    notes = []
    if last_run is None:
        notes.append(
            f"This run starts a new book at {book_name}. If another book has posted these exercises, move nothing: "
            "restore that book, or name it with --book."
        )
    elif repository.setting("restored"):
        notes.append(
            f"The book was restored from an export, and ended at run {last_run.run}. Book any later files again. What "
            "later runs had posted is posted again, so move each leg's `total`, less what was moved under its `key`. "
            "Check by hand any key that a lost run posted and that does not come again."
        )
        repository.set_setting("restored", "")
    return notes


def _report(run: PostingRun) -> Postings:
    notes = list(run.notes)
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"{len(notes) - _MOST_NOTES:,} more notes are left out; `reprocess` gives each row's."]
    if not run.postings and (last := run.repository.last_run_that_posted()):
        notes.append(f"Run {last} was the last to post anything; `occledger postings --run {last}` gives it again.")
    return Postings(
        position=run.stamp.ledger_position,
        run=None,
        postings=tuple(run.postings),
        totals=totals_of(run.postings),
        opening=tuple(run.opening_legs),
        open=tuple(chain.from_iterable(run.open_legs.values())),
        attention=attention_now(run.items.unclosed()),
        notes=tuple(notes),
    )


def _changes_what_is_open(report: Postings, last_run: Run.Completed | None, request: Request) -> bool:
    """A memo can change what waits without a posting. The run is then recorded, so that month-end can show it."""
    if request.opening or last_run is None or last_run.opening:
        return False

    def facts(legs: Iterable[OpenLeg]) -> set[object]:
        return {(leg.account, leg.symbol, leg.date, leg.action, leg.leg, leg.asset, leg.fixed) for leg in legs}

    return facts(report.open) != facts(OpenLeg(**leg) for leg in last_run.open)


def _record(
    run: PostingRun, report: Postings, request: Request, read: ReadFile | None, head: int, head_hash: str
) -> Postings:
    """Save the event that completes the run, and return the report with the run's number."""
    report = report.model_copy(update={"run": run.number})
    name = output.name_of_output(request.output, report) if request.output else None
    if request.output and name and not request.dry_run:
        output.require_unused(request.output, name)
    completed = Run.complete(
        run.number,
        recorded_at=run.stamp.recorded_at.isoformat(),
        recorded_by=request.by,
        release=VERSION,
        ledger_position=run.stamp.ledger_position,
        ledger_head=head,
        ledger_hash=head_hash,
        source=read.source.name if read else None,
        source_sha256=read.source.sha256 if read else None,
        opening=request.opening,
        open=[leg.model_dump(mode="json", exclude_defaults=True) for leg in report.open],
        attention=[item.model_dump(mode="json") for item in report.attention],
        notes=report.notes,
        reason=request.reason,
        restate=request.restate,
        adopts_ledger=request.adopt_ledger,
        output=name and name.encode("utf-8", "replace").decode(),
    )
    run.repository.save_run(completed, len(report.postings))
    return report


def _remember(run: PostingRun, file: SourceFile) -> None:
    if (file.date_order, file.default_account) not in run.lookups.earlier_readings(file.sha256):
        run.repository.save([Source.receive(file)])


def _as_a_dry_run(report: Postings, run: PostingRun) -> Postings:
    """Return the report without the ids of what was not recorded."""
    attention = tuple(
        item.model_copy(update={"id": None, "since": None}) if item.since and item.since.run == run.number else item
        for item in report.attention
    )
    postings, opening = (
        tuple(replace(leg, id=None, run=None, posted_at=None) for leg in legs)
        for legs in (report.postings, report.opening)
    )
    return report.model_copy(update={"run": None, "postings": postings, "opening": opening, "attention": attention})


def _checked_ledger_head(ledger: Store, last_run: Run.Completed | None) -> tuple[int, str]:
    """Return the ledger's newest position and hash. Raise StoreError unless it has all that the last run saw."""
    advice = "If it was restored or rebuilt, ingest the memos that it lacks, and run `occledger book --adopt-ledger`."
    with ledger.reading() as queries:
        head = queries.head()
        if last_run and head < last_run.ledger_head:
            raise StoreError(
                f"The book has seen position {last_run.ledger_head} of its ledger, and {ledger.name} ends at {head}: "
                f"it is another ledger, or an older copy. {advice}"
            )
        if last_run and queries.hash_at(last_run.ledger_head) != last_run.ledger_hash:
            raise StoreError(f"The book belongs to a ledger other than {ledger.name}; check --db and --book. {advice}")
        return head, queries.hash_at(head)
