"""What a run at an earlier position is taken to have paid, for a report of what is still to be moved."""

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
    # The legs as they stood at the first of the earlier positions.
    stood: dict[LegKey, Decimal | None]
    amounts: dict[LegKey, Decimal]
    # Whether some leg had another amount before then, which may or may not have been paid.
    unconfirmed: bool
    warnings: tuple[str, ...]


def paid_before(now: Answer, earlier: Iterable[Earlier], dues_of: Callable[[Answer], tuple[Due, ...]]) -> Paid:
    """What the file gave at a run counts as paid. A leg that had no amount there keeps one from the same window.

    $47.00 was fixed, and its correction is held: the $47.00 was paid. But the 100 shares that a root delivered before
    its cash merger was ingested were paid only if a run took place then, and only the user knows that.
    """
    stood: dict[LegKey, Decimal | None] | None = None
    amounts: dict[LegKey, Decimal] = {}
    unconfirmed = False
    warnings: list[str] = []
    # None stands for the legs of a basket that was not known at all.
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
        if found and stood is not None:
            warnings.append(f"Previous amounts are taken from position {position}, and count as already moved.")
        if found and now.basis == "assumed" != answer.basis and not amounts:
            memos = ", ".join(answer.memos)
            warnings.append(f"Earlier amounts rested on memo {memos}, and these on an assumption; confirm them first.")
        stood = owed if stood is None else stood
        amounts = found | amounts
        if owed:
            sought = {key for key, amount in owed.items() if amount is None and _is_among(key, sought)}
        if sought == set():
            break
    return Paid(stood or {}, amounts, unconfirmed, tuple(warnings))


def _is_among(key: LegKey, sought: set[LegKey] | None) -> bool:
    """A leg without an asset stands for every security. While the strike waits, so does the whole deliverable."""
    if sought is None or key in sought or (key[0], None) in sought or ("strike", USD) in sought:
        return True
    return key[1] is None and any(leg == key[0] for leg, _ in sought)


def _same_window(earlier: Answer, now: Answer) -> bool:
    return earlier.delayed_from is not None and earlier.delayed_from == now.delayed_from
