"""The actions known so far, filed so that a rule can find those near a root and a day without seeing the rest."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from operator import itemgetter
from typing import Literal

from occledger.domain.corporate_actions.dated_changes import CorporateAction
from occledger.domain.memos.memo import Memo

Shelf = Literal["adjustment", "anticipated", "determination", "new root"]
_day = itemgetter(0)


class ActionIndex:
    def __init__(self) -> None:
        # By the memo in force, in order of publication.
        self.actions: dict[Memo, CorporateAction] = {}
        self._shelves: defaultdict[tuple[Shelf, str], list[tuple[date, Memo]]] = defaultdict(list)
        self._numbered: dict[str, Memo] = {}
        self._successors: dict[Memo, Memo] = {}

    def add(self, action: CorporateAction) -> None:
        memo = action.memo
        self.actions[memo] = action
        for shelf, root, day in _places(memo):
            insort(self._shelves[shelf, root], (day, memo), key=_day)
        for number in filter(None, (memo.reading.number, *memo.reading.replaces)):
            self._numbered.setdefault(number, memo)

    def remove(self, action: CorporateAction, successor: Memo) -> None:
        memo = action.memo
        del self.actions[memo]
        self._successors[memo] = successor
        for shelf, root, day in _places(memo):
            filed = self._shelves[shelf, root]
            del filed[filed.index((day, memo), bisect_left(filed, day, key=_day))]

    def numbered(self, number: str) -> CorporateAction | None:
        """The action that this memo tells of, even if the memo is replaced, or only known as having been replaced."""
        memo = self._numbered.get(number)
        if memo is None:
            return None
        while memo not in self.actions:
            memo = self._numbered[number] = self._successors[memo]
        return self.actions[memo]

    def between(self, shelf: Shelf, roots: Iterable[str], first: date, last: date = date.max) -> list[CorporateAction]:
        """The actions that name one of these roots and have a day in this range, by that day."""
        found = []
        for root in roots:
            if filed := self._shelves.get((shelf, root)):
                found += filed[bisect_left(filed, first, key=_day) : bisect_right(filed, last, key=_day)]
        return [self.actions[memo] for memo in dict.fromkeys(memo for _, memo in sorted(found, key=_day))]

    def names(self, root: str, first: date, last: date) -> list[tuple[str, date]]:
        """The names that the class under `root` on `last` has had since `first`, latest first, each with its start."""
        names = []
        while arrival := self._last_arrival(root, first, last):
            last, old = arrival
            names.append((root, last))
            root = old
            if last == first:
                break
            last = date.fromordinal(last.toordinal() - 1)
        return [*names, (root, date.min)]

    def _last_arrival(self, root: str, first: date, last: date) -> tuple[date, str] | None:
        for action in reversed(self.between("new root", [root], first, last)):
            for step in reversed(action.memo.steps):
                if step.rename and step.rename.new == root and not step.rename.consolidates and step.on <= last:
                    return step.on, step.root
        return None


def _places(memo: Memo) -> Iterator[tuple[Shelf, str, date]]:
    reading = memo.reading
    shelf: Shelf = "determination" if reading.determines else "adjustment"
    days = {memo.start, reading.determined_day} if reading.determines else {memo.start, *reading.dates}
    if reading.kind == "anticipated":
        shelf, days = "anticipated", {reading.published}
    for root in reading.named_roots:
        for day in days:
            yield shelf, root, day
    for step in () if memo.holding else memo.steps:
        if step.rename:
            yield "new root", step.rename.new, step.on
