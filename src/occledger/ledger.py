"""The ledger: the one object that wires the reader, the store and the projections together.

Methods import what only they need, which keeps a one-off query quick.
"""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from datetime import date, datetime, time
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self, Unpack

from occledger.adapters.store.queries import LedgerQueries
from occledger.adapters.store.store import Store
from occledger.domain import clocks
from occledger.domain.contracts.symbol_formats import parse_symbol
from occledger.domain.contracts.symbols import is_root
from occledger.domain.errors import InvalidInput, quoted
from occledger.domain.memos.reading import Reading
from occledger.domain.reports.answers import Deliverable, History, Windows
from occledger.domain.reports.book import Postings, Reconciliation
from occledger.domain.reports.crosscheck import Crosscheck
from occledger.domain.reports.positions import Carried, Changes, Roots
from occledger.domain.reports.reprocessing import Reprocessing
from occledger.domain.reports.trail import (
    Audit,
    Feed,
    Gaps,
    Ingested,
    IngestedMemo,
    MemoDetail,
    Memos,
    Reread,
    Review,
    Verification,
)
from occledger.domain.settlement.calendar import SettlementCalendar
from occledger.queries import memo_lookup
from occledger.queries.terms_repository import TermsRepository
from occledger.view import Day, File, ReprocessOptions, View

if TYPE_CHECKING:
    from eventsourcing.application import NotificationLog

    from occledger.commands.maintenance import Maintenance

Log = Literal["ledger", "book"]
At = int | datetime | date | str | None
PathLike = str | os.PathLike[str]


