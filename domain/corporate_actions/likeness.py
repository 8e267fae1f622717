"""Predicates that say how alike two memos are. The rules in `supersession.py` are put in these terms.

They run from the simple to the compound: identity, titles, terms, scope, and the signs that a memo is an update.
"""

import re
from collections.abc import Sequence
from datetime import timedelta
from decimal import Decimal
from functools import lru_cache

from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.symbols import bare, is_flex
from occledger.domain.memos.identity import identify, is_copy_of, squeezed
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.reading import CashInLieu, Reading

# A wrong date is noticed within weeks, and the same action seldom recurs that soon.
TOO_SOON_TO_RECUR = timedelta(days=30)
# Some funds distribute every four weeks, each time another amount.
TOO_SOON_FOR_THE_NEXT = timedelta(days=21)

_TITLE_SEPARATORS = re.compile(r"/|,|\bAND\b")
_QUALIFIERS = re.compile(
    r"\b(?:ANTICIPATED|POSTPONED|POSTPONEMENT(?: OF)?|CANCELL?ED|WITHDRAWN|RESCINDED|REVISED|UPDATED?|CORRECTION|STOCK"
    r"|SPECIAL|[0-9.]+[ -]FOR[ -][0-9.]+)\b|[0-9.]+%"
)
# Titles that fit any corporate action.
_GENERAL = {"", "ADJUSTMENT", "CONTRACTADJUSTMENT", "FURTHERADJUSTMENT", "FURTHERCONTRACTADJUSTMENT", "NOSUBJECT"}


def is_copy(held: Reading, clean: Reading) -> bool:
    """Return whether a held reading and a clean one are of the same memo."""
    return is_copy_of(identify(held, (), ""), identify(clean, (), ""))


def order_is_unknown(one: Reading, other: Reading) -> bool:
    """Return whether two memos differ, and no date, number or mark shows which of them came later."""
    if one.published != other.published or (one.number and other.number) or one.revises != other.revises:
        return False
    return identify(one, (), "").fingerprint != identify(other, (), "").fingerprint


def list_row_key(reading: Reading) -> tuple[object, ...]:
    """Return what a memo has in common with its row in OCC's list, besides its number."""
    non_flex_roots = frozenset(root for root in reading.roots if not is_flex(root))
    return reading.published, squeezed(reading.subject), non_flex_roots


@lru_cache(4096)
def _titles(subject: str) -> frozenset[str]:
    """Return the actions that a subject announces. The issuer is left out, since its name is spelled in many ways."""
    actions = _QUALIFIERS.sub("", subject.rpartition(" - ")[2].upper())
    return frozenset(map(squeezed, _TITLE_SEPARATORS.split(actions))) - _GENERAL


def has_general_title(reading: Reading) -> bool:
    """Return whether the subject names no action in particular, as "Contract Adjustment" does not."""
    return not _titles(reading.subject)


def same_title(one: Reading, other: Reading) -> bool:
    """Return whether the subjects name an action in common, as "Stock Split" and "2 For 1 Split/Name Change" do."""
    return not _titles(one.subject).isdisjoint(_titles(other.subject))


def different_titles(one: Reading, other: Reading) -> bool:
    """Return whether each subject names an action, and they name none in common."""
    return not (has_general_title(one) or has_general_title(other) or same_title(one, other))


def same_new_root(one: Reading, other: Reading) -> bool:
    """Return whether both memos move some root to the same new root."""
    return not set(one.moves.items()).isdisjoint(other.moves.items())


def could_be_one_action(one: Reading, other: Reading) -> bool:
    """Return whether the memos could be of one action: by title, by what they change, or else by what they deliver."""
    if same_title(one, other) or not _effects(one).isdisjoint(_effects(other)):
        return True
    if not (has_general_title(one) or has_general_title(other)):
        return False
    return _effects(one) == _effects(other) and _delivered_tickers(one) == _delivered_tickers(other)


