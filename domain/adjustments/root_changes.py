"""Takes classes through a day's adjustments, and from root to root."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from occledger.domain.adjustments.new_terms import deliver_otherwise
from occledger.domain.adjustments.overtaken import brought_up_to_date, readdressed
from occledger.domain.adjustments.root_state import (
    Clash,
    ContractTransition,
    Departure,
    RootState,
    Sources,
    unadjusted_terms,
)
from occledger.domain.adjustments.same_day import ActionStep, Outcome, outcome_of
from occledger.domain.adjustments.segment import Segment
from occledger.domain.contracts.symbols import FLEX_PREFIXES, is_adjusted, non_flex_root, same_ticker
from occledger.domain.corporate_actions.dated_changes import UnderlyingChange
from occledger.domain.corporate_actions.likeness import has_general_title


def adjust(segment: Segment, day: date, steps: Iterable[ActionStep]) -> None:
    """Roots change at once, so that two can swap. A class is adjusted under its new root only after it has it."""
    by_root: defaultdict[str, list[ActionStep]] = defaultdict(list)
    for told in steps:
        told = _joining_a_sibling(segment, readdressed(segment, told))
        by_root[told.step.root].append(told)
    arriving = {told.step.new_root for own in by_root.values() for told in own if told.step.rename}
    later = {root for root in arriving & by_root.keys() if _means_the_newcomer(segment.on(root), by_root[root])}
    for turn, roots in enumerate((by_root.keys() - later, later)):
        if roots:
            _take_turn(segment, day, turn, {root: by_root[root] for root in sorted(roots)})


def _joining_a_sibling(segment: Segment, told: ActionStep) -> ActionStep:
    """Two share classes may be renamed into one root on successive days. No subject says that the second joins it."""
    action, step = told
    if not (action.memo.is_listed and step.rename) or is_adjusted(step.new_root):
        return told
    there = segment.on(step.new_root)
    just_arrived = there.terms and there.came_from not in (None, there.root) and (step.on - there.since).days <= 7
    joins = step.rename.model_copy(update={"consolidates": True})
    return ActionStep(action, step._replace(rename=joins)) if just_arrived else told


def _means_the_newcomer(root_state: RootState, told: list[ActionStep]) -> bool:
    makes_way = any(own.step.rename and not _adjusts_its_stock(own) for own in told)
    unused = root_state.terms is None or (is_adjusted(root_state.root) and root_state.terms.since is None)
    return unused or not makes_way


def _adjusts_its_stock(told: ActionStep) -> bool:
    """A split or distribution under a ticker is of the stock that has the ticker now. A merger may be of the old."""
    action, step = told
    keeps_ticker = step.basket is not None and non_flex_root(step.root) in (step.basket.shares or ())
    return keeps_ticker and not has_general_title(action.memo.reading)


def _take_turn(segment: Segment, day: date, turn: int, by_root: dict[str, list[ActionStep]]) -> None:
    moves: dict[str, Outcome] = {}
    came_from = {}
    for root, told in by_root.items():
        root_state = segment.on(root)
        # A memo that names a vacant root shows that it is in use again.
        before = root_state.terms or unadjusted_terms(root)
        outcome = outcome_of(before, [brought_up_to_date(segment, own) for own in told])
        new_root = outcome.move.step.new_root if outcome.move else root
        segment.clashes += outcome.clashes
        segment.covered |= {(root, day), (new_root, day)}
        if outcome.move or outcome.strikes or deliver_otherwise(before, outcome.terms):
            transition = ContractTransition(
                day, turn, root, new_root, outcome.memos, outcome.strikes, outcome.tickers, _joins(outcome)
            )
            segment.transitions.append(transition)
        if outcome.move:
            moves[root], came_from[root] = outcome, root_state.came_from if root_state.since == day else root
        else:
            segment.revise(root, day, outcome.terms, outcome.stated_by)
    if not moves:
        return
    new_roots: dict[str, str | None] = {root: own.move.step.new_root for root, own in moves.items() if own.move}
    ended = {own.move.step.new_root for own in moves.values() if own.move and not _joins(own)} - moves.keys()
    segment.transitions += [ContractTransition(day, turn, root, None) for root in sorted(ended)]
    _follow_departures(segment, day, new_roots | dict.fromkeys(ended))
    for root, outcome in moves.items():
        _leave(segment, root, outcome)
    arrived: set[str] = set()
    for root, outcome in sorted(moves.items(), key=lambda move: _joins(move[1])):
        _arrive(segment, came_from[root], outcome, arrived)


def _joins(outcome: Outcome) -> bool:
    return bool(outcome.move and outcome.move.step.rename and outcome.move.step.rename.consolidates)


def _follow_departures(segment: Segment, day: date, new_roots: dict[str, str | None]) -> None:
    """A root that contracts have left goes on saying where they are."""
    for root_state in segment.everything_on():
        left = root_state.left
        if left and left.now in new_roots and (root_state.terms is None or root_state.terms.basis == "assumed"):
            segment.revise(root_state.root, day, root_state.terms)
            segment.begin(segment.on(root_state.root)._replace(left=left._replace(now=new_roots[left.now])))


def _leave(segment: Segment, root: str, outcome: Outcome) -> None:
    """A plain root whose stock lives on is listed again at once. Any other is left vacant.

    After a spin-off, XPO1 has the old contracts, and new XPO contracts deliver 100 XPO shares.
    """
    assert outcome.move is not None
    (action, step), terms = outcome.move, None
    memo = action.memo
    if outcome.stated_by:
        tickers = [leg.asset for leg in outcome.terms.legs or () if leg.security]
    else:
        tickers = [leg.symbol for stated in memo.reading.deliverables for leg in stated.basket.securities or ()]
    # A list gives no tickers, but a root that only gains a digit is still named after its stock.
    only_gains_a_digit = memo.is_listed and step.new_root[:-1] == root and is_adjusted(step.new_root)
    if not is_adjusted(root) and (only_gains_a_digit or any(same_ticker(root, ticker) for ticker in tickers)):
        sources = Sources(memos=(memo,), origins=(("moved_to", memo, step.rename_path),))
        terms = unadjusted_terms(root)._replace(sources=sources)
    segment.begin(
        RootState(root, step.on, terms, left=Departure(step.on, step.new_root, step.new_root, memo, step.rename_path))
    )


def _arrive(segment: Segment, came_from: str | None, outcome: Outcome, arrived: set[str]) -> None:
    assert outcome.move is not None
    root, day = outcome.move.step.new_root, outcome.move.step.on
    resident = segment.on(root).terms
    if _joins(outcome):
        if outcome.stated_by or resident is None or resident.legs is None:
            segment.revise(root, day, outcome.terms, outcome.stated_by)
    elif root not in arrived:
        segment.begin(RootState(root, day, outcome.terms, came_from, outcome.stated_by))
    elif resident and deliver_otherwise(resident, outcome.terms):
        reason = f"Two classes take the root {root} on {day}, with different terms."
        segment.clashes.append(Clash(root, day, reason, (*resident.sources.memos[-1:], *outcome.memos)))
    arrived.add(root)


def relist(segment: Segment, news: UnderlyingChange) -> None:
    """A root that was given up is listed again once a later memo shows a stock trading under that ticker.

    DMAT became DRWN, which years later spun off a new DMAT. Options under DMAT are then the new company's.
    """
    for root in (news.ticker, *(prefix + news.ticker for prefix in FLEX_PREFIXES)):
        root_state = segment.opening.get(root) if root not in segment.root_states else segment.on(root)
        if root_state and _is_free(root_state, news):
            segment.revise(root, news.on, unadjusted_terms(root))


def _is_free(root_state: RootState, news: UnderlyingChange) -> bool:
    if root_state.terms is None:
        # A memo that is older than the move may still use the ticker for the old stock.
        return root_state.left is not None and news.memo.published > root_state.left.memo.published
    early = root_state.terms.acceleration
    return early is not None and early.to < news.on
