"""`View`: the ledger as it stood at one position, and as known on one date. Its methods parse and call a query."""

import os
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import IO, TYPE_CHECKING, Any, TypedDict, TypeVar, Unpack

from occledger.adapters.files.tables import UserFile
from occledger.adapters.system.workers import few_collections
from occledger.domain.clocks import parse_day, parse_day_or_today, parse_optional_day
from occledger.domain.contracts.symbol_formats import parse_strikes, parse_symbol, read_symbol
from occledger.domain.contracts.symbols import bare, non_flex_root
from occledger.domain.errors import InvalidInput
from occledger.domain.reports.answers import Deliverable, History, Windows
from occledger.domain.reports.book import Reconciliation
from occledger.domain.reports.crosscheck import Crosscheck
from occledger.domain.reports.positions import Carried, Changes, Roots
from occledger.domain.reports.reprocessing import Reprocessing, ReprocessingSummary
from occledger.domain.reports.trail import Gaps
from occledger.projections.settlement_windows import windows_of
from occledger.queries import history
from occledger.queries.deliverable import default_day, deliverable_fields, full_deliverable, roots_delivering
from occledger.queries.terms_repository import TermsRepository

if TYPE_CHECKING:
    from occledger.queries.reprocess import Run
    from occledger.queries.resolve import BulkQueries

Day = date | str
File = str | os.PathLike[str] | IO[bytes]
Frame = TypeVar("Frame")
# The first day of each of a root's periods, and the fields of its `Deliverable`.
_CachedPeriods = tuple[list[date], list[dict[str, Any]]]
_SYMBOLS_REMEMBERED = 100_000
_new, _set = object.__new__, object.__setattr__
_FIELDS = set(Deliverable.model_fields)


class ReprocessOptions(TypedDict, total=False):
    """The keyword arguments of `View.reprocess`, which describes them."""

    since: int | None
    ran_at: Iterable[int]
    symbol: str | None
    account: str | None
    start: Day | None
    end: Day | None
    closures: Iterable[Day]
    open_days: Iterable[Day]
    date_order: str | None
    strikes: str | None
    progress: Callable[[int], None] | None


