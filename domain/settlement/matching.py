"""Matches what a broker booked to what each exercise owed.

Shares are matched on account, day and total strike cash, never on price: six 22 puts on 11 shares each are booked as
66 shares at 200. Every exercise gets its exact matches before any gets a near one, and no row is used twice.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from decimal import Decimal
from itertools import combinations
from typing import Literal

from occledger.domain.clocks import MONTHS
from occledger.domain.contracts.legs import USD
from occledger.domain.contracts.symbols import bare
from occledger.domain.settlement.activity import BrokerMovement, LegName
from occledger.domain.settlement.obligations import Due
from occledger.domain.settlement.posting import ExerciseKey
from occledger.domain.values import ONE, ZERO, Amount, Frozen, to_cents

# Some brokers date the shares on the next business day, which a long weekend can put this far off.
BOOKED_WITHIN = timedelta(days=4)
# Where a file hides its fees in the amount, they are taken to be at most this share of it, or a dollar.
HIDDEN_FEES = Decimal("0.0001")
_MOST_CANDIDATES, _MOST_LOTS = 12, 4
_LATE_CASH = re.compile(r"Delayed Delivery_(\w{1,6}?)_(Assignment|Exercise)_([A-Z]{3})_([0-9]{1,2})", re.I)
_SAME_DAY = timedelta()
_NOT_FOUND = "Not found in this file."
_NO_AMOUNT = "The file has the row, but gives no amount for it."
Lots = tuple[BrokerMovement, ...]


LegStatus = Literal["differs", "not_found", "pending", "matched"]


class ReconciledLeg(Frozen):
    """`difference` is booked less owed. `lines` are the rows that were matched, or that could be what was not found."""

    leg: LegName
    asset: str | None
    owed: Amount | None
    booked: Amount | None
    difference: Amount | None
    status: LegStatus
    lines: tuple[int, ...] = ()
    note: str | None = None


@dataclass
class Claim:
    """An exercise, with the rows that have been matched to it."""

    key: ExerciseKey
    contracts: int
    owed: list[Due]
    lots: Lots = ()
    # Each amount of the deliverable's cash, with its line.
    cash: list[tuple[Decimal, int]] = field(default_factory=list)
    settlements: Lots = ()

    def amount(self, leg: str) -> Decimal:
        return sum((due.amount or ZERO for due in self.owed if due.leg == leg), ZERO)

    @property
    def shares(self) -> dict[str, Decimal | None]:
        return {bare(due.asset): due.amount for due in self.owed if due.leg == "security" and due.asset}


def _within_fees(shortfall: Decimal, lots: Lots) -> bool:
    gross = abs(_cash_of(lots))
    return ZERO <= shortfall <= (max(ONE, gross * HIDDEN_FEES) if any(lot.net_of_fees for lot in lots) else ZERO)


def _comes_to(owed: Decimal, lots: Lots) -> bool:
    return _within_fees(owed - _cash_of(lots), lots)


def _cash_agrees(claim: Claim, lots: Lots) -> bool:
    """A broker may net the deliverable's cash against the strike."""
    return _comes_to(claim.amount("strike"), lots) or _comes_to(claim.amount("strike") + claim.amount("cash"), lots)


def _shares_agree(claim: Claim, lots: Lots) -> bool:
    return all(_quantity(lots, asset) == count for asset, count in claim.shares.items() if count is not None)


def _quantity(lots: Lots, asset: str) -> Decimal:
    return sum((lot.quantity for lot in lots if bare(lot.asset or "") == asset), ZERO)


def _all_agrees(claim: Claim, lots: Lots) -> bool:
    return _cash_agrees(claim, lots) and _shares_agree(claim, lots)


def _is_the_days_delivery(claim: Claim, lots: Lots) -> bool:
    return all(lot.linked for lot in lots)


