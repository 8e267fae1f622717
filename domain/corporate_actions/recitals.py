"""What a memo's retelling of earlier adjustments shows that the ledger lacks."""

from collections.abc import Container, Iterator
from datetime import date, timedelta

from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.symbols import is_adjusted, is_flex, non_flex_root, same_ticker
from occledger.domain.corporate_actions.action_index import ActionIndex
from occledger.domain.corporate_actions.dated_changes import CorporateAction, Discrepancy, RecitedAdjustment
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.reading import Recital
from occledger.domain.memos.steps import stated_baskets

# A window need not start on the very day of its adjustment.
SLACK = timedelta(days=7)
# An update seldom moves a date further than this.
USUAL_POSTPONEMENT = timedelta(days=45)

Retold = RecitedAdjustment | Discrepancy


def absent_memos(memo: Memo, index: ActionIndex, numbers: Container[str]) -> tuple[str, ...]:
    """The recited memos that the ledger lacks. One without a number may be any of them, if it has a recited date."""
    recital = memo.reading.recital
    absent = tuple(number for number in recital.memos if number not in numbers) if recital else ()
    if not (recital and absent):
        return ()
    names = [name for root in memo.reading.roots for name, _ in index.names(root, min(recital.dates), memo.published)]
    by_date = [index.between("adjustment", names, day, day) for day in recital.dates]
    unnumbered = {old.memo for found in by_date for old in found if not old.memo.reading.number}
    all_dated = all(by_date) and len(recital.memos) <= len(recital.dates)
    return () if all_dated or len(unnumbered) >= len(absent) else absent


def retold_by(action: CorporateAction, index: ActionIndex) -> Iterator[Retold]:
    """A memo that retells an adjustment which the ledger lacks stands in for it.

    "Options were adjusted on August 18 (memo 53061). The deliverable became 34 REG and cash in lieu" gives the terms
    from August 18. Ledgers are never complete, and the later memo is OCC's word too.
    """
    memo, reading = action.memo, action.memo.reading
    recital = reading.recital or (Recital(dates=(memo.start,)) if reading.determines else None)
    if not recital:
        return
    own_days = {day for old in action.replaced for day in old.reading.dates}
    if reading.kind == "adjustment" and not reading.settlement:
        own_days |= {day for day in recital.dates if day >= memo.start}
    days = sorted(set(recital.dates) - own_days)
    roots = [root for root in reading.roots if is_adjusted(root)] or list(reading.roots)
    one_class = len(set(map(non_flex_root, roots))) == 1
    basket = recital.basket if one_class and max(recital.dates) in days else None
    for root in roots if days else ():
        if reading.determines or is_adjusted(root) or not _was_relisted(root, basket):
            yield from _Retelling(action, recital, root, basket, index).compared(days)


def _was_relisted(root: str, basket: Basket | None) -> bool:
    """An adjustment that kept the ticker moved the contracts to another root, so it says nothing of this one."""
    return basket is None or any(same_ticker(root, leg.symbol) for leg in basket.securities or ())


