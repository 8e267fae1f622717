"""Loads lineages at one position as they are asked for, and gives their answers."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date

from occledger.adapters.store.queries import Windows
from occledger.adapters.store.store import Store
from occledger.adapters.system.workers import few_collections
from occledger.domain.adjustments.replaced_strikes import ReplacedStrikes, replaced_strikes
from occledger.domain.clocks import trading_date
from occledger.domain.contracts.symbols import is_adjusted, is_flex, non_flex_root
from occledger.domain.deliverables.answers import Answer, Periods, answer_on
from occledger.domain.memos.events import Event, MemoRetracted
from occledger.domain.settlement.earlier_payments import Earlier
from occledger.projections.change_spans import ChangeSpan, at_any_time
from occledger.projections.index_roots import unless_index
from occledger.projections.lineage import Lineage, LineageSet
from occledger.projections.memos import fold_memos
from occledger.projections.siblings import with_sibling_warnings
from occledger.projections.terms_history import TermsHistory
from occledger.projections.timeline import Row, timeline

_ROOTS_REMEMBERED = 20_000


class TermsRepository:
    """The terms of any root at one position and one known date, with or without recitals."""

    def __init__(
        self, store: Store, position: int, known_on: date | None, recitals: bool, index_roots: Collection[str]
    ) -> None:
        self.store, self.position = store, position
        self.known_on, self.recitals, self.index_roots = known_on, recitals, index_roots
        self._periods: dict[str, Periods] = {}
        self._periods_with_siblings: dict[str, Periods] = {}
        self._replaced_strikes: dict[str, ReplacedStrikes] = {}
        # For each root, the days on which its contracts change or cannot be followed.
        self._change_days: dict[str, set[date]] = {}
        # For each root, its events, and its periods as they stood before the event at each index.
        self._earlier_periods: dict[str, tuple[list[Event], dict[int, Periods]]] = {}
        self._last_folded: tuple[Collection[str], TermsHistory] = (), TermsHistory()

    def at(self, position: int) -> "TermsRepository":
        """Return a repository like this one at another position."""
        return TermsRepository(self.store, position, self.known_on, self.recitals, self.index_roots)

    def _events(self, *roots: str) -> list[Event]:
        with self.store.reading() as queries:
            return queries.events_of(queries.with_neighbours(queries.reach(map(non_flex_root, roots))), self.position)

    def lineage(self, root: str) -> Lineage:
        """Return the root's lineage, loaded afresh."""
        return self.lineage_set(root).lineage_of(root)

    def terms_history(self, root: str) -> TermsHistory:
        """Return the terms of the root's lineage. The last is cached, since a contract's other roots come next."""
        links, terms_history = self._last_folded
        if non_flex_root(root) not in links:
            with few_collections():
                links, terms_history = self._last_folded = self._fold(root, self._events(root))
        return terms_history

    def _fold(self, root: str, events: list[Event]) -> tuple[set[str], TermsHistory]:
        """Return the links of the root's lineage, and its terms."""
        lineage_set = LineageSet(fold_memos(events))
        lineage = lineage_set.lineage_of(root)
        links = {link for memo in lineage.memos for link in memo.links}
        return links, lineage_set.terms_history(lineage, self.known_on, self.recitals)

    def periods_in(self, terms_history: TermsHistory, root: str) -> Periods:
        """Return the root's periods in a terms history, with the user's index roots applied."""
        return [(day, self.checked(root, answer)) for day, answer in terms_history.periods(root)]

    def checked(self, root: str, answer: Answer) -> Answer:
        """Return the answer, or `unknown` if it assumes a stock's terms for one of the user's index roots."""
        return unless_index(root, answer.status, self.index_roots) or answer

    def periods(self, root: str) -> Periods:
        """Return the root's periods. They are cached without their origins, which would keep memos' text in memory."""
        return self._periods.get(root) or self._remember(root, self.terms_history(root))

    def histories_of(self, roots: Collection[str]) -> dict[str, TermsHistory]:
        """Return the terms of these roots' lineages. Loading them together spares a round of queries for each."""
        with self.store.reading() as queries:
            streams = queries.with_neighbours(queries.reach(map(non_flex_root, roots)))
            events = queries.events_of(streams, self.position, with_text=False)
        return LineageSet(fold_memos(events)).histories_of(roots, self.known_on, self.recitals)

    def prepare(self, roots: Iterable[str]) -> None:
        """Load together some roots that are about to be asked for."""
        if wanted := set(roots) - self._periods.keys():
            for root, terms_history in self.histories_of(wanted).items():
                self._remember(root, terms_history)

    def _remember(self, root: str, terms_history: TermsHistory) -> Periods:
        if len(self._periods) >= _ROOTS_REMEMBERED:
            for remembered in (self._periods, self._periods_with_siblings, self._replaced_strikes, self._change_days):
                remembered.clear()
        transitions = terms_history.transitions
        self._replaced_strikes[root] = replaced_strikes(transitions, root)
        self._change_days[root] = {transition.on for transition in transitions if transition.root == root}
        self._change_days[root].update(barrier.start for barrier in terms_history.barriers)
        periods = self._periods[root] = _without_origins(self.periods_in(terms_history, root))
        return periods

    def replaced_strikes(self, root: str) -> ReplacedStrikes:
        """Return the root's strikes that adjustments have replaced."""
        self.periods(root)  # caches them too
        return self._replaced_strikes.get(root, {})

    def changes_between(self, root: str, first: date, last: date) -> bool:
        """Return whether the root's contracts may change after `first` and by `last`, without folding its lineage."""
        self.periods(root)  # caches the days too
        return any(first < day <= last for day in self._change_days[root])

    def roots_naming(self, ticker: str, with_neighbours: bool = False) -> list[str]:
        """Return every root of the lineages in which a memo names this security, at any position."""
        with self.store.reading() as queries:
            return queries.roots_naming(ticker, with_neighbours)

    def with_siblings(self, root: str, periods: Periods) -> Periods:
        """Return the periods with a warning wherever an adjusted class also delivers the root's stock."""
        ticker = non_flex_root(root)
        others = [] if is_adjusted(root) else self.roots_naming(ticker)
        adjusted = {other: self.periods(other) for other in others if is_adjusted(other) and not is_flex(other)}
        return with_sibling_warnings(periods, ticker, adjusted)

    def periods_with_siblings(self, root: str) -> Periods:
        """Return the root's periods as a person sees them, with the warnings about its siblings."""
        periods = self._periods_with_siblings.get(root)
        if periods is None:
            periods = self._periods_with_siblings[root] = self.with_siblings(root, self.periods(root))
        return periods

    def answer_with_siblings(self, root: str, day: date) -> Answer:
        """Return the root's answer for a day, with any warning about its siblings."""
        return answer_on(self.periods_with_siblings(root), day)

    def all_events(self) -> list[Event]:
        """Return every event up to the position, without the memos' text."""
        with self.store.reading() as queries:
            return queries.events_of(queries.streams(self.position), self.position, with_text=False)

    def lineage_set(self, root: str | None = None) -> LineageSet:
        """Return a root's lineage with its neighbours, or else every lineage."""
        return LineageSet(fold_memos(self.all_events() if root is None else self._events(root)))

    def terms_histories(self) -> Iterator[TermsHistory]:
        """Return the terms of every lineage, each computed as it is reached."""
        lineage_set = self.lineage_set()
        return (lineage_set.terms_history(lineage, self.known_on, self.recitals) for lineage in lineage_set.lineages)

    def change_spans(self, non_flex_roots: Collection[str] | None) -> list[ChangeSpan]:
        """Return the spans in which contracts of these roots, or of any, may meet a change.

        The stored ones rest on every memo. Under other clocks, a contract of any root that a memo names may meet one.
        """
        with self.store.reading() as queries:
            if (queries.head(), None, True) == (self.position, self.known_on, self.recitals):
                return queries.change_spans(non_flex_roots)
            return list(map(at_any_time, queries.linked_roots(non_flex_roots)))

    def decimal_places(self) -> int:
        """Return the most decimal places of any amount in the ledger as it is now, if that is more than six."""
        with self.store.reading() as queries:
            return queries.decimal_places(more_than=6)

    def answer(self, root: str, day: date) -> Answer:
        """Return the root's answer for a day."""
        return answer_on(self.periods(root), day)

    def earlier_answers(self, root: str, day: date) -> Iterator[Earlier]:
        """Yield the answer here, then at each earlier position at which it could have been paid, latest first."""
        yield Earlier(self.position, self.answer(root, day), is_paid=True)
        if root not in self._earlier_periods:
            self._earlier_periods[root] = self._events(root), {}
        events, periods_before = self._earlier_periods[root]
        retracted = False
        for index in reversed(range(len(events))):
            ended_on = trading_date(events[index].recorded_at)
            if ended_on < day and not retracted and not isinstance(events[index], MemoRetracted):
                return  # nobody can have paid for an exercise before it was made
            retracted |= isinstance(events[index], MemoRetracted)
            if index not in periods_before:
                _, terms_history = self._fold(root, events[:index])
                periods_before[index] = _without_origins(self.periods_in(terms_history, root))
            answer = answer_on(periods_before[index], day)
            # Every plain root is assumed before its first memo, even within the write that records that memo.
            if answer.status != "assumed" or (ended_on >= day and self._was_seen(events, index)):
                yield Earlier(events[index].position - 1, answer, is_paid=retracted)

    def _was_seen(self, events: list[Event], index: int) -> bool:
        """Return whether a reader could have seen the ledger as it stood before this event."""
        if index:
            return events[index - 1].recorded_at < events[index].recorded_at
        with self.store.reading() as queries:
            return (queries.recorded_at(1) or events[0].recorded_at) < events[0].recorded_at

    def rows(
        self, non_flex_roots: Collection[str] | None, windows: Windows = None, known_on: date | None = None
    ) -> list[Row]:
        """Return timeline rows: the stored ones while the ledger is still at this position, else folded again.

        With `known_on`, rows that were not known then may be left out.
        """
        with self.store.reading() as queries:
            if queries.head() == self.position:
                return queries.timeline(non_flex_roots, windows, known_on)
            if non_flex_roots is None:
                wanted = streams = set(queries.streams(self.position))
            else:
                wanted = queries.reach(non_flex_roots)
                streams = queries.with_neighbours(wanted)
            lineage_set = LineageSet(fold_memos(queries.events_of(streams, self.position, with_text=False)))
        lineages = (lineage for lineage in lineage_set.lineages if lineage.memos[0].stream in wanted)
        rows = (row for lineage in lineages for row in timeline(lineage_set, lineage).rows)
        if windows:
            rows = (row for row in rows if row.cells.window_start)
        if windows == "open":
            rows = (row for row in rows if not row.cells.window_end)
        return [row for row in rows if non_flex_roots is None or non_flex_root(row.root) in non_flex_roots]


def _without_origins(periods: Periods) -> Periods:
    return [(day, answer._replace(origins=())) for day, answer in periods]
