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

from occledger.domain.adjustments.contract_paths import Followed, Route, follow, route
from occledger.domain.adjustments.daily_changes import live_through
from occledger.domain.adjustments.root_state import Passage, Stage, first_stage
from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.symbols import ANY_FLEX, Series, is_adjusted, is_flex
from occledger.domain.corporate_actions.dated_changes import Happening
from occledger.domain.deliverables.answers import Answer, Periods, periods_of, unknown
from occledger.domain.doubts.doubt import Doubt, Effect
from occledger.domain.doubts.overlay import Entry, Lasting, lay_over
from occledger.domain.memos.memo import Memo

_since, _first, _last = attrgetter("entry.since"), attrgetter("first"), attrgetter("last")


class _State(NamedTuple):
    stages: Mapping[str, Stage]
    doubts: Lasting


class _Worked(NamedTuple):
    """A chapter that has been worked out."""

    first: date
    last: date
    happenings: list[Happening]
    opening: _State
    closing: _State
    entries: list[Entry]
    passages: list[Passage]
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


class Way(NamedTuple):
    """The route that every contract of a root takes between two days, with what is doubted along it."""

    route: Route
    memos: tuple[str, ...]
    missing: tuple[str, ...]
    warnings: tuple[str, ...]

    def taken_by(self, series: Series | None) -> tuple[Followed, Answer | None]:
        """Where the contract stands at the end; and if it cannot be followed there, the answer that says why."""
        followed = follow(self.route, series)
        if followed.obstacle:
            return followed, unknown(followed.obstacle, self.memos, self.missing)
        return followed._replace(missing=self.missing, warnings=(*followed.warnings, *self.warnings)), None


