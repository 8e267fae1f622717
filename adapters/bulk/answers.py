"""An index over timeline rows that answers a root and a day by one binary search. It holds no rules of its own."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from datetime import date
from operator import itemgetter
from typing import NamedTuple

import polars as pl

from occledger.adapters.bulk.symbols import Name
from occledger.domain.contracts.symbols import ANY_FLEX, is_flex, non_flex_root
from occledger.projections.index_roots import unless_index
from occledger.projections.timeline import Cells, Row, cells_of, is_standard, uncovered

ADDED = ("status", "basket", "cash", "provisional_cash", "multiplier", "basis", "moved_to", "memos", "warnings")
LEGS = ("standard", "securities")
AMOUNTS = ("cash", "provisional_cash", "multiplier")
# A key is a root's slot times this, plus a day's ordinal.
SLOT = 1 << 22
# The key of the answer for a row without a day.
NO_DATE = 0
# One scale for every ledger keeps the output's schema stable. It widens only if an amount needs it.
LEAST_SCALE = 6
_AFTER_ALL_DAYS = date.max.toordinal() + 1
_TEXT_COLUMNS = (*ADDED, "securities")
_text_cells = itemgetter(*map(Cells._fields.index, _TEXT_COLUMNS))


class Clocks(NamedTuple):
    """What the answers may rest on. With `point_in_time`, each day is answered as it was known on that day."""

    known_on: date | None
    recitals: bool
    point_in_time: bool


def scale_of(frame: pl.DataFrame, names: Collection[str]) -> int:
    """Return the number of decimal places that holds every amount in these columns of text."""
    places = frame.select(pl.col(names).str.extract(r"\.([0-9]+)$").str.len_chars().max()).row(0)
    return max(LEAST_SCALE, *(value or 0 for value in places))


class AnswerIndex:
    """The timeline's answers by root and day. Roots are loaded as they are asked about.

    `scale` is that of the ledger's widest amount, so that every batch of an input gets the same.
    """

    def __init__(
        self, load: Callable[[Collection[str]], list[Row]], clocks: Clocks, index_roots: Collection[str], scale: int
    ) -> None:
        self._load, self.clocks, self._index_roots = load, clocks, index_roots
        self.scale = max(scale, LEAST_SCALE)
        self._slots: dict[Name, int] = {}
        self._rows: defaultdict[str, list[Row]] = defaultdict(list)
        self._loaded: set[str] = set()
        # `_keys` is sorted, and each row of the answers holds from its key until the next.
        self._keys = pl.Series([NO_DATE], dtype=pl.Int64)
        self._as_text = _frame_of([("", Cells("invalid", warnings="The date is missing or is not a date."))])
        self._typed: pl.DataFrame | None = None

    def places(self, names: list[Name], codes: pl.Series, ordinals: pl.Series) -> pl.Series:
        """Return the place in `answers` of each row, whose name is `names[codes[row]]`."""
        self._add([name for name in dict.fromkeys(names) if name not in self._slots])
        bases = pl.Series([self._slots[name] * SLOT for name in names], dtype=pl.Int64)
        keys = (bases.gather(codes) + ordinals).fill_null(NO_DATE)
        return self._keys.search_sorted(keys, side="right") - 1

    def answers(self, typed: bool) -> pl.DataFrame:
        """Return every answer so far. Amounts are decimals if `typed`, and else text with the ledger's own digits."""
        if not typed:
            return self._as_text
        if self._typed is None:
            self._typed = self._as_text.with_columns(pl.col(AMOUNTS).cast(pl.Decimal(38, self.scale)))
        return self._typed

    def _add(self, names: list[Name]) -> None:
        if not names:
            return
        lacking = {non_flex_root(name.root) for name in names if name.root} - self._loaded
        for row in self._load(lacking) if lacking else ():
            self._rows[row.root].append(row)
        self._loaded |= lacking
        keys, answers = [], []
        for name in names:
            slot = self._slots[name] = len(self._slots) + 1
            periods = self._periods(name.root) if name.root else [(0, Cells("invalid", warnings=name.problem or ""))]
            for ordinal, cells in periods:
                keys.append(slot * SLOT + ordinal)
                answers.append((name.root or "", cells))
        added = _frame_of(answers)
        self._keys = pl.concat([self._keys, pl.Series(keys, dtype=pl.Int64)], rechunk=True).set_sorted()
        self._as_text, self._typed = pl.concat([self._as_text, added], rechunk=True), None
        self.scale = max(self.scale, scale_of(added, AMOUNTS))

    def _periods(self, root: str) -> list[tuple[int, Cells]]:
        known_on, recitals, point_in_time = self.clocks
        rows = self._rows.get(root) or (self._rows.get(ANY_FLEX + root[1:], []) if is_flex(root) else [])
        if point_in_time:
            ranges = [
                (max(row.effective_from, row.known_from), min(row.effective_to, row.known_to), row.cells)
                for row in rows
                if row.counts_with(recitals)
            ]
        else:
            ranges = [
                (row.effective_from, row.effective_to, row.cells) for row in rows if row.answers(known_on, recitals)
            ]
        periods = list(_filled_in(sorted([span for span in ranges if span[0] <= span[1]], key=itemgetter(0)), root))
        if instead := unless_index(root, "assumed", self._index_roots):
            return [(ordinal, cells_of(instead) if cells.status == "assumed" else cells) for ordinal, cells in periods]
        return periods


def _frame_of(answers: list[tuple[str, Cells]]) -> pl.DataFrame:
    """Return the frame of some answers, each of which comes with its root."""
    columns = zip(*(_text_cells(cells) for _, cells in answers), strict=True)
    frame = pl.DataFrame(dict(zip(_TEXT_COLUMNS, columns, strict=True)), dict.fromkeys(_TEXT_COLUMNS, pl.String))
    return frame.with_columns(standard=pl.Series([is_standard(*answer) for answer in answers], dtype=pl.Boolean))


def _filled_in(ranges: list[tuple[str, str, Cells]], root: str) -> Iterator[tuple[int, Cells]]:
    """Yield each answer with the ordinal of its first day, and between them what holds where the root has no row."""
    defaults = [(day.toordinal(), cells) for day, cells in uncovered(root)]
    free_from = 0
    for first, last, cells in ranges:
        start = date.fromisoformat(first).toordinal()
        if free_from < start:
            yield from _between(defaults, free_from, start)
        yield start, cells
        free_from = date.fromisoformat(last).toordinal() + 1
    if free_from < _AFTER_ALL_DAYS:
        yield from _between(defaults, free_from, _AFTER_ALL_DAYS)


def _between(defaults: list[tuple[int, Cells]], start: int, end: int) -> list[tuple[int, Cells]]:
    first = max(bisect_right(defaults, start, key=itemgetter(0)) - 1, 0)
    return [(start, defaults[first][1]), *(default for default in defaults[first + 1 :] if default[0] < end)]