class View:
    """The ledger at one position and as known on one date. Get one from `Ledger.view`.

    Its answers never change, so it remembers what it has worked out. Use one for many queries, while its ledger is
    open. Days are `date`s or ISO text, and files are paths or binary streams. Bad input raises `InvalidInput`.
    """

    def __init__(self, answers: TermsRepository) -> None:
        self._answers = answers
        self._periods_by_root: dict[str, _CachedPeriods] = {}
        self._bulk_queries: BulkQueries | None = None

    @property
    def position(self) -> int:
        """The position of the last event that this view sees."""
        return self._answers.position

    @property
    def known_on(self) -> date | None:
        """The last publication date that this view sees, or None if it sees every memo."""
        return self._answers.known_on

    def deliverable(
        self,
        symbol: str,
        as_of: Day | None = None,
        *,
        held_on: Day | None = None,
        prices: Mapping[str, Decimal | int | str] | None = None,
        explain: bool = False,
        strikes: str | None = None,
    ) -> Deliverable:
        """Return what a root or a contract delivered on `as_of`.

        `as_of` is by default today in New York, or the last day of a contract that has expired. With `held_on`,
        `symbol` is as it was on that day, and is followed through every adjustment to `as_of`. `prices`, by ticker,
        add the deliverable's value, and `explain` adds the memo's words for each value. `strikes` is "dollars" or
        "thousandths", for a symbol whose strike could be either.

        Check the result's `status`: where the ledger cannot tell, it is "unknown", and `warnings` says why.
        """
        if type(as_of) is date:
            day = as_of
        elif as_of is None:
            day = default_day(self._answers, symbol, held_on)
        else:
            day = parse_day(as_of)
        cached = None
        if held_on is None and not prices and not explain:
            cached = self._periods_by_root.get(symbol) or self._cache_periods(symbol)
        if cached is None:
            return full_deliverable(self._answers, symbol, day, parse_optional_day(held_on), prices, explain, strikes)
        starts, fields_by_period = cached
        # Validating, or even `model_construct`, would take several times as long as the look-up.
        fields = fields_by_period[bisect_right(starts, day) - 1].copy()
        fields["as_of"] = day
        answer = _new(Deliverable)
        _set(answer, "__dict__", fields)
        _set(answer, "__pydantic_fields_set__", _FIELDS)
        _set(answer, "__pydantic_extra__", None)
        _set(answer, "__pydantic_private__", None)
        return answer

    def _cache_periods(self, symbol: str) -> _CachedPeriods | None:
        """Work out and remember every answer about a root. Return None for a full contract."""
        root, series = parse_symbol(symbol)
        if series:
            return None
        if len(self._periods_by_root) >= _SYMBOLS_REMEMBERED:
            self._periods_by_root.clear()
        periods = self._answers.periods_with_siblings(root)
        starts = [start for start, _ in periods]
        fields = [deliverable_fields(self._answers, root, answer, start) for start, answer in periods]
        cached = self._periods_by_root[symbol] = starts, fields
        return cached

    def history(self, symbol: str, *, held_on: Day | None = None, strikes: str | None = None) -> History:
        """Return every period of a root's terms, across its renames.

        A full contract is followed from the symbol that it had on `held_on`, which is by default the last day on
        which it can have had that symbol. `strikes` is as for `deliverable`.
        """
        parsed = read_symbol(symbol, parse_strikes(strikes))
        return history.history(self._answers, parsed, parse_optional_day(held_on))

    def changes(
        self,
        symbol: str | None = None,
        *,
        start: Day | None = None,
        end: Day | None = None,
        point_in_time: bool = False,
    ) -> Changes:
        """Return the changes to contracts that took effect from `start` to `end`: all, or those in one root's history.

        With `point_in_time`, each is as it was known on its own date, without recitals.
        """
        first, last = parse_optional_day(start) or date.min, parse_optional_day(end) or date.max
        if first > last:
            raise InvalidInput(f"The date range starts on {first}, after its end.")
        root = None if symbol is None else read_symbol(parse_symbol(symbol)[0], parse_strikes(None))
        return history.changes_between(self._answers, root, first, last, point_in_time)

    def roots(self, ticker: str, as_of: Day | None = None) -> Roots:
        """Return every root that delivers a security on `as_of`, or may. `as_of` is by default today."""
        stock, day = bare(ticker.strip().upper()), parse_day_or_today(as_of)
        found = tuple(self.deliverable(root, day) for root in roots_delivering(self._answers, ticker, stock, day))
        return Roots(position=self.position, ticker=stock, as_of=day, known_on=self.known_on, roots=found)

    def carry(
        self,
        positions: File | Any,
        held_on: Day | None = None,
        as_of: Day | None = None,
        *,
        date_order: str | None = None,
        strikes: str | None = None,
    ) -> Carried:
        """Return what each position has become on `as_of`, which is by default today.

        `positions` is a file, or a polars or pandas frame. `held_on` is the day on which they were held, for input
        that does not say. `date_order` is "mdy" or "dmy", for a file whose dates could be either, and `strikes` is
        as for `deliverable`.
        """
        from occledger.adapters.activity.positions import PositionsFile
        from occledger.queries.carry import Carrier

        source = positions if hasattr(positions, "columns") else UserFile(positions)
        held, day = parse_optional_day(held_on), parse_day_or_today(as_of)
        file = PositionsFile(source, held, date_order, strikes, self._answers.index_roots)
        with few_collections():
            rows = tuple(Carrier(self._answers, day).carry(file))
        return Carried.model_construct(
            position=self.position,
            as_of=day,
            known_on=self.known_on,
            rows=rows,
            passed_over=file.passed_over,
            notes=file.notes,
        )

    def windows(self, symbol: str | None = None, *, open_only: bool = False) -> Windows:
        """Return the delayed-settlement windows of one root or of all. `open_only` leaves out those that have ended."""
        root = None if symbol is None else parse_symbol(symbol)[0]
        roots = None if root is None else {non_flex_root(root)}
        rows = self._answers.rows(roots, windows="open" if open_only else "all")
        known = (row for row in rows if root in (None, row.root) and row.answers(self.known_on, self._answers.recitals))
        windows = windows_of(known)
        return Windows(position=self.position, known_on=self.known_on, windows=windows)

    def resolve(
        self,
        frame: Frame,
        *,
        symbol: str = "symbol",
        date: str = "date",
        point_in_time: bool = False,
        recitals: bool | None = None,
        follow: bool = False,
        legs: bool = False,
    ) -> Frame:
        """Return a frame of the same kind with the answer for each row added, in the same order.

        `frame` is a polars DataFrame or LazyFrame, a pandas DataFrame, or a PySpark DataFrame, and `symbol` and `date`
        name its columns. With `point_in_time`, each row is answered as known on that row's date, and without recitals
        unless `recitals` asks for them. `follow` adds `last_contract` and `last_count`, which the rows of one contract
        share across its adjustments. They rest on every memo even then, so they are keys to join on, not signals.
        `legs` adds `standard` and `securities`.
        """
        resolved: Frame = bulk_queries_of(self).resolve(frame, symbol, date, point_in_time, recitals, follow, legs)
        return resolved

    def write_timeline(self, output: str | os.PathLike[str]) -> int:
        """Write the flat timeline, over all known dates, as Parquet or CSV, and return the number of rows."""
        from occledger.adapters.bulk.timeline_files import write_timeline

        rows = self._answers.rows(None)
        write_timeline(rows, output)
        return len(rows)

    def reprocess(self, file: File, **options: Unpack[ReprocessOptions]) -> Reprocessing:
        """Return what each exercise or assignment in an activity file owes.

        `since` is an earlier position, and asks for what has changed since a run there. `ran_at` names the positions
        of the runs before that one. `symbol`, `account`, `start` and `end` filter the rows. `closures` and
        `open_days` correct the settlement calendar. `progress` is called now and then with the number of rows read.
        `date_order` is "mdy" or "dmy", for a file whose dates could be either, and `strikes` is as for
        `deliverable`.
        """
        return reprocessing_run(self._answers, file, **options).report()

    def reprocess_to(
        self, file: File, output: str | os.PathLike[str], **options: Unpack[ReprocessOptions]
    ) -> ReprocessingSummary:
        """Stream the report of `reprocess`, with the same options, to a .csv, .xlsx or .json file. Return its
        summary.
        """
        return reprocessing_run(self._answers, file, **options).write(output)

    def reconcile(
        self,
        file: File,
        *,
        date_order: str | None = None,
        strikes: str | None = None,
        as_account: str | None = None,
        book: str | os.PathLike[str] | None = None,
    ) -> Reconciliation:
        """Compare what a broker's export shows as booked with what each of its exercises and assignments owed.

        `date_order` is "mdy" or "dmy", for a file whose dates could be either, and `strikes` is as for
        `deliverable`. Shares and late cash whose exercise was in an earlier file are looked up in the book, as it is
        now. `book` is as for `Ledger.book`, and `as_account` is the book's name for the file's account.
        """
        from occledger.queries.reconcile import reconcile

        return reconcile(UserFile(file), self._answers, date_order, strikes, as_account, book)

    def crosscheck(self, file: File, as_of: Day | None = None, *, date_order: str | None = None) -> Crosscheck:
        """Compare another record of the terms, or a folder of them, with the ledger's.

        `as_of`, by default today, dates a record that has no date. `date_order` is as for `carry`.
        """
        from occledger.queries.crosscheck import crosscheck

        return crosscheck(self._answers, file, parse_day_or_today(as_of), date_order)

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
        """Return the memos that are cited or listed, but are not in the ledger.

        Give at most one of these: `index`, a list from OCC to compare with, without recording it; `symbol`, for the
        memos that bear on a root; or `for_file`, for those that bear on a file's rows.

        That file holds activity, symbols and dates, or positions. `symbol_column` and `date_column` name its
        columns. `held_on`, `as_of` and `date_order` are as for `carry`.
        """
        from occledger.queries import gaps

        if sum(given is not None for given in (index, for_file, symbol)) > 1:
            raise InvalidInput("Give only one of a list, --for and --symbol.")
        if (symbol_column or date_column) and (for_file is None or held_on is not None):
            raise InvalidInput("--symbol-column and --date-column go with --for, and not with --held-on.")
        if symbol is not None:
            return gaps.for_root(self._answers, parse_symbol(symbol)[0])
        if for_file is not None:
            held, day = parse_optional_day(held_on), parse_day_or_today(as_of)
            return gaps.for_file(self._answers, UserFile(for_file), held, day, date_order, symbol_column, date_column)
        return gaps.gaps(self._answers, None if index is None else UserFile(index))


