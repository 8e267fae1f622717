"""Which memos are in force, held or replaced, given what had been published."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

from occledger.domain.contracts.symbols import is_flex
from occledger.domain.contracts.terms import Window
from occledger.domain.memos.findings import Finding, finding
from occledger.domain.memos.identity import identify, squeezed
from occledger.domain.memos.reading import Reading
from occledger.projections.memos import Memo

UPDATE_REACH_DAYS = 120
_SAME_EVENT_DAYS = 14


class Standing(NamedTuple):
    """A memo that no later one replaces."""

    memo: Memo
    hold: Finding | None
    # The memos that it replaces, oldest first.
    replaces: tuple[Memo, ...] = ()

    @property
    def held_from(self) -> date:
        """A held update also puts in doubt the days that the memo before it covered."""
        reading = self.memo.reading
        own = reading.published if reading.determines else reading.start
        return min([own, *(old.reading.start for old in self.replaces[-1:] if old.reading.kind == "adjustment")])

    @property
    def closed_window(self) -> Window | None:
        """An update that makes a pending deliverable final, after it took effect, ends a delay."""
        reading = self.memo.reading
        if not self.replaces or is_delayed(reading) or reading.published < reading.start:
            return None
        for index, old in reversed(list(enumerate(self.replaces))):
            if old.reading.kind == "adjustment" and is_delayed(old.reading) and old.reading.start == reading.start:
                end = (*self.replaces, self.memo)[index + 1].reading.published
                delayed = old.reading.delayed or old.reading.deliverables[0].basket.usual_delay()
                return Window(start=reading.start, end=end, delayed=delayed)
        return None


def is_delayed(reading: Reading) -> bool:
    return bool(reading.delayed) or any(stated.basket.pending for stated in reading.deliverables)


def standings(memos: list[Memo]) -> list[Standing]:
    """`memos` are unretracted and in order of publication; so is the result."""
    numbered: defaultdict[str | None, list[Memo]] = defaultdict(list)
    for memo in memos:
        numbered[memo.reading.number].append(memo)
    current: list[Standing] = []
    for memo in memos:
        hold = memo.holding
        rivals = numbered[memo.reading.number] if memo.reading.number else []
        if len(rivals) > 1:
            if not hold and not _vouched_for(memo, rivals):
                ids = " and ".join(rival.id for rival in rivals)
                hold = finding("number_conflict", "one memo with this number", f"memos {ids}")
            if hold:
                current.append(Standing(memo, hold))
                continue
        others = [old for old in current if old.memo not in rivals and _shares_roots(memo.reading, old.memo.reading)]
        earlier = [old for old in others if _replaces(memo.reading, old.memo.reading)]
        # What is replaced must be one memo, and must come before what replaces it.
        pairs = [*((old.memo, earlier[-1].memo) for old in earlier[:-1]), *((old.memo, memo) for old in earlier[-1:])]
        unclear = next((pair for pair in pairs if _unordered(*pair)), None)
        if not earlier and not _is_amended(memo):
            earlier = [old for old in others if _may_replace(memo, old.memo.reading)]
            unclear = (earlier[-1].memo, memo) if earlier else None
        if unclear and not hold and not _is_amended(memo):
            hold = finding("ambiguous_update", "one memo for one adjustment", f"{unclear[0].id} and {unclear[1].id}")
        if earlier:
            current.remove(earlier[-1])
        current.append(Standing(memo, hold, (*earlier[-1].replaces, earlier[-1].memo) if earlier else ()))
    return current


def _is_amended(memo: Memo) -> bool:
    return memo.by_person and memo.read is not memo.copy


def _vouched_for(memo: Memo, rivals: list[Memo]) -> bool:
    """Of memos that share a number, the one that a person amended last is in force."""
    amended = [rival for rival in rivals if _is_amended(rival)]
    return bool(amended) and max(amended, key=lambda rival: rival.read.position) is memo


def _shares_roots(new: Reading, old: Reading) -> bool:
    """An update may add or drop FLEX roots, but a memo for a FLEX root alone leaves the listed one be."""
    listed = [root for root in old.roots if not is_flex(root)] or old.roots
    return bool(listed) and set(listed) <= set(new.roots) and "notice" not in (new.kind, old.kind)


def _action(reading: Reading) -> str:
    """The subject without the issuer, whose name is not always spelled alike. The roots already identify it."""
    return squeezed(reading.subject.partition(" - ")[2] or reading.subject)


def _may_replace(memo: Memo, old: Reading) -> bool:
    """Whether two memos look like one adjustment, though the rules do not say so. Applying both would be a guess."""
    new = memo.reading
    if old.kind != "adjustment" or new.determines or (new.published - old.published).days > UPDATE_REACH_DAYS:
        return False
    if new.kind == "anticipated" or memo.holding:
        return new.revises and (old.start - new.published).days > -_SAME_EVENT_DAYS
    alike = _sorts_of_change(new) & _sorts_of_change(old)
    repeats = new.strike_changes == old.strike_changes and abs((new.start - old.start).days) <= _SAME_EVENT_DAYS
    return bool(alike) and (new.revises or new.start == old.start or repeats)


def _sorts_of_change(reading: Reading) -> set[str]:
    sorts = {rename.new for rename in reading.renames if rename.new != rename.old}
    return sorts | {"reduction" if change.reduction else "split" for change in reading.strike_changes}


def _replaces(new: Reading, old: Reading) -> bool:
    if new.determines or old.determines:
        # A determination that left something pending is followed by the next, not replaced.
        partial = any(stated.basket.pending for stated in old.deliverables)
        same_window = new.determines and old.determines and new.start == old.start
        return same_window and (new.revises or not partial)
    if (new.published - old.published).days > UPDATE_REACH_DAYS:
        return False
    if old.settlement and new.settlement and old.settlement.method != new.settlement.method:
        return False
    # An update about settlement alone adds to the terms before it.
    if new.kind == "adjustment" == old.kind and old.deliverables and not new.deliverables and new.settlement:
        return False
    same_subject = _action(new) == _action(old)
    if new.revises and same_subject:
        return True
    # Unmarked, the same adjustment told twice must still apply once.
    same_changes = bool(new.renames) and (new.renames, new.strike_changes) == (old.renames, old.strike_changes)
    same_day = new.kind == old.kind and new.start == old.start and set(old.roots) <= set(new.roots)
    return same_day and (same_subject or same_changes)


def _unordered(one: Memo, other: Memo) -> bool:
    a, b = one.reading, other.reading
    if a.published != b.published or (a.number and b.number) or a.revises != b.revises:
        return False
    return identify(a, (), "").fingerprint != identify(b, (), "").fingerprint
