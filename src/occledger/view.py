"""The ledger as it stood at one position, and as known on one date."""

import os
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from functools import partial
from typing import IO, TYPE_CHECKING, Any, TypedDict, TypeVar, Unpack

from occledger.adapters.files.tables import UserFile
from occledger.adapters.system.workers import few_collections
from occledger.domain.adjustments.contract_paths import FollowedContract
from occledger.domain.adjustments.replaced_strikes import stale_strike
from occledger.domain.clocks import parse_day, today
from occledger.domain.contracts.symbol_formats import parse_strikes, parse_symbol, read_symbol
from occledger.domain.contracts.symbols import bare, is_root, non_flex_root
from occledger.domain.deliverables.answers import Answer, answer_on
from occledger.domain.deliverables.expiry import contract_of, last_day_of
from occledger.domain.deliverables.valuation import parse_prices, value_of
from occledger.domain.errors import InvalidInput, quoted
from occledger.domain.reports.answers import ContractChange, Deliverable, History, Windows, terms_fields
from occledger.domain.reports.book import Reconciliation
from occledger.domain.reports.crosscheck import Crosscheck
from occledger.domain.reports.positions import Carried, Changes, Roots
from occledger.domain.reports.reprocessing import Reprocessing, ReprocessingSummary
from occledger.domain.reports.trail import Gaps
from occledger.domain.version import VERSION
from occledger.projections.changes import changes_of
from occledger.projections.explanation import explain as trace
from occledger.projections.settlement_windows import windows_of
from occledger.projections.siblings import delivers, may_deliver
from occledger.queries import history
from occledger.queries.terms_repository import TermsRepository

if TYPE_CHECKING:
    from occledger.adapters.bulk.answers import AnswerIndex
    from occledger.queries.reprocess import Run

Day = date | str
File = str | os.PathLike[str] | IO[bytes]
Frame = TypeVar("Frame")
_SYMBOLS_REMEMBERED = 100_000
_new, _set = object.__new__, object.__setattr__
_FIELDS = set(Deliverable.model_fields)