class Ledger:
    """Made by `Ledger.open`. Threads may share one, and other processes may write to the same database."""

    def __init__(self, store: Store, index_roots: frozenset[str]) -> None:
        self._store, self._index_roots = store, index_roots

    @classmethod
    def open(cls, db: PathLike | None = None, *, create: bool = False, index_roots: Iterable[str] = ()) -> Self:
        """Opens a SQLite path or a postgresql:// URL; by default OCCLEDGER_DB, else occledger.db.

        `index_roots`, and OCCLEDGER_INDEX_ROOTS, add to the roots that are known to be index options.
        """
        target = os.environ.get("OCCLEDGER_DB") or "occledger.db" if db is None else os.fspath(db)
        named = [index_roots] if isinstance(index_roots, str) else list(index_roots)
        added = " ".join([*named, os.environ.get("OCCLEDGER_INDEX_ROOTS", "")]).replace(",", " ").upper().split()
        if wrong := [root for root in added if not is_root(root)]:
            raise InvalidInput(f"The index root {quoted(wrong[0])} is not an option root.")
        return cls(Store(target, create), frozenset(added))

    def close(self) -> None:
        self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def position(self) -> int:
        """The position of the newest event, or 0."""
        with self._store.reading_log() as queries:
            return queries.head()

    def ingest(
        self,
        paths: PathLike | Iterable[File],
        *,
        by: str | None = None,
        published: Day | None = None,
        progress: Callable[[IngestedMemo], None] | None = None,
    ) -> Ingested:
        """Records memos from files, folders, zip archives, `-`, or a list of binary streams.

        `progress` hears of each once it is committed. `published` dates any memo that has lost its header.
        """
        from occledger.commands import ingest

        listed = [paths] if isinstance(paths, str | os.PathLike) else paths
        day = None if published is None else clocks.parse_day(published)
        return ingest.ingest(self._store, listed, ingest.author(by), day, progress)

    def accept(
        self,
        memo: str,
        *,
        reason: str,
        by: str | None = None,
        unchanged_since: int | None = None,
        dry_run: bool = False,
    ) -> MemoDetail:
        """Puts a held memo's reading in force as it stands, if it passes the checks."""
        from occledger.commands import ingest, review

        return review.accept(self._store, review.Decision(memo, ingest.author(by), reason, unchanged_since, dry_run))

    def amend(
        self,
        memo: str,
        reading: Reading | PathLike,
        *,
        reason: str,
        by: str | None = None,
        unchanged_since: int | None = None,
        dry_run: bool = False,
    ) -> MemoDetail:
        """Replaces a memo's reading with one that passes the checks. This also restores a retracted memo."""
        from occledger.commands import ingest, review

        decision = review.Decision(memo, ingest.author(by), reason, unchanged_since, dry_run)
        return review.amend(self._store, decision, reading)

    def retract(
        self,
        memo: str,
        *,
        reason: str,
        by: str | None = None,
        unchanged_since: int | None = None,
        dry_run: bool = False,
    ) -> MemoDetail:
        """Takes a memo out of force."""
        from occledger.commands import ingest, review

        return review.retract(self._store, review.Decision(memo, ingest.author(by), reason, unchanged_since, dry_run))

    def reread(self, memos: Iterable[str] = (), *, apply: bool = False, by: str | None = None) -> Reread:
        """Compares stored readings with today's reader. `apply` records the differences, except over a person's."""
        from occledger.commands import ingest, reread

        listed = [memos] if isinstance(memos, str) else list(memos)
        return reread.reread(self._store, listed, ingest.author(by) if apply else None)

    def view(self, known_on: Day | None = None, at: At = None, *, recitals: bool = True) -> View:
        """The ledger fixed at one position, for many queries."""
        known = None if known_on is None else clocks.parse_day(known_on)
        with self._store.reading() as queries:
            return View(TermsRepository(self._store, _position(queries, at), known, recitals, self._index_roots))

    def deliverable(
        self,
        symbol: str,
        as_of: Day | None = None,
        known_on: Day | None = None,
        at: At = None,
        *,
        recitals: bool = True,
        held_on: Day | None = None,
        prices: Mapping[str, Decimal | int | str] | None = None,
        explain: bool = False,
        strikes: str | None = None,
    ) -> Deliverable:
        view = self.view(known_on, at, recitals=recitals)
        return view.deliverable(symbol, as_of, held_on=held_on, prices=prices, explain=explain, strikes=strikes)

    def history(
        self,
        symbol: str,
        *,
        known_on: Day | None = None,
        at: At = None,
        recitals: bool = True,
        held_on: Day | None = None,
        strikes: str | None = None,
    ) -> History:
        return self.view(known_on, at, recitals=recitals).history(symbol, held_on=held_on, strikes=strikes)

    def changes(
        self,
        symbol: str | None = None,
        *,
        start: Day | None = None,
        end: Day | None = None,
        known_on: Day | None = None,
        at: At = None,
    ) -> Changes:
        return self.view(known_on, at).changes(symbol, start=start, end=end)

    def roots(self, ticker: str, as_of: Day | None = None, known_on: Day | None = None, at: At = None) -> Roots:
        return self.view(known_on, at).roots(ticker, as_of)

    def carry(
        self,
        positions: File | Any,
        held_on: Day | None = None,
        as_of: Day | None = None,
        known_on: Day | None = None,
        at: At = None,
        *,
        date_order: str | None = None,
        strikes: str | None = None,
    ) -> Carried:
        return self.view(known_on, at).carry(positions, held_on, as_of, date_order=date_order, strikes=strikes)

    def windows(
        self,
        symbol: str | None = None,
        *,
        open_only: bool = False,
        known_on: Day | None = None,
        at: At = None,
        recitals: bool = True,
    ) -> Windows:
        return self.view(known_on, at, recitals=recitals).windows(symbol, open_only=open_only)

    def reprocess(
        self,
        file: File,
        *,
        known_on: Day | None = None,
        at: At = None,
        recitals: bool = True,
        **options: Unpack[ReprocessOptions],
    ) -> Reprocessing:
        return self.view(known_on, at, recitals=recitals).reprocess(file, **options)

    def book(
        self,
        file: File | None = None,
        *,
        book: PathLike | None = None,
        as_account: str | None = None,
        restate: bool = False,
        opening: bool = False,
        at: At = None,
        dry_run: bool = False,
        date_order: str | None = None,
        strikes: str | None = None,
        closures: Iterable[Day] = (),
        open_days: Iterable[Day] = (),
        by: str | None = None,
    ) -> Postings:
        """Records the file's exercises and assignments, then posts whatever is determined and not yet posted."""
        from occledger.commands import ingest, post

        calendar = SettlementCalendar(map(clocks.parse_day, closures), map(clocks.parse_day, open_days))
        position = None if at is None else self.view(at=at).position
        request = post.Request(
            file, as_account, date_order, strikes, restate, opening, position, dry_run, calendar, ingest.author(by)
        )
        return post.run_book(book_location(self._store, book), self._store, self._index_roots, request)

    def postings(self, run: int | None = None, *, account: str | None = None, book: PathLike | None = None) -> Postings:
        """What was posted, again: all of it, or one run's report."""
        from occledger.adapters.book.store import Book
        from occledger.queries.postings import find_postings

        with closing(Book(book_location(self._store, book))) as opened, opened.reading() as repository:
            return find_postings(repository, run, account)

    def reconcile(
        self,
        file: File,
        *,
        known_on: Day | None = None,
        at: At = None,
        recitals: bool = True,
        date_order: str | None = None,
        strikes: str | None = None,
    ) -> Reconciliation:
        return self.view(known_on, at, recitals=recitals).reconcile(file, date_order=date_order, strikes=strikes)

    def memo(self, memo: str, *, at: At = None) -> MemoDetail:
        """A memo's text, reading, findings and events."""
        with self._store.reading() as queries:
            return memo_lookup.memo_detail(queries, memo, _position(queries, at))

    def memos(self, search: str = "", *, limit: int = 100, offset: int = 0) -> Memos:
        """Memos by root, contract, issuer, CUSIP or number, newest first."""
        with self._store.reading() as queries:
            return memo_lookup.search(queries, search, _count(limit), _count(offset))

    def review(self) -> Review:
        """The memos that are held, and why."""
        with self._store.reading() as queries:
            return memo_lookup.review(queries)

    def audit(
        self,
        symbol: str | None = None,
        *,
        memo: str | None = None,
        since: int = 0,
        at: At = None,
        start: Day | None = None,
        end: Day | None = None,
        recorded_start: Day | None = None,
        recorded_end: Day | None = None,
        limit: int | None = None,
    ) -> Audit:
        """Events after position `since`, oldest first. `start` and `end` bound the publication date."""
        first, last, recorded_first, recorded_last = (
            None if day is None else clocks.parse_day(day) for day in (start, end, recorded_start, recorded_end)
        )
        recorded = (_moment(recorded_first, time.min), _moment(recorded_last, time.max))
        with self._store.reading() as queries:
            span = _position(queries, since), _position(queries, at)
            root, most = None if symbol is None else parse_symbol(symbol)[0], None if limit is None else _count(limit)
            return memo_lookup.trail(queries, root, memo, span, (first, last), recorded, most)

    def events(self, after: int = 0, *, limit: int = 100) -> Feed:
        """The stored events after a position, for systems that follow the log."""
        with self._store.reading() as queries:
            return memo_lookup.feed(queries, after, _count(limit))

    def notification_log(self) -> "NotificationLog":
        """The log for an eventsourcing `Follower`, which needs an `EventMapper` to decode it."""
        from occledger.adapters.store import following

        with self._store.reading_log() as queries:
            return following.notification_log(queries.connection)

    def gaps(
        self,
        index: File | None = None,
        *,
        for_file: File | None = None,
        symbol: str | None = None,
        held_on: Day | None = None,
        as_of: Day | None = None,
        date_order: str | None = None,
        symbol_column: str | None = None,
        date_column: str | None = None,
    ) -> Gaps:
        return self.view().gaps(
            index,
            for_file=for_file,
            symbol=symbol,
            held_on=held_on,
            as_of=as_of,
            date_order=date_order,
            symbol_column=symbol_column,
            date_column=date_column,
        )

    def crosscheck(
        self,
        file: File,
        as_of: Day | None = None,
        known_on: Day | None = None,
        at: At = None,
        *,
        date_order: str | None = None,
    ) -> Crosscheck:
        return self.view(known_on, at).crosscheck(file, as_of, date_order=date_order)

    def verify(
        self, checkpoint: str | None = None, *, of: Log = "ledger", book: PathLike | None = None
    ) -> Verification:
        """Checks the hash chain, and the read models against a replay. The ledger's check covers its book too."""
        return self._maintenance(of, book).verify(checkpoint)

    def checkpoint(self, *, of: Log = "ledger", book: PathLike | None = None) -> str:
        """A short value to keep elsewhere, with which `verify` can reveal truncation or a rewrite."""
        return self._maintenance(of, book).checkpoint()

    def rebuild(self, *, of: Log = "ledger", book: PathLike | None = None) -> int:
        """Recreates the read models from the events, and returns the position."""
        return self._maintenance(of, book).rebuild()

    def export(self, output: PathLike, *, of: Log = "ledger", book: PathLike | None = None) -> int:
        """Writes the log as JSON Lines, and returns its position."""
        return self._maintenance(of, book).export(output)

    def restore(self, export: PathLike, *, of: Log = "ledger", book: PathLike | None = None) -> int:
        """Imports an export into an empty log, or one that holds its beginning. Returns the events added."""
        return self._maintenance(of, book).restore(Path(export))

    def _maintenance(self, of: Log, book: PathLike | None) -> "Maintenance":
        from occledger.commands.maintenance import Maintenance

        return Maintenance(of, self._store, book_location(self._store, book))


