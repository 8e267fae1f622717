"""Which memos are in force, held or replaced, given what had been published."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

from occledger.domain.findings import Finding, finding
from occledger.domain.identity import identify, squeezed
from occledger.domain.reading import Reading
from occledger.domain.terms import Window
from occledger.projections.memos import Memo

UPDATE_REACH_DAYS = 120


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
                others = ", ".join(rival.id for rival in rivals if rival is not memo)
                hold = finding("number_conflict", f"one memo {memo.reading.number}", f"also {others}")
            if hold:
                current.append(Standing(memo, hold))
                continue
        earlier = [old for old in current if old.memo not in rivals and _replaces(memo.reading, old.memo.reading)]
        replaced: tuple[Memo, ...] = ()
        if earlier:
            latest = earlier[-1]
            # What is replaced must be one memo, and must come before what replaces it.
            tied = [(latest.memo, memo), *((old.memo, latest.memo) for old in earlier[:-1])]
            if not hold and (pair := next((pair for pair in tied if _unordered(*pair)), None)):
                hold = finding("ambiguous_update", "numbers that order them", f"{pair[0].id} and {pair[1].id}")
            current.remove(latest)
            replaced = (*latest.replaces, latest.memo)
        current.append(Standing(memo, hold, replaced))
    return current


def _vouched_for(memo: Memo, rivals: list[Memo]) -> bool:
    """Of memos that share a number, the one that a person amended last is in force."""
    amended = [rival for rival in rivals if rival.by_person and rival.read is not rival.copy]
    return bool(amended) and max(amended, key=lambda rival: rival.read.position) is memo


def _replaces(new: Reading, old: Reading) -> bool:
    if not old.roots or not set(old.roots) <= set(new.roots) or "notice" in (new.kind, old.kind):
        return False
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
    same_subject = squeezed(new.subject) == squeezed(old.subject)
    if new.revises and same_subject:
        return True
    # Unmarked, the same adjustment told twice must still apply once.
    same_changes = bool(new.renames) and (new.renames, new.strike_changes) == (old.renames, old.strike_changes)
    return new.kind == old.kind and new.start == old.start and (same_subject or same_changes)


def _unordered(one: Memo, other: Memo) -> bool:
    a, b = one.reading, other.reading
    if a.published != b.published or (a.number and b.number) or a.revises != b.revises:
        return False
    return identify(a, (), "").fingerprint != identify(b, (), "").fingerprint
