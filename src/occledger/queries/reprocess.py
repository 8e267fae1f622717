"""The query for what the exercises and assignments in a file owe, as a report or streamed to a file."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import IO

from occledger.adapters.activity.files import ActivityFile
from occledger.adapters.files.tables import UserFile
from occledger.adapters.writers import reprocessing as reports
from occledger.adapters.writers.files import atomic_write, refuse_overwriting, suffix_of
from occledger.adapters.writers.tabular import SUFFIXES
from occledger.domain.contracts.symbol_formats import parse_symbol
from occledger.domain.reports.reprocessing import Reprocessing, ReprocessingSummary, RowCounts, Total, TotalChange
from occledger.domain.settlement.activity import Activity
from occledger.domain.settlement.calendar import SettlementCalendar
from occledger.domain.settlement.earlier_payments import Earlier
from occledger.projections.reprocessing import Reprocessor, RowObligations
from occledger.queries.terms_repository import TermsRepository

_PROGRESS_EVERY = 5000
_ROWS_AHEAD = 500


@dataclass(frozen=True)
class Options:
    """The filters and settings of a run, already parsed."""

    symbol: str | None
    account: str | None
    start: date | None
    end: date | None
    closures: tuple[date, ...]
    open_days: tuple[date, ...]
    date_order: str | None
    strikes: str | None
    progress: Callable[[int], None] | None


class Run:
    """One pass over an activity file. Call one of `report`, `write` and `write_to`, once.

    `since` is the ledger at the earlier position. `ran_at`, if given, are the only positions before that one that
    were acted on.
    """

    def __init__(
        self,
        source: str | os.PathLike[str] | IO[bytes],
        now: TermsRepository,
        since: TermsRepository | None,
        ran_at: list[TermsRepository],
        options: Options,
    ) -> None:
        self._now, self._since, self._ran_at, self._options = now, since, ran_at, options
        self._symbol = parse_symbol(options.symbol) if options.symbol else None
        self._file = UserFile(source)
        self._activity = ActivityFile(self._file, options.date_order, now.index_roots, options.strikes)
        self._reprocessor = Reprocessor(
            now.answer_with_siblings,
            SettlementCalendar(options.closures, options.open_days),
            self._earlier_answers if since else None,
            now.replaced_strikes,
        )

    def _earlier_answers(self, root: str, day: date) -> Iterable[Earlier]:
        assert self._since is not None
        if not self._ran_at:
            return self._since.earlier_answers(root, day)
        earlier_runs = (self._since, *self._ran_at)
        return (Earlier(run.position, run.answer(root, day), is_paid=True) for run in earlier_runs)

    def _passes_filters(self, row: Activity) -> bool:
        """Return whether the row is asked for. A row that cannot be read might be, so it passes."""
        options = self._options
        if options.account is not None and row.account != options.account and (row.date or not row.error):
            return False
        if self._symbol and row.series and self._symbol not in ((row.series.root, None), (row.series.root, row.series)):
            return False
        return not row.date or (options.start or date.min) <= row.date <= (options.end or date.max)

    def _rows(self) -> Iterator[Activity]:
        options = self._options
        has_filters = options.account is not None or self._symbol or options.start or options.end
        for count, row in enumerate(self._activity, 1):
            if options.progress and count % _PROGRESS_EVERY == 0:
                options.progress(count)
            if not has_filters or self._passes_filters(row):
                yield row
            else:
                self._reprocessor.counts["filtered_out"] += 1

    def _owed(self) -> Iterator[RowObligations]:
        return self._reprocessor.run(self._prefetching_terms(self._rows()))

    def _prefetching_terms(self, rows: Iterator[Activity]) -> Iterator[Activity]:
        while batch := list(islice(rows, _ROWS_AHEAD)):
            self._now.prepare({row.series.root for row in batch if row.series})
            yield from batch

    def summary(self) -> ReprocessingSummary:
        """Return the counts and totals of the rows that have been read so far."""
        now, since, options = self._now, self._since, self._options
        totals: list[Total | TotalChange] = []
        for (account, asset), amount in sorted(self._reprocessor.totals.items()):
            if since:
                totals.append(TotalChange(account=account, asset=asset, change=amount))
            else:
                totals.append(Total(account=account, asset=asset, late_amount=amount))
        notes = [
            "Late legs' settlement dates are estimates: the usual cycle from the determining memo.",
            *self._activity.notes,
        ]
        counts = self._reprocessor.counts
        if counts["filtered_out"] == counts.total() > 0:
            notes.insert(0, "No row matches the filters; an account must be spelled exactly as in the file.")
        if since:
            notes.append(f"Rows that are new since position {since.position} need a run without --since.")
        return ReprocessingSummary(
            position=now.position,
            known_on=now.known_on,
            since=since.position if since else None,
            source=self._file.reported_name,
            source_format=self._activity.format.name,
            source_sha256=self._file.sha256,
            closures=options.closures,
            open_days=options.open_days,
            options=self._options_as_typed(),
            summary=RowCounts(**self._reprocessor.counts, passed_over=self._activity.passed_over),
            totals=tuple(totals),
            notes=tuple(notes),
        )

    def _options_as_typed(self) -> tuple[str, ...]:
        options = self._options
        values = {
            "symbol": options.symbol,
            "account": options.account,
            "from": options.start,
            "to": options.end,
            "date-order": options.date_order,
            "strikes": options.strikes,
        }
        typed = [f"--{name} {value}" for name, value in values.items() if value]
        typed += [f"--ran-at {run.position}" for run in self._ran_at]
        if not self._now.recitals:
            typed.append("--no-recitals")
        return tuple(typed)

    def report(self, most: int | None = None) -> Reprocessing:
        """Return the report. With `most`, it has only the first rows, but the totals cover all."""
        owed = self._owed()
        rows = tuple(reports.row_model(row, self._since is not None) for row in islice(owed, most))
        deque(owed, maxlen=0)
        return Reprocessing(**dict(self.summary()), rows=rows)

    def write(self, output: str | os.PathLike[str]) -> ReprocessingSummary:
        """Stream the report to a file, in the format that its suffix names, and return the summary."""
        suffix = suffix_of(output, SUFFIXES)
        refuse_overwriting(output, self._file.name)
        with atomic_write(output) as stream:
            self.write_to(stream, suffix)
        return self.summary()

    def write_to(self, stream: IO[bytes], suffix: str) -> None:
        """Stream the report as .csv, .json or .xlsx."""
        changes = self._since is not None
        if suffix == ".csv":
            reports.write_csv(stream, self._owed(), changes, self._now.position)
        elif suffix == ".json":
            reports.write_json(stream, self._owed(), changes, self.summary)
        else:
            reports.write_workbook(stream, self._owed(), changes, self.summary)
