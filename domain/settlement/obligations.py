"""What one exercise moves, and when."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from occledger.domain.contracts.symbols import Right
from occledger.domain.contracts.terms import Security, Window
from occledger.domain.settlement.activity import Action, LegName
from occledger.domain.settlement.calendar import SettlementCalendar
from occledger.domain.values import to_cents

USD = "USD"


class Due(NamedTuple):
    """A leg of one contract, for the side that receives the deliverable.

    The strike leg's amount is the multiplier, since the strike belongs to the row. None is not yet determined.
    """

    leg: LegName
    asset: str | None
    amount: Decimal | None
    late: bool
    settles_on: date | None


def direction(right: Right, action: Action) -> int:
    """1 for the side that gets the basket, -1 for the side that gets the strike."""
    return 1 if (right == "call") == (action == "exercise") else -1


def signed(leg: LegName, amount: Decimal, strike: Decimal, contracts: int) -> Decimal:
    """`contracts` is negative for the side that delivers. Rounding is per contract."""
    return (to_cents(strike * amount) * -contracts if leg == "strike" else amount * contracts) + 0


def dues(
    exercised: date,
    securities: tuple[Security, ...] | None,
    cash: Decimal | None,
    multiplier: Decimal,
    window: Window | None,
    determined_on: date | None,
    calendar: SettlementCalendar | None,
) -> tuple[Due, ...]:
    """Without a calendar, as for broker-to-broker settlement, no leg has a date."""

    def due(leg: LegName, asset: str | None, amount: Decimal | None) -> Due:
        late = window is not None and (window.delayed == "all" or leg == "cash")
        if amount is None or (late and window and window.end is None):
            return Due(leg, asset, None, True, None)
        counted_from = max(determined_on or exercised, exercised) if late else exercised
        return Due(leg, asset, amount, late, calendar.settlement_date(counted_from) if calendar else None)

    legs = [due("strike", USD, multiplier)]
    if securities is None:
        legs.append(due("security", None, None))
    legs += [due("security", security.symbol, security.quantity) for security in securities or ()]
    if cash is None or to_cents(cash):
        legs.append(due("cash", USD, cash and to_cents(cash)))
    return tuple(legs)
