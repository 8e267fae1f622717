"""Loads and folds lineages at one position, as they are asked for."""

from collections.abc import Collection, Iterator
from datetime import date

from occledger.adapters.store.snapshot import Windows
from occledger.adapters.store.store import Store
from occledger.domain.clocks import trading_date
from occledger.domain.contracts.symbols import listed_root
from occledger.domain.memos.events import Event
from occledger.projections.classes import Roots
from occledger.projections.lineage import Lineage
from occledger.projections.memos import fold_memos, lineages
from occledger.projections.periods import Answer, Periods, answer_on, periods_of, unless_index
from occledger.projections.timeline import Row, timeline

_ROOTS_REMEMBERED = 20_000


class Folds:
    def __init__(
        self, store: Store, position: int, known_on: date | None, recitals: bool, index_roots: Collection[str]
    ) -> None:
        self.store, self.position = store, position
        self.known_on, self.recitals, self.index_roots = known_on, recitals, index_roots
        self._periods: dict[str, Periods] = {}
        self._earlier: dict[str, list[tuple[int, date | None, Periods]]] = {}

    def _events(self, root: str) -> list[Event]:
        with self.store.reading() as snapshot:
            return snapshot.lineage_events(self.position, [listed_root(root)])

    def lineage(self, root: str, events: list[Event] | None = None) -> Lineage:
        listed = listed_root(root)
        own = (
            memos
            for memos in lineages(fold_memos(self._events(root) if events is None else events))
            if any(listed in memo.links for memo in memos)
        )
        return Lineage(next(own, ()))

    def roots(self, root: str, events: list[Event] | None = None) -> Roots:
        """The folded lineage that the root belongs to."""
        return self.lineage(root, events).fold(self.known_on, self.recitals)

    def periods_in(self, roots: Roots, root: str) -> Periods:
        return [(day, self.checked(root, answer)) for day, answer in periods_of(roots, root)]

    def checked(self, root: str, answer: Answer) -> Answer:
        return unless_index(root, answer.status, self.index_roots) or answer

    def periods(self, root: str) -> Periods:
        """Kept for reuse, without the origins that would keep every memo's text alive."""
        periods = self._periods.get(root)
        if periods is None:
            if len(self._periods) >= _ROOTS_REMEMBERED:
                self._periods.clear()
            periods = self._periods[root] = _slim(self.periods_in(self.roots(root), root))
        return periods

    def answer(self, root: str, day: date) -> Answer:
        return answer_on(self.periods(root), day)

    def earlier_answers(self, root: str, day: date) -> Iterator[tuple[int, Answer]]:
        """The answer here, then at each earlier position at which it could have been acted on, latest first."""
        yield self.position, self.answer(root, day)
        if root not in self._earlier:
            events = self._events(root)
            self._earlier[root] = [
                (
                    event.position - 1,
                    self._left_on(events, index),
                    _slim(self.periods_in(self.roots(root, events[:index]), root)),
                )
                for index, event in reversed(list(enumerate(events)))
            ]
        for position, left_on, periods in self._earlier[root]:
            answer = answer_on(periods, day)
            # Every plain root is assumed before its memo arrives, but nobody can have paid on that before the exercise.
            if answer.status != "assumed" or (left_on and left_on >= day):
                yield position, answer

    def _left_on(self, events: list[Event], index: int) -> date | None:
        """The day on which this event ended the state before it, or None if no reader ever saw that state."""
        if index:
            began = events[index - 1].recorded_at
        else:
            with self.store.reading() as snapshot:
                began = snapshot.recorded_at(1) or events[0].recorded_at
        return trading_date(events[index].recorded_at) if began < events[index].recorded_at else None

    def rows(self, listed_roots: Collection[str] | None, windows: Windows = None) -> list[Row]:
        """Timeline rows: the stored ones while the ledger is still at this position, else folded again."""
        with self.store.reading() as snapshot:
            if snapshot.head() == self.position:
                return snapshot.timeline(listed_roots, windows)
            streams = snapshot.streams(self.position) if listed_roots is None else snapshot.reach(listed_roots)
            memos = fold_memos(snapshot.events_of(streams, self.position, with_text=False))
        rows = (row for members in lineages(memos) for row in timeline(Lineage(members)))
        if windows:
            rows = (row for row in rows if row.cells.window_start and not (windows == "open" and row.cells.window_end))
        return [row for row in rows if listed_roots is None or listed_root(row.root) in listed_roots]


def _slim(periods: Periods) -> Periods:
    return [(day, answer._replace(origins=())) for day, answer in periods]
