"""`Ledger`: the one object that wires the commands and the queries to a store.

Methods import what only they need, which keeps a one-off query quick.
"""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from datetime import date, datetime, time
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self, Unpack, overload

from occledger.adapters.book.location import book_location
from occledger.adapters.store.queries import LedgerQueries
from occledger.adapters.store.store import Store
from occledger.domain import clocks
from occledger.domain.contracts.symbol_formats import parse_symbol
from occledger.domain.contracts.symbols import is_root
from occledger.domain.deliverables.valuation import parse_prices
from occledger.domain.errors import InvalidInput, quoted
from occledger.domain.memos.reading import Reading
from occledger.domain.reports.answers import Deliverable, History, Windows
from occledger.domain.reports.book import BookAudit, Decision, Postings, Reconciliation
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
from occledger.queries import audit, memo_lookup
from occledger.queries.terms_repository import TermsRepository
from occledger.view import Day, File, ReprocessOptions, View

if TYPE_CHECKING:
    from eventsourcing.application import NotificationLog

    from occledger.commands.maintenance import Maintenance

Log = Literal["ledger", "book"]
At = int | datetime | date | str | None
PathLike = str | os.PathLike[str]


class Ledger:
    """A log of OCC's memos, and the answers that follow from it. Get one from `Ledger.open`.

    It is a context manager. Threads may share one, and other processes may write to the same database. Days are
    `date`s or ISO text. `by` names who records an event, and is by default OCCLEDGER_USER, or else the login name.
    Bad input raises `InvalidInput`, and trouble with the database raises `StoreError`.
    """

    def __init__(self, store: Store, index_roots: frozenset[str]) -> None:
        self._store, self._index_roots = store, index_roots

    @classmethod
    def open(cls, db: PathLike | None = None, *, create: bool = False, index_roots: Iterable[str] = ()) -> Self:
        """Open a SQLite path or a postgresql:// URL, which is by default OCCLEDGER_DB, or else occledger.db.

        `create` makes the ledger if there is none. `index_roots`, and OCCLEDGER_INDEX_ROOTS, add to the roots that
        are known to be index options.
        """
        default = os.environ.get("OCCLEDGER_DB") or "occledger.db"
        target = default if db is None else os.fspath(db)
        named = [index_roots] if isinstance(index_roots, str) else list(index_roots)
        added = " ".join([*named, os.environ.get("OCCLEDGER_INDEX_ROOTS", "")]).replace(",", " ").upper().split()
        if wrong := [root for root in added if not is_root(root)]:
            raise InvalidInput(f"The index root {quoted(wrong[0])} is not an option root.")
        return cls(Store(target, create), frozenset(added))

    def close(self) -> None:
        """Release the connections to the database. Do not use the ledger or its views afterwards."""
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
        """Record memos and OCC's lists, and return what became of each.

        `paths` are files, folders, zip archives or `-` for standard input, and a list of them may hold binary
        streams. `published` dates any memo that has lost its header. `progress` is called with each outcome once it
        is committed. A memo that cannot be read is reported in the result, and the rest go on.
        """
        from occledger.commands import ingest

        listed = [paths] if isinstance(paths, str | os.PathLike) else paths
        day = clocks.parse_optional_day(published)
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
        """Put a held memo's reading in force as it stands, if it passes the checks, and return the memo.

        `reason` and `by` are recorded with the event. `unchanged_since` is the position at which you looked at the
        memo, and refuses one that has changed since. `dry_run` returns the result and records nothing.
        """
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
        """Replace a memo's reading with one that passes the checks, and return the memo.

        `reading` is a `Reading` or the path of a reading file. Amending also restores a retracted memo. The other
        arguments are as for `accept`.
        """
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
        """Take a memo out of force, and return it. Its events stay in the log. The arguments are as for `accept`."""
        from occledger.commands import ingest, review

        return review.retract(self._store, review.Decision(memo, ingest.author(by), reason, unchanged_since, dry_run))

    def reread(self, memos: Iterable[str] = (), *, apply: bool = False, by: str | None = None) -> Reread:
        """Compare the stored readings of these memos, or of all, with those of today's reader.

        `apply` records the differences, but never over a reading that a person wrote or accepted.
        """
        from occledger.commands import ingest, reread

        listed = [memos] if isinstance(memos, str) else list(memos)
        return reread.reread(self._store, listed, ingest.author(by) if apply else None)

    def view(self, known_on: Day | None = None, at: At = None, *, recitals: bool = True) -> View:
        """Return the ledger fixed at one position, for many queries.

        `known_on` leaves out the memos that were published after that day. `at` leaves out the events that were
        recorded after a position, a moment, or the end of a day in New York. With `recitals=False`, a memo's account
        of earlier adjustments does not take the place of memos that the ledger lacks.
        """
        known = clocks.parse_optional_day(known_on)
        with self._store.reading() as queries:
            return View(
                TermsRepository(self._store, _resolve_position(queries, at), known, recitals, self._index_roots)
            )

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
        """Return what a root or a contract delivered on `as_of`, which is by default today.

        `known_on`, `at` and `recitals` are as for `view`, and the other arguments as for `View.deliverable`.
        """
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
        """Return every period of a root's or a contract's terms, across its renames.

        `known_on`, `at` and `recitals` are as for `view`, and the other arguments as for `View.history`.
        """
        return self.view(known_on, at, recitals=recitals).history(symbol, held_on=held_on, strikes=strikes)

    def changes(
        self,
        symbol: str | None = None,
        *,
        start: Day | None = None,
        end: Day | None = None,
        known_on: Day | None = None,
        at: At = None,
        point_in_time: bool = False,
    ) -> Changes:
        """Return the changes to contracts: all, or those in one root's history.

        `known_on` and `at` are as for `view`, and the other arguments as for `View.changes`.
        """
        return self.view(known_on, at).changes(symbol, start=start, end=end, point_in_time=point_in_time)

    def roots(self, ticker: str, as_of: Day | None = None, known_on: Day | None = None, at: At = None) -> Roots:
        """Return every root that delivers a security on `as_of`, or may.

        `known_on` and `at` are as for `view`, and the other arguments as for `View.roots`.
        """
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
        """Return what each position in a file or a frame has become on `as_of`.

        `known_on` and `at` are as for `view`, and the other arguments as for `View.carry`.
        """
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
        """Return the delayed-settlement windows of one root or of all.

        `known_on`, `at` and `recitals` are as for `view`, and the other arguments as for `View.windows`.
        """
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
        """Return what each exercise or assignment in an activity file owes.

        `known_on`, `at` and `recitals` are as for `view`, and the other arguments as for `View.reprocess`.
        """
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
        reason: str | None = None,
        adopt_ledger: bool = False,
        output: PathLike | None = None,
    ) -> Postings:
        """Record a file's exercises and assignments, post what is determined and not yet posted, and return that.

        Without a `file`, only what was waiting is posted. `book` is the book's path or URL, which is by default
        OCCLEDGER_BOOK, or else beside the ledger. `as_account` is the account of rows that name none. `restate`
        accepts the file's counts over the book's. `opening` records the file's legs as already moved, by the ledger
        as it was at position `at`. `dry_run` records nothing. `date_order`, `strikes`, `closures` and `open_days`
        are as for `View.reprocess`. `reason` is recorded with the run, and lets `restate` bring back a count that a
        person overruled. `adopt_ledger` makes the book rest on this ledger after it was restored or rebuilt. `output`
        is a file to write the report to, in whose name {run} stands for the run's number.
        """
        from occledger.commands import ingest
        from occledger.commands.posting import post

        calendar = SettlementCalendar(map(clocks.parse_day, closures), map(clocks.parse_day, open_days))
        position = None if at is None else self.view(at=at).position
        request = post.Request(
            file=file,
            as_account=as_account,
            date_order=date_order,
            strikes=strikes,
            restate=restate,
            opening=opening,
            at=position,
            dry_run=dry_run,
            calendar=calendar,
            by=ingest.author(by),
            reason=None if reason is None else ingest.required_text(reason, "The reason is empty."),
            adopt_ledger=adopt_ledger,
            output=None if output is None else os.fspath(output),
        )
        return post.run_book(book_location(self._store, book), self._store, self._index_roots, request)

    def decide(
        self, item: str, choice: str, *, reason: str, by: str | None = None, book: PathLike | None = None
    ) -> Decision:
        """Record a choice on an open item of the book: "post", "ignore" or "cancel". The next `book` carries it out.

        An item that is closed, or a choice that it does not offer, raises `InvalidInput`. `book` is as for
        `Ledger.book`.
        """
        from occledger.commands import ingest
        from occledger.commands.posting import decisions

        reason = ingest.required_text(reason, "Say why, with --reason.")
        return decisions.decide(book_location(self._store, book), item, choice, reason, ingest.author(by))

    def postings(
        self,
        run: int | None = None,
        *,
        account: str | None = None,
        book: PathLike | None = None,
        id: str | None = None,
        start: Day | None = None,
        end: Day | None = None,
        prices: Mapping[str, Decimal | int | str] | None = None,
        output: PathLike | None = None,
    ) -> Postings:
        """Return what was posted and what is open: all of it, or one run's report, for every account or for one.

        `id` picks one posting. `start` and `end` bound the day of posting, and with `end` the open legs and items are
        those of the end of that day. `prices`, by ticker, give each open leg an estimate. `output` is a file to write
        the report to, which for one run closes the item about its missing output. `book` is as for `Ledger.book`.
        """
        from occledger.adapters.book.store import Book
        from occledger.commands.posting.output import check_output, write_output
        from occledger.queries.postings import Filters, PostingsQuery

        first, last = clocks.parse_optional_day(start), clocks.parse_optional_day(end)
        filters = Filters(run, account, id, first, last, parse_prices(prices) if prices else None)
        with closing(Book(book_location(self._store, book))) as opened:
            with opened.reading() as repository:
                report = PostingsQuery(repository, self._store, self._index_roots, filters).report()
            if output is not None:
                check_output(os.fspath(output), *self._store.files, *opened.files)
                write_output(opened, os.fspath(output), report, is_whole_run=(account, id) == (None, None))
        return report

    def reconcile(
        self,
        file: File,
        *,
        known_on: Day | None = None,
        at: At = None,
        recitals: bool = True,
        date_order: str | None = None,
        strikes: str | None = None,
        as_account: str | None = None,
        book: PathLike | None = None,
    ) -> Reconciliation:
        """Compare what a broker's export shows as booked with what its exercises and assignments owed.

        `known_on`, `at` and `recitals` are as for `view`, and the other arguments as for `View.reconcile`.
        """
        view = self.view(known_on, at, recitals=recitals)
        return view.reconcile(file, date_order=date_order, strikes=strikes, as_account=as_account, book=book)

    def memo(self, memo: str, *, at: At = None) -> MemoDetail:
        """Return a memo's text, reading, findings and events, or raise `NotFound`. `at` is as for `view`."""
        with self._store.reading() as queries:
            return memo_lookup.memo_detail(queries, memo, _resolve_position(queries, at))

    def memos(self, search: str = "", *, limit: int = 100, offset: int = 0) -> Memos:
        """Return a page of the memos that match a root, a contract, an issuer, a CUSIP or a number, newest first."""
        with self._store.reading() as queries:
            return memo_lookup.search(queries, search, _checked_count(limit), _checked_count(offset))

    def review(self) -> Review:
        """Return the memos that are held for review, and why."""
        with self._store.reading() as queries:
            return memo_lookup.review(queries)

    @overload
    def audit(self, symbol: str | None = None, *, of: Literal["book"], **filters: Any) -> BookAudit: ...

    @overload
    def audit(self, symbol: str | None = None, *, of: Literal["ledger"] = "ledger", **filters: Any) -> Audit: ...

    @overload
    def audit(self, symbol: str | None = None, *, of: Log, **filters: Any) -> Audit | BookAudit: ...

    def audit(  # type: ignore[misc]  # The overloads do not repeat the filters.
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
        of: Log = "ledger",
        book: PathLike | None = None,
    ) -> Audit | BookAudit:
        """Return the events after position `since` and up to `at`, oldest first, each with what it changed.

        `symbol` and `memo` narrow them to a root or to a memo. `start` and `end` bound the publication date, and
        `recorded_start` and `recorded_end` the day of recording. With `of="book"`, the events are the book's runs
        and decisions, and `book` is as for `Ledger.book`.
        """
        published = clocks.parse_optional_day(start), clocks.parse_optional_day(end)
        recorded = _moment(recorded_start, time.min), _moment(recorded_end, time.max)
        most = None if limit is None else _checked_count(limit)
        if of != "ledger":
            if any(given is not None for given in (symbol, memo, at, start, end)):
                raise InvalidInput(
                    "Only --since, --recorded-from, --recorded-to and --limit apply to the book's trail."
                )
            return self._maintenance(of, book).book_trail(_checked_count(since), recorded, most)
        with self._store.reading() as queries:
            span = _resolve_position(queries, since), _resolve_position(queries, at)
            root = None if symbol is None else parse_symbol(symbol)[0]
            return audit.trail(queries, root, memo, span, published, recorded, most)

    def events(self, after: int = 0, *, limit: int = 100) -> Feed:
        """Return up to `limit` stored events after a position, for systems that follow the log."""
        with self._store.reading() as queries:
            return audit.feed(queries, after, _checked_count(limit))

    def notification_log(self) -> "NotificationLog":
        """Return the log for an eventsourcing `Follower`, which needs an `EventMapper` to decode it."""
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
        """Return the memos that are cited or listed, but are not in the ledger. The arguments are as for
        `View.gaps`.
        """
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
        """Compare another record of the terms with the ledger's.

        `known_on` and `at` are as for `view`, and the other arguments as for `View.crosscheck`.
        """
        return self.view(known_on, at).crosscheck(file, as_of, date_order=date_order)

    def verify(
        self, checkpoint: str | None = None, *, of: Log = "ledger", book: PathLike | None = None
    ) -> Verification:
        """Check the hash chain, and the read models against a replay, and return any problems.

        An earlier `checkpoint` also reveals truncation or a rewrite. The ledger's check covers its book too. `of`
        chooses the log, and `book` is as for `Ledger.book`.
        """
        return self._maintenance(of, book).verify(checkpoint)

    def checkpoint(self, *, of: Log = "ledger", book: PathLike | None = None) -> str:
        """Return a short value to keep elsewhere, with which `verify` can reveal truncation or a rewrite.

        `of` chooses the log, and `book` is as for `Ledger.book`.
        """
        return self._maintenance(of, book).checkpoint()

    def rebuild(self, *, of: Log = "ledger", book: PathLike | None = None) -> int:
        """Recreate the read models from the events, and return the position.

        `of` chooses the log, and `book` is as for `Ledger.book`.
        """
        return self._maintenance(of, book).rebuild()

    def export(self, output: PathLike, *, of: Log = "ledger", book: PathLike | None = None) -> int:
        """Write the log as JSON Lines, and return its position.

        `of` chooses the log, and `book` is as for `Ledger.book`.
        """
        return self._maintenance(of, book).export(output)

    def restore(self, export: PathLike, *, of: Log = "ledger", book: PathLike | None = None) -> int:
        """Import an export into an empty log, or one that holds its beginning, and return how many events it added.

        `of` chooses the log, and `book` is as for `Ledger.book`.
        """
        return self._maintenance(of, book).restore(Path(export))

    def _maintenance(self, of: Log, book: PathLike | None) -> "Maintenance":
        from occledger.commands.maintenance import Maintenance

        return Maintenance(of, self._store, book_location(self._store, book))


def store_of(ledger: Ledger) -> Store:
    """Return the store behind a ledger. It is internal: the command line asks it for its files and its position."""
    return ledger._store  # noqa: SLF001


def _resolve_position(queries: LedgerQueries, at: At) -> int:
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


def _moment(day: Day | None, time_of_day: time) -> datetime | None:
    if day is None:
        return None
    bounded = min(max(clocks.parse_day(day), clocks.EARLIEST), clocks.LATEST)
    return datetime.combine(bounded, time_of_day, clocks.NEW_YORK)


def _checked_count(number: int) -> int:
    if not 0 <= number < 2**31:
        raise InvalidInput(f"A limit or offset must be from 0 to {2**31 - 1}.")
    return number
