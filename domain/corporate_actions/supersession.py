"""Every rule by which one memo supersedes another. A superseded memo stays in the log, but changes no terms.

In the order in which they are asked:

1. A clean copy supersedes a held copy of the same memo: `superseded_copies`.
2. A memo supersedes its row in OCC's list: `rows_still_absent`.
3. Of memos that share a number, the one amended last prevails: `number_conflict`.
4. An update supersedes the earlier memo of its action: `superseded_actions`, by the first of `UPDATE_RULES` to match.
5. An update supersedes an earlier memo that is known only from OCC's list: `supersedes_listed_memo`.
6. A fuller recital supersedes an earlier recital of the same day: `supersedes_recital`.
7. An update for some of a memo's roots supersedes it for those alone: `supersedes_for_some_roots`.

The rules compare memos by the predicates in `likeness.py`, and find earlier ones by the searches in `candidates.py`.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from typing import NamedTuple

from occledger.domain.contracts.symbols import is_flex
from occledger.domain.corporate_actions import candidates, likeness
from occledger.domain.corporate_actions.action_index import ActionIndex
from occledger.domain.corporate_actions.dated_changes import (
    CorporateAction,
    ListedMemo,
    RecitedAdjustment,
    RecitedChange,
)
from occledger.domain.memos.findings import Finding, finding
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.reading import Reading


def superseded_copies(memos: Sequence[Memo]) -> dict[Memo, Memo]:
    """Return each held copy that a clean copy of the same memo supersedes, with that clean copy.

    A paste that lost half a line is held; once the PDF is ingested, there is nothing left for a person to decide.
    """
    held_by_day: defaultdict[date, list[Memo]] = defaultdict(list)
    for memo in memos:
        if memo.holding:
            held_by_day[memo.published].append(memo)
    clean_copies = {}
    for memo in memos:
        if memo.holding:
            continue
        for held in held_by_day.get(memo.published, ()):
            if likeness.is_copy(held.reading, memo.reading):
                clean_copies[held] = memo
    return clean_copies


def rows_still_absent(listed: Sequence[Memo], present: Iterable[Memo]) -> list[Memo]:
    """Return the rows of OCC's list that no memo in the ledger supersedes.

    Once memo 70101 is ingested, the row for 70101 has nothing to add. A memo without a number is matched to its row by
    date, subject and roots.
    """
    if not listed:
        return []
    known = {memo.reading.number or likeness.list_row_key(memo.reading) for memo in present}
    return [row for row in listed if known.isdisjoint((row.reading.number, likeness.list_row_key(row.reading)))]


def number_conflict(memo: Memo, same_number: Sequence[Memo]) -> Finding | None:
    """Return the finding that holds a memo for sharing its number, unless a person amended this memo last.

    A split and a merger both give the number 70101. OCC never reuses a number, so one of them is mistyped, and nothing
    in them says which.
    """
    amended = [other for other in same_number if other.is_amended]
    if amended and max(amended, key=lambda other: other.reading_event.position) is memo:
        return None
    ids = " and ".join(other.id for other in same_number)
    return finding("number_conflict", "one memo with this number", f"memos {ids}")


def superseded_actions(
    memo: Memo, index: ActionIndex, same_number: Sequence[Memo]
) -> tuple[list[CorporateAction], Finding | None]:
    """Return the actions that a memo supersedes, and the finding that holds the memo if that is not certain.

    Two unnumbered memos of March 1 give one split different terms. Nothing shows which is the update, so the one that
    is taken second is held.
    """
    matches = (rule(memo, index) for rule in UPDATE_RULES)
    match = next(filter(None, matches), Match([]))
    actions = [old for old in match.actions if old.memo not in same_number]
    if not actions:
        return [], None
    latest = actions[-1].memo
    is_certain = match.certain and not any(_leaves_ambiguity(memo, old) for old in actions)
    if is_certain and (memo.is_amended or not likeness.order_is_unknown(latest.reading, memo.reading)):
        return actions, None
    if memo.is_amended:
        return [], None  # a person has vouched for it, and did not name a memo that it replaces
    return actions, finding("ambiguous_update", "one memo for one adjustment", f"{latest.id} and {memo.id}")


def _leaves_ambiguity(memo: Memo, old: CorporateAction) -> bool:
    """Return whether the memo that is superseded was held as a doubtful update of one that had already taken effect.

    A spin-off takes effect in November. A December memo postpones "the distribution", and a January one dates another
    spin-off. That settles what the December memo is about, and so it must not take November's out of force.
    """
    if not (old.hold and old.hold.code == "ambiguous_update" and old.replaced):
        return False
    new, first = memo.reading, old.replaced[-1]
    if first.start >= old.memo.published or first.reading.number in new.replaces:
        return False
    is_same_action = likeness.same_new_root(new, first.reading) or likeness.repeats(new, first.reading)
    is_soon_after = old.memo.published - first.start <= likeness.TOO_SOON_TO_RECUR
    return not (is_same_action and is_soon_after and old.memo.reading.revises)


class Match(NamedTuple):
    """The actions that a memo supersedes. If that is not `certain`, the memo is held."""

    actions: list[CorporateAction]
    certain: bool = True


def cited_as_replaced(memo: Memo, index: ActionIndex) -> Match | None:
    """A memo supersedes the one that it cites as corrected, updated or called off, even under another root.

    "This corrects the option symbol in memo 70101" takes 70101 out of force. OCC's word beats any inference. But an
    update of the expiration alone must not take the cash with it, nor a further adjustment the one before.
    """
    new = memo.reading
    superseded = []
    for old in dict.fromkeys(filter(None, map(index.numbered, new.replaces))):
        if likeness.same_scope(new, old.memo.reading) and not likeness.only_adds_to(new, old.memo.reading):
            superseded.append(old)
    return Match(superseded) if superseded else None


def same_window(memo: Memo, index: ActionIndex) -> Match | None:
    """A determination supersedes an earlier one for the same window that left the same things open.

    Cash in lieu of $4.80 replaces $4.70. But the fixing of the cash follows the fixing of the shares, and both hold.
    """
    new = memo.reading
    if not new.determines:
        return None
    earlier = candidates.determinations_of_same_window(memo, index)
    superseded = [old for old in earlier if old.hold or likeness.leave_as_much_open(new, old.memo.reading)]
    if not superseded:
        if memo.holding and not new.deliverables:
            superseded = earlier
        elif new.revises:
            superseded = [old for old in earlier if not likeness.same_share_counts(new, old.memo.reading)]
    return Match(superseded[-1:])


def same_day(memo: Memo, index: ActionIndex) -> Match | None:
    """A memo supersedes the one with the same roots and effective date, however long ago that was published.

    A dividend for June 1 that was announced in January, and updated in May, applies once. Without a mark, the two
    must also be alike, since two actions can fall on one day.
    """
    new = memo.reading
    if new.kind == "anticipated":
        return None
    found = candidates.adjustments_of_same_roots(memo, index, memo.start, memo.start)
    that_day = [old for old in found if old.memo.start == memo.start]
    repeated = [old for old in that_day if likeness.repeats(new, old.memo.reading)]
    if repeated:
        # An income and a capital gains distribution may be of the same amount.
        is_unmarked_payment = likeness.strike_reductions(new) and not new.revises
        may_be_two_payments = is_unmarked_payment and likeness.different_titles(new, repeated[-1].memo.reading)
        return Match(repeated[-1:], certain=not may_be_two_payments)
    alike = [old for old in that_day if likeness.could_be_one_action(new, old.memo.reading)]
    if new.revises:
        possible = alike or [old for old in that_day if not likeness.plainly_differ(new, old.memo.reading)]
        return _latest_of(possible)
    restated = [old for old in alike if old.hold or likeness.restates(new, old.memo)]
    # Two dividends of different amounts on one day could both be meant.
    reductions = likeness.strike_reductions(new)
    if any(reductions != likeness.strike_reductions(old.memo.reading) for old in restated if not old.hold):
        return Match(restated[-1:], certain=False)
    return _latest_of(restated)


def not_yet_in_effect(memo: Memo, index: ActionIndex) -> Match | None:
    """An update supersedes a memo of the same action that is anticipated, or was not in effect before the update's day.

    A split for March 8, updated on March 4 to March 11, happens once. An unmarked memo may give an anticipated
    action its date. But one that repeats the terms with another date may be a postponement or a second action, so it is
    held.
    """
    new = memo.reading
    upcoming = candidates.upcoming_adjustments(memo, index)
    repeated = []
    for old in upcoming:
        if likeness.repeats(new, old.memo.reading, candidates.cash_fixed_between(old.memo, memo, index)):
            repeated.append(old)
    same_action = repeated or [old for old in upcoming if likeness.same_new_root(new, old.memo.reading)]
    if not new.revises and new.kind != "anticipated":
        same_action = [old for old in same_action if old.memo.start != memo.start]  # `same_day` has judged the others
    if same_action:
        is_marked = new.revises or "repost" in new.marks or new.kind == "anticipated"
        return Match(same_action[-1:], certain=is_marked and len(same_action) == 1)
    anticipated = candidates.fulfilled_anticipations(memo, index)
    if new.revises:
        alike = [old for old in upcoming if likeness.may_update(memo, old.memo.reading)]
        if alike:
            may_be_another = likeness.may_update_another_action(memo, alike[0].memo)
            # It gives the root of a memo that the candidate was taken to replace, so those were two actions.
            may_be_another |= any(likeness.same_new_root(new, old.reading) for old in alike[0].replaced)
            return Match(alike[-1:], certain=len(alike) == 1 and not anticipated and not may_be_another)
    elif new.kind == "anticipated":
        postponed = [old for old in upcoming if likeness.same_title(new, old.memo.reading)]
        if postponed:
            return Match(postponed[-1:], certain=False)
    return Match(anticipated) if anticipated else None


def too_alike_to_be_new(memo: Memo, index: ActionIndex) -> Match | None:
    """A memo that fits no rule above, but looks too much like another to be a new action, is held.

    A split takes effect on March 8, and an update of March 12 gives the same split for March 15. Applying both could
    quarter every strike, and replacing the first would undo what has already traded.
    """
    nearby = candidates.recent_adjustments(memo, index)
    lookalikes = [old for old in nearby if likeness.could_apply_twice(memo, old.memo)]
    return Match(lookalikes[-1:], certain=False) if lookalikes else None


UpdateRule = Callable[[Memo, ActionIndex], Match | None]
UPDATE_RULES: tuple[UpdateRule, ...] = (
    cited_as_replaced,
    same_window,
    same_day,
    not_yet_in_effect,
    too_alike_to_be_new,
)


def _latest_of(actions: list[CorporateAction]) -> Match | None:
    """Match the latest of these actions, which is certain only if there is no other."""
    if not actions:
        return None
    return Match(actions[-1:], certain=len(actions) == 1)


def supersedes_listed_memo(memo: Memo, listed: ListedMemo) -> bool:
    """Return whether a memo supersedes an earlier one that is known only from OCC's list.

    The list shows 70101 moving ALDR to ALDR1 on March 8. The ledger has 70105, which makes the same move on March 11,
    so the lack of 70101 leaves nothing in doubt. A listed update supersedes an earlier row in the same way, but never a
    memo that the ledger has.
    """
    new, old = memo.reading, listed.memo.reading
    if old.number in new.replaces:
        non_flex_roots = {root for root in old.roots if not is_flex(root)}
        return not likeness.sole_topic(new) and non_flex_roots <= set(new.roots)
    if new.kind != "adjustment" or listed.effect == "determines" or likeness.sole_topic(new):
        return False
    if likeness.same_new_root(new, old):
        return likeness.too_close_to_recur(memo, listed.memo) or listed.memo.start >= memo.published
    is_alike = likeness.same_title(new, old) or (likeness.has_general_title(new) and likeness.has_general_title(old))
    if not (new.revises and not new.replaces and is_alike and likeness.covers(new.roots, old)):
        return False
    if new.moves and old.moves and listed.memo.start != memo.start:
        return False  # another root on another day may well be another action
    return listed.memo.start == memo.start or (old.kind == "adjustment" and listed.memo.start >= memo.published)


def supersedes_recital(action: CorporateAction, new: RecitedChange, old: RecitedChange) -> bool:
    """Return whether what an action recites of a root and a day supersedes what an earlier memo recited of them.

    The first recital stands, unless the action supersedes its memo or adds the terms. "Adjusted on August 18 to
    deliver 34 REG" supersedes "adjusted on August 18". But a determination gives its window's terms itself, and a later
    recital of them would hide that they waited. Of a pending deliverable, only a determination says which legs waited.
    """
    if old.memo in action.replaced:
        return True
    if isinstance(new, RecitedAdjustment) and isinstance(old, RecitedAdjustment):
        if old.memo.reading.determines or new.basket is None:
            return False
        return old.basket is None or (new.memo.reading.determines and bool(new.basket.pending))
    return False


def supersedes_for_some_roots(new: Reading, old: Reading) -> bool:
    """Return whether an update that names only some of a memo's roots supersedes it for those. Both are of one day.

    A memo adjusts ALDR and ALDR1 for a dividend, and an update corrects the terms of ALDR1 alone. Both memos stay in
    force: the update applies to ALDR1, and the first memo to ALDR.
    """
    if not new.revises or new.determines or old.determines:
        return False
    omits_a_root = not set(old.roots) <= set(new.roots)
    return omits_a_root and likeness.could_be_one_action(new, old) and likeness.same_scope(new, old)
