"""Loads lineages at one position as they are asked for, and gives their answers."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date
from functools import cache

from occledger.adapters.store.queries import Windows
from occledger.adapters.store.store import Store
from occledger.domain.adjustments.replaced_strikes import ReplacedStrikes, replaced_strikes
from occledger.domain.clocks import trading_date
from occledger.domain.contracts.symbols import is_adjusted, is_flex, non_flex_root
from occledger.domain.deliverables.answers import Answer, Periods, answer_on
from occledger.domain.memos.events import Event, MemoRetracted
from occledger.domain.settlement.earlier_payments import Earlier
from occledger.projections.index_roots import unless_index
from occledger.projections.lineage import Lineage, LineageSet
from occledger.projections.memos import fold_memos
from occledger.projections.siblings import naming_siblings
from occledger.projections.terms_history import TermsHistory
from occledger.projections.timeline import Row, timeline

_ROOTS_REMEMBERED = 20_000


class TermsRepository:
    """Under one position, one known date, and with or without recitals."""

    def __init__(
        self, store: Store, position: int, known_on: date | None, recitals: bool, index_roots: Collection[str]
    ) -> None:
        self.store, self.position = store, position
        self.known_on, self.recitals, self.index_roots = known_on, recitals, index_roots
        self._periods: dict[str, Periods] = {}
        self._told: dict[str, Periods] = {}
        self._retired: dict[str, ReplacedStrikes] = {}
        self._pasts: dict[str, tuple[list[Event], dict[int, Periods]]] = {}
        self._last_folded: tuple[Collection[str], TermsHistory] = (), TermsHistory()

    def at(self, position: int) -> "TermsRepository":
        return TermsRepository(self.store, position, self.known_on, self.recitals, self.index_roots)

    def _events(self, *roots: str) -> list[Event]:
        with self.store.reading() as queries:
            return queries.events_of(queries.with_neighbours(queries.reach(map(non_flex_root, roots))), self.position)

    def lineage(self, root: str) -> Lineage:
        return LineageSet(fold_memos(self._events(root))).lineage_of(root)

    def terms_history(self, root: str) -> TermsHistory:
        """The terms of the root's lineage. The last is kept, since following a contract asks about its other roots."""
        links, terms_history = self._last_folded
        if non_flex_root(root) not in links:
            links, terms_history = self._last_folded = self._fold(root, self._events(root))
        return terms_history

    def _fold(self, root: str, events: list[Event]) -> tuple[set[str], TermsHistory]:
        """What the root's lineage is linked by, and its terms."""
        lineage_set = LineageSet(fold_memos(events))
        lineage = lineage_set.lineage_of(root)
        links = {link for memo in lineage.memos for link in memo.links}
        return links, lineage_set.terms_history(lineage, self.known_on, self.recitals)

    def periods_in(self, terms_history: TermsHistory, root: str) -> Periods:
        return [(day, self.checked(root, answer)) for day, answer in terms_history.periods(root)]

    def checked(self, root: str, answer: Answer) -> Answer:
        return unless_index(root, answer.status, self.index_roots) or answer

    def periods(self, root: str) -> Periods:
        """Kept for reuse, without the origins that would keep every memo's text alive."""
        return self._periods.get(root) or self._remember(root, self.terms_history(root))

    def prepare(self, roots: Iterable[str]) -> None:
        """Loads together some roots that are about to be asked for, which spares a round of queries for each."""
        if wanted := set(roots) - self._periods.keys():
            lineage_set = LineageSet(fold_memos(self._events(*wanted)))
            terms_history_of = cache(lambda lineage: lineage_set.terms_history(lineage, self.known_on, self.recitals))
            for root in wanted:
                self._remember(root, terms_history_of(lineage_set.lineage_of(root)))

    def _remember(self, root: str, terms_history: TermsHistory) -> Periods:
        if len(self._periods) >= _ROOTS_REMEMBERED:
            for remembered in (self._periods, self._told, self._retired):
                remembered.clear()
        self._retired[root] = replaced_strikes(terms_history.transitions, root)
        periods = self._periods[root] = _slim(self.periods_in(terms_history, root))
        return periods

    def replaced_strikes(self, root: str) -> ReplacedStrikes:
        self.periods(root)
        return self._retired.get(root, {})

    def roots_naming(self, ticker: str) -> list[str]:
        """Every root of the lineages in which a memo names this security, at any position."""
        with self.store.reading() as queries:
            return queries.roots_naming(ticker)

    def with_siblings(self, root: str, periods: Periods) -> Periods:
        ticker = non_flex_root(root)
        others = [] if is_adjusted(root) else self.roots_naming(ticker)
        adjusted = {own: self.periods(own) for own in others if is_adjusted(own) and not is_flex(own)}
        return naming_siblings(periods, ticker, adjusted)

    def periods_with_siblings(self, root: str) -> Periods:
        """The periods as a person is told them."""
        periods = self._told.get(root)
        if periods is None:
            periods = self._told[root] = self.with_siblings(root, self.periods(root))
        return periods

    def answer_with_siblings(self, root: str, day: date) -> Answer:
        return answer_on(self.periods_with_siblings(root), day)

    def terms_histories(self) -> Iterator[TermsHistory]:
        """That of every lineage."""
        with self.store.reading() as queries:
            events = queries.events_of(queries.streams(self.position), self.position, with_text=False)
        lineage_set = LineageSet(fold_memos(events))
        return (lineage_set.terms_history(lineage, self.known_on, self.recitals) for lineage in lineage_set.lineages)

    def answer(self, root: str, day: date) -> Answer:
        return answer_on(self.periods(root), day)

    def earlier_answers(self, root: str, day: date) -> Iterator[Earlier]:
        """The answer here, then at each earlier position at which it could have been acted on, latest first."""
        yield Earlier(self.position, self.answer(root, day), is_paid=True)
        if root not in self._pasts:
            self._pasts[root] = self._events(root), {}
        events, known = self._pasts[root]
        retracted = False
        for index in reversed(range(len(events))):
            ended_on = trading_date(events[index].recorded_at)
            if ended_on < day and not retracted and not isinstance(events[index], MemoRetracted):
                return  # nobody can have paid for an exercise before it was made
            retracted |= isinstance(events[index], MemoRetracted)
            if index not in known:
                _, terms_history = self._fold(root, events[:index])
                known[index] = _slim(self.periods_in(terms_history, root))
            answer = answer_on(known[index], day)
            # Every plain root is assumed before its first memo, even within the write that records that memo.
            if answer.status != "assumed" or (ended_on >= day and self._was_seen(events, index)):
                yield Earlier(events[index].position - 1, answer, is_paid=retracted)

    def _was_seen(self, events: list[Event], index: int) -> bool:
        """Whether a reader could have seen the ledger as it stood before this event."""
        if index:
            return events[index - 1].recorded_at < events[index].recorded_at
        with self.store.reading() as queries:
            return (queries.recorded_at(1) or events[0].recorded_at) < events[0].recorded_at

    def rows(
        self, non_flex_roots: Collection[str] | None, windows: Windows = None, known_on: date | None = None
    ) -> list[Row]:
        """Timeline rows: the stored ones while the ledger is still at this position, else folded again.

        With `known_on`, rows that were not known then may be left out.
        """
        with self.store.reading() as queries:
            if queries.head() == self.position:
                return queries.timeline(non_flex_roots, windows, known_on)
            own = set(queries.streams(self.position)) if non_flex_roots is None else queries.reach(non_flex_roots)
            streams = own if non_flex_roots is None else queries.with_neighbours(own)
            lineage_set = LineageSet(fold_memos(queries.events_of(streams, self.position, with_text=False)))
        lineages = (lineage for lineage in lineage_set.lineages if lineage.memos[0].stream in own)
        rows = (row for lineage in lineages for row in timeline(lineage_set, lineage))
        if windows:
            rows = (row for row in rows if row.cells.window_start and not (windows == "open" and row.cells.window_end))
        return [row for row in rows if non_flex_roots is None or non_flex_root(row.root) in non_flex_roots]


def _slim(periods: Periods) -> Periods:
    return [(day, answer._replace(origins=())) for day, answer in periods]
