"""A lineage's terms, kept up to date as what is known of it changes.

The timeline needs the terms as known on every day, and the audit trail after every event. Working them out afresh each
time would take the square of the lineage's length. So the happenings are cut into chapters that none reaches out of.
A revision works out again only the chapters that it touches, and those after them until one opens as it did before.
No rule is here: with one revision or many, the result is the same.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from operator import attrgetter
from typing import NamedTuple

from occledger.domain.adjustments.contract_paths import ContractPath, FollowedContract, follow, route
from occledger.domain.adjustments.daily_changes import apply_segment
from occledger.domain.adjustments.root_state import ContractTransition, RootState, first_root_state
from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.symbols import ANY_FLEX, Series, is_adjusted, is_flex
from occledger.domain.corporate_actions.dated_changes import DatedChange
from occledger.domain.deliverables.answers import Answer, Periods, periods_of, unknown
from occledger.domain.doubts.doubt import Doubt, Effect
from occledger.domain.doubts.overlay import Entry, Lasting, lay_over
from occledger.domain.memos.memo import Memo

_since, _first, _last = attrgetter("entry.since"), attrgetter("first"), attrgetter("last")


class _State(NamedTuple):
    root_states: Mapping[str, RootState]
    doubts: Lasting


class _Worked(NamedTuple):
    """A chapter that has been worked out."""

    first: date
    last: date
    dated_changes: list[DatedChange]
    opening: _State
    closing: _State
    entries: list[Entry]
    transitions: list[ContractTransition]
    barriers: list[Doubt]


class _Page:
    """An entry, with its answers once they are asked for."""

    __slots__ = ("_periods", "entry")

    def __init__(self, entry: Entry) -> None:
        self.entry = entry
        self._periods: Periods | None = None

    @property
    def periods(self) -> Periods:
        self._periods = self._periods or periods_of(self.entry)
        return self._periods


class Rewrite(NamedTuple):
    """A root's answers up to `last`, before and after a revision. Where they have no period, no memo covers it."""

    root: str
    before: Periods
    after: Periods
    last: date


class CheckedPath(NamedTuple):
    """The route that every contract of a root takes between two days, with what is doubted along it."""

    route: ContractPath
    memos: tuple[str, ...]
    missing: tuple[str, ...]
    warnings: tuple[str, ...]

    def taken_by(self, series: Series | None) -> tuple[FollowedContract, Answer | None]:
        """Where the contract stands at the end; and if it cannot be followed there, the answer that says why."""
        followed = follow(self.route, series)
        if followed.obstacle:
            return followed, unknown(followed.obstacle, self.memos, self.missing)
        return followed._replace(missing=self.missing, warnings=(*followed.warnings, *self.warnings)), None


