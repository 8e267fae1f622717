"""Makes the resolver of a bulk query, from a view's ledger or from a copy of its tables."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from functools import cache, partial
from typing import Any

from occledger.adapters.bulk.answers import AnswerIndex, Clocks
from occledger.adapters.bulk.following import Follower
from occledger.adapters.bulk.frames import library_of, resolve_pandas, resolve_polars
from occledger.adapters.bulk.resolver import Resolver
from occledger.adapters.bulk.spark import resolve_spark
from occledger.domain.clocks import today
from occledger.domain.contracts.symbols import non_flex_root
from occledger.domain.errors import InvalidInput
from occledger.domain.memos.events import Event
from occledger.projections.change_spans import ChangeSpan
from occledger.projections.contract_routes import ContractRoutes
from occledger.projections.lineage import LineageSet
from occledger.projections.memos import fold_memos
from occledger.projections.timeline import Row
from occledger.queries.terms_repository import TermsRepository


class BulkQueries:
    """The bulk queries of one view. It keeps what they have loaded, since a view's answers never change."""

    def __init__(self, repository: TermsRepository) -> None:
        self._repository = repository
        self._index = cache(self._new_index)
        self._follower = cache(self._new_follower)

    def resolver(self, point_in_time: bool, recitals: bool | None, follow: bool, legs: bool) -> Resolver:
        """Return a resolver that loads roots from the ledger as they are asked about."""
        index = self._index(self._clocks(point_in_time, recitals))
        return Resolver(index, self._follower(today()) if follow else None, legs)

    def resolve(
        self, frame: Any, symbol: str, day: str, point_in_time: bool, recitals: bool | None, follow: bool, legs: bool
    ) -> Any:
        """Return a frame of the same kind with answers added."""
        library = library_of(frame)
        if library == "pyspark":
            tables = self._tables(self._clocks(point_in_time, recitals), follow)
            return resolve_spark(partial(tables.resolver, follow, legs), frame, symbol, day)
        resolve = resolve_pandas if library == "pandas" else resolve_polars
        return resolve(self.resolver(point_in_time, recitals, follow, legs), frame, symbol, day)

    def _clocks(self, point_in_time: bool, recitals: bool | None) -> Clocks:
        repository = self._repository
        if point_in_time and repository.known_on:
            raise InvalidInput("Point-in-time answers are known on each row's own date, so give no known-on date.")
        if recitals is None:
            recitals = repository.recitals and not point_in_time
        return Clocks(repository.known_on, recitals, point_in_time)

    def _rows(self, clocks: Clocks, roots: Collection[str] | None) -> list[Row]:
        return self._repository.rows(roots, known_on=None if clocks.point_in_time else clocks.known_on or date.max)

    def _new_index(self, clocks: Clocks) -> AnswerIndex:
        repository = self._repository
        return AnswerIndex(partial(self._rows, clocks), clocks, repository.index_roots, repository.decimal_places())

    def _new_follower(self, day: date) -> Follower:
        repository = self._repository
        return Follower(repository.change_spans, ContractRoutes(repository.histories_of, repository.index_roots), day)

    def _tables(self, clocks: Clocks, follow: bool) -> "LedgerTables":
        repository, rows = self._repository, self._rows(clocks, None)
        amounts = (
            amount for row in rows for amount in (row.cells.cash, row.cells.provisional_cash, row.cells.multiplier)
        )
        places = max((len(amount.partition(".")[2]) for amount in amounts if amount), default=0)
        return LedgerTables(
            rows=rows,
            spans=repository.change_spans(None) if follow else [],
            events=repository.all_events() if follow else [],
            clocks=clocks,
            recitals_for_contracts=repository.recitals,
            index_roots=repository.index_roots,
            scale=max(places, repository.decimal_places()),
            today=today(),
        )


@dataclass(frozen=True)
class LedgerTables:
    """All that a resolver reads from a ledger, in a form that can be sent to another machine."""

    rows: list[Row]
    spans: list[ChangeSpan]
    # The events without their memos' text, which are folded only if a contract meets a change.
    events: list[Event]
    clocks: Clocks
    recitals_for_contracts: bool
    index_roots: Collection[str]
    scale: int
    today: date

    def resolver(self, follow: bool, legs: bool) -> Resolver:
        """Return a resolver that reads these tables."""
        rows, spans = defaultdict(list), defaultdict(list)
        for row in self.rows:
            rows[non_flex_root(row.root)].append(row)
        for span in self.spans:
            spans[span.root].append(span)
        lineage_set = cache(lambda: LineageSet(fold_memos(self.events)))
        routes = ContractRoutes(
            lambda roots: lineage_set().histories_of(roots, self.clocks.known_on, self.recitals_for_contracts),
            self.index_roots,
        )
        index = AnswerIndex(
            lambda roots: [row for root in roots for row in rows[root]], self.clocks, self.index_roots, self.scale
        )
        follower = Follower(lambda roots: [span for root in roots for span in spans[root]], routes, self.today)
        return Resolver(index, follower if follow else None, legs)
