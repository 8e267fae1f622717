"""Memos that are known only from OCC's list: what each may do, and which days it bears on."""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta

from occledger.domain.contracts.symbols import is_adjusted
from occledger.domain.corporate_actions.action_index import ActionIndex
from occledger.domain.corporate_actions.candidates import ANTICIPATION_LASTS
from occledger.domain.corporate_actions.dated_changes import ListedEffect, ListedMemo, Revision
from occledger.domain.corporate_actions.likeness import TOO_SOON_TO_RECUR, same_new_root
from occledger.domain.corporate_actions.supersession import supersedes_listed_memo
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.reading import Reading

# A determination's subject does not say which adjustment it settles, so it is looked for this far back.
LONGEST_WAIT = timedelta(days=730)
_RENAME_TITLE = r"(?:name|symbol|cusip|underlying|option|security|ticker|trading|and|changes?|[/,& -])+"
_STRIKE_CHANGE_TITLE = (
    r"[0-9]+[ -]for[ -]1 (?:stock |forward |share |unit |ad[rs] )?split|(?:[1-9]00% )stock dividend"
    r"|(?:special )?cash (?:distribution|dividend)|special dividend|capital gains? distribution"
)


def title_of(reading: Reading) -> str:
    """Return the subject without its issuer, in lower case."""
    return reading.subject.rpartition(" - ")[2].lower()


def listed_effect(memo: Memo) -> ListedEffect:
    """Return what a listed memo does, trusting only what its subject makes certain.

    "Cash Distribution" only changes strikes, but with a new root it is an adjustment like any other.
    """
    reading, title = memo.reading, title_of(memo.reading)
    if memo.holding:
        return "adjusts"
    if reading.determines:
        return "determines"
    if reading.kind != "adjustment":
        return "halts" if "halt" in title else "nothing"
    if re.fullmatch(_RENAME_TITLE, title) and "change" in title:
        return "renames"
    keeps_plain_root = not reading.moves and not any(map(is_adjusted, reading.roots))
    if keeps_plain_root and re.fullmatch(_STRIKE_CHANGE_TITLE, title):
        return "changes strikes"
    return "adjusts"


class ListedMemos:
    """The listed memos of a lineage, taken in order of publication among the others."""

    def __init__(self, index: ActionIndex) -> None:
        self._index = index
        self._by_root: defaultdict[str, list[ListedMemo]] = defaultdict(list)
        self.in_force: dict[ListedMemo, None] = {}

    def add(self, memo: Memo, revision: Revision) -> None:
        """Add a listed memo. It bears on the days that it names, and on those of any memo that it may revise."""
        reading = memo.reading
        revised = self._possibly_revised_by(memo)
        effect = _effect_given(memo, revised)
        days = [memo.start, *reading.dates]
        for old in revised:
            days += [old.start, *old.reading.dates]
        if effect == "determines":
            days += [self._first_day_of_any_wait(memo), memo.published]
        elif effect == "halts":
            days.append(memo.published)
        listed = ListedMemo(memo, effect, tuple(revised), min(days), max(days))
        self.in_force[listed] = None
        revision.added.append(listed)
        for root in reading.named_roots:
            self._by_root[root].append(listed)

    def remove_superseded(self, memo: Memo, revision: Revision) -> None:
        """Remove the listed memos that this memo of the ledger supersedes."""
        for listed in self._in_force_since(memo.reading.roots, memo.published - ANTICIPATION_LASTS):
            if supersedes_listed_memo(memo, listed):
                del self.in_force[listed]
                revision.removed.append(listed)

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
        listed = [old for old in self._in_force_since(roots, since) if old.effect == "adjusts"]
        if listed:
            starts.append(listed[-1].memo.start)
        return min([published, *starts])


def _effect_given(memo: Memo, revised: list[Memo]) -> ListedEffect:
    """Return what a listed memo does, given the memos that it may revise.

    An undated row, or one that repeats a move, is an update, and the memo that it revises speaks for it.
    """
    reading, effect = memo.reading, listed_effect(memo)
    if effect == "determines":
        return "adjusts" if reading.effective and not revised else effect
    if effect == "halts" or not revised:
        return effect
    is_update = not reading.dates or any(same_new_root(reading, old.reading) for old in revised)
    return "nothing" if is_update else effect
