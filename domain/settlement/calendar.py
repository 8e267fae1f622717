"""The settlement calendar, which is not the trading calendar."""

from collections.abc import Iterable
from datetime import date
from functools import cache

from occledger.domain.clocks import ONE_DAY
from occledger.domain.errors import InvalidInput

# The exchanges closed for days of mourning and for a hurricane, but settlement went on.
_SETTLED_WITHOUT_TRADING = frozenset(
    {date(2007, 1, 2), date(2012, 10, 29), date(2012, 10, 30), date(2018, 12, 5), date(2025, 1, 9)}
)
# The Federal Reserve's holidays are not known before this.
CALENDARS_BEGIN = date(1999, 1, 1)
# Monthly options expired on a Saturday until this month.
FRIDAY_EXPIRATIONS_BEGIN = date(2015, 2, 1)
_SATURDAY = 5
# The first day of each settlement cycle, and its length in business days: T+1, T+2 and T+3.
_CYCLES = ((date(2024, 5, 28), 1), (date(2017, 9, 5), 2), (date.min, 3))


@cache
def _holidays(market: str, year: int) -> frozenset[date]:
    import holidays  # slow to import, and only reprocessing needs it

    return frozenset(holidays.financial_holidays(market, years=year))


@cache
def trades_on(day: date) -> bool:
    """Return whether the stock exchanges are open on a day."""
    return day.weekday() < _SATURDAY and day not in _holidays("XNYS", day.year)


def trading_day_before(day: date) -> date:
    """Return the last day before this one on which the stock exchanges were open."""
    day -= ONE_DAY
    while not trades_on(day):
        day -= ONE_DAY
    return day


def trading_day_of(day: date) -> date:
    """Return the trading day that a date belongs to. An assignment that is dated on a Saturday is Friday's."""
    return day if trades_on(day) else trading_day_before(day)


def trading_day_after(day: date) -> date:
    """Return the first day after this one on which the stock exchanges are open."""
    day += ONE_DAY
    while not trades_on(day):
        day += ONE_DAY
    return day


def remarks_on(exercised: date) -> tuple[str, ...]:
    """Return what a user should know about an exercise date, and about settlement dates counted from it."""
    if exercised < CALENDARS_BEGIN:
        return (f"The holiday calendars begin on {CALENDARS_BEGIN}, so settlement dates before then may be wrong.",)
    after_third_friday = exercised.weekday() == _SATURDAY and 16 <= exercised.day <= 22
    if trades_on(exercised) or (after_third_friday and exercised < FRIDAY_EXPIRATIONS_BEGIN):
        return ()
    return (f"The market was closed on {exercised}; check that this is the exercise date.",)


class SettlementCalendar:
    """Trades settle on days when both the exchange and the Federal Reserve are open. A user can override days."""

    def __init__(self, closures: Iterable[date] = (), open_days: Iterable[date] = ()) -> None:
        self.closures, self.open_days = frozenset(closures), frozenset(open_days)
        if both := self.closures & self.open_days:
            raise InvalidInput(f"{min(both)} is given both as a closure and as an open day.")

    def settles_on(self, day: date) -> bool:
        """Return whether trades settle on a day."""
        if day in self.closures:
            return False
        if day in self.open_days or day in _SETTLED_WITHOUT_TRADING:
            return True
        return trades_on(day) and day not in _holidays("XFED", day.year)

    def settlement_date(self, exercised: date) -> date:
        """Return the day on which an exercise settles, under the cycle in force when it was made."""
        remaining = next(days for since, days in _CYCLES if exercised >= since)
        day = exercised
        while remaining:
            day += ONE_DAY
            if self.settles_on(day):
                remaining -= 1
        return day
