"""The legs that one exercise moves, and the day on which each settles."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple, assert_never

from occledger.domain.contracts.legs import USD, LegKind
from occledger.domain.contracts.symbols import Right
from occledger.domain.deliverables.answers import Answer
from occledger.domain.settlement.activity import ActivityType, LegName
from occledger.domain.settlement.calendar import SettlementCalendar
from occledger.domain.values import ZERO, to_cents


class Due(NamedTuple):
    """A leg of one contract, for the side that receives the deliverable.

    The strike leg's amount is the multiplier, since each exercise has a strike of its own. A field is None while it is
    not yet determined.
    """

    leg: LegName
    asset: str | None
    amount: Decimal | None
    late: bool
    settles_on: date | None


def direction(right: Right, action: ActivityType) -> int:
    """Return 1 for the side that receives the deliverable, and -1 for the side that receives the strike."""
    return 1 if (right == "call") == (action == "exercise") else -1


def signed(leg: LegName, amount: Decimal, strike: Decimal, contracts: int) -> Decimal:
    """Return what a leg brings into the account. `contracts` is negative for the side that delivers.

    The strike is rounded to cents for each contract, and moves in the opposite direction to the deliverable.
    """
    total = to_cents(strike * amount) * -contracts if leg == "strike" else amount * contracts
    return total + 0  # Adding zero turns -0 into 0.


def dues(exercised: date, answer: Answer, calendar: SettlementCalendar) -> tuple[Due, ...]:
    """Return the legs of one contract, strike first, or none if the deliverable is not known.

    A leg is late if it waited, and the strike only if every leg did. With the warrants and the cash delayed, the shares
    and the strike settle on time, because the strike is paid against the first thing that is delivered. A late leg is
    counted from the day of the memo that released it.
    """
    if answer.status in ("moved", "unknown") or answer.multiplier is None:
        return ()
    # Each asset that waited, with the day of its release, or None while it still waits.
    late = dict(answer.late)

    def due(leg: LegName, asset: str | None, amount: Decimal | None, is_late: bool, released: date | None) -> Due:
        if amount is None or (is_late and released is None):
            return Due(leg, asset, None, True, None)
        counted_from = max(released, exercised) if is_late and released else exercised
        # Brokers who settle between themselves choose the day.
        settles_on = None if answer.settlement == "broker_to_broker" else calendar.settlement_date(counted_from)
        return Due(leg, asset, amount, is_late, settles_on)

    legs = []
    for leg in answer.legs:
        match leg.kind:
            case LegKind.SECURITY:
                legs.append(due("security", leg.asset, leg.amount, leg.asset in late, late.get(leg.asset)))
            case LegKind.UNDETERMINED:
                legs.append(due("security", None, None, True, None))
            case LegKind.CASH:
                cash = to_cents(leg.amount or ZERO)
                if answer.securities is None or (USD in late and late[USD] is None):
                    legs.append(due("cash", USD, None, True, None))
                elif cash:
                    legs.append(due("cash", USD, cash, USD in late, late.get(USD)))
            case _:
                assert_never(leg.kind)
    all_late = bool(late) and all(leg.late for leg in legs)
    first_release = min(filter(None, late.values()), default=None)
    return (due("strike", USD, answer.multiplier, all_late, first_release), *legs)
