"""Takes classes through a day's steps, and from root to root."""

from collections.abc import Container, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from occledger.domain.adjustments.binding import StepsByRoot, bind
from occledger.domain.adjustments.new_terms import deliver_differently
from occledger.domain.adjustments.overtaken import with_current_basket
from occledger.domain.adjustments.root_state import (
    Clash,
    ContractTransition,
    Departure,
    OptionClass,
    RootState,
    Sources,
    Turn,
    unadjusted_terms,
)
from occledger.domain.adjustments.same_day import ActionStep, DayOutcome, outcome_of
from occledger.domain.adjustments.segment import Segment
from occledger.domain.adjustments.stale_tickers import with_current_stocks
from occledger.domain.contracts.symbols import LONGEST_SERIES, is_adjusted, same_ticker
from occledger.domain.corporate_actions.dated_changes import UnderlyingChange
from occledger.domain.corporate_actions.likeness import TOO_SOON_TO_RECUR
from occledger.domain.corporate_actions.titles import is_rename
from occledger.domain.corporate_actions.underlying_changes import stock_keeps_ticker
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.steps import Step


class _Move(NamedTuple):
    """A class takes a new root, by this step of this memo."""

    before: RootState
    outcome: DayOutcome
    memo: Memo
    step: Step
    # Whether it joins the class that is there, rather than taking its place.
    joins: bool


def apply_steps(segment: Segment, day: date, steps: Sequence[ActionStep]) -> None:
    """Apply a day's steps: first those for the classes of the eve, then those for classes under their new roots."""
    for_residents, for_newcomers, clashes = bind(segment, steps)
    segment.clashes += clashes
    if for_residents:
        _apply_turn(segment, day, Turn.RESIDENTS, for_residents)
    for memo in dict.fromkeys(clash.memos[0] for clash in clashes):
        lose_track(segment, day, memo)
    if for_newcomers:
        _apply_turn(segment, day, Turn.NEWCOMERS, for_newcomers)


def _apply_turn(segment: Segment, day: date, turn: Turn, by_root: StepsByRoot) -> None:
    """Work out every class's new terms, and only then change their roots, all at once, so that two can swap."""
    outcomes = {root: _outcome(segment, root, steps) for root, steps in by_root.items()}
    leaving = {root for root, outcome in outcomes.items() if outcome.move}
    moves = []
    for root, outcome in outcomes.items():
        before = segment.state_of(root)
        new_root, joins = root, False
        if outcome.move:
            action, step = outcome.move
            new_root = step.new_root
            joins = bool(step.rename and step.rename.consolidates)
            joins |= new_root not in leaving and _joins_resident(segment.state_of(new_root), outcome, action.memo, day)
            moves.append(_Move(before, outcome, action.memo, step, joins))
        else:
            segment.set_terms(root, day, outcome.terms, outcome.stated_by)
        segment.clashes += outcome.clashes
        segment.note_adjusted(root, day)
        segment.note_adjusted(new_root, day)
        if (
            outcome.move
            or outcome.strikes
            or deliver_differently(before.terms or unadjusted_terms(root), outcome.terms)
        ):
            segment.transitions.append(
                ContractTransition(day, turn, root, new_root, outcome.memos, outcome.strikes, outcome.tickers, joins)
            )
    if moves:
        _change_roots(segment, day, turn, moves)


def _outcome(segment: Segment, root: str, steps: list[ActionStep]) -> DayOutcome:
    # A memo that names a vacant root shows that it is in use again.
    before = segment.state_of(root).terms or unadjusted_terms(root)
    current_steps: list[ActionStep] = []
    followed: list[UnderlyingChange] = []
    clashes: list[Clash] = []
    for step in steps:
        step, about_basket = with_current_basket(segment, step)
        step, new_tickers, about_stocks = with_current_stocks(segment, step)
        current_steps.append(step)
        followed += new_tickers
        clashes += about_basket + about_stocks
    outcome = outcome_of(before, current_steps)
    if outcome.move:  # a clash goes with the class, even if another of the day's memos gives it its new root
        clashes = [clash._replace(root=outcome.move.step.new_root) for clash in clashes]
    terms = outcome.terms
    for change in followed:
        sources = terms.sources.adding(change.memo, [("underlying", change.memo, "ticker_changes")])
        terms = terms._replace(sources=sources)
    return outcome._replace(terms=terms, clashes=(*clashes, *outcome.clashes))