class Chronicle:
    def __init__(self, flex_roots: Collection[str] = ()) -> None:
        self._flex_roots = flex_roots
        self._chapters: list[_Worked] = []
        self._pages: defaultdict[str, list[_Page]] = defaultdict(list)

    def revise(self, added: Collection[Happening], removed: Collection[Happening] = ()) -> Iterator[Rewrite]:
        """Takes effect at once. What it rewrote is worked out only if asked for."""
        changed, chapters = [*added, *removed], self._chapters
        if not changed:
            return iter(())
        start = bisect_left(chapters, min(own.first_day for own in changed), key=_last)
        stop = bisect_right(chapters, max(own.last_day for own in changed), key=_first)
        gone = set(removed)
        kept = [own for chapter in chapters[start:stop] for own in chapter.happenings if own not in gone]
        state = chapters[start - 1].closing if start else _State({}, {})
        worked = []
        for happenings in _chapters_of([*kept, *added]):
            worked.append(self._work_out(state, happenings))
            state = worked[-1].closing
        while stop < len(chapters) and chapters[stop].opening != state:
            worked.append(self._work_out(state, chapters[stop].happenings))
            state, stop = worked[-1].closing, stop + 1
        replaced, chapters[start:stop] = chapters[start:stop], worked
        return self._turn_pages(replaced, worked)

    def _work_out(self, opening: _State, happenings: list[Happening]) -> _Worked:
        chapter = live_through(opening.stages, happenings, self._flex_roots)
        entries, barriers, lasting = lay_over(chapter, opening.doubts)
        closing = _State({**opening.stages, **{root: own[-1] for root, own in chapter.stages.items()}}, lasting)
        first, last = min(own.first_day for own in happenings), max(own.last_day for own in happenings)
        return _Worked(first, last, happenings, opening, closing, entries, chapter.passages, barriers)

    def _turn_pages(self, replaced: list[_Worked], worked: list[_Worked]) -> Iterator[Rewrite]:
        first, last = min(map(_first, replaced + worked)), max(map(_last, replaced + worked))
        new: dict[str, list[_Page]] = {entry.stage.root: [] for chapter in replaced for entry in chapter.entries}
        for chapter in worked:
            for entry in chapter.entries:
                new.setdefault(entry.stage.root, []).append(_Page(entry))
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
    def passages(self) -> list[Passage]:
        return [passage for chapter in self._chapters for passage in chapter.passages]

    @property
    def listed(self) -> list[Memo]:
        """The memos that bear on it and are known only from OCC's list."""
        memos = (own.memo for chapter in self._chapters for own in chapter.happenings)
        return list(dict.fromkeys(memo for memo in memos if memo.is_listed))

    def periods(self, root: str, with_age: bool = True) -> Periods:
        """The root's answers from the beginning of time."""
        pages = self._pages.get(root) or (self._pages.get(ANY_FLEX + root[1:], []) if is_flex(root) else [])
        pages = [_Page(Entry(date.min, first_stage(root))), *pages]
        merged: Periods = []
        for day, answer in _joined(pages, date.max, with_age):
            if not merged or not answer.says_the_same_as(merged[-1][1]):
                merged.append((day, answer))
        return merged

    def _stage_on(self, root: str, day: date) -> Stage:
        pages = self._pages.get(root, [])
        index = bisect_right(pages, day, key=_since)
        return pages[index - 1].entry.stage if index else first_stage(root)

    @property
    def barriers(self) -> list[Doubt]:
        """The doubts that no contract is followed across."""
        return [own for chapter in self._chapters for own in chapter.barriers if Effect.STOPS_CONTRACTS in own.effect]

    def way(self, root: str, held_on: date, as_of: date) -> Way:
        way = route(self.passages, root, held_on, as_of)
        passed = list(self._doubts_on(way, *sorted((held_on, as_of))))
        barrier = next((doubt for doubt in passed if Effect.STOPS_CONTRACTS in doubt.effect), None)
        obstacle = self._vacancy(way, held_on, as_of) or (barrier and barrier.reason) or way.obstacle
        missing = tuple(dict.fromkeys(number for doubt in passed for number in doubt.missing))
        warnings = tuple(dict.fromkeys(doubt.reason for doubt in passed))
        return Way(way._replace(obstacle=obstacle), barrier.memos if barrier else (), missing, warnings)

    def follow(self, root: str, series: Series | None, held_on: date, as_of: date) -> tuple[Followed, Answer | None]:
        return self.way(root, held_on, as_of).taken_by(series)

    def _vacancy(self, way: Route, held_on: date, as_of: date) -> str | None:
        root = way.stays[0][0]
        terms = self._stage_on(root, held_on).terms
        if terms is None:
            return f"Nothing traded under {root} on {held_on}."
        if way.forwards:
            return None
        if is_adjusted(root) and terms.since is None and terms.legs is None and not way.passages:
            return f"No memo gives the terms of {root} on {held_on}."
        return f"Nothing traded under {way.root} on {as_of}." if self._stage_on(way.root, as_of).terms is None else None

    def _doubts_on(self, way: Route, first: date, last: date) -> Iterator[Doubt]:
        for barrier in (own for chapter in self._chapters for own in chapter.barriers if first < own.start <= last):
            for root, since, until in way.stays:
                stands_for = ANY_FLEX + root[1:] if is_flex(root) and root not in self._flex_roots else root
                if barrier.root == stands_for and since <= barrier.start <= until:
                    yield barrier


def _chapters_of(happenings: Iterable[Happening]) -> list[list[Happening]]:
    chapters: list[list[Happening]] = []
    reach = date.min
    for happening in sorted(happenings, key=attrgetter("first_day")):
        if not chapters or happening.first_day > reach:
            chapters.append([])
        chapters[-1].append(happening)
        reach = max(reach, happening.last_day)
    return chapters


def _joined(pages: list[_Page], last: date, with_age: bool = True) -> Periods:
    """Each page's answers, up to the next page."""
    ends = [page.entry.since - ONE_DAY for page in pages[1:]] + [last]
    return [
        period
        for page, end in zip(pages, ends, strict=False)
        for period in (page.periods if with_age else periods_of(page.entry, with_age=False))
        if period[0] <= end
    ]
