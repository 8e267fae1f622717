"""Memos that are known only from OCC's list: what each may do, and which days it bears on."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta

from occledger.domain.corporate_actions.action_index import ActionIndex
from occledger.domain.corporate_actions.candidates import ANTICIPATION_LASTS
from occledger.domain.corporate_actions.dated_changes import ListedEffect, ListedMemo, Revision
from occledger.domain.corporate_actions.likeness import TOO_SOON_TO_RECUR, same_new_root
from occledger.domain.corporate_actions.supersession import supersedes_listed_memo
from occledger.domain.corporate_actions.titles import listed_effect
from occledger.domain.memos.memo import Memo

# A determination's subject does not say which adjustment it settles, so it is looked for this far back.
LONGEST_WAIT = timedelta(days=730)


class ListedMemos:
    """The listed memos of a lineage, taken in order of publication among the others."""

    def __init__(self, index: ActionIndex) -> None:
        self._index = index
        self._by_root: defaultdict[str, list[ListedMemo]] = defaultdict(list)
        self.in_force: dict[ListedMemo, None] = {}

    def add(self, memo: Memo, revision: Revision) -> None:
        """Add a listed memo. It bears on the days that it names, and on those of any memo that it may revise."""
        reading = memo.reading
        if reading.revises and reading.dates:
            self.remove_superseded(memo, revision)
        revised = self._possibly_revised_by(memo)
        effect = _effect_given(memo, revised)
        if reading.dates and effect != "nothing":
            self._take_over_moves(memo, revised, revision)
        days = [memo.start, *reading.dates]
        for old in revised:
            days += [old.start, *old.reading.dates]
        if effect == "determines":
            days += [self._first_day_of_any_wait(memo), memo.published]
            upcoming = self._index.between("adjustment", reading.roots, memo.published)
            days += [action.memo.start for action in upcoming if action.memo.reading.is_delayed][:1]
        elif reading.kind == "notice":
            days.append(memo.published)
        self._put_in_force(ListedMemo(memo, effect, tuple(revised), min(days), max(days)), revision)

    def _put_in_force(self, listed: ListedMemo, revision: Revision) -> None:
        self.in_force[listed] = None
        revision.added.append(listed)
        for root in listed.memo.reading.named_roots:
            self._by_root[root].append(listed)

    def _take_over_moves(self, memo: Memo, revised: list[Memo], revision: Revision) -> None:
        """Of two rows that give one move, the later is the better guess at its day. The earlier then moves nothing."""
        for old in self._in_force_since(memo.reading.roots, date.min):
            if old.moves and old.memo in revised and same_new_root(memo.reading, old.memo.reading):
                del self.in_force[old]
                revision.removed.append(old)
                self._put_in_force(old._replace(effect="nothing"), revision)

    def remove_superseded(self, memo: Memo, revision: Revision) -> None:
        """Remove the listed memos that this memo supersedes, be it in the ledger or only listed itself.

        A row stays while a memo that it may revise is still in force, since it may have called that memo off.
        """
        for listed in self._in_force_since(memo.reading.roots, memo.published - ANTICIPATION_LASTS):
            if supersedes_listed_memo(memo, listed) and not any(old in self._index.actions for old in listed.revises):
                del self.in_force[listed]
                revision.removed.append(listed)
                if _may_have_happened_too(listed, memo):
                    last_day = max(listed.last_day, memo.start, *memo.reading.dates)
                    self._put_in_force(listed._replace(effect="nothing", revises=(memo,), last_day=last_day), revision)

    def _in_force_since(self, roots: Iterable[str], since: date) -> list[ListedMemo]:
        of_roots = (listed for root in roots for listed in self._by_root.get(root, ()))
        recent = dict.fromkeys(listed for listed in of_roots if listed.last_day >= since)
        return [listed for listed in recent if listed in self.in_force]

    def _possibly_revised_by(self, memo: Memo) -> list[Memo]:
        """Return its roots' adjustments not yet in effect; and recent ones, if it is marked or repeats a move."""
        reading = memo.reading
        if reading.determines and not reading.effective:
            return []
        since = min(memo.published, memo.start) - TOO_SOON_TO_RECUR
        recent = [action.memo for action in self._index.between("adjustment", reading.roots, since)]
        for listed in self._in_force_since(reading.roots, since):
            if listed.moves or (reading.determines and listed.effect == "adjusts"):
                recent.append(listed.memo)
        revised = []
        for old in recent:
            if old.reading.kind != "adjustment" or set(old.reading.roots).isdisjoint(reading.roots):
                continue
            is_upcoming = old.start >= memo.published
            if is_upcoming or reading.revises or reading.determines or same_new_root(reading, old.reading):
                revised.append(old)
        return revised

    def _first_day_of_any_wait(self, determination: Memo) -> date:
        """Return the first day of any wait that a listed determination could end."""
        published = determination.published
        since = published - LONGEST_WAIT
        roots = self._index.with_former_roots(determination.reading.roots, since, published)
        present = self._index.between("adjustment", roots, since, published)
        starts = [old.memo.start for old in present if old.memo.reading.is_delayed]
        listed = [old.memo.start for old in self._in_force_since(roots, since) if old.effect == "adjusts"]
        starts += [start for start in listed if start <= published][-1:]
        # A row need not say that it is a correction.
        corrected = self._index.between("determination", roots, published - TOO_SOON_TO_RECUR, published)
        starts += [old.memo.start for old in corrected]
        return min([published, *starts])


def _may_have_happened_too(listed: ListedMemo, memo: Memo) -> bool:
    """A row's move was in effect before an unmarked memo gave it a later day. The days between are then in doubt."""
    was_in_effect = listed.memo.start < min(memo.published, memo.start)
    return bool(listed.moves) and was_in_effect and not (memo.reading.revises or memo.reading.replaces)


def _effect_given(memo: Memo, revised: list[Memo]) -> ListedEffect:
    """Return what a listed memo does, given the memos that it may revise.

    An undated row, or one that repeats the move of a memo in the ledger, is an update, and that memo speaks for it.
    """
    reading, effect = memo.reading, listed_effect(memo)
    if effect == "determines":
        return "adjusts" if reading.effective and not revised else effect
    if not revised:
        return effect
    is_update = not reading.dates or any(same_new_root(reading, old.reading) for old in revised if not old.is_listed)
    return "nothing" if is_update else effect
