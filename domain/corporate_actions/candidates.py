"""Searches of the index for the earlier actions that a memo might supersede. `supersession.py` chooses among them."""

from datetime import date, timedelta

from occledger.domain.contracts.symbols import is_adjusted
from occledger.domain.corporate_actions import likeness
from occledger.domain.corporate_actions.action_index import ActionIndex
from occledger.domain.corporate_actions.dated_changes import CorporateAction
from occledger.domain.corporate_actions.titles import is_rename, withdraws_a_date
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.reading import CashInLieu, Reading

# A merger can wait this long on its regulators.
ANTICIPATION_LASTS = timedelta(days=730)
# No memo is announced further ahead than this, so a rename before then cannot have overtaken one.
LONGEST_NOTICE = timedelta(days=366)


def adjustments_of_same_roots(
    memo: Memo, index: ActionIndex, first: date, last: date = date.max
) -> list[CorporateAction]:
    """Return the adjustments of the memo's roots in these days, even if announced under a root that has changed."""
    new = memo.reading
    in_range = index.between("adjustment", new.roots, first, last)
    found = [old for old in in_range if likeness.covers(new.roots, old.memo.reading)]
    for root in new.roots:
        history = index.root_history(root, new.published - LONGEST_NOTICE, max(memo.start, new.published))
        if len(history) == 1:
            continue
        (_, renamed_on), (former_root, _) = history[:2]
        if is_adjusted(former_root) == is_adjusted(root):
            announced = index.between("adjustment", [former_root], first, last)
            overtaken = [old for old in announced if old.memo.published < renamed_on < old.memo.start]
            # Two changes of symbol with neither root in common are of two companies.
            found += [old for old in overtaken if not _are_different_renames(new, old.memo.reading)]
    return [old for old in dict.fromkeys(found) if likeness.same_scope(new, old.memo.reading)]


def _are_different_renames(one: Reading, other: Reading) -> bool:
    return is_rename(one) and is_rename(other) and set(one.moves.values()).isdisjoint(other.moves.values())


def upcoming_adjustments(memo: Memo, index: ActionIndex) -> list[CorporateAction]:
    """Return the adjustments of the memo's roots that were not in effect before it was published."""
    found = adjustments_of_same_roots(memo, index, memo.published)
    upcoming = [old for old in found if old.memo.start >= memo.published]
    if memo.reading.revises:
        return upcoming
    # What is announced together is meant together.
    return [old for old in upcoming if old.memo.published < memo.published]


def recent_adjustments(memo: Memo, index: ActionIndex) -> list[CorporateAction]:
    """Return the adjustments of any of the memo's roots that are upcoming, or too recent to have recurred."""
    # An action may be called off long after it was to take effect.
    reach = LONGEST_NOTICE if withdraws_a_date(memo.reading) else likeness.TOO_SOON_TO_RECUR
    since = min(memo.published, memo.start) - reach
    found = index.between("adjustment", memo.reading.roots, since)
    return [old for old in found if likeness.same_scope(memo.reading, old.memo.reading)]


def fulfilled_anticipations(memo: Memo, index: ActionIndex) -> list[CorporateAction]:
    """Return the anticipated actions that this memo is about."""
    new = memo.reading
    if likeness.sole_topic(new):
        return []
    anticipated = index.between("anticipated", new.roots, new.published - ANTICIPATION_LASTS)
    return [old for old in anticipated if likeness.fulfils(new, old.memo.reading)]


def determinations_of_same_window(memo: Memo, index: ActionIndex) -> list[CorporateAction]:
    """Return the determinations for the same classes whose window starts on the same day as this memo's."""
    roots = index.with_former_roots(memo.reading.named_roots, memo.start, memo.reading.determined_day)
    found = index.between("determination", roots, memo.start, memo.start)
    return [old for old in found if old.memo.start == memo.start and likeness.covers(roots, old.memo.reading)]


def cash_fixed_between(old: Memo, new: Memo, index: ActionIndex) -> list[CashInLieu]:
    """Return the cash in lieu that the older memo could only list as pending, and the newer lists as cash."""
    fixed: list[CashInLieu] = []
    for determination in index.between("determination", old.reading.roots, old.published, new.published):
        if old.order < determination.memo.order:
            fixed += determination.memo.reading.workings.cash_in_lieu
    return fixed
