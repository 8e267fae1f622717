"""What a memo's recital of earlier adjustments shows that the ledger lacks.

A recital is the paragraph in which a memo recalls the past: "Options were adjusted on August 18 (memo 53061). The
deliverable became 34 REG and cash in lieu." It is compared with the ledger one root at a time, for four things:

1. A recited day has no adjustment in the ledger: `_missing_adjustment`.
2. A recited day has one, but the memo cited for it is a later one that the ledger lacks: `_missing_update`.
3. A cited memo leaves the class under another root than it has now: `_missing_renames`.
4. The recited deliverable is not one that the ledger's memos give: `_missing_terms`.
"""

from collections.abc import Container, Iterator
from datetime import date, timedelta

from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.symbols import is_adjusted, is_flex, non_flex_root, root_ticker, same_ticker
from occledger.domain.corporate_actions.action_index import ActionIndex
from occledger.domain.corporate_actions.class_history import ClassHistory
from occledger.domain.corporate_actions.dated_changes import (
    CorporateAction,
    Discrepancy,
    RecitedAdjustment,
    RecitedChange,
    RecitedUnderLaterRoot,
)
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.reading import Recital

# A window need not start on the very day of its adjustment.
WINDOW_TOLERANCE = timedelta(days=7)
# An update seldom moves a date further than this.
USUAL_POSTPONEMENT = timedelta(days=45)


def absent_memos(memo: Memo, index: ActionIndex, numbers: Container[str]) -> tuple[str, ...]:
    """Return the numbers of the recited memos that the ledger lacks.

    A memo without a number may be any of them, if it has a recited date.
    """
    recital = memo.reading.recital
    if not recital:
        return ()
    absent = tuple(number for number in recital.memos if number not in numbers)
    if not absent:
        return ()
    roots = index.with_former_roots(memo.reading.roots, min(recital.dates), memo.published)
    actions_by_day = [index.between("adjustment", roots, day, day) for day in recital.dates]
    if all(actions_by_day) and not _cites_more_memos_than_days(recital):
        return ()
    unnumbered = {old.memo for actions in actions_by_day for old in actions if not old.memo.reading.number}
    return () if len(unnumbered) >= len(absent) else absent


def recited_changes(action: CorporateAction, index: ActionIndex) -> Iterator[RecitedChange]:
    """Yield the adjustments that an action recites and the ledger lacks, and where the two conflict.

    "Options were adjusted on August 18 (memo 53061). The deliverable became 34 REG and cash in lieu" gives the terms
    from August 18. Ledgers are never complete, and the later memo is OCC's word too.
    """
    memo, reading = action.memo, action.memo.reading
    recital = reading.recital
    if not recital:
        if not reading.determines:
            return
        # A window implies an adjustment at its start.
        recital = Recital(dates=(action.first_day if states_no_window(memo) else memo.start,))
    days = _days_of_other_actions(action, recital)
    if not days:
        return
    roots = [root for root in reading.roots if is_adjusted(root)] or list(reading.roots)
    is_one_class = len(set(map(non_flex_root, roots))) == 1
    basket = recital.basket if is_one_class and max(recital.dates) in days else None
    for root in roots:
        if reading.determines or is_adjusted(root) or not _was_relisted(root, basket):
            history = ClassHistory(index, memo, root, since=min(recital.dates) + ONE_DAY)
            yield from _RecitalComparison(action, recital, basket, history, index).differences(days)


def under_later_root(recited: RecitedAdjustment) -> RecitedUnderLaterRoot | None:
    """Return the adjustment as one whose root is not known, if its class must have been renamed since.

    A memo about ELMS1 recites that the deliverable became 25 ALDR. OCC names an adjusted root after a stock that it
    delivers, so the class was not ELMS1 then. A class that delivers only cash may have kept any root.
    """
    recital = recited.memo.reading.recital
    if not (recital and recital.basket and recital.basket.shares and recited.dated and recited.missing):
        return None
    if not is_adjusted(recited.root) or root_ticker(recited.root) in recital.basket.shares:
        return None
    number = _number_cited_for(recited.on, recital) or max(recited.missing, key=int)
    if number not in recited.missing:
        return None
    return RecitedUnderLaterRoot(recited.on, recited.memo, recital.basket, number)


def _number_cited_for(day: date, recital: Recital) -> str | None:
    """Return the number of the memo for a recited day, which is known only if there is one memo for each day."""
    numbers, days = sorted(recital.memos, key=int), sorted(recital.dates)
    return numbers[days.index(day)] if len(numbers) == len(days) else None


def states_no_window(determination: Memo) -> bool:
    """Return whether a determination's only date is a heading that repeats the day of its publication."""
    reading = determination.reading
    if reading.recital or not reading.period:
        return False
    return reading.period.start == reading.published and reading.period.end is None