def answers_of(view: View) -> TermsRepository:
    """Return the query object behind a view. It is internal: the command line and the pages stream results from it."""
    return view._answers  # noqa: SLF001


def bulk_queries_of(view: View) -> "BulkQueries":
    """Return a view's bulk queries. It is internal, and imports polars."""
    from occledger.queries.resolve import BulkQueries

    view._bulk_queries = view._bulk_queries or BulkQueries(view._answers)  # noqa: SLF001
    return view._bulk_queries  # noqa: SLF001


def reprocessing_run(now: TermsRepository, file: File, **options: Unpack[ReprocessOptions]) -> "Run":
    """Check the options, and return a run that has not yet read the file."""
    from occledger.queries.reprocess import Options, Run

    if unexpected := options.keys() - ReprocessOptions.__annotations__.keys():
        raise TypeError(f"reprocess() got an unexpected keyword argument {min(unexpected)!r}")
    since, ran_at = options.get("since"), sorted(set(options.get("ran_at", ())), reverse=True)
    if since is not None and not (isinstance(since, int) and 0 <= since <= now.position):
        raise InvalidInput(
            f"The position for --since must be a number from 0 to {now.position}, the position of this run."
        )
    if ran_at and (since is None or ran_at[0] > since or ran_at[-1] < 0):
        raise InvalidInput("--ran-at names positions up to that of --since, which it needs.")
    start, end = parse_optional_day(options.get("start")), parse_optional_day(options.get("end"))
    if start and end and start > end:
        raise InvalidInput(f"The date range starts on {start}, after its end.")
    closures, open_days = _sorted_days(options.get("closures", ())), _sorted_days(options.get("open_days", ()))
    chosen = Options(
        options.get("symbol"),
        options.get("account"),
        start,
        end,
        closures,
        open_days,
        options.get("date_order"),
        options.get("strikes"),
        options.get("progress"),
    )
    return Run(file, now, None if since is None else now.at(since), list(map(now.at, ran_at)), chosen)


def _sorted_days(days: Iterable[Day]) -> tuple[date, ...]:
    return tuple(sorted(set(map(parse_day, days))))
