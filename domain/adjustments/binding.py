"""Which class each step is about. A memo names a root, and roots change hands."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal

from occledger.domain.adjustments.root_state import Clash, Departure, RootState
from occledger.domain.adjustments.same_day import ActionStep
from occledger.domain.adjustments.segment import Segment
from occledger.domain.contracts.symbols import bare, is_adjusted, root_ticker
from occledger.domain.corporate_actions.likeness import has_general_title
from occledger.domain.corporate_actions.titles import is_rename
from occledger.domain.memos.steps import Step

StepsByRoot = dict[str, list[ActionStep]]
# The class that carried a root on the eve, the one that takes it today, or no way to tell.
Meant = Literal["resident", "newcomer", "either"]


def bind(segment: Segment, steps: Sequence[ActionStep]) -> tuple[StepsByRoot, StepsByRoot]:
    """Return a day's steps for the classes that carried each root on the eve, and those for classes that take it today.

    A step binds to the class of the eve. On the day that GDI becomes IR and IR becomes TT1, "IR changes to TT1" is
    about the old IR. The exception is a step that can only be about the newcomer, such as a dividend under a ticker
    that nobody had. Where both classes fit and nothing decides, a clash is added to the segment.
    """
    arrivals = {each.step.new_root: each for each in steps if each.step.rename}
    by_root: defaultdict[str, list[ActionStep]] = defaultdict(list)
    for action_step in steps:
        action_step = _under_current_root(segment, action_step, arrivals.get(action_step.step.root))
        by_root[action_step.step.root].append(action_step)
    for_residents: StepsByRoot = {}
    for_newcomers: StepsByRoot = {}
    for root, of_root in sorted(by_root.items()):
        if root not in arrivals:
            for_residents[root] = of_root
            continue
        resident_leaves = any(map(_takes_resident_away, of_root))
        for action_step in of_root:
            meant = _class_meant(segment.state_of(root), action_step, arrivals[root].step, resident_leaves)
            if meant == "either":
                segment.clashes += _clashes(action_step, of_root, arrivals[root])
            bound = for_residents if meant == "resident" else for_newcomers
            bound.setdefault(root, []).append(action_step)
    return for_residents, for_newcomers


def _under_current_root(segment: Segment, action_step: ActionStep, arrival: ActionStep | None) -> ActionStep:
    """A memo for a root that has been given up since it was published is for the class that left.

    A dividend announced for HKLN is paid on HKLNY, if the symbol changed meanwhile. It does not revive HKLN. But the
    memo may have been written for a class that takes the root today, which its CUSIP shows. And if either memo does
    more than that to the root or the deliverable, the two clash.
    """
    action, step = action_step
    state = segment.state_of(step.root)
    departure = state.departure
    if not (state.terms is None and departure and departure.current_root and action.memo.published < departure.on):
        return action_step
    shown = _shown_by_cusips(step, arrival.step) if arrival else _shown_without_arrival(action_step, departure)
    if shown == "newcomer":
        return action_step
    only_took_a_new_name = is_rename(departure.memo.reading) or not is_adjusted(departure.new_root)
    if shown == "resident" and only_took_a_new_name and not step.rename:
        return ActionStep(action, step._replace(root=departure.current_root))
    reason = (
        f"Memo {action.memo.id} was published before memo {departure.memo.id} moved {step.root}, and has no update."
    )
    for root in dict.fromkeys((departure.current_root, step.new_root)):
        segment.clashes.append(Clash(root, step.on, reason, (action.memo, departure.memo)))
    return action_step


def _shown_without_arrival(action_step: ActionStep, departure: Departure) -> Meant:
    """A memo that knew the root would be given up, and has another CUSIP, may be for an unseen newcomer."""
    action, step = action_step
    left = next((old for old in departure.memo.steps if old.root == step.root and old.basket), None)
    ours, theirs = _first_cusip(step), _first_cusip(left) if left else None
    has_other_cusip = ours and theirs and ours != theirs
    return "either" if has_other_cusip and action.memo.published >= departure.memo.published else "resident"


def _class_meant(resident: RootState, action_step: ActionStep, arrival: Step, resident_leaves: bool) -> Meant:
    """Return which class a step means, on a day when a newcomer takes the step's root."""
    shown = _shown_by_cusips(action_step.step, arrival)
    is_vacant = resident.terms is None or (is_adjusted(resident.root) and resident.terms.since is None)
    if _takes_resident_away(action_step):
        # A root that seems vacant may belong to a class that no memo in the ledger shows.
        if not is_vacant:
            return "resident"
        if shown == "newcomer" and has_general_title(action_step.action.memo.reading):
            return "either"  # a company that the newcomer buys delivers its stock too
        return "newcomer" if shown == "either" and is_adjusted(resident.root) else shown
    if not resident_leaves or (is_vacant and shown == "either"):
        return "newcomer"
    return shown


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


def _shown_by_cusips(step: Step, arrival: Step) -> Meant:
    """Return which class a step is about, by whether its first security is the newcomer's."""
    ours, theirs = _first_cusip(step), _first_cusip(arrival)
    if not (ours and theirs):
        return "either"
    return "newcomer" if ours == theirs else "resident"


def _first_cusip(step: Step) -> str | None:
    return step.basket.securities[0].cusip if step.basket and step.basket.securities else None


def _clashes(action_step: ActionStep, of_root: list[ActionStep], arrival: ActionStep) -> list[Clash]:
    action, step = action_step
    reason = f"Memo {action.memo.id} adjusts {step.root} on {step.on}, when two classes carry that root in turn."
    roots = dict.fromkeys([step.root, *(each.step.new_root for each in of_root)])
    return [Clash(root, step.on, reason, (action.memo, arrival.action.memo)) for root in roots]