def store_of(ledger: Ledger) -> Store:
    """Return the store behind a ledger. It is internal: the command line asks it for its files and its position."""
    return ledger._store  # noqa: SLF001


def book_location(store: Store, book: PathLike | None) -> str:
    """Return the book's path or URL: the one that is given, else OCCLEDGER_BOOK, else beside the ledger."""
    if book is not None:
        return os.fspath(book)
    beside = str(store.path.with_suffix(".book.db")) if store.path else store.target
    return os.environ.get("OCCLEDGER_BOOK") or beside


def _position(queries: LedgerQueries, at: At) -> int:
    head = queries.head()
    point = head if at is None else clocks.parse_at(at)
    if isinstance(point, datetime):
        if point > clocks.now():
            raise InvalidInput(
                f"The time {point.isoformat(timespec='seconds')} is in the future, so its answer could still change."
            )
        return queries.position_at(point)
    if not 0 <= point <= head:
        raise InvalidInput(f"The ledger is at position {head}, so there is no position {point}.")
    return point


def _moment(day: date | None, time_of_day: time) -> datetime | None:
    if day is None:
        return None
    return datetime.combine(min(max(day, clocks.EARLIEST), clocks.LATEST), time_of_day, clocks.NEW_YORK)


def _count(number: int) -> int:
    if not 0 <= number < 2**31:
        raise InvalidInput(f"A limit or offset must be from 0 to {2**31 - 1}.")
    return number
