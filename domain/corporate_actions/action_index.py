"""An index of the actions in force, by which a rule finds those near a root and a day without seeing the rest."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from operator import itemgetter
from typing import Literal

from occledger.domain.clocks import ONE_DAY
from occledger.domain.corporate_actions.dated_changes import CorporateAction
from occledger.domain.memos.memo import Memo

Category = Literal["adjustment", "anticipated", "determination", "new root"]
_day = itemgetter(0)


class ActionIndex:
    """The actions of one lineage, indexed by number, and by category, root and day."""

    def __init__(self) -> None:
        # By the memo in force, in order of publication.
        self.actions: dict[Memo, CorporateAction] = {}
        self._by_root: defaultdict[tuple[Category, str], list[tuple[date, Memo]]] = defaultdict(list)
        self._by_number: dict[str, Memo] = {}
        self._successors: dict[Memo, Memo] = {}

    def add(self, action: CorporateAction) -> None:
        """Index an action that has come into force."""
        memo = action.memo
        self.actions[memo] = action
        for category, root, day in _index_keys(memo):
            insort(self._by_root[category, root], (day, memo), key=_day)
        for number in filter(None, (memo.reading.number, *memo.reading.replaces)):
            self._by_number.setdefault(number, memo)

    def remove(self, action: CorporateAction, successor: Memo) -> None:
        """Remove a superseded action. Its numbers lead to its successor from now on."""
        memo = action.memo
        del self.actions[memo]
        self._successors[memo] = successor
        for category, root, day in _index_keys(memo):
            entries = self._by_root[category, root]
            del entries[entries.index((day, memo), bisect_left(entries, day, key=_day))]

    def numbered(self, number: str) -> CorporateAction | None:
        """Return the action of the memo with this number, even if that memo is superseded or only cited as such."""
        memo = self._by_number.get(number)
        if memo is None:
            return None
        while memo not in self.actions:
            memo = self._by_number[number] = self._successors[memo]
        return self.actions[memo]

    def between(
        self, category: Category, roots: Iterable[str], first: date, last: date = date.max
    ) -> list[CorporateAction]:
        """Return the actions that name one of these roots and have a day in this range, in order of that day."""
        found = []
        for root in roots:
            if entries := self._by_root.get((category, root)):
                found += entries[bisect_left(entries, first, key=_day) : bisect_right(entries, last, key=_day)]
        memos = dict.fromkeys(memo for _, memo in sorted(found, key=_day))
        return [self.actions[memo] for memo in memos]

    def root_history(self, root: str, first: date, last: date) -> list[tuple[str, date]]:
        """Return the roots since `first` of the class under `root` on `last`, latest first, each with its first day."""
        history = []
        while rename := self._last_rename_to(root, first, last):
            renamed_on, former_root = rename
            history.append((root, renamed_on))
            root = former_root
            if renamed_on == first:
                break
            last = renamed_on - ONE_DAY
        return [*history, (root, date.min)]

    def with_former_roots(self, roots: Iterable[str], first: date, last: date) -> list[str]:
        """Return these roots of the day `last`, and every other that their classes have had since `first`."""
        return [carried for root in roots for carried, _ in self.root_history(root, first, last)]

    def _last_rename_to(self, root: str, first: date, last: date) -> tuple[date, str] | None:
        for action in reversed(self.between("new root", [root], first, last)):
            for step in reversed(action.memo.steps):
                if step.rename and step.rename.new == root and not step.rename.consolidates and step.on <= last:
                    return step.on, step.root
        return None


def _index_keys(memo: Memo) -> Iterator[tuple[Category, str, date]]:
    reading = memo.reading
    if reading.kind == "notice":
        return
    category: Category
    if reading.kind == "anticipated":
        category, days = "anticipated", {reading.published}
    elif reading.determines:
        category, days = "determination", {memo.start, reading.determined_day}
    else:
        category, days = "adjustment", {memo.start, *reading.dates}
    for root in reading.named_roots:
        for day in days:
            yield category, root, day
    if memo.holding:
        return
    for step in memo.steps:
        if step.rename:
            yield "new root", step.rename.new, step.on