# The evidence for a match, strongest first, and how long after the exercise its rows may be dated.
_EVIDENCE: tuple[tuple[Callable[[Claim, Lots], bool], timedelta], ...] = (
    (_all_agrees, _SAME_DAY),
    (_cash_agrees, _SAME_DAY),
    (_all_agrees, BOOKED_WITHIN),
    (_cash_agrees, BOOKED_WITHIN),
    (_shares_agree, _SAME_DAY),
    (_is_the_days_delivery, _SAME_DAY),
)


def match(claims: list[Claim], bookings: Iterable[BrokerMovement]) -> Iterator[tuple[ReconciledLeg, ...]]:
    """The legs of each claim, in order."""
    stock: defaultdict[tuple[str, str], list[BrokerMovement]] = defaultdict(list)
    cash: defaultdict[str, list[BrokerMovement]] = defaultdict(list)
    for booking in _without_cancelled(bookings):
        (stock[booking.account, bare(booking.asset)] if booking.asset else cash[booking.account]).append(booking)

    def give(claim: Claim, lots: Lots) -> None:
        claim.lots += lots
        for lot in lots:
            stock[lot.account, bare(lot.asset or "")].remove(lot)

    for fits, within in _EVIDENCE:
        for claim in (own for own in claims if not own.lots):
            give(claim, next((lots for lots in _choices(claim, stock, within) if fits(claim, lots)), ()))
    # A delivery of the same stock and day that nothing explains is a break too.
    for claim in claims:
        left = (lot for asset in claim.shares for lot in stock[claim.key.account, asset])
        give(claim, tuple(lot for lot in left if lot.linked and lot.date == claim.key.date))
    by_account: defaultdict[str, list[Claim]] = defaultdict(list)
    for claim in claims:
        by_account[claim.key.account].append(claim)
    others = {
        account: [own for own in rows if not _share_out(own, by_account[account])] for account, rows in cash.items()
    }
    return (tuple(_leg(claim, due, others.get(claim.key.account, [])) for due in _legs_of(claim)) for claim in claims)


def _without_cancelled(bookings: Iterable[BrokerMovement]) -> list[BrokerMovement]:
    """Return the rows that stand. A cancellation takes one row of the same account, day and shares with it."""
    rows = list(bookings)
    cancelled = Counter((row.account, row.date, row.asset, abs(row.quantity)) for row in rows if row.cancels)
    standing = []
    for row in rows:
        if row.cancels:
            continue
        shares = (row.account, row.date, row.asset, abs(row.quantity))
        if cancelled[shares]:
            cancelled[shares] -= 1
        else:
            standing.append(row)
    return standing


def _choices(claim: Claim, stock: dict[tuple[str, str], list[BrokerMovement]], within: timedelta) -> Iterator[Lots]:
    key, receives = claim.key, claim.amount("strike") < 0
    near = [
        lot
        for asset in claim.shares
        for lot in stock.get((key.account, asset), ())
        if key.date <= lot.date <= key.date + within and (lot.quantity > 0) == receives
    ]
    near.sort(key=lambda lot: (lot.date, not lot.linked))
    yield from ((lot,) for lot in near)
    for size in range(2, _MOST_LOTS + 1):
        yield from combinations(near[:_MOST_CANDIDATES], size)
    if len(near) > _MOST_LOTS:
        yield tuple(near)


def _share_out(booking: BrokerMovement, claims: list[Claim]) -> bool:
    """Gives a cash row to the exercises that it names. tastytrade pays one sum for a root's whole day."""
    if booking.series:
        named = [own for own in claims if own.key.series == booking.series and own.key.date <= booking.date]
        if named:
            max(named, key=lambda own: own.key.date).settlements += (booking,)
        return bool(named)
    if booking.cash is None:
        return False
    late = _LATE_CASH.search(booking.description)
    paid_for = (late[1].upper(), late[2].lower(), late[3].lower(), int(late[4])) if late else None
    named = [
        own
        for own in claims
        if paid_for == (own.key.series.root, own.key.action, MONTHS[own.key.date.month - 1], own.key.date.day)
        and timedelta() <= booking.date - own.key.date < timedelta(days=365)
    ]
    owed, contracts, left = sum(own.amount("cash") for own in named), sum(own.contracts for own in named), booking.cash
    for claim in named:
        weight = claim.amount("cash") / owed if owed else Decimal(claim.contracts) / contracts
        share = left if claim is named[-1] else to_cents(booking.cash * weight)
        claim.cash.append((share, booking.line))
        left -= share
    return bool(named)


