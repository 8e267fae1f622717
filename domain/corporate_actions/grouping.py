"""Takes a lineage's memos in order of publication, and says what each adds to what is known, and takes away."""

from collections import defaultdict
from datetime import date, timedelta

from occledger.domain.corporate_actions.action_index import ActionIndex
from occledger.domain.corporate_actions.copies import number_conflict, unordered
from occledger.domain.corporate_actions.dated_changes import (
    CorporateAction,
    DatedChange,
    Discrepancy,
    ListedMemo,
    RecitedAdjustment,
    Revision,
)
from occledger.domain.corporate_actions.listed_memos import ListedMemos
from occledger.domain.corporate_actions.postponements import with_earlier_terms
from occledger.domain.corporate_actions.recitals import SLACK, absent_memos, retold_by
from occledger.domain.corporate_actions.supersession import RULES, Match
from occledger.domain.memos.findings import Finding, finding
from occledger.domain.memos.memo import Memo

# Few amounts take longer to fix, so an older date in a determination's recital is another window's.
LONGEST_USUAL_WAIT = timedelta(days=120)


class Grouping:
    def __init__(self) -> None:
        self._index = ActionIndex()
        self._listings = ListedMemos(self._index)
        self._by_number: defaultdict[str, list[Memo]] = defaultdict(list)
        self._recited: dict[tuple[type, str, date], RecitedAdjustment | Discrepancy] = {}

    @property
    def actions(self) -> list[CorporateAction]:
        return list(self._index.actions.values())

    @property
    def listed(self) -> list[ListedMemo]:
        return list(self._listings.in_force)

    @property
    def recited(self) -> list[RecitedAdjustment | Discrepancy]:
        return list(self._recited.values())

    def add(self, memo: Memo) -> Revision:
        revision = Revision(memo.published, [], [])
        if memo.is_listed:
            self._listings.add(memo, revision)
            return revision
        hold = memo.holding
        replaced: list[CorporateAction] = []
        rivals = self._by_number[memo.reading.number] if memo.reading.number else []
        rivals.append(memo)
        if len(rivals) > 1:
            self._hold_rivals(rivals, revision)
            hold = hold or number_conflict(memo, rivals)
        if memo.reading.kind != "notice" and not (hold and len(rivals) > 1):
            replaced, doubt = self._replaced_by(memo, rivals)
            hold = hold or doubt
        if memo.reading.same_terms and not hold:
            redated = with_earlier_terms(memo, replaced[-1].memo) if replaced else None
            memo = redated or memo
            hold = None if redated else finding("terms_missing", "the memo whose terms it moves to a new date", "none")
        for old in replaced:
            self._index.remove(old, memo)
        revision.removed.extend(replaced)
        versions = tuple([own for old in replaced for own in (*old.replaced, old.memo)])
        action = self._action(memo, versions, hold)
        if memo.reading.kind != "notice" and not hold:
            self._listings.give_way_to(memo, revision)
            self._note_recital(action, revision)
        self._index.add(action)
        revision.added.append(action)
        return revision

    def _replaced_by(self, memo: Memo, rivals: list[Memo]) -> tuple[list[CorporateAction], Finding | None]:
        match = next(filter(None, (rule(memo, self._index) for rule in RULES)), Match([]))
        actions = [old for old in match.actions if old.memo not in rivals]
        if not actions:
            return [], None
        last = actions[-1]
        in_order = not unordered(last.memo, memo)
        if match.sure and (in_order or memo.is_amended):
            return actions, None
        if memo.is_amended:
            return [], None  # a person has vouched for it, and did not name a memo that it replaces
        return actions, finding("ambiguous_update", "one memo for one adjustment", f"{last.memo.id} and {memo.id}")

    def _hold_rivals(self, rivals: list[Memo], revision: Revision) -> None:
        for rival in rivals:
            action = self._index.actions.get(rival)
            if action and not action.hold and (conflict := number_conflict(rival, rivals)):
                held = self._index.actions[rival] = self._action(rival, action.replaced, conflict)
                revision.removed.append(action)
                revision.added.append(held)

    def _action(self, memo: Memo, replaced: tuple[Memo, ...], hold: Finding | None) -> CorporateAction:
        reading = memo.reading
        days = [memo.start, *reading.dates]
        if reading.kind in ("anticipated", "notice"):
            days = [reading.published]
        elif reading.determines:
            days += [reading.determined_day, self._first_day_of_wait(memo)]
        if hold:
            # A held update also puts in doubt the days of the memo before it.
            days += [old.start for old in replaced[-1:] if old.reading.kind != "anticipated"]
        return CorporateAction(
            memo, replaced, hold, absent_memos(memo, self._index, self._by_number), min(days), max(days)
        )

    def _first_day_of_wait(self, memo: Memo) -> date:
        """A determination may give its window a later start than the adjustment that began the wait, or none."""
        reading, index, start = memo.reading, self._index, memo.start
        recited = reading.recital.dates if reading.recital else ()
        first = min([start - SLACK, *(day for day in recited if day >= start - LONGEST_USUAL_WAIT)])
        if not reading.period:
            first = start - LONGEST_USUAL_WAIT
        names = [name for root in reading.named_roots for name, _ in index.names(root, first, reading.determined_day)]
        adjustments = [old.memo for old in index.between("adjustment", names, first, start)]
        if (
            reading.period
            and reading.period.end
            and (start in recited or any(old.start == start for old in adjustments))
        ):
            return start
        fixed = [old for old in index.between("determination", names, first, start) if not _is_partial(old)]
        since = max((old.last_day for old in fixed), default=date.min)
        return min([start, *(old.start for old in adjustments if old.reading.is_delayed and old.start > since)])

    def _note_recital(self, action: CorporateAction, revision: Revision) -> None:
        """The first memo to retell a day stands for it, unless a later one replaces that memo or tells more."""
        for retold in retold_by(action, self._index):
            key = type(retold), retold.root, retold.on
            known = self._recited.get(key)
            if known is None or _tells_more(retold, known) or known.memo in action.replaced:
                self._recited[key] = retold
                revision.added.append(retold)
                revision.removed.extend([known] if known else [])


def _is_partial(determination: CorporateAction) -> bool:
    return any(stated.basket.pending for stated in determination.memo.reading.deliverables)


def _tells_more(new: DatedChange, known: DatedChange) -> bool:
    """A determination gives its window's terms itself, and a later recital of them would hide that they waited."""
    if (
        not (isinstance(new, RecitedAdjustment) and isinstance(known, RecitedAdjustment))
        or known.memo.reading.determines
    ):
        return False
    return known.basket is None and new.basket is not None
