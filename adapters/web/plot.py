"""Lays out the picture of effective date against known date.

Each step on an axis is a day on which something changed, so that a window of days shows beside years of calm.
"""

from bisect import bisect_right
from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from occledger.domain.clocks import ONE_DAY
from occledger.domain.reports.answers import Deliverable, History
from occledger.domain.values import dollars
from occledger.ledger import Ledger
from occledger.view import View, answers_of

_MOST_STEPS = 8
WIDTH, LEFT, ROW, WIDEST_STEP = 1000, 116, 46, 160


class Cell(NamedTuple):
    x: int
    y: int
    answer: Deliverable
    # Empty where the cell continues the region beside or below it.
    caption: str
    left_edge: bool
    lower_edge: bool
    chosen: bool


class Plot(NamedTuple):
    cells: list[Cell]
    columns: list[tuple[int, str]]
    rows: list[tuple[int, str]]
    step: int
    width: int
    height: int
    clipped: bool


def _axis(days: set[date], near: date) -> tuple[list[date], bool]:
    """The days nearest to the one asked about, led by a step for the time before them."""
    ordered = sorted(days)
    first = max(min(bisect_right(ordered, near) - _MOST_STEPS // 2, len(ordered) - _MOST_STEPS), 0)
    kept = ordered[first : first + _MOST_STEPS]
    return [kept[0] - ONE_DAY, *kept], len(kept) < len(ordered)


def _gist(answer: Deliverable) -> tuple[object, ...]:
    return answer.status, answer.describe(), answer.window is not None


def _caption(answer: Deliverable, room: int) -> str:
    if answer.status == "final":
        words = answer.describe()
        short = dollars(answer.cash) if answer.cash else "final"
        return words if len(words) * 7 < room else short
    return f"to {answer.moved_to}" if answer.status == "moved" else answer.status


def lay_out(
    effective: set[date],
    known: set[date],
    as_of: date,
    known_on: date,
    ask: Callable[[date, list[date]], list[Deliverable]],
) -> Plot | None:
    """`ask` answers a row: one known date, and each effective date."""
    if not effective:
        return None
    (columns, cut_x), (rows, cut_y) = _axis(effective, as_of), _axis(known | effective, known_on)
    grid = [ask(day, columns) for day in rows]
    # A row that repeats the one below it would only take up room.
    kept = [i for i in range(len(rows)) if i == 0 or list(map(_gist, grid[i])) != list(map(_gist, grid[i - 1]))]
    rows, grid = [rows[i] for i in kept], [grid[i] for i in kept]
    step, height = min((WIDTH - LEFT) // len(columns), WIDEST_STEP), ROW * len(rows)
    chosen = max(bisect_right(rows, known_on) - 1, 0), max(bisect_right(columns, as_of) - 1, 0)
    cells = []
    for row, answers in enumerate(grid):
        for column, answer in enumerate(answers):
            left = column == 0 or _gist(answers[column - 1]) != _gist(answer)
            lower = row == 0 or _gist(grid[row - 1][column]) != _gist(answer)
            caption = _caption(answer, step) if left and lower else ""
            cells.append(
                Cell(
                    LEFT + column * step,
                    height - ROW * (row + 1),
                    answer,
                    caption,
                    left,
                    lower,
                    (row, column) == chosen,
                )
            )
    return Plot(
        cells,
        [(LEFT + index * step, str(day) if index else "earlier") for index, day in enumerate(columns)],
        [(height - ROW * index, str(day) if index else "earlier") for index, day in enumerate(rows)],
        step,
        LEFT + step * len(columns),
        height,
        cut_x or cut_y,
    )


def _publication_dates(view: View, history: History) -> set[date]:
    """Return the days on which something was published about the roots of a history."""
    roots = {period.symbol for period in history.periods}
    memos = answers_of(view).lineage(history.symbol).memos
    return {memo.reading.published for memo in memos if roots.intersection(memo.reading.named_roots)}


def picture_of(ledger: Ledger, answer: Deliverable, recitals: bool) -> tuple[History, Plot | None]:
    """The history of the answer's root at its position, and the picture around its two dates."""
    whole = ledger.view(at=answer.position, recitals=recitals)
    history = whole.history(answer.symbol)
    starts = {period.start for period in history.periods if period.start and period.symbol == answer.symbol}

    def ask(known_by: date, days: list[date]) -> list[Deliverable]:
        row = ledger.view(known_by, answer.position, recitals=recitals)
        return [row.deliverable(answer.symbol, own) for own in days]

    return history, lay_out(starts, _publication_dates(whole, history), answer.as_of, answer.known_on or date.max, ask)