def _effects(reading: Reading) -> set[str]:
    effects = {f"root {new}" for new in reading.moves.values()}
    effects |= {f"ticker {change.new}" for change in reading.ticker_changes}
    effects |= {"reduction" if change.reduction else "split" for change in reading.strike_changes}
    if any(stated.basket.is_only_cash for stated in reading.deliverables):
        effects.add("cash only")
    return effects


def _delivered_tickers(reading: Reading) -> set[str]:
    tickers: set[str] = set()
    for stated in reading.deliverables:
        tickers.update(bare(security.symbol) for security in stated.basket.securities or ())
    return tickers


def plainly_differ(one: Reading, other: Reading) -> bool:
    """Return whether each subject names an action, and the memos have nothing in common, as a split and a dividend."""
    return not (has_general_title(one) or has_general_title(other) or could_be_one_action(one, other))


def repeats(new: Reading, old: Reading, fixed_between: Sequence[CashInLieu] = ()) -> bool:
    """Return whether the memos say the same, apart from dates, FLEX roots and cash in lieu fixed between them."""
    if new.kind != old.kind:
        return False
    terms = _terms(new, ())
    if terms != _terms(old, ()) and terms != _terms(old, fixed_between):
        return False
    return not plainly_differ(new, old)


def _terms(reading: Reading, fixed: Sequence[CashInLieu]) -> tuple[object, ...]:
    return (
        {old: new for old, new in reading.moves.items() if not is_flex(old)},
        [(change.old, change.new) for change in reading.ticker_changes],
        [change.figures for change in reading.strike_changes],
        [_with_cash_in_lieu(stated.basket, fixed).amounts for stated in reading.deliverables],
        reading.settlement.method if reading.settlement else None,
    )


def _with_cash_in_lieu(basket: Basket, fixed: Sequence[CashInLieu]) -> Basket:
    for working in fixed:
        pending = list(basket.pending)
        paid = next((part for part in pending if part.fraction == working.fraction), None)
        if paid:
            pending.remove(paid)
            basket = basket.model_copy(update={"cash": basket.cash + working.amount, "pending": tuple(pending)})
    return basket


def strike_reductions(reading: Reading) -> list[Decimal]:
    """Return the amounts by which the memo lowers strikes."""
    return [change.reduction for change in reading.strike_changes if change.reduction]


def leave_as_much_open(one: Reading, other: Reading) -> bool:
    """Return whether two determinations leave as many amounts pending, and as many assets delayed."""
    return _open_counts(one) == _open_counts(other)


def _open_counts(reading: Reading) -> tuple[int, int]:
    most_pending = max((len(stated.basket.pending) for stated in reading.deliverables), default=0)
    return most_pending, len(reading.still_delayed)


def same_share_counts(one: Reading, other: Reading) -> bool:
    """Return whether the memos' first deliverables hold the same numbers of shares."""
    return _share_counts(one) == _share_counts(other)


def _share_counts(reading: Reading) -> list[Decimal]:
    if not reading.deliverables:
        return []
    return [security.quantity for security in reading.deliverables[0].basket.securities or ()]


def sole_topic(reading: Reading) -> str | None:
    """Return the one thing that a memo speaks of, if it leaves roots, tickers and strikes alone."""
    if reading.kind != "adjustment" or reading.moves or reading.strike_changes or reading.ticker_changes:
        return None
    if reading.settlement:
        return f"settlement by {reading.settlement.method}"
    if reading.deliverables:
        return None
    if reading.acceleration:
        return "expiration"
    return "delay" if reading.delayed else None


def same_scope(new: Reading, old: Reading) -> bool:
    """Return whether the memos are about the same part of the terms.

    A memo that speaks of one thing changes that alone, so it supersedes only another about that thing.
    """
    return new.determines == old.determines and sole_topic(new) == sole_topic(old)


