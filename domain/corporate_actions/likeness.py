"""How alike two memos are. The rules for updates are put in these terms."""

import re
from collections.abc import Sequence
from functools import lru_cache

from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.symbols import bare, is_flex
from occledger.domain.memos.identity import squeezed
from occledger.domain.memos.reading import CashInLieu, Reading

_PARTS = re.compile(r"/|,|\bAND\b")
_ASIDES = re.compile(
    r"\b(?:ANTICIPATED|POSTPONED|POSTPONEMENT(?: OF)?|CANCELL?ED|WITHDRAWN|RESCINDED|REVISED|UPDATED?|CORRECTION|STOCK"
    r"|SPECIAL|[0-9.]+[ -]FOR[ -][0-9.]+)\b|[0-9.]+%"
)
# Titles that fit any corporate action.
_GENERAL = {"", "ADJUSTMENT", "CONTRACTADJUSTMENT", "FURTHERADJUSTMENT", "FURTHERCONTRACTADJUSTMENT", "NOSUBJECT"}


@lru_cache(4096)
def _titles(subject: str) -> frozenset[str]:
    """What a subject announces. The issuer is left out, since its name is not always spelled alike."""
    action = _ASIDES.sub("", subject.rpartition(" - ")[2].upper())
    return frozenset(map(squeezed, _PARTS.split(action))) - _GENERAL


def _changes(reading: Reading) -> set[str]:
    changes = {f"root {new}" for new in reading.moves.values()}
    changes |= {f"ticker {change.new}" for change in reading.ticker_changes}
    changes |= {"reduction" if change.reduction else "split" for change in reading.strike_changes}
    return changes | {"cash only" for stated in reading.deliverables if stated.basket.securities == ()}


def _securities(reading: Reading) -> set[str]:
    return {bare(leg.symbol) for stated in reading.deliverables for leg in stated.basket.securities or ()}


def has_general_title(reading: Reading) -> bool:
    return not _titles(reading.subject)


def same_title(one: Reading, other: Reading) -> bool:
    """Whether the subjects name an action in common, as "Stock Split" and "2 For 1 Split/Name Change" do."""
    return not _titles(one.subject).isdisjoint(_titles(other.subject))


def other_title(one: Reading, other: Reading) -> bool:
    return not (has_general_title(one) or has_general_title(other) or same_title(one, other))


def same_new_root(one: Reading, other: Reading) -> bool:
    return not set(one.moves.items()).isdisjoint(other.moves.items())


def same_sort(one: Reading, other: Reading) -> bool:
    """Whether they could tell of one action: by title, by what they change, or else by what they deliver."""
    if same_title(one, other) or not _changes(one).isdisjoint(_changes(other)):
        return True
    general = has_general_title(one) or has_general_title(other)
    return general and _changes(one) == _changes(other) and _securities(one) == _securities(other)


def plainly_differ(one: Reading, other: Reading) -> bool:
    """Whether each subject names an action, and the memos have nothing in common, as a split and a dividend."""
    return not (has_general_title(one) or has_general_title(other) or same_sort(one, other))


def same_terms(new: Reading, old: Reading, fixed_between: Sequence[CashInLieu] = ()) -> bool:
    """Whether they say the same, apart from dates, FLEX roots and the cash in lieu that was fixed between them."""
    return _terms(new, ()) == _terms(old, fixed_between)


def _terms(reading: Reading, fixed: Sequence[CashInLieu]) -> tuple[object, ...]:
    return (
        {old: new for old, new in reading.moves.items() if not is_flex(old)},
        [(change.old, change.new) for change in reading.ticker_changes],
        [change.figures for change in reading.strike_changes],
        [_with_cash(stated.basket, fixed).amounts for stated in reading.deliverables],
        reading.settlement and reading.settlement.method,
    )


def _with_cash(basket: Basket, fixed: Sequence[CashInLieu]) -> Basket:
    for working in fixed:
        pending = list(basket.pending)
        paid = next((leg for leg in pending if leg.fraction == working.fraction), None)
        if paid:
            pending.remove(paid)
            basket = basket.model_copy(update={"cash": basket.cash + working.amount, "pending": tuple(pending)})
    return basket


def sole_topic(reading: Reading) -> str | None:
    """The one thing that a memo speaks of, if it leaves roots, tickers and strikes alone."""
    if reading.kind != "adjustment" or reading.moves or reading.strike_changes or reading.ticker_changes:
        return None
    if reading.settlement:
        return f"settlement by {reading.settlement.method}"
    if reading.deliverables:
        return None
    return "expiration" if reading.acceleration else "delay" if reading.delayed else None
