"""A symbol's periods across renames, and the delayed-settlement windows of a timeline."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from occledger.domain.adjustments.root_state import ContractTransition
from occledger.domain.clocks import ONE_DAY
from occledger.domain.deliverables.answers import Answer, with_ends
from occledger.domain.reports.answers import SettlementWindow
from occledger.projections.terms_history import TermsHistory
from occledger.projections.timeline import Row

# A root, with the first and last day on which some class carried it.
_Stay = tuple[str, date, date]


def history_of(terms_history: TermsHistory, root: str) -> list[tuple[str, date, date, Answer]]:
    """The root's own periods, and those of every class that carried it, under their other names."""
    found = [(root, *period) for period in with_ends(terms_history.periods(root, with_age=False))]
    moves = [transition for transition in terms_history.transitions if transition.new_root != transition.root]
    stays = {stay for place in range(len(moves)) for stay in _other_names(moves, place, root)}
    for name, first, last in (stay for stay in stays if stay[0] != root):
        for start, end, answer in with_ends(terms_history.periods(name, with_age=False)):
            if start <= last and first <= end and answer.status != "moved":
                found.append((name, max(start, first), min(end, last), answer))
    if any(name != root for name, *_ in found):
        # That nothing was known of an adjusted root before it existed is not part of its story.
        found = [
            period for period in found if period[3].memos or period[3].missing_memos or period[3].status != "unknown"
        ]
    distinct = {period[:3]: period for period in found}.values()
    return sorted(distinct, key=lambda period: (period[1], period[3].status in ("moved", "assumed"), period[0]))


def _other_names(moves: list[ContractTransition], place: int, root: str) -> Iterator[_Stay]:
    if moves[place].root == root:
        yield from _later_stays(moves, place)
    if moves[place].new_root == root and not moves[place].joins:
        yield from _earlier_stays(moves, place)


def _is_later(one: ContractTransition, other: ContractTransition) -> bool:
    return (one.on, one.turn) > (other.on, other.turn)


def _later_stays(moves: list[ContractTransition], place: int) -> Iterator[_Stay]:
    move = moves[place]
    for later in moves[place + 1 :]:
        if move.new_root and later.root == move.new_root and _is_later(later, move):
            yield later.root, move.on, later.on - ONE_DAY
            move = later
    if move.new_root:
        yield move.new_root, move.on, date.max


def _earlier_stays(moves: list[ContractTransition], place: int) -> Iterator[_Stay]:
    move = moves[place]
    while True:
        before = [own for own in moves[:place] if move.root in (own.root, own.new_root) and _is_later(move, own)]
        before = [own for own in before if not (own.joins and own.new_root == move.root)]
        yield move.root, before[-1].on if before else date.min, move.on - ONE_DAY
        arrivals = [own for own in before if own.new_root == move.root and own.on == before[-1].on]
        if not arrivals:
            return
        move = arrivals[-1]


def windows_of(rows: Iterable[Row]) -> tuple[SettlementWindow, ...]:
    """A window's legs are all that waited on any of its days, and its cash is that of its last."""
    windows: defaultdict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.effective_from):
        if row.cells.window_start:
            windows[row.cells.window_start, row.root].append(row)
    return tuple(_window(start, root, own) for (start, root), own in sorted(windows.items()))


def _window(start: str, root: str, rows: list[Row]) -> SettlementWindow:
    cells = [row.cells for row in rows]
    last = cells[-1]
    legs = (leg for own in cells if own.delayed_legs for leg in own.delayed_legs.split(","))
    return SettlementWindow(
        symbol=root,
        start=date.fromisoformat(start),
        end=date.fromisoformat(last.window_end) if last.window_end else None,
        delayed="all" if any(own.delayed == "all" for own in cells) else "cash",
        cash=None if last.cash is None else Decimal(last.cash),
        memos=tuple(last.memos.split()),
        legs=tuple(dict.fromkeys(legs)),
    )
