"""An index over timeline rows that answers (symbol, date) by one binary search. It holds no rules of its own."""

import threading
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from datetime import date
from functools import lru_cache
from itertools import chain, repeat
from operator import itemgetter
from typing import Any

from occledger.domain.contracts.symbol_formats import parse_symbol
from occledger.domain.contracts.symbols import ANY_FLEX, is_flex, non_flex_root
from occledger.domain.errors import InvalidInput
from occledger.projections.index_roots import unless_index
from occledger.projections.timeline import Cells, Row, cells_of, uncovered

ADDED = ("status", "basket", "cash", "provisional_cash", "multiplier", "basis", "moved_to", "memos", "warnings")
AMOUNTS = ("cash", "provisional_cash", "multiplier")
# A key is a root's slot times this, plus a day's ordinal.
SLOT = 1 << 22
NO_DATE = 0
_SYMBOLS_REMEMBERED = 200_000
_AFTER_ALL_DAYS = date.max.toordinal() + 1


def added_names(existing: Collection[object]) -> list[str]:
    """Return the names of the added columns, prefixed where needed so that no input column is overwritten."""
    names = []
    for name in ADDED:
        while name in existing:
            name = f"occ_{name}"
        names.append(name)
    return names


def invalid(problem: str) -> Cells:
    """Return the answer for a row that cannot be read."""
    return Cells("invalid", warnings=problem)


class AnswerIndex:
    """The timeline's answers by root and day. `keys` is sorted, and `answers[i]` holds from `keys[i]` until the next
    key. Both only grow.
    """

    def __init__(
        self,
        load: Callable[[Collection[str]], list[Row]],
        known_on: date | None,
        recitals: bool,
        point_in_time: bool,
        index_roots: Collection[str],
    ) -> None:
        self._load, self._index_roots = load, index_roots
        self._known_on, self._recitals, self._point_in_time = known_on, recitals, point_in_time
        self._root_of = lru_cache(_SYMBOLS_REMEMBERED)(self._read_root)
        self._problems: dict[str, str] = {}
        self._bases: dict[str, int] = {}
        self._holds_from: dict[str, int] = {}
        self._rows: defaultdict[str, list[Row]] = defaultdict(list)
        self._loaded: set[str] = set()
        self.lock = threading.RLock()
        self.keys = [NO_DATE]
        self.answers = [invalid("The date is missing or is not a date.")]
        # What a frame library builds from the above, kept until they grow.
        self.built: dict[str, Any] = {}

    def bases(self, symbols: Iterable[str | None], first_days: Iterable[int] = ()) -> list[int]:
        """For each symbol, the number to which a day's ordinal is added to make a key.

        With `first_days`, each holds only from that ordinal on, which spares working out the time before a root.
        A root that is later asked about an earlier day is added again, under a new base.
        """
        with self.lock:
            roots = [self._root_of(symbol or "") for symbol in symbols]
            needed: dict[str, int] = {}
            for root, first in zip(roots, chain(first_days, repeat(0)), strict=False):
                if first < needed.get(root, self._holds_from.get(root, _AFTER_ALL_DAYS)):
                    needed[root] = first
            self._load_rows({non_flex_root(root) for root in needed if root not in self._problems} - self._loaded)
            for root, first in needed.items():
                self._add(root, first)
            return [self._bases[root] for root in roots]

    def _read_root(self, symbol: str) -> str:
        """A symbol that cannot be read stands for itself."""
        try:
            return parse_symbol(symbol)[0]
        except InvalidInput as error:
            self._problems[symbol] = str(error)
            return symbol

    def _load_rows(self, non_flex_roots: set[str]) -> None:
        for row in self._load(non_flex_roots) if non_flex_roots else ():
            self._rows[row.root].append(row)
        self._loaded |= non_flex_roots

    def answer(self, base: int, day: date) -> Cells:
        """Return the answer on a day for a symbol whose base came from `bases`."""
        return self.answers[bisect_right(self.keys, base + day.toordinal()) - 1]

    def columns(self) -> dict[str, list[Any]]:
        """Return every answer, as one list for each added column."""
        return {name: list(map(itemgetter(Cells._fields.index(name)), self.answers)) for name in ADDED}

    def _add(self, root: str, first: int) -> None:
        periods = [(0, invalid(self._problems[root]))] if root in self._problems else self._periods(root, first)
        base = (self.keys[-1] // SLOT + 1) * SLOT
        self._bases[root], self._holds_from[root] = base, first
        self.keys += [base + ordinal for ordinal, _ in periods]
        self.answers += [cells for _, cells in periods]
        self.built.clear()

    def _periods(self, root: str, first: int) -> list[tuple[int, Cells]]:
        rows = self._rows.get(root) or (self._rows.get(ANY_FLEX + root[1:], []) if is_flex(root) else [])
        if self._point_in_time:
            ranges = [
                (max(row.effective_from, row.known_from), min(row.effective_to, row.known_to), row.cells)
                for row in rows
                if row.counts_with(self._recitals)
            ]
        else:
            ranges = [
                (r.effective_from, r.effective_to, r.cells) for r in rows if r.answers(self._known_on, self._recitals)
            ]
        periods = list(
            _filled_in(sorted([span for span in ranges if span[0] <= span[1]], key=itemgetter(0)), root, first)
        )
        if instead := unless_index(root, "assumed", self._index_roots):
            return [(ordinal, cells_of(instead) if cells.status == "assumed" else cells) for ordinal, cells in periods]
        return periods


def _filled_in(ranges: list[tuple[str, str, Cells]], root: str, needed_from: int) -> Iterator[tuple[int, Cells]]:
    """Each answer with the ordinal of its first day, and between them what holds where the root has no row."""
    free_from = 0
    for first, last, cells in ranges:
        start = date.fromisoformat(first).toordinal()
        if max(free_from, needed_from) < start:
            yield from _between(root, free_from, start)
        yield start, cells
        free_from = date.fromisoformat(last).toordinal() + 1
    if free_from < _AFTER_ALL_DAYS:
        yield from _between(root, free_from, _AFTER_ALL_DAYS)


def _between(root: str, start: int, end: int) -> Iterator[tuple[int, Cells]]:
    defaults = [(day.toordinal(), cells) for day, cells in uncovered(root)]
    yield start, defaults[max(bisect_right(defaults, start, key=itemgetter(0)) - 1, 0)][1]
    yield from (default for default in defaults[1:] if start < default[0] < end)
