"""Takes classes through a day's steps, and from root to root."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from occledger.domain.adjustments.new_terms import deliver_differently
from occledger.domain.adjustments.overtaken import under_current_root, with_current_basket
from occledger.domain.adjustments.root_state import (
    Clash,
    ContractTransition,
    Departure,
    RootState,
    Sources,
    unadjusted_terms,
)
from occledger.domain.adjustments.same_day import ActionStep, DayOutcome, outcome_of
from occledger.domain.adjustments.segment import Segment
from occledger.domain.contracts.symbols import FLEX_PREFIXES, is_adjusted, non_flex_root, same_ticker
from occledger.domain.corporate_actions.dated_changes import UnderlyingChange
from occledger.domain.corporate_actions.likeness import has_general_title


def apply_steps(segment: Segment, day: date, steps: Iterable[ActionStep]) -> None:
    """Apply a day's steps. Roots change at once, so that two can swap.

    A class is adjusted under its new root only after it has it, so such steps are applied in a second turn.
    """
    by_root: defaultdict[str, list[ActionStep]] = defaultdict(list)
    for action_step in steps:
        action_step = _joining_a_sibling(segment, under_current_root(segment, action_step))
        by_root[action_step.step.root].append(action_step)
    taken = {step.new_root for of_root in by_root.values() for _, step in of_root if step.rename}
    second_turn = {root for root in taken & by_root.keys() if _mean_the_newcomer(segment.state_of(root), by_root[root])}
    for turn, roots in enumerate((by_root.keys() - second_turn, second_turn)):
        if roots:
            _apply_turn(segment, day, turn, {root: by_root[root] for root in sorted(roots)})


def _joining_a_sibling(segment: Segment, action_step: ActionStep) -> ActionStep:
    """Two share classes may be renamed into one root on successive days. No subject says that the second joins it."""
    action, step = action_step
    if not (action.memo.is_listed and step.rename) or is_adjusted(step.new_root):
        return action_step
    resident = segment.state_of(step.new_root)
    has_arrived = resident.terms and resident.came_from not in (None, resident.root)
    if has_arrived and (step.on - resident.since).days <= 7:
        return ActionStep(action, step._replace(rename=step.rename.model_copy(update={"consolidates": True})))
    return action_step


def _mean_the_newcomer(state: RootState, steps: list[ActionStep]) -> bool:
    """Return whether these steps are for the class that takes the root today, and not for the one that has it."""
    makes_way = any(each.step.rename and not _adjusts_its_stock(each) for each in steps)
    is_unused = state.terms is None or (is_adjusted(state.root) and state.terms.since is None)
    return is_unused or not makes_way


def _adjusts_its_stock(action_step: ActionStep) -> bool:
    """A split or distribution under a ticker is of the stock that has the ticker now. A merger may be of the old."""
    action, step = action_step
    keeps_ticker = step.basket is not None and non_flex_root(step.root) in (step.basket.shares or ())
    return keeps_ticker and not has_general_title(action.memo.reading)


def _apply_turn(segment: Segment, day: date, turn: int, by_root: dict[str, list[ActionStep]]) -> None:
    moves: dict[str, DayOutcome] = {}
    came_from = {}
    for root, steps in by_root.items():
        state = segment.state_of(root)
        # A memo that names a vacant root shows that it is in use again.
        before = state.terms or unadjusted_terms(root)
        outcome = outcome_of(before, [with_current_basket(segment, step) for step in steps])
        new_root = outcome.move.step.new_root if outcome.move else root
        segment.clashes += outcome.clashes
        segment.covered |= {(root, day), (new_root, day)}
        if outcome.move or outcome.strikes or deliver_differently(before, outcome.terms):
            segment.transitions.append(
                ContractTransition(
                    day, turn, root, new_root, outcome.memos, outcome.strikes, outcome.tickers, _joins(outcome)
                )
            )
        if outcome.move:
            moves[root] = outcome
            came_from[root] = state.came_from if state.since == day else root
        else:
            segment.set_terms(root, day, outcome.terms, outcome.stated_by)
    if not moves:
        return
    new_roots: dict[str, str | None] = {root: each.move.step.new_root for root, each in moves.items() if each.move}
    # A class that does not make way for the one that takes its root must have ended.
    ended = {each.move.step.new_root for each in moves.values() if each.move and not _joins(each)} - moves.keys()
    segment.transitions += [ContractTransition(day, turn, root, None) for root in sorted(ended)]
    _update_departures(segment, day, new_roots | dict.fromkeys(ended))
    for root, outcome in moves.items():
        _leave(segment, root, outcome)
    taken: set[str] = set()
    for root, outcome in sorted(moves.items(), key=lambda move: _joins(move[1])):
        _arrive(segment, came_from[root], outcome, taken)


def _joins(outcome: DayOutcome) -> bool:
    return bool(outcome.move and outcome.move.step.rename and outcome.move.step.rename.consolidates)


def _update_departures(segment: Segment, day: date, new_roots: dict[str, str | None]) -> None:
    """A root that contracts have left goes on saying where they are."""
    for state in segment.all_states():
        departure = state.departure
        if not departure or departure.current_root not in new_roots:
            continue
        if state.terms is None or state.terms.basis == "assumed":
            segment.set_terms(state.root, day, state.terms)
            followed = departure._replace(current_root=new_roots[departure.current_root])
            segment.add_state(segment.state_of(state.root)._replace(departure=followed))


def _leave(segment: Segment, root: str, outcome: DayOutcome) -> None:
    """A plain root whose stock lives on is listed again at once. Any other is left vacant.

    After a spin-off, XPO1 has the old contracts, and new XPO contracts deliver 100 XPO shares.
    """
    assert outcome.move is not None
    memo, step = outcome.move.action.memo, outcome.move.step
    if outcome.stated_by:
        tickers = [leg.asset for leg in outcome.terms.legs or () if leg.security]
    else:
        tickers = [leg.symbol for stated in memo.reading.deliverables for leg in stated.basket.securities or ()]
    # A list gives no tickers, but a root that only gains a digit is still named after its stock.
    only_gains_a_digit = memo.is_listed and step.new_root[:-1] == root and is_adjusted(step.new_root)
    terms = None
    if not is_adjusted(root) and (only_gains_a_digit or any(same_ticker(root, ticker) for ticker in tickers)):
        sources = Sources(memos=(memo,), origins=(("moved_to", memo, step.rename_path),))
        terms = unadjusted_terms(root)._replace(sources=sources)
    departure = Departure(step.on, step.new_root, step.new_root, memo, step.rename_path)
    segment.add_state(RootState(root, step.on, terms, departure=departure))


def _arrive(segment: Segment, came_from: str | None, outcome: DayOutcome, taken: set[str]) -> None:
    """Give a class its new root. `taken` gathers the roots that have been given in this turn."""
    assert outcome.move is not None
    root, day = outcome.move.step.new_root, outcome.move.step.on
    resident = segment.state_of(root).terms
    if _joins(outcome):
        if outcome.stated_by or resident is None or resident.legs is None:
            segment.set_terms(root, day, outcome.terms, outcome.stated_by)
    elif root not in taken:
        segment.add_state(RootState(root, day, outcome.terms, came_from, outcome.stated_by))
    elif resident and deliver_differently(resident, outcome.terms):
        reason = f"Two classes take the root {root} on {day}, with different terms."
        segment.clashes.append(Clash(root, day, reason, (*resident.sources.memos[-1:], *outcome.memos)))
    taken.add(root)


def relist(segment: Segment, in_use: UnderlyingChange) -> None:
    """A root that was given up is listed again once a later memo shows a stock trading under that ticker.

    DMAT became DRWN, which years later spun off a new DMAT. Options under DMAT are then the new company's.
    """
    for root in (in_use.ticker, *(prefix + in_use.ticker for prefix in FLEX_PREFIXES)):
        is_named = root in segment.root_states or root in segment.opening
        if is_named and _is_free(segment.state_of(root), in_use):
            segment.set_terms(root, in_use.on, unadjusted_terms(root))


def _is_free(state: RootState, in_use: UnderlyingChange) -> bool:
    if state.terms is None:
        # A memo that is older than the move may still use the ticker for the old stock.
        return state.departure is not None and in_use.memo.published > state.departure.memo.published
    acceleration = state.terms.acceleration
    return acceleration is not None and acceleration.to < in_use.on
