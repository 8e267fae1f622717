"""Groups a lineage's memos into corporate actions, and reports what each memo adds to what is known and takes away."""

from collections import defaultdict
from datetime import date, timedelta

from occledger.domain.corporate_actions import supersession
from occledger.domain.corporate_actions.action_index import ActionIndex
from occledger.domain.corporate_actions.class_history import ClassHistory
from occledger.domain.corporate_actions.dated_changes import (
    CorporateAction,
    ListedMemo,
    RecitedChange,
    Revision,
    memos_in_doubt,
)
from occledger.domain.corporate_actions.listed_memos import ListedMemos
from occledger.domain.corporate_actions.postponements import as_recited, with_earlier_terms
from occledger.domain.corporate_actions.recitals import (
    WINDOW_TOLERANCE,
    absent_memos,
    recited_changes,
    states_no_window,
)
from occledger.domain.corporate_actions.underlying_changes import stock_changes
from occledger.domain.memos.findings import Finding, finding
from occledger.domain.memos.memo import Memo
from occledger.domain.values import CENT

# Few amounts take longer to fix, so an older date in a determination's recital is another window's.
LONGEST_USUAL_WAIT = timedelta(days=120)


class Grouping:
    """What is known from the memos added so far. They must be added in order of publication."""

    def __init__(self) -> None:
        self._index = ActionIndex()
        self._listed_memos = ListedMemos(self._index)
        self._by_number: defaultdict[str, list[Memo]] = defaultdict(list)
        self._recited: dict[tuple[type, str, date], RecitedChange] = {}

    @property
    def actions(self) -> list[CorporateAction]:
        """The actions that are not superseded, held ones included."""
        return list(self._index.actions.values())

    @property
    def listed(self) -> list[ListedMemo]:
        """The memos that are known only from OCC's list, and are not superseded."""
        return list(self._listed_memos.in_force)

    @property
    def recited(self) -> list[RecitedChange]:
        """What recitals show that the ledger lacks or has wrong."""
        return list(self._recited.values())

    def add(self, memo: Memo) -> Revision:
        """Add the next memo, and return how it changes what is known."""
        revision = Revision(memo.published, [], [])
        if memo.is_listed:
            self._listed_memos.add(memo, revision)
            return revision
        if not memo.holding:
            self._date_cited_anticipations(memo, revision)
        superseded, hold = self._superseded_and_hold(memo, revision)
        if memo.reading.same_terms and not hold:
            redated = with_earlier_terms(memo, superseded[-1].memo) if superseded else None
            if redated:
                memo = redated
            else:
                hold = finding("terms_missing", "the memo whose terms it moves to a new date", "none")
        earlier_memos: list[Memo] = []
        for old in superseded:
            self._index.remove(old, memo)
            revision.removed.append(old)
            earlier_memos += (*old.replaced, old.memo)
        action = self._action(memo, tuple(earlier_memos), hold)
        if memo.reading.kind != "notice" and not hold:
            self._listed_memos.remove_superseded(memo, revision)
            self._add_recited_changes(action, revision)
        self._index.add(action)
        revision.added.append(action)
        return revision

    def _date_cited_anticipations(self, memo: Memo, revision: Revision) -> None:
        """Put in force each anticipated memo that this one cites as the adjustment."""
        for number in memo.reading.recital.memos if memo.reading.recital else ():
            anticipated = self._index.numbered(number)
            if anticipated and not anticipated.hold and (dated := as_recited(anticipated.memo, memo)):
                self._index.remove(anticipated, dated)
                action = self._action(dated, anticipated.replaced, None)
                self._index.add(action)
                revision.removed.append(anticipated)
                revision.added.append(action)

    def _superseded_and_hold(self, memo: Memo, revision: Revision) -> tuple[list[CorporateAction], Finding | None]:
        """Return the actions that the memo supersedes and the finding that holds it. Hold others of its number."""
        hold = memo.holding
        same_number = self._by_number[memo.reading.number] if memo.reading.number else []
        same_number.append(memo)
        if len(same_number) > 1:
            self._hold_for_number_conflict(same_number, revision)
            hold = hold or supersession.number_conflict(memo, same_number)
            if hold:
                return [], hold
        if memo.reading.kind == "notice":
            return [], hold
        superseded, ambiguity = supersession.superseded_actions(memo, self._index, same_number)
        return superseded, hold or ambiguity

    def _hold_for_number_conflict(self, same_number: list[Memo], revision: Revision) -> None:
        for memo in same_number:
            action = self._index.actions.get(memo)
            if not action or action.hold:
                continue
            if conflict := supersession.number_conflict(memo, same_number):
                held = self._index.actions[memo] = self._action(memo, action.replaced, conflict)
                revision.removed.append(action)
                revision.added.append(held)

    def _action(self, memo: Memo, replaced: tuple[Memo, ...], hold: Finding | None) -> CorporateAction:
        reading = memo.reading
        days = [memo.start, *reading.dates]
        if reading.kind in ("anticipated", "notice"):
            days = [reading.published]
        elif reading.determines:
            days += [reading.determined_day, _first_day_of_wait(memo, self._index)]
        in_doubt = memos_in_doubt(replaced, hold) if hold else ()
        days += [old.start for old in in_doubt if old.reading.kind != "anticipated"]
        missing = absent_memos(memo, self._index, self._by_number)
        changes = stock_changes(memo, replaced, hold is not None, self._index)
        for old in in_doubt:
            changes += stock_changes(old, (), True, self._index)
        return CorporateAction(memo, replaced, hold, missing, min(days), max(days), tuple(dict.fromkeys(changes)))

    def _add_recited_changes(self, action: CorporateAction, revision: Revision) -> None:
        for recited in recited_changes(action, self._index):
            key = type(recited), recited.root, recited.on
            earlier = self._recited.get(key)
            if earlier:
                if not supersession.supersedes_recital(action, recited, earlier):
                    continue
                revision.removed.append(earlier)
            self._recited[key] = recited
            revision.added.append(recited)


