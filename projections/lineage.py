"""A lineage is the memos that share a root or a cited number. It also hears news of the stocks that it deals in."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property
from itertools import groupby, takewhile
from operator import attrgetter

from occledger.domain.contracts.symbols import is_adjusted, is_flex, non_flex_root
from occledger.domain.corporate_actions.dated_changes import (
    CorporateAction,
    DatedChange,
    ListedMemo,
    RecitedAdjustment,
    Revision,
    UnderlyingChange,
)
from occledger.domain.corporate_actions.grouping import Grouping
from occledger.domain.corporate_actions.supersession import rows_still_absent, superseded_copies
from occledger.domain.corporate_actions.underlying_changes import underlying_changes_of
from occledger.domain.memos.memo import Memo
from occledger.domain.reports.trail import MemoState
from occledger.projections.memos import lineages
from occledger.projections.terms_history import TermsHistory

_known_on = attrgetter("known_on")


class WatchedTickers:
    """The names in some memos, by which it is told which news can bear on them."""

    def __init__(self, memos: Iterable[Memo]) -> None:
        self.names: set[str] = set()
        self.flex_roots: set[str] = set()
        self._tickers: set[str] = set()
        self._given_up: set[str] = set()
        for memo in memos:
            reading = memo.reading
            self.names |= memo.links | memo.tickers
            self._tickers |= memo.tickers
            self.flex_roots.update(filter(is_flex, reading.named_roots))
            given_up = reading.roots if reading.acceleration else reading.moves
            self._given_up.update(non_flex_root(root) for root in given_up if not is_adjusted(root))

    def include(self, news: UnderlyingChange) -> bool:
        return news.ticker in (self._tickers if news.what == "changed" else self._given_up)

    def news_in(self, dated_changes: Iterable[DatedChange]) -> list[DatedChange]:
        told = (own for own in dated_changes if isinstance(own, CorporateAction | ListedMemo))
        return [news for own in told for news in underlying_changes_of(own) if self.include(news)]


class Lineage:
    def __init__(self, memos: Iterable[Memo]) -> None:
        self.memos = sorted((memo for memo in memos if not memo.retracted), key=attrgetter("order"))
        present, listed = ([memo for memo in self.memos if memo.is_listed == own] for own in (False, True))
        self.given_way = superseded_copies(present)
        self.taken_over = set(listed).difference(rows_still_absent(listed, present))
        self._grouping = Grouping()
        in_play = (memo for memo in self.memos if memo not in self.given_way and memo not in self.taken_over)
        self.revisions = list(map(self._grouping.add, in_play))

    def extend(self, memo: Memo) -> Revision | None:
        """Adds a memo that follows all the others. Returns None, and adds nothing, if it does not."""
        that_day = takewhile(lambda own: own.published == memo.published, reversed(self.memos))
        if self.memos and (memo.order <= self.memos[-1].order or self._may_meet_its_listing(memo)):
            return None
        if superseded_copies([*that_day, memo]):
            return None
        self.memos.append(memo)
        self.revisions.append(self._grouping.add(memo))
        return self.revisions[-1]

    def _may_meet_its_listing(self, memo: Memo) -> bool:
        others = [own for own in self.memos if own.is_listed != memo.is_listed]
        listed, present = ([memo], others) if memo.is_listed else (others, [memo])
        return len(rows_still_absent(listed, present)) < len(listed)

    @cached_property
    def interests(self) -> WatchedTickers:
        return WatchedTickers(self.memos)

    @property
    def actions(self) -> list[CorporateAction]:
        return self._grouping.actions

    @property
    def dated_changes(self) -> list[DatedChange]:
        """As known with every memo published."""
        return [*self._grouping.actions, *self._grouping.listed, *self._grouping.recited]

    @property
    def leans_on_hindsight(self) -> bool:
        return bool(self._grouping.recited)

    def states(self) -> dict[Memo, MemoState]:
        """The memos that are not simply in force."""
        states: dict[Memo, MemoState] = dict.fromkeys(self.given_way, "replaced")
        for action in self.actions:
            states |= dict.fromkeys(action.replaced, "replaced")
            if action.hold:
                states[action.memo] = "review"
        return states

    def told(self, recitals: bool) -> list[Revision]:
        """With `recitals`, what a memo retells counts as known from its own day. Without, it brings no terms."""
        if not self.leans_on_hindsight:
            return self.revisions
        if not recitals:
            return [Revision(day, _without_terms(added), _without_terms(gone)) for day, added, gone in self.revisions]
        actions = [Revision(day, _actions(added), _actions(gone)) for day, added, gone in self.revisions]
        return actions + [Revision(min(own.on, own.memo.published), [own], []) for own in self._grouping.recited]


def _actions(dated_changes: list[DatedChange]) -> list[DatedChange]:
    return [own for own in dated_changes if isinstance(own, CorporateAction | ListedMemo)]


def _without_terms(dated_changes: list[DatedChange]) -> list[DatedChange]:
    return [own._replace(basket=None) if isinstance(own, RecitedAdjustment) else own for own in dated_changes]


class LineageSet:
    """Lineages that were loaded together. One's terms are right if every lineage that shares a name with it is here."""

    def __init__(self, memos: Iterable[Memo]) -> None:
        self.lineages = [Lineage(members) for members in lineages(memos)]
        self._naming: defaultdict[str, list[Lineage]] = defaultdict(list)
        for lineage in self.lineages:
            for name in lineage.interests.names:
                self._naming[name].append(lineage)

    def lineage_of(self, root: str) -> Lineage:
        link = non_flex_root(root)
        own = (lineage for lineage in self._naming.get(link, ()) if any(link in memo.links for memo in lineage.memos))
        return next(own, None) or Lineage(())

    def revisions(self, lineage: Lineage, recitals: bool) -> Iterator[Revision]:
        """How what bears on the lineage changes, one revision for each known date."""
        interests, revisions = lineage.interests, list(lineage.told(recitals))
        neighbours = {other: None for name in interests.names for other in self._naming.get(name, ())}
        if len(lineage.memos) == 1:
            neighbours.pop(lineage, None)  # a memo tells its own roots nothing new
        for other in neighbours:
            revisions += (Revision(day, *map(interests.news_in, changes)) for day, *changes in other.revisions)
        for day, that_day in groupby(sorted(revisions, key=_known_on), key=_known_on):
            yield net(day, that_day)

    def terms_history(self, lineage: Lineage, known_on: date | None, recitals: bool) -> TermsHistory:
        known = known_on or date.max
        terms_history = TermsHistory(lineage.interests.flex_roots)
        terms_history.revise(
            net(known, (own for own in self.revisions(lineage, recitals) if own.known_on <= known)).added
        )
        return terms_history


def net(day: date, revisions: Iterable[Revision]) -> Revision:
    """Several revisions as one."""
    added: dict[DatedChange, None] = {}
    removed: dict[DatedChange, None] = {}
    for revision in revisions:
        for dated_change in revision.removed:
            _cancel_or_add(dated_change, added, removed)
        for dated_change in revision.added:
            _cancel_or_add(dated_change, removed, added)
    return Revision(day, list(added), list(removed))


def _cancel_or_add(dated_change: DatedChange, opposite: dict[DatedChange, None], same: dict[DatedChange, None]) -> None:
    if dated_change in opposite:
        del opposite[dated_change]
    else:
        same[dated_change] = None
