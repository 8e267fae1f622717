"""The layout of the plot that shows a root's answers by effective date and by known date.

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

_MAX_STEPS = 8
# These are in the units of the SVG.
_MAX_WIDTH = 1000
_LEFT_MARGIN = 116
_ROW_HEIGHT = 46
_MAX_COLUMN_WIDTH = 160
_CHARACTER_WIDTH = 7


class Cell(NamedTuple):
    """The answer for one effective date and one known date. Neighbours with the same answer are drawn as one region."""

    x: int
    y: int
    answer: Deliverable
    # Empty where the cell continues the region beside or below it.
    caption: str
    left_edge: bool
    lower_edge: bool
    # Whether this is the question that the page answers.
    chosen: bool


class Plot(NamedTuple):
    """All that the template needs to draw the plot."""

    cells: list[Cell]
    # The coordinate and the label of each tick.
    columns: list[tuple[int, str]]
    rows: list[tuple[int, str]]
    column_width: int
    width: int
    height: int
    # Whether some days were left out for lack of room.
    clipped: bool


def history_and_plot(ledger: Ledger, answer: Deliverable, recitals: bool) -> tuple[History, Plot | None]:
    """Return the history of the answer's root at its position, and the plot around its two dates.

    A root whose terms never changed has no plot.
    """
    view = ledger.view(at=answer.position, recitals=recitals)
    history = view.history(answer.symbol)
    starts = {period.start for period in history.periods if period.start and period.symbol == answer.symbol}
    if not starts:
        return history, None

    def answer_row(known_on: date, days: list[date]) -> list[Deliverable]:
        view_then = ledger.view(known_on, answer.position, recitals=recitals)
        return [view_then.deliverable(answer.symbol, day) for day in days]

    published = _publication_dates(view, history)
    return history, _lay_out(starts, published, answer.as_of, answer.known_on or date.max, answer_row)


def _lay_out(
    effective: set[date],
    published: set[date],
    as_of: date,
    known_on: date,
    answer_row: Callable[[date, list[date]], list[Deliverable]],
) -> Plot:
    """Return the plot. `answer_row` gives the answers as known on one date, for each of the effective dates."""
    columns, columns_clipped = _axis(effective, as_of)
    known_dates, rows_clipped = _axis(published | effective, known_on)
    rows: list[date] = []
    grid: list[list[Deliverable]] = []
    for day in known_dates:
        answers = answer_row(day, columns)
        # A row that repeats the one below it would only take up room.
        if not grid or any(map(_look_different, answers, grid[-1])):
            rows.append(day)
            grid.append(answers)

    column_width = min((_MAX_WIDTH - _LEFT_MARGIN) // len(columns), _MAX_COLUMN_WIDTH)
    height = _ROW_HEIGHT * len(rows)
    chosen = _step_containing(rows, known_on), _step_containing(columns, as_of)
    cells = []
    for row, answers in enumerate(grid):
        for column, answer in enumerate(answers):
            x, y = _LEFT_MARGIN + column * column_width, height - _ROW_HEIGHT * (row + 1)
            left_edge = column == 0 or _look_different(answers[column - 1], answer)
            lower_edge = row == 0 or _look_different(grid[row - 1][column], answer)
            caption = _caption(answer, column_width) if left_edge and lower_edge else ""
            cells.append(Cell(x, y, answer, caption, left_edge, lower_edge, chosen=(row, column) == chosen))
    return Plot(
        cells,
        columns=_ticks(columns, _LEFT_MARGIN, column_width),
        rows=_ticks(rows, height, -_ROW_HEIGHT),
        column_width=column_width,
        width=_LEFT_MARGIN + column_width * len(columns),
        height=height,
        clipped=columns_clipped or rows_clipped,
    )


def _axis(days: set[date], near: date) -> tuple[list[date], bool]:
    """Return the days nearest to `near`, after a step for the time before them, and whether any were left out."""
    ordered = sorted(days)
    centred_start = bisect_right(ordered, near) - _MAX_STEPS // 2
    start = max(min(centred_start, len(ordered) - _MAX_STEPS), 0)
    nearest = ordered[start : start + _MAX_STEPS]
    return [nearest[0] - ONE_DAY, *nearest], len(nearest) < len(ordered)


def _step_containing(axis: list[date], day: date) -> int:
    return max(bisect_right(axis, day) - 1, 0)


def _ticks(axis: list[date], origin: int, spacing: int) -> list[tuple[int, str]]:
    labels = ["earlier", *map(str, axis[1:])]
    return [(origin + index * spacing, label) for index, label in enumerate(labels)]


def _look_different(first: Deliverable, second: Deliverable) -> bool:
    return (
        first.status != second.status
        or first.describe() != second.describe()
        or (first.window is None) != (second.window is None)
    )


def _caption(answer: Deliverable, width: int) -> str:
    if answer.status == "moved":
        return f"to {answer.moved_to}"
    if answer.status != "final":
        return answer.status
    description = answer.describe()
    if len(description) * _CHARACTER_WIDTH < width:
        return description
    return dollars(answer.cash) if answer.cash else "final"


def _publication_dates(view: View, history: History) -> set[date]:
    """Return the days on which something was published about the roots of a history."""
    roots = {period.symbol for period in history.periods}
    memos = answers_of(view).lineage(history.symbol).memos
    return {memo.reading.published for memo in memos if roots.intersection(memo.reading.named_roots)}
