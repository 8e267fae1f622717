"""Which class each step is about. A memo names a root, and roots change hands."""

from collections import defaultdict
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from occledger.domain.adjustments.root_state import Clash, Departure, RootState
from occledger.domain.adjustments.same_day import ActionStep
from occledger.domain.adjustments.segment import Segment
from occledger.domain.contracts.symbols import bare, is_adjusted, root_ticker
from occledger.domain.corporate_actions.likeness import has_general_title
from occledger.domain.corporate_actions.titles import is_rename, name_different_issuers
from occledger.domain.memos.steps import Step

StepsByRoot = dict[str, list[ActionStep]]


class Binding(NamedTuple):
    """A day's steps, by the class that each is about."""

    # For the classes that carried each root on the eve, and for those that take it today.
    for_residents: StepsByRoot
    for_newcomers: StepsByRoot
    # The first memo of each clash is the one whose class cannot be told.
    clashes: list[Clash]


class _Owner(Enum):
    """Which of two classes that carry a root in turn a step belongs to."""

    RESIDENT = auto()
    NEWCOMER = auto()
    UNCLEAR = auto()


def bind(segment: Segment, steps: Sequence[ActionStep]) -> Binding:
    """Decide which class each of a day's steps is about.

    A step binds to the class of the eve. On the day that GDI becomes IR and IR becomes TT1, "IR changes to TT1" is
    about the old IR. The exception is a step that can only be about the newcomer, such as a dividend under a ticker
    that nobody had. Where both classes fit and nothing decides, the memos clash.
    """
    binding = Binding({}, {}, [])
    arrivals = {each.step.new_root: each for each in steps if each.step.rename}
    by_root: defaultdict[str, list[ActionStep]] = defaultdict(list)
    for action_step in steps:
        action_step, clashes = _under_current_root(segment, action_step, arrivals.get(action_step.step.root))
        by_root[action_step.step.root].append(action_step)
        binding.clashes.extend(clashes)
    for root, of_root in sorted(by_root.items()):
        if root not in arrivals:
            binding.for_residents[root] = of_root
            continue
        resident, arrival = segment.state_of(root), arrivals[root]
        resident_leaves = any(map(_takes_resident_away, of_root))
        for action_step in of_root:
            if _takes_resident_away(action_step):
                owner = _owner_of_move(resident, action_step, arrival.step)
            else:
                owner = _owner_of_other_step(resident, action_step.step, arrival.step, resident_leaves)
            if owner is _Owner.UNCLEAR:
                binding.clashes.extend(_clashes(action_step, of_root, arrival))
            bound = binding.for_residents if owner is _Owner.RESIDENT else binding.for_newcomers
            bound.setdefault(root, []).append(action_step)
    return binding


def _under_current_root(
    segment: Segment, action_step: ActionStep, arrival: ActionStep | None
) -> tuple[ActionStep, list[Clash]]:
    """A memo for a root that has been given up since it was published is for the class that left.

    A dividend announced for HKLN is paid on HKLNY, if the symbol changed meanwhile. It does not revive HKLN. But the
    memo may have been written for a class that takes the root today, which its CUSIP shows. And if either memo does
    more than that to the root or the deliverable, the two clash.
    """
    action, step = action_step
    state = segment.state_of(step.root)
    departure = state.departure
    if not (state.terms is None and departure and departure.current_root and action.memo.published < departure.on):
        return action_step, []
    if arrival:
        same_stock = _is_same_stock(step, arrival.step)
        if same_stock:
            return action_step, []
        is_for_class_that_left = same_stock is False
    else:
        is_for_class_that_left = not _may_be_for_unseen_newcomer(action_step, departure)
    only_took_a_new_name = is_rename(departure.memo.reading) or not is_adjusted(departure.new_root)
    if is_for_class_that_left and only_took_a_new_name and not step.rename:
        return ActionStep(action, step._replace(root=departure.current_root)), []
    reason = (
        f"Memo {action.memo.id} was published before memo {departure.memo.id} moved {step.root}, and has no update."
    )
    roots = dict.fromkeys((departure.current_root, step.new_root))
    return action_step, [Clash(root, step.on, reason, (action.memo, departure.memo)) for root in roots]


