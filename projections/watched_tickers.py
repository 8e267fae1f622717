"""Which changes to stocks can bear on a lineage, though the memos of other lineages show them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, timedelta

from occledger.domain.contracts.symbols import bare, is_adjusted, is_flex, non_flex_root
from occledger.domain.corporate_actions.candidates import LONGEST_NOTICE
from occledger.domain.corporate_actions.dated_changes import (
    RELISTED_AFTER,
    SIBLING_TOLERANCE,
    CorporateAction,
    DatedChange,
    ListedMemo,
    RecitedAdjustment,
    Revision,
    TickerInUse,
    UnderlyingChange,
)
from occledger.domain.corporate_actions.recitals import under_later_root
from occledger.domain.corporate_actions.underlying_changes import (
    stock_changes_of_listed,
    stock_keeps_ticker,
    tickers_in_use,
)
from occledger.domain.memos.memo import Memo


class WatchedTickers:
    """The roots and tickers that some memos name.

    If ALDR1 delivers BRCH, its lineage watches for a change to BRCH. If a class gave up the root ALDR, it watches for
    the ticker ALDR to be in use again.
    """

    def __init__(self, memos: Iterable[Memo]) -> None:
        self.names: set[str] = set()
        # A FLEX root is among them only if a memo names it.
        self.roots: set[str] = set()
        self._tickers: set[str] = set()
        # For each plain root: the days on which a memo may leave it vacant, and those on which one names it.
        self._vacated_on: defaultdict[str, list[date]] = defaultdict(list)
        self._named_on: defaultdict[str, list[date]] = defaultdict(list)
        # The roots that memos adjust on each day, or recite as adjusted then.
        self._adjusted_on: defaultdict[date, set[str]] = defaultdict(set)
        for memo in memos:
            self._add(memo)

    def _add(self, memo: Memo) -> None:
        reading = memo.reading
        self.names |= memo.links | memo.tickers
        self.roots |= memo.links
        self.roots.update(filter(is_flex, reading.named_roots))
        self._tickers |= memo.tickers
        recited_days = reading.recital.dates if reading.recital else ()
        for day in (memo.start, *reading.dates, *recited_days):
            self._adjusted_on[day].update(reading.roots)
        ends_class = reading.acceleration or any(stated.basket.is_only_cash for stated in reading.deliverables)
        for root in reading.roots:
            if is_adjusted(root):
                self._tickers |= memo.links
                continue
            if not reading.determines:
                self._named_on[non_flex_root(root)].append(memo.start)
            if ends_class or (root in reading.moves and not stock_keeps_ticker(memo, root)):
                self._vacated_on[non_flex_root(root)].append(memo.start)

    def follow_renames(self, memos: Iterable[Memo]) -> None:
        """Watch each stock under every ticker that these memos of neighbouring lineages may give it."""
        new_tickers: defaultdict[str, set[str]] = defaultdict(set)
        for memo in memos:
            for change in memo.reading.ticker_changes:
                new_tickers[bare(change.old)].add(bare(change.new))
            for old, new in memo.reading.moves.items():
                if not is_adjusted(new):
                    new_tickers[non_flex_root(old)].add(non_flex_root(new))
        unfollowed = list(self._tickers.intersection(new_tickers))
        while unfollowed:
            found = new_tickers[unfollowed.pop()] - self._tickers
            self._tickers |= found
            unfollowed += found

    def relevant_part(self, revision: Revision, known_on: date) -> Revision:
        """Return what a revision of any lineage adds and removes about the watched stocks."""
        return Revision(known_on, list(self._watched_in(revision.added)), list(self._watched_in(revision.removed)))

    def _watched_in(self, changes: Iterable[DatedChange]) -> Iterator[DatedChange]:
        for change in changes:
            if isinstance(change, RecitedAdjustment):
                recited = under_later_root(change)
                if recited and not self._tickers.isdisjoint(recited.basket.shares or ()):
                    yield recited
            if not isinstance(change, CorporateAction | ListedMemo):
                continue
            shown = stock_changes_of_listed(change) if isinstance(change, ListedMemo) else change.underlying_changes
            for stock_change in shown:
                if stock_change.ticker in self._tickers or bare(stock_change.new_ticker or "") in self._tickers:
                    yield self._marked_if_alone(stock_change)
            if self._vacated_on:
                for in_use in dict.fromkeys(tickers_in_use(change)):
                    if any(day <= in_use.on for day in self._vacated_on.get(in_use.ticker, ())):
                        yield self._reaching_back(in_use)

    def _marked_if_alone(self, change: UnderlyingChange) -> UnderlyingChange:
        """Narrow a change to its own day where that can make no difference.

        A class that is adjusted every week would otherwise be recomputed from its first memo for each new one.
        """
        if not change.is_indirect or change.kind == "renamed":
            return change
        offsets = range(-SIBLING_TOLERANCE.days, SIBLING_TOLERANCE.days + 1)
        nearby = {root for offset in offsets for root in self._adjusted_on.get(change.on + timedelta(offset), ())}
        return change._replace(stands_alone=nearby == set(change.memo.reading.roots))

    def _reaching_back(self, in_use: TickerInUse) -> TickerInUse:
        """Return the evidence with the first day on which it may have the root listed again.

        Evidence that comes long after another memo has named the root adds nothing, and is not given that reach, since
        all the days between would then be recomputed together.
        """
        earlier = [day for day in self._vacated_on[in_use.ticker] if day + RELISTED_AFTER < in_use.on]
        if in_use.shown_by == "took" or not earlier:
            return in_use
        long_ago = in_use.on - LONGEST_NOTICE
        last_named = max((day for day in self._named_on[in_use.ticker] if day < long_ago), default=date.min)
        unnamed_since = [day for day in earlier if day + RELISTED_AFTER >= last_named]
        if not unnamed_since:
            return in_use
        # Some of the days may be those of memos that were superseded.
        first = min(day for day in earlier if day >= min(unnamed_since) - LONGEST_NOTICE)
        return in_use._replace(first_day=first + RELISTED_AFTER)
