"""The dated changes that memos show: corporate actions, adjustments that the ledger lacks, and changes to stocks.

Each has the first and last day that it bears on. The rules for terms see nothing else.
"""

from datetime import date, timedelta
from typing import Literal, NamedTuple

from occledger.domain.contracts.baskets import Basket
from occledger.domain.memos.findings import Finding
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.steps import Step

# OCC may adjust two classes of one stock a trading day apart, and a long weekend may lie between.
SIBLING_TOLERANCE = timedelta(days=4)
# A vacant root is taken to be listed again this long after its contracts left, if nothing shows the day.
RELISTED_AFTER = timedelta(days=30)


class CorporateAction(NamedTuple):
    """One corporate event, or one fixing of an amount, with all the memos about it.

    `memo` is the latest, and the only one in force. With a `hold`, it changes no terms.
    """

    memo: Memo
    # Oldest first.
    replaced: tuple[Memo, ...]
    hold: Finding | None
    # The memos that it recites and the ledger lacks.
    missing: tuple[str, ...]
    first_day: date
    last_day: date
    # What it shows of the stocks that its classes deliver.
    underlying_changes: tuple["UnderlyingChange", ...] = ()

    @property
    def days_in_doubt(self) -> list[date]:
        """The days on which a held adjustment, or one of the memos that it would replace, may have taken effect."""
        days = {self.first_day, max(self.first_day, self.memo.start)}
        if self.hold:
            days.update(old.start for old in memos_in_doubt(self.replaced, self.hold))
        return sorted(day for day in days if self.first_day <= day <= self.last_day)

    @property
    def terms_published_on(self) -> date:
        """The day on which its present deliverables were first published. A repost does not make them newer."""
        amounts = _deliverable_amounts(self.memo)
        for old in self.replaced:
            if _deliverable_amounts(old) == amounts:
                return old.published
        return self.memo.published


def memos_in_doubt(replaced: tuple[Memo, ...], hold: Finding) -> tuple[Memo, ...]:
    """Return those of the replaced memos that may still be right, while the memo that replaces them is held.

    That is the last one. If it is not even certain what the held memo updates, it may be any of them.
    """
    return replaced if hold.code == "ambiguous_update" else replaced[-1:]


def _deliverable_amounts(memo: Memo) -> list[object]:
    return [stated.basket.amounts for stated in memo.reading.deliverables]


class RecitedAdjustment(NamedTuple):
    """An adjustment of `root` that the ledger lacks, and `memo` recites. `basket` is None if it recites no terms."""

    on: date
    root: str
    memo: Memo
    basket: Basket | None
    missing: tuple[str, ...]
    # False where all that is known is that these were the terms by this day.
    dated: bool = True
    # Whether it is used as of a day before its memo was published.
    is_hindsight: bool = False

    @property
    def first_day(self) -> date:
        return self.on

    @property
    def last_day(self) -> date:
        return self.on


class Discrepancy(NamedTuple):
    """The memo's account of a root's earlier adjustments conflicts with the ledger's. `end=None` means open-ended."""

    on: date
    end: date | None
    root: str
    memo: Memo
    missing: tuple[str, ...]
    # The recited deliverable, where only its tickers conflict. Another class's memo may show that a ticker changed.
    renamed_basket: Basket | None = None
    # Whether it is used as of a day before its memo was published.
    is_hindsight: bool = False

    @property
    def first_day(self) -> date:
        return self.on

    @property
    def last_day(self) -> date:
        return max(self.on, self.memo.published) if self.renamed_basket else self.on


class RecitedUnderLaterRoot(NamedTuple):
    """`memo` recites an absent adjustment, but calls the class by a root that it cannot have had on that day.

    The rename is absent too, so the ledger may know the class under its old root, even in another lineage.
    """

    on: date
    memo: Memo
    # The recited deliverable, which may be that of a later day.
    basket: Basket
    # The number of the absent memo that is cited for this day.
    number: str

    @property
    def first_day(self) -> date:
        return self.on

    @property
    def last_day(self) -> date:
        return self.on


class UnderlyingChange(NamedTuple):
    """Something that happened on a day to the stock that carried `ticker` on the eve of that day.

    | Kind | The stock |
    |---|---|
    | `paid` | paid cash, and is otherwise as it was |
    | `changed` | split, or distributed other securities |
    | `ended` | was merged or cashed out |
    | `renamed` | only took `new_ticker` |
    | `postponed` | did not change after all, though a memo had announced a change for that day |
    """

    kind: Literal["paid", "changed", "ended", "renamed", "postponed"]
    ticker: str
    on: date
    memo: Memo
    new_ticker: str | None = None
    # The stock's CUSIP afterwards, if the memo gives it.
    cusip: str | None = None
    # Whether the memo of an adjusted class shows it, rather than that of the stock's standard options.
    is_indirect: bool = False
    # Whether it is known that no other class has a memo within days of this one.
    stands_alone: bool = False

    @property
    def announced_on(self) -> date:
        """The day from which a memo about another class could have known of it."""
        return min(self.memo.published, self.on)

    @property
    def first_day(self) -> date:
        return self.on - self._tolerance

    @property
    def last_day(self) -> date:
        return self.on + self._tolerance

    @property
    def _tolerance(self) -> timedelta:
        return SIBLING_TOLERANCE if self.is_indirect and not self.stands_alone else timedelta()


class TickerInUse(NamedTuple):
    """A memo shows that some stock carries this ticker on a day.

    The stock `took` the ticker that day, as in a spin-off. Or the memo does not show since when: the stock is
    `delivered` by some class, or the memo has `named` its standard options.
    """

    shown_by: Literal["took", "delivered", "named"]
    ticker: str
    on: date
    memo: Memo
    # The earliest day from which this can make a vacant root count as listed again.
    first_day: date

    @property
    def last_day(self) -> date:
        return self.on


# What a listed memo's subject shows that it does.
ListedEffect = Literal["renames", "changes strikes", "adjusts", "determines", "nothing"]


class ListedMemo(NamedTuple):
    """A memo that OCC's list shows and the ledger lacks. `revises` are the memos that it may be an update of."""

    memo: Memo
    effect: ListedEffect
    revises: tuple[Memo, ...]
    first_day: date
    last_day: date

    @property
    def moves(self) -> list[Step]:
        """The steps by which it may move contracts to a new root."""
        return self.memo.steps if self.effect in ("renames", "adjusts") else []


RecitedChange = RecitedAdjustment | Discrepancy
DatedChange = CorporateAction | RecitedChange | RecitedUnderLaterRoot | UnderlyingChange | TickerInUse | ListedMemo


class Revision(NamedTuple):
    """The dated changes that become known on a day, and those that are withdrawn then."""

    known_on: date
    added: list[DatedChange]
    removed: list[DatedChange]