def _may_be_for_unseen_newcomer(action_step: ActionStep, departure: Departure) -> bool:
    """Return whether the memo may be about a class that took the root by a memo which the ledger lacks.

    The same CUSIP shows the class that left. Another CUSIP shows a newcomer if the memo knew that the root would be
    given up, since a new name may change the CUSIP too. Otherwise the issuers decide, as for a cash merger, which has
    no CUSIP: if Alder gives up ALDR, "Birch Inc. - Cash Settlement" under ALDR is not about Alder's options.
    """
    action, step = action_step
    left = next((old for old in departure.memo.steps if old.root == step.root and old.basket), None)
    same_stock = _is_same_stock(step, left) if left else None
    if same_stock:
        return False
    if same_stock is False and action.memo.published >= departure.memo.published:
        return True
    return name_different_issuers(action.memo.reading, departure.memo.reading)


def _owner_of_move(resident: RootState, action_step: ActionStep, arrival: Step) -> _Owner:
    """A step that makes way for the newcomer is the resident's, if the ledger knows of a resident.

    A root that seems vacant may still belong to a class that no memo here shows, so there the CUSIPs decide.
    """
    if not _is_vacant(resident):
        return _Owner.RESIDENT
    same_stock = _is_same_stock(action_step.step, arrival)
    if same_stock is None:
        return _Owner.NEWCOMER if is_adjusted(resident.root) else _Owner.UNCLEAR
    if not same_stock:
        return _Owner.RESIDENT
    # A company that the newcomer buys delivers the newcomer's stock too.
    may_be_a_merger = has_general_title(action_step.action.memo.reading)
    return _Owner.UNCLEAR if may_be_a_merger else _Owner.NEWCOMER


def _owner_of_other_step(resident: RootState, step: Step, arrival: Step, resident_leaves: bool) -> _Owner:
    """A dividend or split is the newcomer's, unless the resident also leaves today. Then the CUSIPs decide."""
    if not resident_leaves:
        return _Owner.NEWCOMER
    same_stock = _is_same_stock(step, arrival)
    if same_stock is None:
        return _Owner.NEWCOMER if _is_vacant(resident) else _Owner.UNCLEAR
    return _Owner.NEWCOMER if same_stock else _Owner.RESIDENT


def _is_vacant(state: RootState) -> bool:
    return state.terms is None or (is_adjusted(state.root) and state.terms.since is None)


def _takes_resident_away(action_step: ActionStep) -> bool:
    """Return whether a step makes way for the newcomer, as the resident's own merger, spin-off or new symbol does.

    A step that only adds a digit, for a split or distribution of the stock under the ticker, is not such a step. A
    merger may add one too, where the buyer takes its target's ticker.
    """
    action, step = action_step
    if not step.rename:
        return False
    ticker = root_ticker(step.root)
    first_asset = bare(step.basket.legs[0].asset) if step.basket and step.basket.legs else None
    return root_ticker(step.new_root) != ticker or first_asset != ticker or has_general_title(action.memo.reading)


def _is_same_stock(step: Step, other: Step) -> bool | None:
    """Return whether two steps' first securities have the same CUSIP, or None if either lacks one."""
    ours, theirs = _first_cusip(step), _first_cusip(other)
    return ours == theirs if ours and theirs else None


def _first_cusip(step: Step) -> str | None:
    return step.basket.securities[0].cusip if step.basket and step.basket.securities else None


def _clashes(action_step: ActionStep, of_root: list[ActionStep], arrival: ActionStep) -> list[Clash]:
    action, step = action_step
    reason = f"Memo {action.memo.id} adjusts {step.root} on {step.on}, when two classes carry that root in turn."
    roots = dict.fromkeys([step.root, *(each.step.new_root for each in of_root)])
    return [Clash(root, step.on, reason, (action.memo, arrival.action.memo)) for root in roots]
