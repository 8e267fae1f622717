"""Lives through a chapter day by day, and so gives every class its terms. When a memo was ingested plays no part."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date

from occledger.domain.adjustments.determinations import determine
from occledger.domain.adjustments.recited_terms import recite
from occledger.domain.adjustments.root_changes import adjust, relist
from occledger.domain.adjustments.root_state import Stage
from occledger.domain.adjustments.same_day import Told
from occledger.domain.adjustments.segment import Chapter
from occledger.domain.corporate_actions.dated_changes import Action, Discrepancy, Happening, Listed, News, StandIn


@dataclass(slots=True)
class _Agenda:
    stand_ins: list[StandIn] = field(default_factory=list)
    steps: list[Told] = field(default_factory=list)
    determinations: list[Action] = field(default_factory=list)
    tickers_in_use: list[News] = field(default_factory=list)


def live_through(opening: Mapping[str, Stage], happenings: Iterable[Happening], flex_roots: Collection[str]) -> Chapter:
    in_order = sorted(happenings, key=lambda happening: happening.memo.order)
    chapter = Chapter(
        opening,
        flex_roots,
        actions=[own for own in in_order if isinstance(own, Action)],
        stand_ins=[own for own in in_order if isinstance(own, StandIn)],
        discrepancies=[own for own in in_order if isinstance(own, Discrepancy)],
        news=[own for own in in_order if isinstance(own, News)],
        listed=[own for own in in_order if isinstance(own, Listed)],
    )
    for day, agenda in sorted(_agendas(chapter).items()):
        needed = [own for own in agenda.stand_ins if not _is_needless(own, agenda)]
        # Where the list gives the move and a recital the terms, the class must have its new root first.
        listed_moves = {step.new_root for action, step in agenda.steps if action.memo.is_listed}
        for stand_in in (own for own in needed if own.root not in listed_moves):
            recite(chapter, stand_in)
        if agenda.steps:
            adjust(chapter, day, agenda.steps)
        for stand_in in (own for own in needed if own.root in listed_moves):
            recite(chapter, stand_in)
        for action in agenda.determinations:
            for root in action.memo.reading.roots:
                determine(chapter, action, root)
        for news in agenda.tickers_in_use:
            relist(chapter, news)
    return chapter


def _agendas(chapter: Chapter) -> dict[date, _Agenda]:
    days: defaultdict[date, _Agenda] = defaultdict(_Agenda)
    in_force = [action for action in chapter.actions if not action.hold]
    moves = {move for own in in_force if not own.memo.reading.determines for move in own.memo.reading.moves.items()}
    for action in in_force:
        reading = action.memo.reading
        for step in action.memo.steps:
            # A determination may mention the move that its adjustment made, and less exactly.
            if not (reading.determines and (step.root, step.new_root) in moves):
                days[step.on].steps.append(Told(action, step))
        if reading.determines:
            days[reading.determined_day].determinations.append(action)
    for listed in chapter.listed:
        for step in listed.moves:
            days[step.on].steps.append(Told(Action(listed.memo, (), None, (), listed.first_day, listed.last_day), step))
    for stand_in in chapter.stand_ins:
        days[stand_in.on].stand_ins.append(stand_in)
    for news in chapter.news:
        if news.what == "in_use":
            days[news.on].tickers_in_use.append(news)
    return days


def _is_needless(stand_in: StandIn, agenda: _Agenda) -> bool:
    """A real memo never gives way to a recital, even one that was published before it."""
    return any(
        step.basket and step.new_root == stand_in.root and action.memo is not stand_in.memo
        for action, step in agenda.steps
    )