def covers(roots: Sequence[str], old: Reading) -> bool:
    """Return whether these roots include all that the older memo adjusts.

    An update may add or drop FLEX roots, but a memo for a FLEX root alone does not cover the non-FLEX one.
    """
    required = [root for root in old.roots if not is_flex(root)] or old.roots
    return set(required) <= set(roots)


def only_adds_to(new: Reading, old: Reading) -> bool:
    """Return whether a memo starts from the roots that the older one gave, or speaks for only some of its roots."""
    if new.kind == "anticipated" or new.determines:
        return False
    return not covers(new.roots, old) and not set(new.roots).isdisjoint(old.named_roots)


def fulfils(new: Reading, anticipated: Reading) -> bool:
    """Return whether a memo is about the action that an earlier one anticipated."""
    if same_new_root(new, anticipated) or same_title(new, anticipated):
        return True
    return has_general_title(anticipated) and has_general_title(new)


def restates(new: Reading, old: Memo) -> bool:
    """Return whether an unmarked memo of the same day is the same action. "Further Adjustment" does not show it."""
    if different_titles(new, old.reading):
        return False  # a reverse split and a distribution, though both give the same new root
    ends_its_delay = old.reading.is_delayed and new.published > old.start
    return same_title(new, old.reading) or same_new_root(new, old.reading) or ends_its_delay


def may_update(update: Memo, old: Reading) -> bool:
    """Return whether a marked update could be of this older memo.

    One that is held, or withdraws a date, gives no terms to compare; only its subject can tell it apart.
    """
    new = update.reading
    if update.holding or new.kind == "anticipated" or new.same_terms:
        return not plainly_differ(new, old)
    return could_be_one_action(new, old)


def may_update_another_action(update: Memo, candidate: Memo) -> bool:
    """Return whether an update could be of a memo that the ledger lacks, and not of this candidate.

    It could if it cites only other numbers, or if neither title, new root nor date ties it to the candidate.
    """
    new, old = update.reading, candidate.reading
    if new.replaces:
        return set(new.replaces).isdisjoint((old.number, *old.replaces))
    is_tied = same_title(new, old) or same_new_root(new, old) or too_close_to_recur(update, candidate)
    return bool(new.deliverables) and not is_tied


def too_close_to_recur(one: Memo, other: Memo) -> bool:
    """Return whether two memos take effect too close together for one action to have happened twice."""
    return abs(one.start - other.start) <= TOO_SOON_TO_RECUR


def could_apply_twice(memo: Memo, other: Memo) -> bool:
    """Return whether applying both memos could apply one action twice."""
    new, old = memo.reading, other.reading
    # A method of settlement, or an expiration, does no harm by being applied twice.
    if set(new.roots).isdisjoint(old.roots) or sole_topic(new):
        return False
    if other.start == memo.start and new.kind != "anticipated":
        # An update for some of the roots prevails for those. One for all of them is of another sort, to come this far.
        return new.revises and covers(new.roots, old)
    if new.revises:
        return _looks_like_a_late_update(memo, other)
    return _looks_like_a_repeat(memo, other)


def _looks_like_a_repeat(memo: Memo, other: Memo) -> bool:
    """Without a mark, only the same rename or the same split is suspect. Dividends do repeat."""
    new, old = memo.reading, other.reading
    too_soon = too_close_to_recur(memo, other)
    if same_new_root(new, old):
        return too_soon or other.start >= new.published
    is_split = any(change.contracts != 1 for change in new.strike_changes)
    return too_soon and is_split and repeats(new, old)


def _looks_like_a_late_update(memo: Memo, other: Memo) -> bool:
    """A late update may change the date, the figures or both."""
    new, old = memo.reading, other.reading
    if same_new_root(new, old) or repeats(new, old):
        return True
    if other.start >= new.published:
        return not plainly_differ(new, old)
    has_no_terms = bool(memo.holding) or new.kind == "anticipated"
    return same_title(new, old) and (has_no_terms or abs(memo.start - other.start) <= TOO_SOON_FOR_THE_NEXT)
