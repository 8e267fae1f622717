"""Lays a chapter's doubts over its terms."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from occledger.domain.adjustments.root_state import RootState
from occledger.domain.adjustments.segment import Segment
from occledger.domain.doubts.doubt import Doubt, Effect
from occledger.domain.doubts.rules import ABOUT_EVENTS
from occledger.domain.memos.memo import Memo

Lasting = Mapping[str, tuple[Doubt, ...]]
_MOST_REASONS, _MOST_MISSING = 3, 12


class Entry(NamedTuple):
    """A root from `since` until its next entry: its stage, and the doubts that events have cast on it."""

    since: date
    root_state: RootState
    doubts: tuple[Doubt, ...] = ()


class Overlay(NamedTuple):
    # In order of day.
    entries: list[Entry]
    # The doubts that bear on a contract which is followed past them: they stop it, or name a missing memo.
    barriers: list[Doubt]
    # For each root, the doubts that outlast the chapter.
    lasting: Lasting


def lay_over(segment: Segment, earlier: Lasting) -> Overlay:
    raised = [doubt for rule in ABOUT_EVENTS for doubt in rule(segment)]
    starting: defaultdict[date, defaultdict[str, list[Doubt]]] = defaultdict(lambda: defaultdict(list))
    for root, root_states in segment.root_states.items():
        for root_state in root_states:
            starting[root_state.since][root] = []
    for doubt in raised:
        if doubt.effect != Effect.STOPS_CONTRACTS:
            starting[doubt.start][doubt.root].append(doubt)
    entries, lasting = [], dict(earlier)
    latest: dict[str, RootState | None] = {}
    for day, roots in sorted(starting.items()):
        that_evening = {}
        for root, new in roots.items():
            root_state = segment.on(root, day)
            doubts = that_evening[root] = _distinct((*new, *_inherited(root_state, day, lasting)))
            before = latest.get(root) or segment.opening.get(root)
            same_root_state = before is not None and (before.terms, before.left) == (root_state.terms, root_state.left)
            if not (same_root_state and doubts == lasting.get(root, ())):
                entries.append(Entry(day, root_state, doubts))
            latest[root] = root_state
        lasting.update(that_evening)
    barriers = [doubt for doubt in raised if Effect.STOPS_CONTRACTS in doubt.effect or doubt.missing]
    return Overlay(entries, barriers, {root: doubts for root, doubts in lasting.items() if doubts})


def _inherited(root_state: RootState, day: date, lasting: Lasting) -> list[Doubt]:
    """The doubts that the same contracts were under the day before, and still are."""
    begins_today = root_state.since == day
    came_from = root_state.came_from if begins_today else root_state.root
    restated_by = root_state.stated_by if begins_today else None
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
