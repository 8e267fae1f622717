"""Lineages. A lineage is the memos that are linked by shared roots or cited numbers.

Its terms follow from its memos, and from what other lineages show of the stocks that it delivers.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property
from itertools import groupby, takewhile
from operator import attrgetter

from occledger.domain.contracts.symbols import is_adjusted, non_flex_root
from occledger.domain.corporate_actions.dated_changes import (
    CorporateAction,
    DatedChange,
    ListedMemo,
    RecitedAdjustment,
    Revision,
)
from occledger.domain.corporate_actions.grouping import Grouping
from occledger.domain.corporate_actions.supersession import rows_still_absent, superseded_copies
from occledger.domain.memos.memo import Memo
from occledger.domain.reports.trail import MemoState
from occledger.projections.memos import lineages
from occledger.projections.terms_history import TermsHistory
from occledger.projections.watched_tickers import WatchedTickers

_known_on = attrgetter("known_on")


class Lineage:
    """Linked memos in order of publication, with the revision that each made to what is known."""

    def __init__(self, memos: Iterable[Memo]) -> None:
        self.memos = sorted((memo for memo in memos if not memo.retracted), key=attrgetter("order"))
        present = self._present = [memo for memo in self.memos if not memo.is_listed]
        listed = self._listed = [memo for memo in self.memos if memo.is_listed]
        self.superseded_copies = superseded_copies(present)
        self.superseded_rows = set(listed).difference(rows_still_absent(listed, present))
        left_out = self.superseded_rows.union(self.superseded_copies)
        self._grouping = Grouping()
        self.revisions = [self._grouping.add(memo) for memo in self.memos if memo not in left_out]

    def extend(self, memo: Memo) -> Revision | None:
        """Add a memo that follows all the others, and return its revision.

        Return None and add nothing if it comes earlier, or is a copy or list row of another. The caller must then build
        the lineage again.
        """
        if self.memos and (memo.order <= self.memos[-1].order or self._pairs_memo_with_list_row(memo)):
            return None
        that_day = takewhile(lambda other: other.published == memo.published, reversed(self.memos))
        if superseded_copies([*that_day, memo]):
            return None
        self.memos.append(memo)
        (self._listed if memo.is_listed else self._present).append(memo)
        self.revisions.append(self._grouping.add(memo))
        return self.revisions[-1]

    def _pairs_memo_with_list_row(self, memo: Memo) -> bool:
        if memo.is_listed:
            return not rows_still_absent([memo], self._present)
        return len(rows_still_absent(self._listed, [memo])) < len(self._listed)

    @cached_property
    def watched(self) -> WatchedTickers:
        """The roots and tickers that its memos name."""
        return WatchedTickers(self.memos)

    @property
    def actions(self) -> list[CorporateAction]:
        """The actions that are not superseded, held ones included."""
        return self._grouping.actions

    @property
    def dated_changes(self) -> list[DatedChange]:
        """All that is known once every memo is published."""
        return [*self._grouping.actions, *self._grouping.listed, *self._grouping.recited]

    @property
    def depends_on_recitals(self) -> bool:
        """Whether a recital shows something that the ledger lacks or has wrong."""
        return bool(self._grouping.recited)

    def states(self) -> dict[Memo, MemoState]:
        """Return the state of each memo that is replaced or held."""
        states: dict[Memo, MemoState] = dict.fromkeys(self.superseded_copies, "replaced")
        for action in self.actions:
            states |= dict.fromkeys(action.replaced, "replaced")
            if action.hold:
                states[action.memo] = "review"
        return states

    def revisions_as_known(self, recitals: bool) -> list[Revision]:
        """Return the revisions, each on the day from which it counts as known.

        With `recitals`, a recited adjustment counts as known from its effective date, and is marked as hindsight until
        its memo is published. Without, it brings no terms.
        """
        if not self.depends_on_recitals:
            return self.revisions
        filtered = _without_recitals if recitals else _without_recited_terms
        revisions = [Revision(day, filtered(added), filtered(removed)) for day, added, removed in self.revisions]
        if recitals:
            for recited in self._grouping.recited:
                published, in_hindsight = recited.memo.published, recited._replace(is_hindsight=True)
                if recited.on < published:
                    revisions += [
                        Revision(recited.on, [in_hindsight], []),
                        Revision(published, [recited], [in_hindsight]),
                    ]
                else:
                    revisions.append(Revision(published, [recited], []))
        return revisions


def _without_recitals(changes: list[DatedChange]) -> list[DatedChange]:
    return [change for change in changes if isinstance(change, CorporateAction | ListedMemo)]


def _without_recited_terms(changes: list[DatedChange]) -> list[DatedChange]:
    return [change._replace(basket=None) if isinstance(change, RecitedAdjustment) else change for change in changes]


class LineageSet:
    """Lineages that were loaded together. One's terms are right if every lineage that shares a name with it is here."""

    def __init__(self, memos: Iterable[Memo]) -> None:
        self.lineages = [Lineage(members) for members in lineages(memos)]
        self._by_name: defaultdict[str, list[Lineage]] = defaultdict(list)
        for lineage in self.lineages:
            for name in lineage.watched.names:
                self._by_name[name].append(lineage)

    def lineage_of(self, root: str) -> Lineage:
        """Return the root's lineage, which is empty if no memo names the root."""
        link = non_flex_root(root)
        for lineage in self._by_name.get(link, ()):
            if any(link in memo.links for memo in lineage.memos):
                return lineage
        return Lineage(())

    def revisions(self, lineage: Lineage, recitals: bool) -> Iterator[Revision]:
        """Yield one revision for each known date on which anything changes that bears on the lineage."""
        watched = lineage.watched
        revisions = list(lineage.revisions_as_known(recitals))
        neighbours = {other: None for name in watched.names for other in self._by_name.get(name, ())}
        if len(lineage.memos) == 1 and not any(map(is_adjusted, lineage.memos[0].reading.roots)):
            neighbours.pop(lineage, None)  # a lone memo about a plain root shows nothing new about its own stock
        watched.follow_renames(memo for neighbour in neighbours for memo in neighbour.memos)
        for neighbour in neighbours:
            revisions += (watched.relevant_part(revision, revision.known_on) for revision in neighbour.revisions)
        for day, that_day in groupby(sorted(revisions, key=_known_on), key=_known_on):
            yield net_revision(day, that_day)

    def terms_history(self, lineage: Lineage, known_on: date | None, recitals: bool) -> TermsHistory:
        """Return the lineage's terms as known on a day, or with every memo if `known_on` is None."""
        last_day = known_on or date.max
        known = (revision for revision in self.revisions(lineage, recitals) if revision.known_on <= last_day)
        terms_history = TermsHistory(lineage.watched.roots)
        terms_history.revise(net_revision(last_day, known).added)
        return terms_history

    def histories_of(self, roots: Iterable[str], known_on: date | None, recitals: bool) -> dict[str, TermsHistory]:
        """Return the terms of each root's lineage. Roots of one lineage share them, and so do those that have none."""
        by_lineage: dict[Lineage | None, TermsHistory] = {None: TermsHistory()}
        histories = {}
        for root in roots:
            lineage = self.lineage_of(root) if non_flex_root(root) in self._by_name else None
            if lineage is not None and lineage not in by_lineage:
                by_lineage[lineage] = self.terms_history(lineage, known_on, recitals)
            histories[root] = by_lineage[lineage]
        return histories


def net_revision(day: date, revisions: Iterable[Revision]) -> Revision:
    """Return several revisions as one, without whatever one adds and another removes."""
    added: dict[DatedChange, None] = {}
    removed: dict[DatedChange, None] = {}
    for revision in revisions:
        for change in revision.removed:
            _cancel_or_add(change, added, removed)
        for change in revision.added:
            _cancel_or_add(change, removed, added)
    return Revision(day, list(added), list(removed))


def _cancel_or_add(change: DatedChange, opposite: dict[DatedChange, None], same: dict[DatedChange, None]) -> None:
    if change in opposite:
        del opposite[change]
    else:
        same[change] = None
