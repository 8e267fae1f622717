"""The rule for what earlier runs of a file are taken to have paid, so that a report can show what is left to move."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import NamedTuple

from occledger.domain.contracts.legs import USD
from occledger.domain.deliverables.answers import Answer
from occledger.domain.settlement.activity import LegName
from occledger.domain.settlement.obligations import Due

LegKey = tuple[LegName, str | None]


class Earlier(NamedTuple):
    """An answer at an earlier position. `is_paid` says that a run there is taken to have acted on it."""

    position: int
    answer: Answer
    is_paid: bool


class Paid(NamedTuple):
    """What is taken to have been paid for one contract. `amounts` has each leg that counts as moved."""

    # The legs as they were at the first of the earlier positions.
    previous_legs: dict[LegKey, Decimal | None]
    amounts: dict[LegKey, Decimal]
    # Whether some leg had another amount before then, which may or may not have been paid.
    unconfirmed: bool
    warnings: tuple[str, ...]


def paid_before(now: Answer, earlier: Iterable[Earlier], dues_of: Callable[[Answer], tuple[Due, ...]]) -> Paid:
    """Return what counts as paid: what the file gave at a run, or for a leg without an amount, earlier in its window.

    $47.00 was fixed, and its correction is held: the $47.00 was paid. But the 100 shares that a root delivered before
    its cash merger was ingested were paid only if a run took place then, and only the user knows that.
    """
    previous_legs: dict[LegKey, Decimal | None] | None = None
    amounts: dict[LegKey, Decimal] = {}
    unconfirmed = False
    warnings: list[str] = []
    # The legs that still lack an amount. None means all of them, since the basket was not known.
    sought: set[LegKey] | None = None
    for position, answer, is_paid in earlier:
        owed = {(due.leg, due.asset): due.amount for due in dues_of(answer)}
        found = {key: amount for key, amount in owed.items() if amount is not None and _is_among(key, sought)}
        if found and not (is_paid or _same_window(answer, now)):
            unconfirmed = True
            warnings.append(
                f"At position {position} this exercise had other amounts, which are not taken as paid. Name every "
                "earlier run of this file with --ran-at."
            )
            break
        if found and previous_legs is not None:
            warnings.append(f"Previous amounts are taken from position {position}, and count as already moved.")
        is_assumed_only_now = now.basis == "assumed" and answer.basis != "assumed"
        if found and is_assumed_only_now and not amounts:
            memos = ", ".join(answer.memos)
            warnings.append(f"Earlier amounts rested on memo {memos}, and these on an assumption; confirm them first.")
        if previous_legs is None:
            previous_legs = owed
        amounts = found | amounts
        if owed:
            sought = {key for key, amount in owed.items() if amount is None and _is_among(key, sought)}
        if sought == set():
            break
    return Paid(previous_legs or {}, amounts, unconfirmed, tuple(warnings))


def _is_among(key: LegKey, sought: set[LegKey] | None) -> bool:
    """Return whether a leg is sought. One without an asset means every security, and the strike means every leg."""
    if sought is None or key in sought or (key[0], None) in sought or ("strike", USD) in sought:
        return True
    return key[1] is None and any(leg == key[0] for leg, _ in sought)


def _same_window(earlier: Answer, now: Answer) -> bool:
    return earlier.delayed_from is not None and earlier.delayed_from == now.delayed_from