class ReprocessOptions(TypedDict, total=False):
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
    """Made by `Ledger.view`. Its answers never change, so it keeps what it has worked out."""

    def __init__(self, answers: TermsRepository) -> None:
        self._answers = answers
        self._prepared: dict[str, tuple[list[date], list[dict[str, Any]]]] = {}
        self._indexes: dict[tuple[bool, bool | None], AnswerIndex] = {}

    @property
    def position(self) -> int:
        return self._answers.position

    @property
    def known_on(self) -> date | None:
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
        """What a root or contract delivered on `as_of`: by default today in New York, or a contract's last day."""
        day = (
            as_of if type(as_of) is date else self._default_day(symbol, held_on) if as_of is None else parse_day(as_of)
        )
        prepared = (
            None if held_on is not None or prices or explain else self._prepared.get(symbol) or self._prepare(symbol)
        )
        if prepared is None:
            return self._in_full(symbol, day, None if held_on is None else parse_day(held_on), prices, explain, strikes)
        # Validating, or even `model_construct`, would take several times as long as the look-up.
        fields = prepared[1][bisect_right(prepared[0], day) - 1].copy()
        fields["as_of"] = day
        answer = _new(Deliverable)
        _set(answer, "__dict__", fields)
        _set(answer, "__pydantic_fields_set__", _FIELDS)
        _set(answer, "__pydantic_extra__", None)
        _set(answer, "__pydantic_private__", None)
        return answer

    def _default_day(self, symbol: str, held_on: Day | None) -> date:
        root, series = parse_symbol(symbol)
        if series is None:
            return today()
        if held_on is not None:
            last = min(today(), series.expiration)
            root = self._answers.terms_history(root).follow(root, series, parse_day(held_on), last)[0].root
        return min(today(), last_day_of(series, self._answers.periods(root)))

    def _fields(self, root: str, answer: Answer, day: date) -> dict[str, Any]:
        clocks = {"as_of": day, "known_on": self.known_on, "contract": None, "value": None, "explanation": None}
        return {"position": self.position, "version": VERSION, **terms_fields(root, answer), **clocks}

    def _prepare(self, symbol: str) -> tuple[list[date], list[dict[str, Any]]] | None:
        root, series = parse_symbol(symbol)
        if series:
            return None
        if len(self._prepared) >= _SYMBOLS_REMEMBERED:
            self._prepared.clear()
        periods = self._answers.periods_with_siblings(root)
        prepared = self._prepared[symbol] = (
            [day for day, _ in periods],
            [self._fields(root, a, day) for day, a in periods],
        )
        return prepared

    def _in_full(
        self,
        symbol: str,
        day: date,
        held_on: date | None,
        prices: Mapping[str, Decimal | int | str] | None,
        explain: bool,
        strikes: str | None,
    ) -> Deliverable:
        root, series, doubt, _ = read_symbol(symbol, parse_strikes(strikes))
        priced = parse_prices(prices or {})
        followed = FollowedContract(root, series.strike if series else None)
        if held_on or explain:
            terms_history = self._answers.terms_history(root)
            followed, stopped = terms_history.follow(root, series, held_on, day) if held_on else (followed, None)
            periods = self._answers.periods_in(terms_history, followed.root)
            answer = stopped or answer_on(self._answers.with_siblings(followed.root, periods), day)
        else:
            answer = self._answers.answer_with_siblings(root, day)
        contract = contract_of(series, followed, answer) if series else None
        stale = series and stale_strike(self._answers.replaced_strikes(root), series, held_on or day)
        warnings = list(dict.fromkeys((*answer.warnings, *followed.warnings, *filter(None, (doubt, stale)))))
        if contract and day > contract.expiration:
            warnings.append(f"The contract expired on {contract.expiration}; these are its root's terms after that.")
        fields = self._fields(followed.root, answer, day)
        fields["contract"] = contract
        fields["missing_memos"] = tuple(dict.fromkeys((*answer.missing_memos, *followed.missing)))
        if priced:
            fields["value"], remarks = value_of(answer, contract, priced)
            warnings += remarks
        if explain:
            fields["explanation"] = trace(answer, followed.origins)
        fields["warnings"] = tuple(warnings)
        return Deliverable(**fields)

    def history(self, symbol: str, *, held_on: Day | None = None, strikes: str | None = None) -> History:
        """Every period of a root's terms, across renames. A contract is followed, as it was on `held_on`."""
        spelled = read_symbol(symbol, parse_strikes(strikes))
        return history.history(self._answers, spelled, None if held_on is None else parse_day(held_on))

    def changes(self, symbol: str | None = None, *, start: Day | None = None, end: Day | None = None) -> Changes:
        """Every change to contracts, or those in one root's history, by effective date."""
        first, last = date.min if start is None else parse_day(start), date.max if end is None else parse_day(end)
        if first > last:
            raise InvalidInput(f"The date range starts on {first}, after its end.")
        found: Iterable[ContractChange]
        if symbol is None:
            found = (own for terms_history in self._answers.terms_histories() for own in changes_of(terms_history))
        else:
            found = self.history(parse_symbol(symbol)[0]).changes
        changes = history.in_order(own for own in found if first <= own.date <= last)
        return Changes(position=self.position, known_on=self.known_on, changes=changes)

    def roots(self, ticker: str, as_of: Day | None = None) -> Roots:
        """Every root that delivers a security, or may: its own first, and then the others."""
        stock, day, answers = (
            bare(ticker.strip().upper()),
            today() if as_of is None else parse_day(as_of),
            self._answers,
        )
        if not (stock.isascii() and stock.replace("+", "").isalnum() and len(stock) < 12):
            raise InvalidInput(f"{quoted(ticker)} is not a ticker.")
        others = [own for own in answers.roots_naming(stock) if may_deliver(answers.periods(own), own, stock, day)]
        is_warrant = ticker.upper().split()[-1].rpartition(".")[2] in ("WS", "WT", "RT") and len(stock) > 2
        plain = answers.answer(stock, day) if is_root(stock) and not is_warrant else None
        own = [stock] if plain and (plain.status == "unknown" or delivers(plain, stock)) else []
        found = tuple(self.deliverable(root, day) for root in dict.fromkeys((*own, *others)))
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
        """Follows each position of a file, or of a polars or pandas frame, to `as_of`: by default today."""
        from occledger.adapters.activity.positions import PositionsFile
        from occledger.queries.carry import Carrier

        source = positions if hasattr(positions, "columns") else UserFile(positions)
        held, day = None if held_on is None else parse_day(held_on), today() if as_of is None else parse_day(as_of)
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
        """Delayed-settlement windows, a row for each root."""
        root = None if symbol is None else parse_symbol(symbol)[0]
        rows = self._answers.rows(
            None if root is None else {non_flex_root(root)}, windows="open" if open_only else "all"
        )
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
    ) -> Frame:
        """A polars or pandas frame with the answer for each row added, in the same order.

        With `point_in_time`, each row is answered as known on its own date, and without recitals unless asked.
        """
        from occledger.adapters.bulk.frames import resolve_frame

        index = self._indexes.setdefault(
            (point_in_time, recitals), answer_index(self._answers, point_in_time, recitals)
        )
        resolved: Frame = resolve_frame(index, frame, symbol, date)
        return resolved

    def write_timeline(self, output: str | os.PathLike[str]) -> int:
        """Writes the flat timeline, over all known dates, as Parquet or CSV. Returns the number of rows."""
        from occledger.adapters.bulk.files import write_timeline

        rows = self._answers.rows(None)
        write_timeline(rows, output)
        return len(rows)

    def reprocess(self, file: File, **options: Unpack[ReprocessOptions]) -> Reprocessing:
        """What each exercise or assignment in the file owes."""
        return reprocessing_run(self._answers, file, **options).report()

    def reprocess_to(
        self, file: File, output: str | os.PathLike[str], **options: Unpack[ReprocessOptions]
    ) -> ReprocessingSummary:
        """The same, streamed to a .csv, .xlsx or .json file."""
        return reprocessing_run(self._answers, file, **options).write(output)

    def reconcile(self, file: File, *, date_order: str | None = None, strikes: str | None = None) -> Reconciliation:
        """What a broker's export shows as booked, against what each of its exercises and assignments owed."""
        from occledger.queries.reconcile import reconcile

        return reconcile(UserFile(file), self._answers, date_order, strikes)

    def crosscheck(self, file: File, as_of: Day | None = None, *, date_order: str | None = None) -> Crosscheck:
        """Compares another record of the terms, or a folder of them, with the ledger's. `as_of` dates one without."""
        from occledger.queries.crosscheck import crosscheck

        return crosscheck(self._answers, file, today() if as_of is None else parse_day(as_of), date_order)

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
        """The memos that are cited or listed but absent: all, or those that bear on a file's rows or on a root."""
        from occledger.queries import gaps

        if sum(own is not None for own in (index, for_file, symbol)) > 1:
            raise InvalidInput("Give only one of a list, --for and --symbol.")
        if (symbol_column or date_column) and (for_file is None or held_on is not None):
            raise InvalidInput("--symbol-column and --date-column go with --for, and not with --held-on.")
        if symbol is not None:
            return gaps.for_root(self._answers, parse_symbol(symbol)[0])
        if for_file is not None:
            held, day = None if held_on is None else parse_day(held_on), today() if as_of is None else parse_day(as_of)
            return gaps.for_file(self._answers, UserFile(for_file), held, day, date_order, symbol_column, date_column)
        return gaps.gaps(self._answers, None if index is None else UserFile(index))


def answers_of(view: View) -> TermsRepository:
    """Return the query object behind a view. It is internal: the command line and the pages stream results from it."""
    return view._answers  # noqa: SLF001


def answer_index(answers: TermsRepository, point_in_time: bool, recitals: bool | None) -> "AnswerIndex":
    """Return an index for bulk queries. It loads roots as they are asked about."""
    from occledger.adapters.bulk.answers import AnswerIndex

    if point_in_time and answers.known_on:
        raise InvalidInput("Point-in-time answers are known on each row's own date, so give no known-on date.")
    recitals = answers.recitals and not point_in_time if recitals is None else recitals
    load = partial(answers.rows, known_on=None if point_in_time else answers.known_on or date.max)
    return AnswerIndex(load, answers.known_on, recitals, point_in_time, answers.index_roots)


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
    start, end = (None if day is None else parse_day(day) for day in (options.get("start"), options.get("end")))
    if start and end and start > end:
        raise InvalidInput(f"The date range starts on {start}, after its end.")
    closures, open_days = (
        tuple(sorted(set(map(parse_day, days)))) for days in (options.get("closures", ()), options.get("open_days", ()))
    )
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