def _first_day_of_wait(determination: Memo, index: ActionIndex) -> date:
    """Return the first day of the wait that a determination ends.

    It may give its window a later start than the adjustment that began the wait, or no start at all.
    """
    reading, start = determination.reading, determination.start
    recited_days = reading.recital.dates if reading.recital else ()
    earliest = start - LONGEST_USUAL_WAIT
    if reading.period and not _follows_from_last_adjustment(determination, index):
        earliest = min([start - WINDOW_TOLERANCE, *(day for day in recited_days if day >= earliest)])
    roots = index.with_former_roots(reading.named_roots, earliest, reading.determined_day)
    adjustments = [old.memo for old in index.between("adjustment", roots, earliest, start)]
    starts_with_an_adjustment = start in recited_days or any(old.start == start for old in adjustments)
    if reading.period and reading.period.end and starts_with_an_adjustment:
        return start
    complete = [old for old in index.between("determination", roots, earliest, start) if not _is_partial(old)]
    last_fixed_on = max((old.last_day for old in complete), default=date.min)
    delayed_since = [old.start for old in adjustments if old.reading.is_delayed and old.start > last_fixed_on]
    return min([start, *delayed_since])


def _follows_from_last_adjustment(determination: Memo, index: ActionIndex) -> bool:
    """Return whether a memo that gives no day but its own ends the wait of its class's last adjustment.

    ALDR1 has awaited cash beside 6 ALDR since May 4. A memo of May 19, headed with that date, fixes the cash beside
    6 ALDR. Other shares, or more cash than its workings give, would show that an adjustment between them is missing.
    """
    if not states_no_window(determination):
        return False
    since, workings = determination.start - LONGEST_USUAL_WAIT, determination.reading.workings.cash_in_lieu
    for root in determination.reading.roots:
        history = ClassHistory(index, determination, root, since)
        stating = history.memos_stating_terms(since)
        awaited = history.basket_in(stating[-1]) if stating else None
        final = history.basket_in(determination)
        if not (awaited and final and awaited.pending and awaited.non_cash == final.non_cash):
            return False
        if workings and final.cash - awaited.cash >= sum(working.amount + CENT for working in workings):
            return False
    return True


def _is_partial(determination: CorporateAction) -> bool:
    return any(stated.basket.pending for stated in determination.memo.reading.deliverables)
