"""The settlement calendar, which is not the trading calendar."""

from collections.abc import Iterable
from datetime import date
from functools import cache

from occledger.domain.clocks import ONE_DAY

# The exchanges closed for these days of mourning, but settlement went on.
_SETTLED_WITHOUT_TRADING = frozenset({date(2018, 12, 5), date(2025, 1, 9)})
_CYCLES = ((date(2024, 5, 28), 1), (date(2017, 9, 5), 2), (date.min, 3))


@cache
def _holidays(market: str, year: int) -> frozenset[date]:
    import holidays  # slow to import, and only reprocessing needs it

    return frozenset(holidays.financial_holidays(market, years=year))


def trades_on(day: date) -> bool:
    return day.weekday() < 5 and day not in _holidays("XNYS", day.year)


class SettlementCalendar:
    def __init__(self, closures: Iterable[date] = ()) -> None:
        self.closures = frozenset(closures)

    def settles_on(self, day: date) -> bool:
        if day in self.closures:
            return False
        return day in _SETTLED_WITHOUT_TRADING or (trades_on(day) and day not in _holidays("XFED", day.year))

    def settlement_date(self, exercised: date) -> date:
        """The day on which an exercise settles, under the cycle in force when it was made."""
        remaining = next(days for since, days in _CYCLES if exercised >= since)
        day = exercised
        while remaining:
            day += ONE_DAY
            remaining -= self.settles_on(day)
        return day
