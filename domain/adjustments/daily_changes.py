"""Applies a segment's changes day by day, which gives every class its terms. When a memo was ingested plays no part."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from operator import attrgetter

from occledger.domain.adjustments.determinations import apply_determination
from occledger.domain.adjustments.recited_terms import apply_recital
from occledger.domain.adjustments.relisting import relist
from occledger.domain.adjustments.root_changes import apply_steps, lose_track
from occledger.domain.adjustments.root_state import RootState
from occledger.domain.adjustments.same_day import ActionStep
from occledger.domain.adjustments.segment import Segment
from occledger.domain.adjustments.stocks import apply_stock_changes, without_repeats
from occledger.domain.corporate_actions.dated_changes import (
    CorporateAction,
    DatedChange,
    Discrepancy,
    ListedMemo,
    RecitedAdjustment,
    RecitedUnderLaterRoot,
    TickerInUse,
    UnderlyingChange,
)
from occledger.domain.memos.memo import Memo


@dataclass(slots=True)
class _DayChanges:
    """Everything that takes effect on one day."""

    recitals: list[RecitedAdjustment] = field(default_factory=list)
    steps: list[ActionStep] = field(default_factory=list)
    held: list[Memo] = field(default_factory=list)
    determinations: list[CorporateAction] = field(default_factory=list)
    stock_changes: list[UnderlyingChange] = field(default_factory=list)
    tickers_in_use: list[TickerInUse] = field(default_factory=list)


def apply_segment(
    opening: Mapping[str, RootState],
    changes: Iterable[DatedChange],
    stocks: Mapping[str, UnderlyingChange],
    roots: Collection[str],
) -> Segment:
    """Return the segment that results from applying these changes to the roots' opening states."""
    in_order = sorted(changes, key=lambda change: change.memo.order)
    segment = Segment(
        opening,
        dict(stocks),
        roots,
        actions=[change for change in in_order if isinstance(change, CorporateAction)],
        recited_adjustments=[change for change in in_order if isinstance(change, RecitedAdjustment)],
        recited_under_later_roots=[change for change in in_order if isinstance(change, RecitedUnderLaterRoot)],
        discrepancies=[change for change in in_order if isinstance(change, Discrepancy)],
        underlying_changes=without_repeats([change for change in in_order if isinstance(change, UnderlyingChange)]),
        tickers_in_use=[change for change in in_order if isinstance(change, TickerInUse)],
        listed=[change for change in in_order if isinstance(change, ListedMemo)],
    )
    for day, that_day in sorted(_by_day(segment).items()):
        _apply_day(segment, day, that_day)
    # A root may have been listed again from an earlier day.
    segment.transitions.sort(key=attrgetter("on", "turn"))
    return segment


def _apply_day(segment: Segment, day: date, changes: _DayChanges) -> None:
    moves = [step for _, step in changes.steps if step.rename]
    left = {step.root for step in moves}.union(*(memo.reading.moves for memo in changes.held))
    only_entered = {step.new_root for step in moves} - left
    for in_use in changes.tickers_in_use:
        if in_use.shown_by == "named" and in_use.ticker not in only_entered:  # the day's steps are for the new class
            relist(segment, in_use)
    recitals = [recital for recital in changes.recitals if not _has_a_real_memo(recital, changes.steps)]
    # Where the list gives the move and a recital the terms, the class must have its new root first.
    listed_new_roots = {step.new_root for action, step in changes.steps if action.memo.is_listed}
    for recital in recitals:
        if recital.root not in listed_new_roots:
            apply_recital(segment, recital)
    # A held memo may be about the class of the eve, or about one that takes the root today.
    for memo in changes.held:
        lose_track(segment, day, memo)
    if changes.steps:
        apply_steps(segment, day, changes.steps)
        for memo in changes.held:
            lose_track(segment, day, memo)
    for recital in recitals:
        if recital.root in listed_new_roots:
            apply_recital(segment, recital)
    if changes.stock_changes:
        apply_stock_changes(segment, day, changes.stock_changes)
    for action in changes.determinations:
        for root in action.memo.reading.roots:
            apply_determination(segment, action, root)
    # A memo that shows since when a ticker is in use goes before those that do not.
    for in_use in sorted(changes.tickers_in_use, key=lambda in_use: in_use.shown_by != "took"):
        if in_use.shown_by != "named":
            relist(segment, in_use)


def _by_day(segment: Segment) -> dict[date, _DayChanges]:
    days: defaultdict[date, _DayChanges] = defaultdict(_DayChanges)
    in_force = [action for action in segment.actions if not action.hold]
    adjustments = [action.memo.reading for action in in_force if not action.memo.reading.determines]
    moves = {move for reading in adjustments for move in reading.moves.items()}
    for action in in_force:
        reading = action.memo.reading
        for step in action.memo.steps:
            # A determination may mention the move that its adjustment made, and less exactly.
            if not (reading.determines and (step.root, step.new_root) in moves):
                days[step.on].steps.append(ActionStep(action, step))
        if reading.determines:
            days[reading.determined_day].determinations.append(action)
    for action in segment.actions:
        if action.hold and not action.memo.reading.determines:
            for day in action.days_in_doubt:
                days[day].held.append(action.memo)
    for listed in segment.listed:
        action = CorporateAction(listed.memo, (), None, (), listed.first_day, listed.last_day)
        for step in listed.moves:
            days[step.on].steps.append(ActionStep(action, step))
    for recital in segment.recited_adjustments:
        days[recital.on].recitals.append(recital)
    for change in segment.underlying_changes:
        days[change.on].stock_changes.append(change)
    for in_use in segment.tickers_in_use:
        days[in_use.on].tickers_in_use.append(in_use)
    return days


def _has_a_real_memo(recital: RecitedAdjustment, steps: list[ActionStep]) -> bool:
    """Return whether a memo states these terms. It never gives way to a recital, even one published before it."""
    return any(
        step.basket and step.new_root == recital.root and action.memo is not recital.memo for action, step in steps
    )
