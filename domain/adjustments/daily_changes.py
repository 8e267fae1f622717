"""Lives through a chapter day by day, and so gives every class its terms. When a memo was ingested plays no part."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date

from occledger.domain.adjustments.determinations import determine
from occledger.domain.adjustments.recited_terms import recite
from occledger.domain.adjustments.root_changes import adjust, relist
from occledger.domain.adjustments.root_state import RootState
from occledger.domain.adjustments.same_day import ActionStep
from occledger.domain.adjustments.segment import Segment
from occledger.domain.corporate_actions.dated_changes import (
    CorporateAction,
    DatedChange,
    Discrepancy,
    ListedMemo,
    RecitedAdjustment,
    UnderlyingChange,
)


@dataclass(slots=True)
class _Agenda:
    recited_adjustments: list[RecitedAdjustment] = field(default_factory=list)
    steps: list[ActionStep] = field(default_factory=list)
    determinations: list[CorporateAction] = field(default_factory=list)
    tickers_in_use: list[UnderlyingChange] = field(default_factory=list)


def apply_segment(
    opening: Mapping[str, RootState], dated_changes: Iterable[DatedChange], flex_roots: Collection[str]
) -> Segment:
    in_order = sorted(dated_changes, key=lambda dated_change: dated_change.memo.order)
    segment = Segment(
        opening,
        flex_roots,
        actions=[own for own in in_order if isinstance(own, CorporateAction)],
        recited_adjustments=[own for own in in_order if isinstance(own, RecitedAdjustment)],
        discrepancies=[own for own in in_order if isinstance(own, Discrepancy)],
        news=[own for own in in_order if isinstance(own, UnderlyingChange)],
        listed=[own for own in in_order if isinstance(own, ListedMemo)],
    )
    for day, agenda in sorted(_agendas(segment).items()):
        needed = [own for own in agenda.recited_adjustments if not _is_needless(own, agenda)]
        # Where the list gives the move and a recital the terms, the class must have its new root first.
        listed_moves = {step.new_root for action, step in agenda.steps if action.memo.is_listed}
        for recited_adjustment in (own for own in needed if own.root not in listed_moves):
            recite(segment, recited_adjustment)
        if agenda.steps:
            adjust(segment, day, agenda.steps)
        for recited_adjustment in (own for own in needed if own.root in listed_moves):
            recite(segment, recited_adjustment)
        for action in agenda.determinations:
            for root in action.memo.reading.roots:
                determine(segment, action, root)
        for news in agenda.tickers_in_use:
            relist(segment, news)
    return segment


def _agendas(segment: Segment) -> dict[date, _Agenda]:
    days: defaultdict[date, _Agenda] = defaultdict(_Agenda)
    in_force = [action for action in segment.actions if not action.hold]
    moves = {move for own in in_force if not own.memo.reading.determines for move in own.memo.reading.moves.items()}
    for action in in_force:
        reading = action.memo.reading
        for step in action.memo.steps:
            # A determination may mention the move that its adjustment made, and less exactly.
            if not (reading.determines and (step.root, step.new_root) in moves):
                days[step.on].steps.append(ActionStep(action, step))
        if reading.determines:
            days[reading.determined_day].determinations.append(action)
    for listed in segment.listed:
        for step in listed.moves:
            days[step.on].steps.append(
                ActionStep(CorporateAction(listed.memo, (), None, (), listed.first_day, listed.last_day), step)
            )
    for recited_adjustment in segment.recited_adjustments:
        days[recited_adjustment.on].recited_adjustments.append(recited_adjustment)
    for news in segment.news:
        if news.what == "in_use":
            days[news.on].tickers_in_use.append(news)
    return days


def _is_needless(recited_adjustment: RecitedAdjustment, agenda: _Agenda) -> bool:
    """A real memo never gives way to a recital, even one that was published before it."""
    return any(
        step.basket and step.new_root == recited_adjustment.root and action.memo is not recited_adjustment.memo
        for action, step in agenda.steps
    )
