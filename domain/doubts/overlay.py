"""Lays a segment's doubts over its terms."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from operator import attrgetter
from typing import NamedTuple

from occledger.domain.adjustments.root_state import OptionClass, RootState
from occledger.domain.adjustments.segment import Segment
from occledger.domain.corporate_actions.titles import is_rename
from occledger.domain.doubts.doubt import Doubt, Effect
from occledger.domain.doubts.rules import ABOUT_EVENTS
from occledger.domain.memos.memo import Memo

# The doubts that each class is under.
DoubtsByClass = Mapping[OptionClass, tuple[Doubt, ...]]
_MOST_REASONS = 3
_MOST_MISSING_MEMOS = 12


class DoubtedState(NamedTuple):
    """A root's state from `since` until its next entry, with the doubts that events have cast on it."""

    since: date
    root_state: RootState
    doubts: tuple[Doubt, ...] = ()


class Overlay(NamedTuple):
    """A segment's states with their doubts."""

    # In order of day.
    entries: list[DoubtedState]
    # The doubts that bear on a contract which is followed past them: they stop it, or name a missing memo.
    barriers: list[Doubt]
    # The doubts that outlast the segment.
    lasting: DoubtsByClass


def lay_over(segment: Segment, earlier: DoubtsByClass) -> Overlay:
    """Run every rule about events, and carry their doubts forward with the contracts, beside the `earlier` ones."""
    raised = [doubt for rule in ABOUT_EVENTS for doubt in rule(segment)]
    entries, lasting = [], dict(earlier)
    latest: dict[str, RootState] = {}
    for day, new_doubts in sorted(_new_doubts_by_day(segment, raised).items()):
        that_evening = {}
        displaced = []
        for root, new in new_doubts.items():
            state = segment.state_of(root, day)
            before = latest.get(root) or segment.opening.get(root)
            old_doubts = lasting.get(state.option_class, ())
            doubts = that_evening[state.option_class] = _doubts_on(state, day, old_doubts, new)
            if before is None or _differ(before, state) or doubts != old_doubts:
                entries.append(DoubtedState(day, state, doubts))
            if before and before.option_class != state.option_class:
                displaced.append(before.option_class)
            latest[root] = state
        for option_class in displaced:
            lasting.pop(option_class, None)
        lasting.update(that_evening)
    barriers = [doubt for doubt in raised if Effect.STOPS_CONTRACTS in doubt.effect or doubt.missing]
    barriers.sort(key=attrgetter("start"))  # so that their order does not depend on where segments are cut
    return Overlay(entries, barriers, {option_class: doubts for option_class, doubts in lasting.items() if doubts})


def _differ(one: RootState, other: RootState) -> bool:
    return (one.option_class, one.terms, one.departure) != (other.option_class, other.terms, other.departure)


def _new_doubts_by_day(segment: Segment, raised: list[Doubt]) -> Mapping[date, Mapping[str, list[Doubt]]]:
    """Return each day and root on which a state or a doubt begins, with the doubts that begin then."""
    by_day: defaultdict[date, defaultdict[str, list[Doubt]]] = defaultdict(lambda: defaultdict(list))
    for root, states in segment.root_states.items():
        for state in states:
            by_day[state.since][root] = []
    for doubt in raised:
        if doubt.effect != Effect.STOPS_CONTRACTS:
            by_day[doubt.start][doubt.root].append(doubt)
    return by_day


def _doubts_on(state: RootState, day: date, old: tuple[Doubt, ...], new: list[Doubt]) -> tuple[Doubt, ...]:
    """Return the doubts that a class is under on this day: the new ones, and those of the old that go on."""
    stated_by = state.stated_by if state.since == day else None
    new_topics = {doubt.topic for doubt in new if doubt.topic}
    going_on = [doubt for doubt in old if doubt.topic not in new_topics and _goes_on(doubt, day, stated_by)]
    return _distinct((*(doubt for doubt in new if doubt.effect), *going_on))


def _goes_on(doubt: Doubt, day: date, stated_by: Memo | None) -> bool:
    """Return whether the doubt still holds on this day, whose whole terms the memo `stated_by` may state."""
    if doubt.end and doubt.end < day:
        return False
    if stated_by is None or doubt.outlasts_new_terms:
        return True
    if doubt.outlasts_renames and is_rename(stated_by.reading):
        return True
    if doubt.announced_on is None:
        return False
    return stated_by.published < doubt.announced_on or stated_by.start < doubt.start


def _distinct(doubts: tuple[Doubt, ...]) -> tuple[Doubt, ...]:
    """The earliest few are reason enough, however many memos go by. Of missing memos, the latest matter most."""
    if not doubts:
        return doubts
    alike: defaultdict[tuple[Effect, date | None, bool], dict[str, Doubt]] = defaultdict(dict)
    for doubt in sorted(doubts, key=attrgetter("start")):
        alike[doubt.effect, doubt.end, bool(doubt.missing)].setdefault(doubt.reason, doubt)
    distinct: list[Doubt] = []
    for (_, _, names_missing_memos), by_reason in alike.items():
        group = list(by_reason.values())
        distinct += group[-_MOST_MISSING_MEMOS:] if names_missing_memos else group[:_MOST_REASONS]
    return tuple(distinct)
