"""Folds one lineage day by day. When a memo was ingested plays no part."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from occledger.domain.reports.trail import MemoState
from occledger.projections.adjustments import Adjustment, adjust, doubt_flex_siblings
from occledger.projections.classes import ContractChange, OptionClass, Roots
from occledger.projections.determinations import determine, determined_day
from occledger.projections.memos import Memo
from occledger.projections.recitals import StandIn, absent_memos, recite, stand_ins
from occledger.projections.standing import Standing, standings


@dataclass(slots=True)
class _Day:
    stand_ins: dict[str, StandIn] = field(default_factory=dict)
    adjustments: list[Adjustment] = field(default_factory=list)
    # Determinations, holds and anticipations, in order of publication.
    others: list[Standing] = field(default_factory=list)


class Lineage:
    def __init__(self, memos: Iterable[Memo]) -> None:
        self.memos = sorted((memo for memo in memos if not memo.retracted), key=lambda memo: memo.order)

    @cached_property
    def stand_ins(self) -> list[StandIn]:
        return stand_ins(self.memos)

    @cached_property
    def _missing(self) -> dict[Memo, tuple[str, ...]]:
        return {memo: absent_memos(memo, self.memos) for memo in self.memos if memo.reading.recital}

    def standings(self, known_on: date | None = None) -> list[Standing]:
        return standings([memo for memo in self.memos if memo.reading.published <= (known_on or date.max)])

    def states(self) -> dict[Memo, MemoState]:
        """The memos that are not simply in force."""
        states: dict[Memo, MemoState] = {}
        for standing in self.standings():
            states |= dict.fromkeys(standing.replaces, "replaced")
            if standing.hold:
                states[standing.memo] = "review"
        return states

    def turning_points(self) -> list[date]:
        """The days on which what is known can change."""
        published = {memo.reading.published for memo in self.memos}
        return sorted(published | {stand_in.on for stand_in in self.stand_ins})

    def fold(self, known_on: date | None, recitals: bool) -> Roots:
        known = known_on or date.max
        if not recitals and self.memos and self.memos[-1].reading.published > known:
            # Without hindsight, later memos must not even show what was absent.
            return Lineage(memo for memo in self.memos if memo.reading.published <= known).fold(known, False)
        days: defaultdict[date, _Day] = defaultdict(_Day)
        for stand_in in self.stand_ins:
            if stand_in.on <= known or not recitals:
                days[stand_in.on].stand_ins.setdefault(stand_in.root, stand_in)
        for standing in self.standings(known_on):
            reading = standing.memo.reading
            if reading.kind == "notice":
                continue
            if standing.hold:
                days[standing.held_from].others.append(standing)
            elif reading.kind == "anticipated":
                days[reading.published].others.append(standing)
            else:
                for step in standing.memo.steps:
                    days[step.on].adjustments.append((standing, step))
                if reading.determines:
                    days[determined_day(reading)].others.append(standing)
        roots = Roots()
        for day in sorted(days):
            self._live_through(roots, day, days[day], recitals)
        return roots

    def _live_through(self, roots: Roots, day: date, agenda: _Day, recitals: bool) -> None:
        for stand_in in agenda.stand_ins.values():
            recite(roots, stand_in, recitals)
        if agenda.adjustments:
            adjust(roots, day, agenda.adjustments, self._missing)
        for standing in agenda.others:
            memo = standing.memo
            if standing.hold:
                _hold(roots, standing, day, agenda)
            elif memo.reading.kind == "anticipated":
                _anticipate(roots, memo, day, agenda)
            else:
                for root in memo.reading.roots:
                    determine(roots, memo, root, self._missing.get(memo, ()))


def _restated_later(memo: Memo, root: str, agenda: _Day) -> bool:
    """Whether a memo published after this one states the root's whole terms for the same day."""
    return any(
        step.basket and root in (step.root, step.rename and step.rename.new) and other.memo.order > memo.order
        for other, step in agenda.adjustments
    )


def _anticipate(roots: Roots, memo: Memo, day: date, agenda: _Day) -> None:
    for root in memo.reading.roots:
        if roots.tenure_on(root, day).holder and not _restated_later(memo, root, agenda):
            holder = roots.holder(root, day)
            holder.begin(holder.stages[-1]._replace(since=day, anticipated=memo))


def _hold(roots: Roots, standing: Standing, day: date, agenda: _Day) -> None:
    memo, reading = standing.memo, standing.memo.reading
    assert standing.hold is not None
    # Only the code is given: the finding's figures may be what a determination is about.
    doubt = f"Memo {memo.id} is held for review ({standing.hold.code})."
    said = reading.workings
    named = [*reading.named_roots, *said.header_roots, *said.header_new_roots]
    named += [root for old in standing.replaces[-1:] for root in old.reading.named_roots]
    for root in dict.fromkeys(named):
        if _restated_later(memo, root, agenda):
            continue
        holder = roots.holder(root, day)
        if reading.determines:
            _doubt_window(holder, memo, doubt)
        else:
            holder.changes.append(ContractChange(day, obstacle=doubt))
        stage = holder.stages[-1]
        memos = tuple(dict.fromkeys((*stage.memos, memo.id)))
        holder.begin(stage._replace(since=day, doubt=doubt, held=memo, memos=memos))
        if not reading.determines and root in reading.roots:
            doubt_flex_siblings(roots, memo, root, day, {step.root for _, step in agenda.adjustments})


def _doubt_window(holder: OptionClass, memo: Memo, doubt: str) -> None:
    """A held determination may correct the days that another settled, and may settle those still pending."""
    period, latest = memo.reading.period, holder.stages[-1].window
    start = period.start if period else latest and latest.start
    for index, stage in enumerate(holder.stages):
        if stage.window and stage.window.start == start:
            if stage.determined_on:
                holder.stages[index] = stage._replace(doubt=doubt, held=memo, memos=(*stage.memos, memo.id))
            else:
                holder.stages[index] = stage._replace(warnings=(*stage.warnings, f"{doubt} It may settle this window."))
