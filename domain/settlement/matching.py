"""Matches what a broker booked to what each exercise owed.

Shares are matched on account, day and total strike cash, never on price: six 22 puts on 11 shares each are booked as
66 shares at 200. Every exercise gets its exact matches before any gets a near one, and no row is used twice.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from itertools import combinations
from typing import Literal, NamedTuple

from pydantic import Field

from occledger.domain.clocks import MONTHS
from occledger.domain.contracts.legs import USD
from occledger.domain.contracts.symbols import bare, plain_root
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
    """One leg of an exercise or assignment, with what was owed against what the broker booked."""

    leg: LegName = Field(description="Whether this is the strike, a security or the deliverable's cash.")
    asset: str | None = Field(description="A ticker, USD for cash, or null while it is not known.")
    owed: Amount | None = Field(
        description="The shares or dollars that were owed, or null while the leg is pending. Positive is received."
    )
    booked: Amount | None = Field(description="The shares or dollars that the file shows, or null if none were found.")
    difference: Amount | None = Field(description="What was booked, less what was owed.")
    status: LegStatus = Field(
        description="`matched` or `differs`; `not_found` if the file does not show the leg; or `pending` if it still"
        " waits."
    )
    lines: tuple[int, ...] = Field(
        default=(), description="The lines of the rows that were matched, or that could be what was not found."
    )
    note: str | None = Field(default=None, description="A remark on the match, if there is one.")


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
        """Return the total that is owed for one kind of leg, counting only what is determined."""
        return sum((due.amount or ZERO for due in self.owed if due.leg == leg), ZERO)

    @property
    def shares(self) -> dict[str, Decimal | None]:
        """The number of shares that is owed of each security, or None where it is not yet determined."""
        return {bare(due.asset): due.amount for due in self.owed if due.leg == "security" and due.asset}


def _within_fees(shortfall: Decimal, lots: Lots) -> bool:
    """Return whether a shortfall is zero, or small enough to be fees that the rows hide in their amounts."""
    allowance = ZERO
    if any(lot.net_of_fees for lot in lots):
        allowance = max(ONE, abs(_cash_of(lots)) * HIDDEN_FEES)
    return ZERO <= shortfall <= allowance


def _cash_matches(owed: Decimal, lots: Lots) -> bool:
    return _within_fees(owed - _cash_of(lots), lots)


def _cash_agrees(claim: Claim, lots: Lots) -> bool:
    """Return whether the rows' cash is the strike, alone or with the deliverable's cash netted against it."""
    return _cash_matches(claim.amount("strike"), lots) or _cash_matches(
        claim.amount("strike") + claim.amount("cash"), lots
    )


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


def match(claims: list[Claim], movements: Iterable[BrokerMovement]) -> Iterator[tuple[ReconciledLeg, ...]]:
    """Match the broker's rows to the claims, and return the reconciled legs of each claim, in order."""
    lots_by_stock: defaultdict[tuple[str, str], list[BrokerMovement]] = defaultdict(list)
    cash: defaultdict[str, list[BrokerMovement]] = defaultdict(list)
    for movement in _without_cancelled(movements):
        if movement.asset:
            lots_by_stock[movement.account, bare(movement.asset)].append(movement)
        else:
            cash[movement.account].append(movement)

    def assign(claim: Claim, lots: Lots) -> None:
        claim.lots += lots
        for lot in lots:
            lots_by_stock[lot.account, bare(lot.asset or "")].remove(lot)

    for fits, within in _EVIDENCE:
        for claim in claims:
            if not claim.lots:
                fitting = (lots for lots in _candidate_lots(claim, lots_by_stock, within) if fits(claim, lots))
                assign(claim, next(fitting, ()))
    # A delivery of the same stock and day that nothing explains is a break too.
    for claim in claims:
        left = (lot for asset in claim.shares for lot in lots_by_stock[claim.key.account, asset])
        assign(claim, tuple(lot for lot in left if lot.linked and lot.date == claim.key.date))
    by_account: defaultdict[str, list[Claim]] = defaultdict(list)
    for claim in claims:
        by_account[claim.key.account].append(claim)
    unallocated: defaultdict[str, list[BrokerMovement]] = defaultdict(list)
    for account, rows in cash.items():
        for row in rows:
            if not _allocate_cash(row, by_account[account]):
                unallocated[account].append(row)
    return (_reconcile_claim(claim, unallocated[claim.key.account]) for claim in claims)


def _reconcile_claim(claim: Claim, other_cash: list[BrokerMovement]) -> tuple[ReconciledLeg, ...]:
    return tuple(_reconcile_leg(claim, due, other_cash) for due in _legs_of(claim))


def _without_cancelled(movements: Iterable[BrokerMovement]) -> list[BrokerMovement]:
    """Return the rows that stand. A cancellation takes one row of the same account, day and shares with it."""
    rows = list(movements)
    cancelled = Counter((row.account, row.date, row.asset, abs(row.quantity)) for row in rows if row.cancels)
    remaining = []
    for row in rows:
        if row.cancels:
            continue
        shares = (row.account, row.date, row.asset, abs(row.quantity))
        if cancelled[shares]:
            cancelled[shares] -= 1
        else:
            remaining.append(row)
    return remaining


def _candidate_lots(
    claim: Claim, lots_by_stock: dict[tuple[str, str], list[BrokerMovement]], within: timedelta
) -> Iterator[Lots]:
    """Yield the sets of rows that could be a claim's delivery, smallest first."""
    key, receives = claim.key, claim.amount("strike") < 0
    nearby = [
        lot
        for asset in claim.shares
        for lot in lots_by_stock.get((key.account, asset), ())
        if key.date <= lot.date <= key.date + within and (lot.quantity > 0) == receives
    ]
    nearby.sort(key=lambda lot: (lot.date, not lot.linked))
    yield from ((lot,) for lot in nearby)
    for size in range(2, _MOST_LOTS + 1):
        yield from combinations(nearby[:_MOST_CANDIDATES], size)
    if len(nearby) > _MOST_LOTS:
        yield tuple(nearby)


