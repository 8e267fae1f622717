"""A lineage's terms, kept up to date as what is known of it changes.

The timeline needs the terms as known on every day, and the audit trail after every event. Computing them afresh each
time would take the square of the lineage's length. So the dated changes are cut into segments. A segment is a date
range that wholly contains every change touching it, so it can be computed from its opening state alone. A revision
recomputes the segments that it touches, and those after them until one opens as it did before.

No rule is here: with one revision or many, the result is the same.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from operator import attrgetter
from typing import NamedTuple

from occledger.domain.adjustments.contract_paths import FollowedContract, contract_path
from occledger.domain.adjustments.daily_changes import apply_segment
from occledger.domain.adjustments.relisting import state_after_longest_series
from occledger.domain.adjustments.root_state import ContractTransition, RootState, first_root_state
from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.symbols import Series, any_flex_root, is_flex
from occledger.domain.corporate_actions.dated_changes import DatedChange, UnderlyingChange
from occledger.domain.deliverables.answers import Answer, Periods, periods_of
from occledger.domain.doubts.doubt import Doubt, Effect
from occledger.domain.doubts.overlay import DoubtedState, DoubtsByClass, lay_over
from occledger.domain.memos.memo import Memo
from occledger.projections.checked_paths import (
    CheckedPath,
    check_path,
    doubts_about_residents,
    doubts_along,
    vacancy_on,
)

_since = attrgetter("entry.since")
_first_day = attrgetter("first_day")
_last_day = attrgetter("last_day")


class _State(NamedTuple):
    """What one segment hands on to the next."""

    root_states: Mapping[str, RootState]
    stocks: Mapping[str, UnderlyingChange]
    doubts: DoubtsByClass


class _ComputedSegment(NamedTuple):
    first_day: date
    last_day: date
    dated_changes: list[DatedChange]
    opening: _State
    closing: _State
    entries: list[DoubtedState]
    transitions: list[ContractTransition]
    barriers: list[Doubt]


class _CachedEntry:
    """An entry, with its answers once they are asked for."""

    __slots__ = ("_last", "_periods", "entry")

    def __init__(self, entry: DoubtedState) -> None:
        self.entry = entry
        self._periods: Periods = []
        self._last = date.min

    def periods_until(self, last: date) -> Periods:
        """Return the answers that begin by this day. Those of later days, when another entry holds, are never made."""
        if not self._periods or last > self._last:
            self._periods, self._last = periods_of(self.entry, last=last), last
        return [period for period in self._periods if period[0] <= last]


class RevisedAnswers(NamedTuple):
    """A root's answers up to `last`, before and after a revision. Where they have no period, no memo covers it."""

    root: str
    before: Periods
    after: Periods
    last: date


