"""The ledger's side of a comparison with a recital: the roots, memos and baskets of one option class."""

from datetime import date

from occledger.domain.contracts.baskets import Basket
from occledger.domain.corporate_actions.action_index import ActionIndex
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.steps import Step, stated_baskets


class ClassHistory:
    """What the ledger had, when `memo` was published, of the class that it calls `root`. Held memos are left out."""

    def __init__(self, index: ActionIndex, memo: Memo, root: str, since: date) -> None:
        self._index, self._memo = index, memo
        self.root = root
        self._root_history = index.root_history(root, since, memo.published)
        if len(self._root_history) == 1 and not index.between("adjustment", [root], since, memo.published):
            # The memo may use a root that the class gets only by its effective date.
            self._root_history = index.root_history(root, since, max(memo.published, memo.start))
        # Every root that the class has had, latest first.
        self.roots = [carried for carried, _ in self._root_history]

    def root_on(self, day: date) -> str:
        """Return the class's root on a day, counting a rename that the reciting memo itself makes."""
        memo = self._memo
        if day > memo.start:
            for rename in memo.reading.renames:
                if rename.old == self.root != rename.new and (rename.on or memo.start) <= day:
                    return rename.new
        return next(root for root, since in self._root_history if since <= day)

    def adjustments(self, first: date, last: date) -> list[Memo]:
        """Return the memos that adjust the class in these days."""
        found = self._index.between("adjustment", self.roots, first, last)
        return [action.memo for action in found if not action.hold]

    def determinations(self, since: date) -> list[Memo]:
        """Return the memos that have fixed an amount for the class since this day."""
        found = self._index.between("determination", self.roots, since, self._memo.published)
        return [action.memo for action in found if not action.hold]

    def memos_stating_terms(self, since: date) -> list[Memo]:
        """Return the memos that have given the class a deliverable or a new ticker since this day, oldest first."""
        memos = [*self.adjustments(since, self._memo.published), *self.determinations(since)]
        stating = [memo for memo in memos if memo.reading.deliverables or memo.reading.ticker_changes]
        return sorted(filter(self._is_about_class, stating), key=self.terms_date)

    def _is_about_class(self, memo: Memo) -> bool:
        """Return whether the memo leaves a class under this class's root. One that it has left may be another's."""
        if memo.reading.determines:
            return True
        return any(step.new_root == self.root_on(step.on) for step in memo.steps)

    @staticmethod
    def terms_date(memo: Memo) -> date:
        """Return the day from which the last of a memo's terms hold."""
        if memo.reading.determines:
            return memo.reading.determined_day
        return max(memo.reading.dates, default=memo.start)

    def steps_in(self, memo: Memo) -> list[Step]:
        """Return the steps of a memo that are about this class."""
        return [step for step in memo.steps if step.new_root in self.roots]

    def roots_in(self, memo: Memo) -> list[str]:
        """Return the roots that the class has before and after a memo."""
        return sorted({root for step in self.steps_in(memo) for root in (step.root, step.new_root)})

    def basket_in(self, memo: Memo) -> Basket | None:
        """Return the last deliverable that a memo states for this class, if it states one."""
        reading = memo.reading
        for root in reading.roots:
            if root in self.roots or reading.moves.get(root) in self.roots:
                stated = stated_baskets(reading, root)
                return stated[-1][1] if stated else None
        return None