def _allocate_cash(movement: BrokerMovement, claims: list[Claim]) -> bool:
    """Give a cash row to the exercises that it names, and return whether it names any.

    tastytrade pays one sum for a root's whole day, which is divided in proportion to the cash that each is owed.
    """
    if movement.series:
        named = [claim for claim in claims if claim.key.series == movement.series and claim.key.date <= movement.date]
        if named:
            max(named, key=lambda claim: claim.key.date).settlements += (movement,)
        return bool(named)
    if movement.cash is None:
        return False
    paid_for = paid_late(movement)
    named = [claim for claim in claims if paid_for and paid_for.covers(claim.key)]
    total_owed = sum(claim.amount("cash") for claim in named)
    total_contracts = sum(claim.contracts for claim in named)
    remainder = movement.cash
    for claim in named:
        weight = claim.amount("cash") / total_owed if total_owed else Decimal(claim.contracts) / total_contracts
        share = remainder if claim is named[-1] else to_cents(movement.cash * weight)
        claim.cash.append((share, movement.line))
        remainder -= share
    return bool(named)


class PaidLate(NamedTuple):
    """The exercises that a row of late cash pays for. The day is None if the row names none that exists."""

    root: str
    action: str
    day: date | None

    def covers(self, key: ExerciseKey) -> bool:
        """Return whether this exercise is among them."""
        return self == (key.series.root, key.action, key.date)


def paid_late(movement: BrokerMovement) -> PaidLate | None:
    """Return what a row such as `Delayed Delivery_QUAY1_Exercise_MAR_6` pays for, within the year before it."""
    found = _LATE_CASH.search(movement.description)
    if not found:
        return None
    day = None
    with suppress(ValueError):
        month_and_day = MONTHS.index(found[3].lower()) + 1, int(found[4])
        is_last_years = month_and_day > (movement.date.month, movement.date.day)
        day = date(movement.date.year - is_last_years, *month_and_day)
    return PaidLate(found[1].upper(), found[2].lower(), day)


def _legs_of(claim: Claim) -> list[Due]:
    """Return the legs to report. Cash that was booked where none is owed gets one, since a memo may be missing."""
    unowed = (claim.cash or claim.settlements) and all(due.leg != "cash" for due in claim.owed)
    return [*claim.owed, Due("cash", USD, ZERO, False, None)] if unowed else claim.owed


def _booked(claim: Claim, due: Due) -> tuple[Decimal | None, Lots]:
    """Return the amount that the file shows for a leg, and the rows of shares or settlements that it comes from."""
    strike, cash = claim.amount("strike"), claim.amount("cash")
    if due.leg == "security":
        asset = bare(due.asset or "")
        lots = tuple(lot for lot in claim.lots if bare(lot.asset or "") == asset)
        if not lots:
            return None, ()
        return _quantity(lots, asset), lots
    if claim.settlements and not claim.shares:
        # A contract on cash alone settles in one sum, and any difference is put down to the cash.
        amount = strike if due.leg == "strike" else _cash_of(claim.settlements) - strike
        return amount, claim.settlements
    is_netted = not _cash_matches(strike, claim.lots) and _cash_matches(strike + cash, claim.lots)
    if claim.lots and is_netted and not claim.cash:
        # The cash is netted against the strike, and any fees are put down to the strike.
        amount = _cash_of(claim.lots) - cash if due.leg == "strike" else cash
        return amount, claim.lots
    if due.leg == "strike":
        if not claim.lots:
            return None, ()
        return _cash_of(claim.lots), claim.lots
    if not claim.cash and not claim.settlements:
        return None, ()
    return _cash_of(claim.settlements) + sum(share for share, _ in claim.cash), claim.settlements


def _cash_of(lots: Lots) -> Decimal:
    """Return the sum of the amounts that the rows give."""
    return sum((lot.cash for lot in lots if lot.cash is not None), ZERO)


def _lacks_amount(due: Due, booked: Decimal | None, lots: Lots) -> bool:
    """Return whether a row without an amount leaves the cash unknown. It does not if the others add up."""
    blank = [lot for lot in lots if lot.cash is None]
    return due.leg != "security" and bool(blank) and (len(blank) == len(lots) or booked != due.amount)


def _reconcile_leg(claim: Claim, due: Due, other_cash: list[BrokerMovement]) -> ReconciledLeg:
    booked, lots = _booked(claim, due)
    lacks_amount = _lacks_amount(due, booked, lots)
    if lacks_amount:
        booked = None
    lines = [lot.line for lot in lots]
    if due.leg == "cash":
        lines += [line for _, line in claim.cash]
    difference = None if booked is None or due.amount is None else booked - due.amount
    status: LegStatus = "matched"
    if due.amount is None:
        status = "pending"
    elif booked is None:
        status = "not_found"
    note = None
    if lacks_amount:
        note = _NO_AMOUNT
    elif status == "not_found":
        lines = _possible_lines(claim, due, other_cash) if due.leg == "cash" else []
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


def _possible_lines(claim: Claim, due: Due, other_cash: list[BrokerMovement]) -> list[int]:
    """Return up to ten lines of unallocated cash that could be a leg which was not found."""
    ticker = plain_root(claim.key.series.root)
    mentions = re.compile(rf"\b{ticker}[1-9]?\b|(?i:lieu|cash component|delayed)")
    later = (row for row in other_cash if row.date >= claim.key.date)
    return [row.line for row in later if row.cash == due.amount or mentions.search(row.description)][:10]