class TermsHistory:
    def __init__(self, flex_roots: Collection[str] = ()) -> None:
        self._flex_roots = flex_roots
        self._segments: list[_Worked] = []
        self._pages: defaultdict[str, list[_Page]] = defaultdict(list)

    def revise(self, added: Collection[DatedChange], removed: Collection[DatedChange] = ()) -> Iterator[Rewrite]:
        """Takes effect at once. What it rewrote is worked out only if asked for."""
        changed, segments = [*added, *removed], self._segments
        if not changed:
            return iter(())
        start = bisect_left(segments, min(own.first_day for own in changed), key=_last)
        stop = bisect_right(segments, max(own.last_day for own in changed), key=_first)
        gone = set(removed)
        kept = [own for segment in segments[start:stop] for own in segment.dated_changes if own not in gone]
        state = segments[start - 1].closing if start else _State({}, {})
        worked = []
        for dated_changes in _segments_of([*kept, *added]):
            worked.append(self._work_out(state, dated_changes))
            state = worked[-1].closing
        while stop < len(segments) and segments[stop].opening != state:
            worked.append(self._work_out(state, segments[stop].dated_changes))
            state, stop = worked[-1].closing, stop + 1
        replaced, segments[start:stop] = segments[start:stop], worked
        return self._turn_pages(replaced, worked)

    def _work_out(self, opening: _State, dated_changes: list[DatedChange]) -> _Worked:
        segment = apply_segment(opening.root_states, dated_changes, self._flex_roots)
        entries, barriers, lasting = lay_over(segment, opening.doubts)
        closing = _State(
            {**opening.root_states, **{root: own[-1] for root, own in segment.root_states.items()}}, lasting
        )
        first, last = min(own.first_day for own in dated_changes), max(own.last_day for own in dated_changes)
        return _Worked(first, last, dated_changes, opening, closing, entries, segment.transitions, barriers)

    def _turn_pages(self, replaced: list[_Worked], worked: list[_Worked]) -> Iterator[Rewrite]:
        first, last = min(map(_first, replaced + worked)), max(map(_last, replaced + worked))
        new: dict[str, list[_Page]] = {entry.root_state.root: [] for segment in replaced for entry in segment.entries}
        for segment in worked:
            for entry in segment.entries:
                new.setdefault(entry.root_state.root, []).append(_Page(entry))
        turned = []
        for root, own in new.items():
            pages = self._pages[root]
            start, stop = bisect_left(pages, first, key=_since), bisect_right(pages, last, key=_since)
            # The page before ends where the next begins, so its last answer may change too.
            lead = pages[max(start - 1, 0) : start]
            until = pages[stop].entry.since - ONE_DAY if stop < len(pages) else date.max
            turned.append((root, lead + pages[start:stop], lead + own, until))
            pages[start:stop] = own
        return (Rewrite(root, _joined(old, until), _joined(now, until), until) for root, old, now, until in turned)

    @property
    def transitions(self) -> list[ContractTransition]:
        return [transition for segment in self._segments for transition in segment.transitions]

    @property
    def listed(self) -> list[Memo]:
        """The memos that bear on it and are known only from OCC's list."""
        memos = (own.memo for segment in self._segments for own in segment.dated_changes)
        return list(dict.fromkeys(memo for memo in memos if memo.is_listed))

    def periods(self, root: str, with_age: bool = True) -> Periods:
        """The root's answers from the beginning of time."""
        pages = self._pages.get(root) or (self._pages.get(ANY_FLEX + root[1:], []) if is_flex(root) else [])
        pages = [_Page(Entry(date.min, first_root_state(root))), *pages]
        merged: Periods = []
        for day, answer in _joined(pages, date.max, with_age):
            if not merged or not answer.says_the_same_as(merged[-1][1]):
                merged.append((day, answer))
        return merged

    def _root_state_on(self, root: str, day: date) -> RootState:
        pages = self._pages.get(root, [])
        index = bisect_right(pages, day, key=_since)
        return pages[index - 1].entry.root_state if index else first_root_state(root)

    @property
    def barriers(self) -> list[Doubt]:
        """The doubts that no contract is followed across."""
        return [own for segment in self._segments for own in segment.barriers if Effect.STOPS_CONTRACTS in own.effect]

    def way(self, root: str, held_on: date, as_of: date) -> CheckedPath:
        way = route(self.transitions, root, held_on, as_of)
        passed = list(self._doubts_on(way, *sorted((held_on, as_of))))
        barrier = next((doubt for doubt in passed if Effect.STOPS_CONTRACTS in doubt.effect), None)
        obstacle = self._vacancy(way, held_on, as_of) or (barrier and barrier.reason) or way.obstacle
        missing = tuple(dict.fromkeys(number for doubt in passed for number in doubt.missing))
        warnings = tuple(dict.fromkeys(doubt.reason for doubt in passed))
        return CheckedPath(way._replace(obstacle=obstacle), barrier.memos if barrier else (), missing, warnings)

    def follow(
        self, root: str, series: Series | None, held_on: date, as_of: date
    ) -> tuple[FollowedContract, Answer | None]:
        return self.way(root, held_on, as_of).taken_by(series)

    def _vacancy(self, way: ContractPath, held_on: date, as_of: date) -> str | None:
        root = way.stays[0][0]
        terms = self._root_state_on(root, held_on).terms
        if terms is None:
            return f"Nothing traded under {root} on {held_on}."
        if way.forwards:
            return None
        if is_adjusted(root) and terms.since is None and terms.legs is None and not way.transitions:
            return f"No memo gives the terms of {root} on {held_on}."
        return (
            f"Nothing traded under {way.root} on {as_of}."
            if self._root_state_on(way.root, as_of).terms is None
            else None
        )

    def _doubts_on(self, way: ContractPath, first: date, last: date) -> Iterator[Doubt]:
        for barrier in (own for segment in self._segments for own in segment.barriers if first < own.start <= last):
            for root, since, until in way.stays:
                stands_for = ANY_FLEX + root[1:] if is_flex(root) and root not in self._flex_roots else root
                if barrier.root == stands_for and since <= barrier.start <= until:
                    yield barrier


def _segments_of(dated_changes: Iterable[DatedChange]) -> list[list[DatedChange]]:
    segments: list[list[DatedChange]] = []
    reach = date.min
    for dated_change in sorted(dated_changes, key=attrgetter("first_day")):
        if not segments or dated_change.first_day > reach:
            segments.append([])
        segments[-1].append(dated_change)
        reach = max(reach, dated_change.last_day)
    return segments


def _joined(pages: list[_Page], last: date, with_age: bool = True) -> Periods:
    """Each page's answers, up to the next page."""
    ends = [page.entry.since - ONE_DAY for page in pages[1:]] + [last]
    return [
        period
        for page, end in zip(pages, ends, strict=False)
        for period in (page.periods if with_age else periods_of(page.entry, with_age=False))
        if period[0] <= end
    ]
