"""The dated changes that memos show: corporate actions, adjustments that the ledger lacks, and changes to stocks.

Each has the first and last day that it bears on. The rules for terms see nothing else.
"""

from datetime import date
from typing import Literal, NamedTuple

from occledger.domain.contracts.baskets import Basket
from occledger.domain.memos.findings import Finding
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.steps import Step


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

    @property
    def terms_published_on(self) -> date:
        """The day on which its present deliverables were first published. A repost does not make them newer."""
        amounts = _deliverable_amounts(self.memo)
        for old in self.replaced:
            if _deliverable_amounts(old) == amounts:
                return old.published
        return self.memo.published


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

    @property
    def first_day(self) -> date:
        return self.on

    @property
    def last_day(self) -> date:
        return self.on


class UnderlyingChange(NamedTuple):
    """What a memo shows of a stock: that it `changed` on a day, or that its ticker was `in_use` then."""

    kind: Literal["changed", "in_use"]
    ticker: str
    on: date
    memo: Memo

    @property
    def first_day(self) -> date:
        return self.on

    @property
    def last_day(self) -> date:
        return self.on


# What a listed memo's subject shows that it does.
ListedEffect = Literal["renames", "changes strikes", "adjusts", "determines", "halts", "nothing"]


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
DatedChange = CorporateAction | RecitedAdjustment | Discrepancy | UnderlyingChange | ListedMemo


class Revision(NamedTuple):
    """The dated changes that become known on a day, and those that are withdrawn then."""

    known_on: date
    added: list[DatedChange]
    removed: list[DatedChange]