def _joins_resident(resident: RootState, arriving: DayOutcome, memo: Memo, day: date) -> bool:
    """A class that arrives at a root joins the class that is there, if memos show that both deliver the same.

    DISCA becomes WBD on Monday, and DISCK on Tuesday: they are one class from then on. But a company that takes the
    ticker of one that was delisted also delivers "100 WBD". So their CUSIPs must agree. Without CUSIPs, the resident's
    terms must be recent enough for some of its series to be alive.
    """
    terms = resident.terms
    if terms is None:
        return False
    if terms.legs is None:  # only a list shows it, so all that speaks for it is that it has just arrived
        has_just_arrived = day - resident.since <= TOO_SOON_TO_RECUR
        return has_just_arrived and is_rename(memo.reading) and not is_adjusted(resident.root)
    if deliver_differently(terms, arriving.terms) or (resident.class_ends_on or date.max) < day:
        return False
    ours, theirs = _cusips_under(resident), {leg.security.cusip for leg in arriving.terms.legs or () if leg.security}
    if None not in ours | theirs:
        return ours == theirs
    is_shown_by_a_memo = terms.basis != "assumed" or resident.option_class.first_root != resident.root
    return is_shown_by_a_memo and day - resident.since <= LONGEST_SERIES


def _cusips_under(state: RootState) -> set[str | None]:
    """Return the CUSIPs of what a class delivers. For a root that was listed again, the last class's memo gives it."""
    if state.departure and state.terms and state.departure.memo in state.terms.sources.memos:
        for stated in state.departure.memo.reading.deliverables:
            for security in stated.basket.securities or ():
                if state.terms.basis == "assumed" and same_ticker(state.root, security.symbol):
                    return {security.cusip}
    return {leg.security.cusip for leg in state.legs if leg.security}


def _change_roots(segment: Segment, day: date, turn: Turn, moves: list[_Move]) -> None:
    new_roots: dict[str, str | None] = {move.before.root: move.step.new_root for move in moves}
    # A class that does not make way for the one that takes its root must have ended.
    ended = sorted({move.step.new_root for move in moves if not move.joins} - new_roots.keys())
    segment.transitions += [ContractTransition(day, turn, root, None) for root in ended]
    _update_departures(segment, day, new_roots | dict.fromkeys(ended))
    for move in moves:
        _leave(segment, move)
    taken: set[str] = set()
    for move in sorted(moves, key=lambda move: move.joins):
        _arrive(segment, move, is_taken=move.step.new_root in taken)
        taken.add(move.step.new_root)


def _roots_leading_to(segment: Segment, current_roots: Container[str]) -> Iterator[tuple[RootState, Departure]]:
    """Yield each root that contracts have left, and that still says that they now carry one of these roots."""
    for state in segment.all_states():
        departure = state.departure
        if not departure or departure.current_root is None or departure.current_root not in current_roots:
            continue
        if state.terms is None or state.terms.basis == "assumed":
            yield state, departure


def _update_departures(segment: Segment, day: date, new_roots: dict[str, str | None]) -> None:
    """A root that contracts have left goes on saying where they are."""
    for state, departure in _roots_leading_to(segment, new_roots):
        assert departure.current_root is not None
        followed = departure._replace(current_root=new_roots[departure.current_root])
        segment.add_state(state._replace(since=day, departure=followed))


def lose_track(segment: Segment, day: date, memo: Memo) -> None:
    """A memo that is held or clashes may have moved a class, so the class's earlier roots no longer say where it is."""
    for state, departure in _roots_leading_to(segment, memo.reading.moves):
        lost = departure._replace(current_root=None, doubtful_move=memo)
        segment.add_state(state._replace(since=day, departure=lost))


def _leave(segment: Segment, move: _Move) -> None:
    """A plain root whose ticker lives on is listed again at once, as a new class. Any other is left vacant.

    After a spin-off, XPO1 has the old contracts, and new XPO contracts deliver 100 XPO shares.
    """
    root, memo, step = move.before.root, move.memo, move.step
    terms = None
    if not is_adjusted(root) and stock_keeps_ticker(move.outcome.stated_by or memo, root):
        sources = Sources(memos=(memo,), origins=(("moved_to", memo, step.rename_path),))
        terms = unadjusted_terms(root)._replace(sources=sources)
    departure = Departure(step.on, step.new_root, step.new_root, memo, step.rename_path)
    segment.add_state(RootState(root, step.on, OptionClass(root, step.on), terms, departure=departure))


def _arrive(segment: Segment, move: _Move, is_taken: bool) -> None:
    """Give a class its new root. `is_taken` says that another class has arrived there in the same turn."""
    root, day, outcome = move.step.new_root, move.step.on, move.outcome
    resident = segment.state_of(root).terms
    if move.joins:
        terms = outcome.terms
        if resident and not deliver_differently(resident, terms):  # nothing changes for the class that is there
            terms = terms._replace(sources=terms.sources._replace(last_change=resident.sources.last_change))
        if outcome.stated_by or resident is None or resident.legs is None:
            segment.set_terms(root, day, terms, outcome.stated_by)
    elif not is_taken:
        adjusted_on = (move.before.adjusted_on or day) if is_adjusted(root) else None
        state = RootState(root, day, move.before.option_class, outcome.terms, outcome.stated_by, None, adjusted_on)
        segment.add_state(state)
    elif resident and deliver_differently(resident, outcome.terms):
        reason = f"Two classes take the root {root} on {day}, with different terms."
        segment.clashes.append(Clash(root, day, reason, (*resident.sources.memos[-1:], *outcome.memos)))
