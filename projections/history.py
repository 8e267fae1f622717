"""A root's history: its periods, and those of its classes under their earlier and later roots."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from occledger.domain.adjustments.root_state import ContractTransition
from occledger.domain.clocks import ONE_DAY
from occledger.domain.deliverables.answers import Answer, with_ends
from occledger.projections.terms_history import TermsHistory

# A root, with the first and last day on which some class carried it.
_RootSpan = tuple[str, date, date]


class RootPeriod(NamedTuple):
    """The answer for a root from one day to another, both included."""

    root: str
    start: date
    end: date
    answer: Answer


def history_of(terms_history: TermsHistory, root: str) -> list[RootPeriod]:
    """Return the root's periods, and those that every class that carried it had under other roots, in order."""
    periods = [RootPeriod(root, *period) for period in with_ends(terms_history.periods(root, with_age=False))]
    under_other_roots = list(_periods_under_other_roots(terms_history, root))
    if under_other_roots:
        # That nothing was known of an adjusted root before it existed is not part of its history.
        periods = [period for period in periods + under_other_roots if _says_anything(period.answer)]
    distinct = {(period.root, period.start, period.end): period for period in periods}
    return sorted(distinct.values(), key=_display_order)


def _says_anything(answer: Answer) -> bool:
    return bool(answer.memos or answer.missing_memos) or answer.status != "unknown"


def _display_order(period: RootPeriod) -> tuple[date, bool, str]:
    return period.start, period.answer.status in ("moved", "assumed"), period.root


def _periods_under_other_roots(terms_history: TermsHistory, root: str) -> Iterator[RootPeriod]:
    moves = [transition for transition in terms_history.transitions if transition.new_root != transition.root]
    spans: set[_RootSpan] = set()
    for index, move in enumerate(moves):
        if move.root == root:
            spans.update(_spans_after(move, moves[index + 1 :]))
        if move.new_root == root and not move.joins:
            spans.update(_spans_before(move, moves[:index]))
    for other_root, first, last in spans:
        if other_root == root:
            continue
        for start, end, answer in with_ends(terms_history.periods(other_root, with_age=False)):
            if start <= last and first <= end and answer.status != "moved":
                yield RootPeriod(other_root, max(start, first), min(end, last), answer)


def _is_later(one: ContractTransition, other: ContractTransition) -> bool:
    return (one.on, one.turn) > (other.on, other.turn)


def _spans_after(move: ContractTransition, later_moves: list[ContractTransition]) -> Iterator[_RootSpan]:
    """Yield the roots that a class has from this move on."""
    for later in later_moves:
        if move.new_root and later.root == move.new_root and _is_later(later, move):
            yield later.root, move.on, later.on - ONE_DAY
            move = later
    if move.new_root:
        yield move.new_root, move.on, date.max


def _spans_before(move: ContractTransition, earlier_moves: list[ContractTransition]) -> Iterator[_RootSpan]:
    """Yield the roots that a class had before this move, latest first."""
    while True:
        earlier = [other for other in earlier_moves if _changes_holder(other, move.root) and _is_later(move, other)]
        since = earlier[-1].on if earlier else date.min
        yield move.root, since, move.on - ONE_DAY
        arrivals = [other for other in earlier if other.new_root == move.root and other.on == since]
        if not arrivals:
            return
        move = arrivals[-1]


def _changes_holder(move: ContractTransition, root: str) -> bool:
    """Return whether a class takes or leaves the root by this move. One that joins the root's class does neither."""
    if move.new_root == root:
        return not move.joins
    return move.root == root
