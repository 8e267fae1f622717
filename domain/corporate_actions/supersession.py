"""Which action a new memo belongs to. The first rule in RULES that finds anything decides."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from occledger.domain.contracts.symbols import is_adjusted, is_flex
from occledger.domain.corporate_actions import likeness
from occledger.domain.corporate_actions.action_index import ActionIndex
from occledger.domain.corporate_actions.dated_changes import CorporateAction
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.reading import CashInLieu, Reading

# A merger can wait this long on its regulators.
ANTICIPATION_LASTS = timedelta(days=730)
# No memo is announced further ahead than this, so a rename before then cannot have overtaken one.
LONGEST_NOTICE = timedelta(days=366)
# A wrong date is noticed within weeks, and the same action seldom recurs that soon.
TOO_SOON_TO_RECUR = timedelta(days=30)
# Some funds distribute every four weeks, each time another amount.
TOO_SOON_FOR_THE_NEXT = timedelta(days=21)


class Match(NamedTuple):
    """The actions that a memo replaces. If that is not `sure`, two readings remain, and the memo is held."""

    actions: list[CorporateAction]
    sure: bool = True


Rule = Callable[[Memo, ActionIndex], Match | None]


def cited_as_replaced(memo: Memo, index: ActionIndex) -> Match | None:
    """A memo replaces the one that it cites as corrected, updated or called off, even under another root.

    "This corrects the option symbol in memo 70101" takes 70101 out of force. OCC's own word beats any inference.
    But an update of the expiration alone must not take the cash with it, nor a further adjustment the one before.
    """
    new = memo.reading
    cited = dict.fromkeys(filter(None, map(index.numbered, new.replaces)))
    found = [old for old in cited if _same_scope(new, old.memo.reading) and not _only_adds_to(new, old.memo.reading)]
    return Match(found) if found else None


def same_window(memo: Memo, index: ActionIndex) -> Match | None:
    """A determination replaces an earlier one for the same window that left the same things open.

    Cash in lieu of $4.80 replaces $4.70. But the fixing of the cash follows the fixing of the shares, and both hold.
    """
    new = memo.reading
    if not new.determines:
        return None
    names = [name for root in new.named_roots for name, _ in index.names(root, memo.start, new.determined_day)]
    earlier = [
        old
        for old in index.between("determination", names, memo.start, memo.start)
        if old.memo.start == memo.start and _covers(names, old.memo.reading)
    ]
    same_stage = [old for old in earlier if old.hold or _left_open(old.memo.reading) == _left_open(new)]
    other_shares = [old for old in earlier if new.revises and _counts(old.memo.reading) != _counts(new)]
    found = same_stage or (earlier if memo.holding and not new.deliverables else other_shares)
    return Match(found[-1:])


def same_day(memo: Memo, index: ActionIndex) -> Match | None:
    """A memo replaces the one with the same roots and effective date, however long ago that was published.

    A dividend for June 1 that was announced in January, and updated in May, applies once. Without a mark, the two
    must also be alike, since two actions can fall on one day.
    """
    new = memo.reading
    if new.kind == "anticipated":
        return None
    that_day = [old for old in _candidates(memo, index, memo.start, memo.start) if old.memo.start == memo.start]
    if repeated := [old for old in that_day if _repeats(new, old.memo.reading)]:
        # An income and a capital gains distribution may be of the same amount.
        two_payments = _reductions(new) and not new.revises and likeness.other_title(new, repeated[-1].memo.reading)
        return Match(repeated[-1:], sure=not two_payments)
    alike = [old for old in that_day if likeness.same_sort(new, old.memo.reading)]
    if new.revises:
        possible = alike or [old for old in that_day if not likeness.plainly_differ(new, old.memo.reading)]
        return _one_of(possible)
    retold = [old for old in alike if _retells(new, old)]
    # Two dividends of different amounts on one day could both be meant.
    if any(_reductions(new) != _reductions(old.memo.reading) for old in retold if not old.hold):
        return Match(retold[-1:], sure=False)
    return _one_of(retold)


def not_yet_in_effect(memo: Memo, index: ActionIndex) -> Match | None:
    """An update replaces a memo of the same action that is anticipated, or was not in effect before the update's day.

    A split for March 8, updated on March 4 to March 11, happens once. An unmarked memo counts as an update if it
    repeats the terms with another date, or gives an anticipated action its date.
    """
    new = memo.reading
    upcoming = [old for old in _candidates(memo, index, new.published) if old.memo.start >= new.published]
    if not new.revises:
        # What is announced together is meant together.
        upcoming = [old for old in upcoming if old.memo.published < new.published]
    if repeated := [old for old in upcoming if _repeats(new, old.memo.reading, _fixed_between(old.memo, memo, index))]:
        return _one_of(repeated)
    if same_root := [old for old in upcoming if likeness.same_new_root(new, old.memo.reading)]:
        return _one_of(same_root)
    anticipated = _anticipations(memo, index)
    if not new.revises:
        put_off = [old for old in upcoming if new.kind == "anticipated" and likeness.same_title(new, old.memo.reading)]
        return Match(put_off[-1:], sure=False) if put_off else Match(anticipated) if anticipated else None
    alike = [old for old in upcoming if _is_update_of(memo, old.memo.reading)]
    if not alike:
        return Match(anticipated) if anticipated else None
    # A memo that it cites and the ledger lacks may be another action's.
    may_be_another = _cites_absent(new, alike[0].memo) or _shares_nothing(memo, alike[0].memo)
    return Match(alike[-1:], sure=len(alike) == 1 and not anticipated and not may_be_another)


def two_readings(memo: Memo, index: ActionIndex) -> Match | None:
    """A memo that fits no rule above, but looks too much like another to be a new action, is held.

    A split takes effect on March 8, and an update of March 12 gives the same split for March 15. Applying both could
    quarter every strike, and replacing the first would undo what has already traded.
    """
    new = memo.reading
    first = min(new.published, memo.start) - TOO_SOON_TO_RECUR
    nearby = [old for old in index.between("adjustment", new.roots, first) if _same_scope(new, old.memo.reading)]
    lookalikes = [old for old in nearby if _looks_like(memo, old.memo)]
    return Match(lookalikes[-1:], sure=False) if lookalikes else None


RULES: tuple[Rule, ...] = (cited_as_replaced, same_window, same_day, not_yet_in_effect, two_readings)


def _one_of(actions: list[CorporateAction]) -> Match | None:
    return Match(actions[-1:], sure=len(actions) == 1) if actions else None


def _covers(roots: list[str] | tuple[str, ...], old: Reading) -> bool:
    """An update may add or drop FLEX roots, but a memo for a FLEX root alone leaves the listed one be."""
    listed = [root for root in old.roots if not is_flex(root)] or old.roots
    return set(listed) <= set(roots)


def _same_scope(new: Reading, old: Reading) -> bool:
    """A memo that speaks of one thing changes that alone, so it replaces only another about that thing."""
    return new.determines == old.determines and likeness.sole_topic(new) == likeness.sole_topic(old)


def _only_adds_to(new: Reading, old: Reading) -> bool:
    """Whether the memo starts from the roots that the other gave, or speaks for only some of its roots."""
    if new.kind == "anticipated" or new.determines:
        return False
    return not _covers(new.roots, old) and not set(new.roots).isdisjoint(old.named_roots)


def _candidates(memo: Memo, index: ActionIndex, first: date, last: date = date.max) -> list[CorporateAction]:
    """The adjustments of the same roots, including those announced under a name that the class has lost since."""
    new = memo.reading
    found = [old for old in index.between("adjustment", new.roots, first, last) if _covers(new.roots, old.memo.reading)]
    for root in new.roots:
        (_, renamed_on), *before = index.names(root, new.published - LONGEST_NOTICE, max(memo.start, new.published))
        if before and is_adjusted(before[0][0]) == is_adjusted(root):
            announced = index.between("adjustment", [before[0][0]], first, last)
            found += [old for old in announced if old.memo.published < renamed_on < old.memo.start]
    return [old for old in dict.fromkeys(found) if _same_scope(new, old.memo.reading)]


def _anticipations(memo: Memo, index: ActionIndex) -> list[CorporateAction]:
    new = memo.reading
    if likeness.sole_topic(new):
        return []
    waiting = index.between("anticipated", new.roots, new.published - ANTICIPATION_LASTS)
    return [old for old in waiting if _fulfils(new, old.memo.reading)]


def _fulfils(new: Reading, anticipated: Reading) -> bool:
    if likeness.same_new_root(new, anticipated) or likeness.same_title(new, anticipated):
        return True
    return likeness.has_general_title(anticipated) and likeness.has_general_title(new)


def _repeats(new: Reading, old: Reading, fixed_between: Sequence[CashInLieu] = ()) -> bool:
    same = likeness.same_terms(new, old) or likeness.same_terms(new, old, fixed_between)
    return new.kind == old.kind and same and not likeness.plainly_differ(new, old)


def _fixed_between(old: Memo, new: Memo, index: ActionIndex) -> list[CashInLieu]:
    """The cash in lieu that the older memo could only list as pending, and the newer lists as cash."""
    found = index.between("determination", old.reading.roots, old.published, new.published)
    between = (own.memo.reading for own in found if old.order < own.memo.order)
    return [working for reading in between for working in reading.workings.cash_in_lieu]


def _retells(new: Reading, old: CorporateAction) -> bool:
    """Whether an unmarked memo of the same day is the same action. "Further Adjustment" alone does not show it."""
    told = old.memo.reading
    fixes_it = told.is_delayed and new.published > old.memo.start
    return likeness.same_title(new, told) or likeness.same_new_root(new, told) or fixes_it or bool(old.hold)


def _is_update_of(memo: Memo, old: Reading) -> bool:
    """A memo that is held, or withdraws a date, gives no terms to compare; only its subject can tell it apart."""
    new = memo.reading
    if memo.holding or new.kind == "anticipated" or new.same_terms:
        return not likeness.plainly_differ(new, old)
    return likeness.same_sort(new, old)


def _cites_absent(new: Reading, candidate: Memo) -> bool:
    return bool(new.replaces) and not set(new.replaces) & {candidate.reading.number, *candidate.reading.replaces}


def _shares_nothing(memo: Memo, other: Memo) -> bool:
    """Whether neither the title, the terms nor the time of year ties an update to the other memo."""
    new, old = memo.reading, other.reading
    tied = likeness.same_title(new, old) or likeness.same_new_root(new, old) or new.replaces
    return bool(new.deliverables) and not tied and abs(memo.start - other.start) > TOO_SOON_TO_RECUR


def _looks_like(memo: Memo, other: Memo) -> bool:
    """Whether applying both memos could apply one action twice."""
    new, old = memo.reading, other.reading
    # A way to settle, or an expiration, does no harm by being applied twice.
    if set(new.roots).isdisjoint(old.roots) or likeness.sole_topic(new):
        return False
    if other.start == memo.start and new.kind != "anticipated":
        # For some of the roots, the fold lets the update prevail. For all of them, it is of another sort.
        return new.revises and _covers(new.roots, old)
    return _looks_like_an_update(memo, other) if new.revises else _looks_like_a_repeat(memo, other)


def _looks_like_a_repeat(memo: Memo, other: Memo) -> bool:
    """Without a mark, only the same rename or the same split is suspect. Dividends do repeat."""
    new, old = memo.reading, other.reading
    too_soon = abs(memo.start - other.start) <= TOO_SOON_TO_RECUR
    if likeness.same_new_root(new, old):
        return too_soon or other.start >= new.published
    return too_soon and any(change.contracts != 1 for change in new.strike_changes) and _repeats(new, old)


def _looks_like_an_update(memo: Memo, other: Memo) -> bool:
    """A late update may change the date, the figures or both."""
    new, old = memo.reading, other.reading
    if likeness.same_new_root(new, old) or _repeats(new, old):
        return True
    if other.start >= new.published:
        return not likeness.plainly_differ(new, old)
    has_no_terms = bool(memo.holding) or new.kind == "anticipated"
    return likeness.same_title(new, old) and (has_no_terms or abs(memo.start - other.start) <= TOO_SOON_FOR_THE_NEXT)


def _reductions(reading: Reading) -> list[object]:
    return [change.reduction for change in reading.strike_changes if change.reduction]


def _left_open(reading: Reading) -> tuple[int, int]:
    return max((len(stated.basket.pending) for stated in reading.deliverables), default=0), len(reading.still_delayed)


def _counts(reading: Reading) -> list[object]:
    return [leg.quantity for stated in reading.deliverables[:1] for leg in stated.basket.securities or ()]