def _legs_of(claim: Claim) -> list[Due]:
    """Cash that was booked where none is owed is how a missing memo shows."""
    unowed = (claim.cash or claim.settlements) and all(due.leg != "cash" for due in claim.owed)
    return [*claim.owed, Due("cash", USD, ZERO, False, None)] if unowed else claim.owed


def _booked(claim: Claim, due: Due) -> tuple[Decimal | None, Lots]:
    """The amount that the file shows for a leg, and the rows of shares or settlements that it comes from."""
    strike, cash = claim.amount("strike"), claim.amount("cash")
    if due.leg == "security":
        lots = tuple(lot for lot in claim.lots if bare(lot.asset or "") == bare(due.asset or ""))
        return (_quantity(lots, bare(due.asset or "")) if lots else None), lots
    if claim.settlements and not claim.shares:
        # A contract on cash alone settles in one sum, and any difference is laid on the cash.
        return (strike if due.leg == "strike" else _cash_of(claim.settlements) - strike), claim.settlements
    if not _comes_to(strike, claim.lots) and not claim.cash and claim.lots and _comes_to(strike + cash, claim.lots):
        # The cash is netted against the strike, and any fees are laid on the strike.
        return (_cash_of(claim.lots) - cash if due.leg == "strike" else cash), claim.lots
    if due.leg == "strike":
        return (_cash_of(claim.lots) if claim.lots else None), claim.lots
    paid = _cash_of(claim.settlements) + sum(amount for amount, _ in claim.cash)
    return (paid if claim.cash or claim.settlements else None), claim.settlements


def _cash_of(lots: Lots) -> Decimal:
    """The sum of the amounts that are given."""
    return sum((lot.cash for lot in lots if lot.cash is not None), ZERO)


def _lacks_amount(due: Due, booked: Decimal | None, lots: Lots) -> bool:
    """A row without an amount leaves the cash unknown, unless the other rows already come to what is owed."""
    blank = [lot for lot in lots if lot.cash is None]
    return due.leg != "security" and bool(blank) and (len(blank) == len(lots) or booked != due.amount)


def _leg(claim: Claim, due: Due, other_cash: list[BrokerMovement]) -> ReconciledLeg:
    booked, lots = _booked(claim, due)
    lacks_amount = _lacks_amount(due, booked, lots)
    booked = None if lacks_amount else booked
    lines = [lot.line for lot in lots] + [line for _, line in claim.cash if due.leg == "cash"]
    difference = None if booked is None or due.amount is None else booked - due.amount
    status: LegStatus = "pending" if due.amount is None else "not_found" if booked is None else "matched"
    note = None
    if lacks_amount:
        note = _NO_AMOUNT
    elif status == "not_found":
        lines = _could_be(claim, due, other_cash) if due.leg == "cash" else []
        note = f"{_NOT_FOUND} It could be on line {' or '.join(map(str, lines))}." if lines else _NOT_FOUND
    elif difference and due.leg == "strike" and _within_fees(-difference, lots):
        note = "The difference is taken to be fees."
    elif difference:
        status = "differs"
    return ReconciledLeg(
        leg=due.leg,
        asset=due.asset,
        owed=due.amount,
        booked=booked,
        difference=difference,
        status=status,
        lines=tuple(lines),
        note=note,
    )


def _could_be(claim: Claim, due: Due, other_cash: list[BrokerMovement]) -> list[int]:
    stock = claim.key.series.root.rstrip("123456789")
    mentions = re.compile(rf"\b{stock}[1-9]?\b|(?i:lieu|cash component|delayed)")
    later = (row for row in other_cash if row.date >= claim.key.date)
    return [row.line for row in later if row.cash == due.amount or mentions.search(row.description)][:10]
