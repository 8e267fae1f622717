"""The delayed-settlement windows in the rows of a timeline."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from occledger.domain.reports.answers import SettlementWindow
from occledger.projections.timeline import Cells, Row


def windows_of(rows: Iterable[Row]) -> tuple[SettlementWindow, ...]:
    """Return the windows in order. A window's legs are all that waited on any day, and its cash is its last day's."""
    windows: defaultdict[tuple[str, str], list[Cells]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.effective_from):
        if row.cells.window_start:
            windows[row.cells.window_start, row.root].append(row.cells)
    return tuple(_window(start, root, periods) for (start, root), periods in sorted(windows.items()))


def _window(start: str, root: str, periods: list[Cells]) -> SettlementWindow:
    last = periods[-1]
    legs = []
    for cells in periods:
        if cells.delayed_legs:
            legs += cells.delayed_legs.split(",")
    return SettlementWindow(
        symbol=root,
        start=date.fromisoformat(start),
        end=date.fromisoformat(last.window_end) if last.window_end else None,
        delayed="all" if any(cells.delayed == "all" for cells in periods) else "cash",
        cash=None if last.cash is None else Decimal(last.cash),
        memos=tuple(last.memos.split()),
        legs=tuple(dict.fromkeys(legs)),
    )
