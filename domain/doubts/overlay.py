"""Lays a chapter's doubts over its terms."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from occledger.domain.adjustments.root_state import Stage
from occledger.domain.adjustments.segment import Chapter
from occledger.domain.doubts.doubt import Doubt, Effect
from occledger.domain.doubts.rules import ABOUT_EVENTS
from occledger.domain.memos.memo import Memo

Lasting = Mapping[str, tuple[Doubt, ...]]
_MOST_REASONS, _MOST_MISSING = 3, 12


class Entry(NamedTuple):
    """A root from `since` until its next entry: its stage, and the doubts that events have cast on it."""

    since: date
    stage: Stage
    doubts: tuple[Doubt, ...] = ()


class Overlay(NamedTuple):
    # In order of day.
    entries: list[Entry]
    # The doubts that bear on a contract which is followed past them: they stop it, or name a missing memo.
    barriers: list[Doubt]
    # For each root, the doubts that outlast the chapter.
    lasting: Lasting


def lay_over(chapter: Chapter, earlier: Lasting) -> Overlay:
    raised = [doubt for rule in ABOUT_EVENTS for doubt in rule(chapter)]
    starting: defaultdict[date, defaultdict[str, list[Doubt]]] = defaultdict(lambda: defaultdict(list))
    for root, stages in chapter.stages.items():
        for stage in stages:
            starting[stage.since][root] = []
    for doubt in raised:
        if doubt.effect != Effect.STOPS_CONTRACTS:
            starting[doubt.start][doubt.root].append(doubt)
    entries, lasting = [], dict(earlier)
    latest: dict[str, Stage | None] = {}
    for day, roots in sorted(starting.items()):
        that_evening = {}
        for root, new in roots.items():
            stage = chapter.on(root, day)
            doubts = that_evening[root] = _distinct((*new, *_inherited(stage, day, lasting)))
            before = latest.get(root) or chapter.opening.get(root)
            same_stage = before is not None and (before.terms, before.left) == (stage.terms, stage.left)
            if not (same_stage and doubts == lasting.get(root, ())):
                entries.append(Entry(day, stage, doubts))
            latest[root] = stage
        lasting.update(that_evening)
    barriers = [doubt for doubt in raised if Effect.STOPS_CONTRACTS in doubt.effect or doubt.missing]
    return Overlay(entries, barriers, {root: doubts for root, doubts in lasting.items() if doubts})


def _inherited(stage: Stage, day: date, lasting: Lasting) -> list[Doubt]:
    """The doubts that the same contracts were under the day before, and still are."""
    begins_today = stage.since == day
    came_from = stage.came_from if begins_today else stage.root
    restated_by = stage.stated_by if begins_today else None
    doubts = lasting.get(came_from, ()) if came_from else ()
    return [doubt for doubt in doubts if (not _lifts(restated_by, doubt) if doubt.end is None else doubt.end >= day)]


def _lifts(memo: Memo | None, doubt: Doubt) -> bool:
    if memo is None or doubt.told_on is None:
        return memo is not None
    return memo.published >= doubt.told_on and memo.start >= doubt.start


def _distinct(doubts: tuple[Doubt, ...]) -> tuple[Doubt, ...]:
    """The earliest few are reason enough, however many memos go by. Of missing memos, the latest matter most."""
    if not doubts:
        return doubts
    kept: defaultdict[tuple[Effect, date | None, bool], dict[str, Doubt]] = defaultdict(dict)
    for doubt in sorted(doubts, key=lambda doubt: doubt.start):
        kept[doubt.effect, doubt.end, bool(doubt.missing)].setdefault(doubt.reason, doubt)
    return tuple(
        doubt
        for (_, _, missing), alike in kept.items()
        for doubt in (list(alike.values())[-_MOST_MISSING:] if missing else list(alike.values())[:_MOST_REASONS])
    )