class _Retelling:
    """One root's past as a memo tells it, beside the ledger's."""

    def __init__(
        self, action: CorporateAction, recital: Recital, root: str, basket: Basket | None, index: ActionIndex
    ) -> None:
        self.memo, self.missing, self.recital = action.memo, action.missing, recital
        self.root, self.basket, self.index = root, basket, index
        first = min(recital.dates) + ONE_DAY
        self.names = index.names(root, first, self.memo.published)
        if len(self.names) == 1 and not index.between("adjustment", [root], first, self.memo.published):
            # The memo may use a name that the class gets only by its effective date.
            self.names = index.names(root, first, max(self.memo.published, self.memo.start))
        self.roots = [name for name, _ in self.names]
        self.cited = [old for old in map(index.numbered, recital.memos) if old and _is_in_force(old)]
        # With more memos than dates, the basket may be that of a later day than any that is given.
        self.dated = self.memo.reading.determines or not (recital.current or len(recital.memos) > len(recital.dates))

    def compared(self, days: list[date]) -> Iterator[Retold]:
        absent = [day for day in days if not self._adjusted_on(day)]
        for day in days:
            basket = self.basket if self.dated and day == days[-1] else None
            yield from self._absent_day(day, basket) if day in absent else self._absent_update(day)
        if absent:
            yield from self._lost_renames(absent)
        stands_in = self.dated and days[-1] in absent
        if self.basket and not stands_in and not self.memo.reading.determines:
            yield from self._other_terms(days[-1], self.basket)

    def _absent_day(self, day: date, basket: Basket | None) -> Iterator[Retold]:
        """The ledger may have this adjustment under another date, and lack the update that moved it."""
        nearby = self._adjustments(day - USUAL_POSTPONEMENT, day + USUAL_POSTPONEMENT)
        unrecited = [other for other in nearby if set(other.reading.dates).isdisjoint(self.recital.dates)]
        redated = [other for other in unrecited if self._may_be_redated(other, day, basket)]
        for other in redated:
            first, last = sorted((day, other.start))
            yield from (self._discrepancy(root, first, last - ONE_DAY) for root in self._own_roots(other))
        if any(self._is_cited(other) and self._agrees_with(other) for other in redated):
            return
        yield RecitedAdjustment(day, self._name_on(day), self.memo, basket, self.missing)
        for other in (other for other in redated if other.start > day):
            yield from (
                self._discrepancy(step.new_root, step.on) for step in other.steps if step.new_root in self.roots
            )

    def _may_be_redated(self, other: Memo, day: date, basket: Basket | None) -> bool:
        if self._is_cited(other):
            return len(self.recital.memos) <= len(self.recital.dates)
        if other.start > day:
            founds_class = any(not is_adjusted(step.root) and step.new_root in self.roots for step in other.steps)
            return self._is_older_than_cited(other, day) or (founds_class and is_adjusted(self.root))
        stated = self._basket_in(other)
        if basket and stated:
            return _outline(basket) == _outline(stated)
        return self._is_older_than_cited(other, day)

    def _absent_update(self, day: date) -> Iterator[Retold]:
        """A cited memo that is absent, and newer than the ledger's memo for its day, may have corrected anything."""
        known = self._adjustments(day, day)
        if known and all(self._is_older_than_cited(other, day) for other in known):
            since = [known[-1], *self._determinations(day)]
            vouched_for = day == max(self.recital.dates) and any(map(self._agrees_exactly, since))
            if not vouched_for:
                yield self._discrepancy(self._name_on(day), day)

    def _is_older_than_cited(self, other: Memo, day: date) -> bool:
        """Whether the memo that is cited for this day is absent, and came after this one."""
        memos, days, number = sorted(self.recital.memos, key=int), self.recital.dates, other.reading.number
        cited = memos[sorted(days).index(day)] if len(memos) == len(days) else None
        return bool(cited and number and self.index.numbered(cited) is None and int(cited) > int(number))

    def _discrepancy(self, root: str, first: date, last: date | None = None) -> Discrepancy:
        return Discrepancy(first, last, root, self.memo, self.missing)

    def _name_on(self, day: date) -> str:
        if day > self.memo.start:
            for rename in self.memo.reading.renames:
                if rename.old == self.root != rename.new and (rename.on or self.memo.start) <= day:
                    return rename.new
        return next(name for name, since in self.names if since <= day)

    def _adjustments(self, first: date, last: date) -> list[Memo]:
        return [old.memo for old in self.index.between("adjustment", self.roots, first, last) if not old.hold]

    def _determinations(self, since: date) -> list[Memo]:
        found = self.index.between("determination", self.roots, since, self.memo.published)
        return [old.memo for old in found if not old.hold]

    def _adjusted_on(self, day: date) -> bool:
        slack = timedelta() if self.memo.reading.recital else SLACK
        return bool(self._adjustments(day - slack, day + slack))

    def _is_cited(self, other: Memo) -> bool:
        return any(old.memo is other for old in self.cited)

    def _own_roots(self, other: Memo) -> list[str]:
        steps = [step for step in other.steps if step.new_root in self.roots]
        return sorted({root for step in steps for root in (step.root, step.new_root)})

    def _basket_in(self, other: Memo) -> Basket | None:
        reading = other.reading
        own = [root for root in reading.roots if root in self.roots or reading.moves.get(root) in self.roots]
        stated = stated_baskets(reading, own[0]) if own else []
        return stated[-1][1] if stated else None

    def _agrees_with(self, other: Memo) -> bool:
        stated = self._basket_in(other)
        if self.basket is None or stated is None or stated.shares is None:
            return True
        waiting = bool(stated.pending or self.basket.pending)
        return stated.shares == self.basket.shares and (waiting or stated.cash == self.basket.cash)

    def _agrees_exactly(self, other: Memo) -> bool:
        stated = self._basket_in(other)
        return bool(stated and self.basket and stated.amounts == self.basket.amounts)

    def _lost_renames(self, absent: list[date]) -> Iterator[Retold]:
        """A cited memo that ends under another root shows that an absent one renamed the class."""
        for old in self.cited:
            later = [day for day in absent if day > old.last_day]
            if not later or not set(old.memo.reading.named_roots).isdisjoint(self.roots):
                continue
            if any(self._is_later_name(old, other) for other in self.cited):
                continue
            for root in sorted({step.new_root for step in old.memo.steps if step.on == old.last_day}):
                if is_adjusted(root) == is_adjusted(self.root) and is_flex(root) == is_flex(self.root):
                    yield self._discrepancy(root, later[0])

    @staticmethod
    def _is_later_name(old: CorporateAction, other: CorporateAction) -> bool:
        return other.last_day > old.last_day and not set(other.memo.reading.roots).isdisjoint(
            old.memo.reading.named_roots
        )

    def _other_terms(self, since: date, basket: Basket) -> Iterator[Retold]:
        """Terms that no memo in the ledger ever gave show that one is missing, though not its date."""
        published = self.memo.published
        told = sorted([*self._adjustments(since, published), *self._determinations(since)], key=_stated_on)
        told = [other for other in told if other.reading.deliverables or other.reading.ticker_changes]
        upcoming = self._adjustments(published + ONE_DAY, date.max)
        if any(map(self._agrees_with, [*(told[-1:] if self.recital.current else reversed(told)), *upcoming])):
            return
        if told:
            # The day of a memo that this one cites is not in question, unless the recital is of that very day.
            first = _stated_on(told[-1]) + ONE_DAY * (not self.dated and self._is_cited(told[-1]))
            yield self._discrepancy(self._name_on(first), first)
        if not self.dated and (self.memo.reading.kind == "anticipated" or published < self.memo.start):
            yield RecitedAdjustment(published, self.root, self.memo, basket, self.missing, dated=False)


def _is_in_force(action: CorporateAction) -> bool:
    return action.memo.reading.kind == "adjustment" and not action.hold


def _stated_on(memo: Memo) -> date:
    return memo.reading.determined_day if memo.reading.determines else max(memo.reading.dates, default=memo.start)


def _outline(basket: Basket) -> tuple[object, ...]:
    """What a basket holds, without how much."""
    return set(basket.shares or ()), bool(basket.cash), sorted(leg.kind for leg in basket.pending)