class TermsHistory:
    """The terms of every root of a lineage on every day. `roots` are those that its memos name or link to."""

    def __init__(self, roots: Collection[str] = ()) -> None:
        self._roots = roots
        self._segments: list[_ComputedSegment] = []
        self._entries: defaultdict[str, list[_CachedEntry]] = defaultdict(list)

    def revise(self, added: Collection[DatedChange], removed: Collection[DatedChange] = ()) -> Iterator[RevisedAnswers]:
        """Apply a revision at once. The answers that it revised are computed only if the result is iterated."""
        changed, segments = [*added, *removed], self._segments
        if not changed:
            return iter(())
        start = bisect_left(segments, min(map(_first_day, changed)), key=_last_day)
        stop = bisect_right(segments, max(map(_last_day, changed)), key=_first_day)
        withdrawn = set(removed)
        remaining: list[DatedChange] = []
        for segment in segments[start:stop]:
            remaining += (change for change in segment.dated_changes if change not in withdrawn)
        state = segments[start - 1].closing if start else _State({}, {}, {})
        recomputed = []
        for dated_changes in _split_into_segments([*remaining, *added]):
            recomputed.append(self._compute(state, dated_changes))
            state = recomputed[-1].closing
        while stop < len(segments) and segments[stop].opening != state:
            recomputed.append(self._compute(state, segments[stop].dated_changes))
            state = recomputed[-1].closing
            stop += 1
        replaced = segments[start:stop]
        segments[start:stop] = recomputed
        return self._replace_entries(replaced, recomputed)

    def _compute(self, opening: _State, dated_changes: list[DatedChange]) -> _ComputedSegment:
        segment = apply_segment(opening.root_states, dated_changes, opening.stocks, self._roots)
        entries, barriers, lasting = lay_over(segment, opening.doubts)
        latest_states = {root: states[-1] for root, states in segment.root_states.items()}
        closing = _State({**opening.root_states, **latest_states}, segment.stocks, lasting)
        first, last = min(map(_first_day, dated_changes)), max(map(_last_day, dated_changes))
        return _ComputedSegment(first, last, dated_changes, opening, closing, entries, segment.transitions, barriers)

    def _replace_entries(
        self, replaced: list[_ComputedSegment], recomputed: list[_ComputedSegment]
    ) -> Iterator[RevisedAnswers]:
        first, last = min(map(_first_day, replaced + recomputed)), max(map(_last_day, replaced + recomputed))
        new_by_root: dict[str, list[_CachedEntry]] = {
            entry.root_state.root: [] for segment in replaced for entry in segment.entries
        }
        for segment in recomputed:
            for entry in segment.entries:
                new_by_root.setdefault(entry.root_state.root, []).append(_CachedEntry(entry))
        revised = []
        for root, new_entries in new_by_root.items():
            entries = self._entries[root]
            start, stop = bisect_left(entries, first, key=_since), bisect_right(entries, last, key=_since)
            # The entry before ends where the next begins, so its last answer may change too.
            preceding = entries[max(start - 1, 0) : start]
            until = entries[stop].entry.since - ONE_DAY if stop < len(entries) else date.max
            revised.append((root, preceding + entries[start:stop], preceding + new_entries, until))
            entries[start:stop] = new_entries
        return (
            RevisedAnswers(root, _periods_until(before, until), _periods_until(after, until), until)
            for root, before, after, until in revised
        )

    @property
    def transitions(self) -> list[ContractTransition]:
        """Every change to the lineage's contracts, in order."""
        return [transition for segment in self._segments for transition in segment.transitions]

    @property
    def memos(self) -> list[Memo]:
        """The memos that bear on it, including those that are known only from OCC's list."""
        return list(dict.fromkeys(change.memo for segment in self._segments for change in segment.dated_changes))

    @property
    def listed(self) -> list[Memo]:
        """The memos that bear on it and are known only from OCC's list."""
        return [memo for memo in self.memos if memo.is_listed]

    @property
    def barriers(self) -> list[Doubt]:
        """The doubts that no contract is followed across."""
        return [doubt for doubt in self.doubts_about_contracts() if Effect.STOPS_CONTRACTS in doubt.effect]

    def periods(self, root: str, with_age: bool = True) -> Periods:
        """Return the root's answers from the beginning of time, each with its first day."""
        entries = self._entries.get(root, [])
        if not entries and is_flex(root):
            entries = self._entries.get(any_flex_root(root), [])
        before_any_memo = _CachedEntry(DoubtedState(date.min, first_root_state(root)))
        merged: Periods = []
        for day, answer in _periods_until([before_any_memo, *entries], date.max, with_age):
            if not merged or not answer.says_the_same_as(merged[-1][1]):
                merged.append((day, answer))
        return merged

    def checked_path(self, root: str, held_on: date, as_of: date) -> CheckedPath:
        """Return the path to `as_of`, which may be the earlier day, of contracts held under a root on `held_on`."""
        transitions = self.transitions
        path = contract_path(transitions, root, held_on, as_of)
        first, last = sorted((held_on, as_of))
        in_range = (doubt for doubt in self.doubts_about_contracts() if first < doubt.start <= last)
        doubts = doubts_along(path, in_range, self._roots)
        doubts += doubts_about_residents(path, transitions, self._doubts_on)
        return check_path(path, doubts, vacancy_on(path, held_on, as_of, self._root_state_on))

    def follow(
        self, root: str, series: Series | None, held_on: date, as_of: date
    ) -> tuple[FollowedContract, Answer | None]:
        """Return what a contract is on `as_of` and, if it cannot be followed there, the answer that says why."""
        return self.checked_path(root, held_on, as_of).taken_by(series)

    def doubts_about_contracts(self) -> Iterator[Doubt]:
        """Return the doubts that a contract may meet on its way, whether they stop it or only warn."""
        return (doubt for segment in self._segments for doubt in segment.barriers)

    def _entry_on(self, root: str, day: date) -> DoubtedState:
        entries = self._entries.get(root, [])
        index = bisect_right(entries, day, key=_since)
        return entries[index - 1].entry if index else DoubtedState(date.min, first_root_state(root))

    def _doubts_on(self, root: str, day: date) -> list[Doubt]:
        return [doubt for doubt in self._entry_on(root, day).doubts if day <= (doubt.end or date.max)]

    def _root_state_on(self, root: str, day: date) -> RootState:
        state = self._entry_on(root, day).root_state
        relisted = state_after_longest_series(state)
        return relisted if relisted and relisted.since <= day else state


def _split_into_segments(dated_changes: Iterable[DatedChange]) -> list[list[DatedChange]]:
    segments: list[list[DatedChange]] = []
    segment_end = date.min
    for change in sorted(dated_changes, key=_first_day):
        if not segments or change.first_day > segment_end:
            segments.append([])
        segments[-1].append(change)
        segment_end = max(segment_end, change.last_day)
    return segments


def _periods_until(entries: list[_CachedEntry], last: date, with_age: bool = True) -> Periods:
    """Return each entry's answers up to the next entry, and the final entry's up to `last`."""
    ends = [cached.entry.since - ONE_DAY for cached in entries[1:]] + [last]
    joined: Periods = []
    for cached, end in zip(entries, ends, strict=False):
        joined += cached.periods_until(end) if with_age else periods_of(cached.entry, with_age=False, last=end)
    return joined
