"""A symbol's periods across renames, and the delayed-settlement windows of a timeline."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from occledger.domain.clocks import ONE_DAY
from occledger.domain.reports.answers import SettlementWindow
from occledger.projections.classes import OptionClass, Roots
from occledger.projections.periods import Answer, periods_of, with_ends
from occledger.projections.timeline import Row


def history_of(roots: Roots, root: str) -> list[tuple[str, date, date, Answer]]:
    """The root's own periods, and those of every class that carried it, under their other names."""
    found = [(root, *period) for period in with_ends(periods_of(roots, root, lapse=False))]
    classes = list(_classes(roots, root))
    for name, tenures in roots.tenures.items():
        ends = [later.since - ONE_DAY for later in tenures[1:]] + [date.max]
        held = [(t.since, end) for t, end in zip(tenures, ends, strict=True) if name != root and t.holder in classes]
        for start, end, answer in with_ends(periods_of(roots, name, lapse=False)) if held else ():
            found += [(name, max(start, a), min(end, b), answer) for a, b in held if start <= b and a <= end]
    if any(name != root for name, *_ in found):
        # That nothing was known of an adjusted root before it existed is not part of its story.
        found = [period for period in found if period[3].memos or period[3].status != "unknown"]
    return sorted(found, key=lambda period: (period[1], period[3].status in ("moved", "assumed"), period[0]))


def _classes(roots: Roots, root: str) -> Iterator[OptionClass]:
    for tenure in roots.of(root):
        holder = tenure.holder
        while holder:
            yield holder
            holder = holder.joined[1] if holder.joined else None


def windows_of(rows: Iterable[Row]) -> tuple[SettlementWindow, ...]:
    last: dict[tuple[str, str], Row] = {}
    for row in sorted(rows, key=lambda row: row.effective_from):
        if row.cells.window_start:
            last[row.cells.window_start, row.root] = row
    return tuple(
        SettlementWindow.model_validate(
            {
                "symbol": root,
                "start": start,
                "end": row.cells.window_end,
                "delayed": row.cells.delayed,
                "cash": None if row.cells.cash is None else Decimal(row.cells.cash),
                "memos": row.cells.memos.split(),
            }
        )
        for (start, root), row in sorted(last.items())
    )
