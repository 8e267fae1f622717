"""Memos that are known only from OCC's list. They never replace or hold a memo that the ledger has."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta

from occledger.domain.contracts.symbols import is_adjusted, is_flex
from occledger.domain.corporate_actions import likeness
from occledger.domain.corporate_actions.action_index import ActionIndex
from occledger.domain.corporate_actions.dated_changes import CorporateAction, ListedEffect, ListedMemo, Revision
from occledger.domain.corporate_actions.supersession import ANTICIPATION_LASTS, TOO_SOON_TO_RECUR
from occledger.domain.memos.identity import squeezed
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.reading import Reading

# A determination's subject does not say which adjustment it settles, so it is looked for this far back.
LONGEST_WAIT = timedelta(days=730)
_NAMES = r"(?:name|symbol|cusip|underlying|option|security|ticker|trading|and|changes?|[/,& -])+"
_STRIKES = (
    r"[0-9]+[ -]for[ -]1 (?:stock |forward |share |unit |ad[rs] )?split|(?:[1-9]00% )stock dividend"
    r"|(?:special )?cash (?:distribution|dividend)|special dividend|capital gains? distribution"
)


def still_absent(listed: Sequence[Memo], present: Iterable[Memo]) -> list[Memo]:
    """The memo itself takes over, matched by number, or else by date, subject and roots."""
    known = {memo.reading.number or _likeness(memo.reading) for memo in present} if listed else set()
    return [memo for memo in listed if known.isdisjoint((memo.reading.number, _likeness(memo.reading)))]


def _likeness(reading: Reading) -> tuple[object, ...]:
    return reading.published, squeezed(reading.subject), frozenset(root for root in reading.roots if not is_flex(root))


def title_of(reading: Reading) -> str:
    return reading.subject.rpartition(" - ")[2].lower()


def what_it_does(memo: Memo) -> ListedEffect:
    """Only what the subject makes certain is trusted. "Cash Distribution" with a new root is an adjustment like any."""
    reading, title = memo.reading, title_of(memo.reading)
    if memo.holding:
        return "adjusts"
    if reading.determines:
        return "determines"
    if reading.kind != "adjustment":
        return "halts" if "halt" in title else "nothing"
    if re.fullmatch(_NAMES, title) and "change" in title:
        return "renames"
    same_plain_root = not reading.moves and not any(map(is_adjusted, reading.roots))
    return "changes strikes" if same_plain_root and re.fullmatch(_STRIKES, title) else "adjusts"


class ListedMemos:
    """The listed memos of a lineage, taken in order of publication among the others."""

    def __init__(self, index: ActionIndex) -> None:
        self._index = index
        self._by_root: defaultdict[str, list[ListedMemo]] = defaultdict(list)
        self.in_force: dict[ListedMemo, None] = {}

    def add(self, memo: Memo, revision: Revision) -> None:
        """Its first and last day take in every day on which it is named: its own, and those of what it may revise."""
        reading = memo.reading
        revised = [] if reading.determines and not reading.effective else self._may_revise(memo)
        does = _role_among(memo, revised)
        days = [memo.start, *reading.dates, *(day for old in revised for day in (old.start, *old.reading.dates))]
        if does == "determines":
            days += [self._last_adjusted(memo), memo.published]
        elif does == "halts":
            days.append(memo.published)
        listed = ListedMemo(memo, does, tuple(revised), min(days), max(days))
        self.in_force[listed] = None
        revision.added.append(listed)
        for root in reading.named_roots:
            self._by_root[root].append(listed)

    def give_way_to(self, memo: Memo, revision: Revision) -> None:
        """A listed memo that a later one in the ledger has replaced no longer bears on anything."""
        for listed in self._recent(memo.reading.roots, memo.published - ANTICIPATION_LASTS):
            if _is_replaced(listed, memo):
                del self.in_force[listed]
                revision.removed.append(listed)

    def _recent(self, roots: Iterable[str], since: date) -> list[ListedMemo]:
        found = (own for root in roots for own in self._by_root.get(root, ()) if own.last_day >= since)
        return [own for own in dict.fromkeys(found) if own in self.in_force]

    def _may_revise(self, memo: Memo) -> list[Memo]:
        """Its roots' adjustments that were not yet in effect; and recent ones, if it is marked or repeats a move."""
        reading, since = memo.reading, min(memo.published, memo.start) - TOO_SOON_TO_RECUR
        present = [old.memo for old in self._index.between("adjustment", reading.roots, since)]
        listed = [
            old.memo
            for old in self._recent(reading.roots, since)
            if old.moves or (reading.determines and old.does == "adjusts")
        ]
        return [
            old
            for old in (*present, *listed)
            if old.reading.kind == "adjustment"
            and not set(old.reading.roots).isdisjoint(reading.roots)
            and (old.start >= memo.published or reading.revises or reading.determines or _repeats_move(memo, old))
        ]

    def _last_adjusted(self, memo: Memo) -> date:
        """The first day of any wait that a determination could end."""
        since, index = memo.published - LONGEST_WAIT, self._index
        names = [name for root in memo.reading.roots for name, _ in index.names(root, since, memo.published)]
        present: list[CorporateAction] = index.between("adjustment", names, since, memo.published)
        starts = [old.memo.start for old in present if old.memo.reading.is_delayed]
        starts += [old.memo.start for old in self._recent(names, since) if old.does == "adjusts"][-1:]
        return min([memo.published, *starts])


def _role_among(memo: Memo, revised: list[Memo]) -> ListedEffect:
    """An undated row, or one that repeats a move, is an update, and the memo that it revises speaks for it."""
    reading, does = memo.reading, what_it_does(memo)
    if does == "determines":
        return "adjusts" if reading.effective and not revised else does
    is_update = revised and (not reading.dates or any(_repeats_move(memo, old) for old in revised))
    return "nothing" if is_update and does != "halts" else does


def _repeats_move(memo: Memo, old: Memo) -> bool:
    return likeness.same_new_root(memo.reading, old.reading)


def _is_replaced(listed: ListedMemo, memo: Memo) -> bool:
    old, new = listed.memo.reading, memo.reading
    if old.number in new.replaces:
        return not likeness.sole_topic(new) and set(new.roots) >= {root for root in old.roots if not is_flex(root)}
    if new.kind != "adjustment" or listed.does == "determines" or likeness.sole_topic(new):
        return False
    if likeness.same_new_root(new, old):
        return abs(memo.start - listed.memo.start) <= TOO_SOON_TO_RECUR or listed.memo.start >= memo.published
    is_same_action = new.revises and not new.replaces and likeness.same_title(new, old) and old.roots == new.roots
    return is_same_action and listed.memo.start == memo.start