def _days_of_other_actions(action: CorporateAction, recital: Recital) -> list[date]:
    """Return the recited days in order, without those on which this action itself takes or was to take effect."""
    memo = action.memo
    days = set(recital.dates)
    for old in action.replaced:
        days -= set(old.reading.dates)
    if memo.reading.kind == "adjustment" and not memo.reading.settlement:
        days = {day for day in days if day < memo.start}
    return sorted(days)


def _was_relisted(root: str, basket: Basket | None) -> bool:
    """An adjustment that kept the ticker moved the contracts to another root, so it says nothing of this one."""
    return basket is None or any(same_ticker(root, security.symbol) for security in basket.securities or ())


def _cites_more_memos_than_days(recital: Recital) -> bool:
    return len(recital.memos) > len(recital.dates)


class _RecitalComparison:
    """Compares what a memo recites of one option class with the ledger's `history` of that class."""

    def __init__(
        self,
        action: CorporateAction,
        recital: Recital,
        basket: Basket | None,
        history: ClassHistory,
        index: ActionIndex,
    ) -> None:
        self.memo = action.memo
        self.missing_numbers = action.missing
        self.recital = recital
        self.recited_basket = basket
        self.history = history
        self.index = index
        cited = filter(None, map(index.numbered, recital.memos))
        self.cited_actions = [old for old in cited if old.memo.reading.kind == "adjustment" and not old.hold]
        # Whether the basket is that of the last recited day. With more memos than days, it may be a later day's.
        may_be_later = recital.current or _cites_more_memos_than_days(recital)
        self.basket_is_dated = self.memo.reading.determines or not may_be_later

    def differences(self, days: list[date]) -> Iterator[RecitedChange]:
        """Yield what the ledger lacks or has otherwise, given the recited days in order."""
        last_day = days[-1]
        missing_days = [day for day in days if not self._ledger_has_adjustment_on(day)]
        for day in days:
            if day not in missing_days:
                yield from self._missing_update(day)
            elif day == last_day and self.basket_is_dated:
                yield from self._missing_adjustment(day, self.recited_basket)
            else:
                yield from self._missing_adjustment(day, None)
        yield from self._missing_renames(missing_days)
        basket_is_used = self.basket_is_dated and last_day in missing_days
        if self.recited_basket and not basket_is_used and not self.memo.reading.determines:
            yield from self._missing_terms(last_day, self.recited_basket)

    def _ledger_has_adjustment_on(self, day: date) -> bool:
        # Without a recital, the day is only the start of a determination's window.
        tolerance = timedelta() if self.memo.reading.recital else WINDOW_TOLERANCE
        return bool(self.history.adjustments(day - tolerance, day + tolerance))

    def _missing_adjustment(self, day: date, basket: Basket | None) -> Iterator[RecitedChange]:
        """Yield the adjustment of a recited day on which the ledger has none.

        The ledger may have it under another date, and lack the update that moved it. If the recital says March 11 and
        the ledger March 8, then March 8 to 10 are in doubt.
        """
        nearby = self.history.adjustments(day - USUAL_POSTPONEMENT, day + USUAL_POSTPONEMENT)
        unrecited = [other for other in nearby if set(other.reading.dates).isdisjoint(self.recital.dates)]
        redated = [other for other in unrecited if self._may_have_moved_to(day, other, basket)]
        for other in redated:
            first, last = sorted((day, other.start))
            for root in self.history.roots_in(other):
                yield self._discrepancy(root, first, last - ONE_DAY)
        if any(self._is_cited(other) and self._agrees_with(other) for other in redated):
            return  # the ledger has the terms, and only their date is in doubt
        yield RecitedAdjustment(day, self.history.root_on(day), self.memo, basket, self.missing_numbers)
        for other in redated:
            if other.start > day:
                # It would be applied on top of the recited adjustment, which may be the same one.
                for step in self.history.steps_in(other):
                    yield self._discrepancy(step.new_root, step.on)

    def _may_have_moved_to(self, day: date, other: Memo, basket: Basket | None) -> bool:
        """Return whether an update that the ledger lacks may have moved the other memo's adjustment to this day."""
        if self._is_cited(other):
            return not _cites_more_memos_than_days(self.recital)
        if other.start > day:
            # A class cannot have been adjusted before the memo that first gave it an adjusted root.
            leaves_plain_root = any(not is_adjusted(step.root) for step in self.history.steps_in(other))
            return self._later_memo_is_cited(day, other) or (leaves_plain_root and is_adjusted(self.history.root))
        stated = self.history.basket_in(other)
        if basket and stated:
            return _assets(basket) == _assets(stated)
        return self._later_memo_is_cited(day, other)

    def _missing_update(self, day: date) -> Iterator[Discrepancy]:
        """Yield a discrepancy if the memo cited for a day is absent, and newer than the ledger's memos for that day.

        The ledger has 70101 for March 8, and the recital cites 70105, which may have corrected anything. That does not
        matter if the recited deliverable is exactly the ledger's.
        """
        present = self.history.adjustments(day, day)
        if not present or not all(self._later_memo_is_cited(day, other) for other in present):
            return
        latest_terms = [present[-1], *self.history.determinations(day)]
        if day == max(self.recital.dates) and any(map(self._agrees_exactly_with, latest_terms)):
            return
        yield self._discrepancy(self.history.root_on(day), day)

    def _missing_renames(self, missing_days: list[date]) -> Iterator[Discrepancy]:
        """Yield a discrepancy for each root that an absent memo must have renamed.

        A memo about BRCH1 cites one that left the class under ALDR1, and a later day that the ledger lacks. From that
        day, the terms of ALDR1 are in doubt.
        """
        root = self.history.root
        for cited in self.cited_actions:
            later_days = [day for day in missing_days if day > cited.last_day]
            if not later_days or not set(cited.memo.reading.named_roots).isdisjoint(self.history.roots):
                continue
            if any(_continues(other, cited) for other in self.cited_actions):
                continue
            last_roots = {step.new_root for step in cited.memo.steps if step.on == cited.last_day}
            for last_root in sorted(last_roots):
                if is_adjusted(last_root) == is_adjusted(root) and is_flex(last_root) == is_flex(root):
                    yield self._discrepancy(last_root, later_days[0])

    def _missing_terms(self, since: date, basket: Basket) -> Iterator[RecitedChange]:
        """Yield what follows if no memo in the ledger gives the recited deliverable.

        The ledger's last memo gives 34 REG, and the recital 17 REG. A memo is missing, though its date is not known.
        """
        published = self.memo.published
        stating = self.history.memos_stating_terms(since)
        comparable = stating[-1:] if self.recital.current else stating
        upcoming = self.history.adjustments(published + ONE_DAY, date.max)
        if any(map(self._agrees_with, [*reversed(comparable), *upcoming])):
            return
        if stating:
            first = self.history.terms_date(stating[-1])
            if self._is_cited(stating[-1]) and not self.basket_is_dated:
                # The day of a cited memo is not in question, unless the recital is of that very day.
                first += ONE_DAY
            discrepancy = self._discrepancy(self.history.root_on(first), first)
            if _differs_only_in_tickers(self.history.basket_in(stating[-1]), basket):
                yield discrepancy._replace(renamed_basket=basket)
                return
            yield discrepancy
        is_not_yet_in_effect = self.memo.reading.kind == "anticipated" or published < self.memo.start
        if is_not_yet_in_effect and not self.basket_is_dated and not self._root_is_still_to_come(basket):
            yield RecitedAdjustment(published, self.history.root, self.memo, basket, self.missing_numbers, dated=False)

    def _root_is_still_to_come(self, recited: Basket) -> bool:
        """Return whether the memo calls the class by the root of a ticker that its stock has yet to take."""
        ticker, reading = root_ticker(self.history.root), self.memo.reading
        delivered = (stated.basket.shares or () for stated in reading.deliverables)
        return ticker not in (recited.shares or ()) and any(ticker in shares for shares in delivered)

    def _discrepancy(self, root: str, first: date, last: date | None = None) -> Discrepancy:
        return Discrepancy(first, last, root, self.memo, self.missing_numbers)

    def _is_cited(self, other: Memo) -> bool:
        return any(cited.memo is other for cited in self.cited_actions)

    def _later_memo_is_cited(self, day: date, other: Memo) -> bool:
        """Return whether the memo that is cited for this day is absent, and came after the other memo."""
        cited_number = _number_cited_for(day, self.recital)
        if cited_number is None or not other.reading.number:
            return False
        return self.index.numbered(cited_number) is None and int(cited_number) > int(other.reading.number)

    def _agrees_with(self, other: Memo) -> bool:
        """Return whether nothing in the other memo's deliverable contradicts the recited one."""
        recited, stated = self.recited_basket, self.history.basket_in(other)
        if recited is None or stated is None or stated.shares is None:
            return True
        cash_is_pending = bool(stated.pending or recited.pending)
        return stated.non_cash == recited.non_cash and (cash_is_pending or stated.cash == recited.cash)

    def _agrees_exactly_with(self, other: Memo) -> bool:
        recited, stated = self.recited_basket, self.history.basket_in(other)
        return bool(stated and recited and stated.amounts == recited.amounts)


def _continues(later: CorporateAction, earlier: CorporateAction) -> bool:
    """Return whether an action comes after another, and adjusts a root that the other names."""
    shares_a_root = not set(later.memo.reading.roots).isdisjoint(earlier.memo.reading.named_roots)
    return later.last_day > earlier.last_day and shares_a_root


def _differs_only_in_tickers(stated: Basket | None, recited: Basket) -> bool:
    if stated is None or stated.shares is None or recited.shares is None:
        return False
    cash_agrees = bool(stated.pending or recited.pending) or stated.cash == recited.cash
    return cash_agrees and sorted(stated.shares.values()) == sorted(recited.shares.values())


def _assets(basket: Basket) -> tuple[object, ...]:
    """Return what a basket holds, without how much."""
    return set(basket.shares or ()), bool(basket.cash), sorted(part.kind for part in basket.pending)
