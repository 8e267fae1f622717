"""Finds shares that an exercise or assignment delivered, where the file has no row that removes its option.

A broker reports an exercise in two rows: a removal of the option, and a delivery of shares. A delivery alone means that
an exercise is missing from the file, and the user must hear of it.
"""

from collections import Counter, defaultdict
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from occledger.adapters.activity.rows import FileFormat, RawMovement, parse_movement
from occledger.adapters.files.dates import DateParser, UnclearDates
from occledger.domain.contracts.symbols import Series, bare
from occledger.domain.errors import InvalidInput
from occledger.domain.settlement.activity import Activity, BrokerMovement
from occledger.domain.settlement.matching import BOOKED_WITHIN

_NO_REMOVAL = "The shares come from an exercise or assignment, but no row removes its option."
# A removal whose date is unclear may be dated on the day that it was posted.
_POSTED_WITHIN = timedelta(days=14)
# Fees may be hidden in the amount.
_STRIKE_TOLERANCE = Decimal("0.005")


class _Removal(NamedTuple):
    """One series that was removed from one account on one day. The series is None if it could not be read."""

    account: str
    day: date
    series: Series | None
    # How far from that day its shares may be dated.
    max_distance: timedelta


class DeliveryMatcher:
    """Collects a file's removals and deliveries, and then finds the deliveries that no removal explains.

    A removal explains the nearest day's deliveries, in its account, of each stock that its option may deliver.
    An assignment of ABC explains the shares of ABC, but not those of XYZ on the same day. An adjusted root may deliver
    any stock, and so may a row that could not be read.
    """

    def __init__(self, dates: DateParser, file_format: FileFormat) -> None:
        self._dates = dates
        self._file_format = file_format
        self._deliveries: defaultdict[tuple[str, date], list[BrokerMovement]] = defaultdict(list)
        self._unreadable_deliveries: list[RawMovement] = []
        self._contracts_removed: Counter[_Removal] = Counter()
        self._accounts_with_undated_removals: set[str] = set()

    def add_delivery(self, raw: RawMovement) -> None:
        """Record a row of shares that the broker marks as caused by an exercise or assignment."""
        try:
            delivery = parse_movement(raw, self._dates, self._file_format)
        except UnclearDates:
            raise
        except InvalidInput:
            self._unreadable_deliveries.append(raw)
        else:
            self._deliveries[delivery.account, delivery.date].append(delivery)

    def add_removal(self, row: Activity) -> None:
        """Record a row that removes an option, even if it is invalid."""
        if row.date is None:
            self._accounts_with_undated_removals.add(row.account)
            return
        max_distance = _POSTED_WITHIN if row.unclear else BOOKED_WITHIN
        self._contracts_removed[_Removal(row.account, row.date, row.series, max_distance)] += row.contracts or 0

    def unexplained(self) -> list[Activity]:
        """Return an invalid row for each delivery that no removal explains, in the order of the file.

        A removal without a date may explain any delivery in its account, so nothing is reported for that account.
        """
        rows = [*self._unmatched_rows(), *self._unreadable_rows()]
        rows = [row for row in rows if row.account not in self._accounts_with_undated_removals]
        return sorted(rows, key=lambda row: row.line)

    def _unmatched_rows(self) -> list[Activity]:
        explained: set[BrokerMovement] = set()
        for removal, contracts in self._contracts_removed.items():
            explained.update(self._explained_by(removal, contracts))
        rows = []
        for (account, day), deliveries in self._deliveries.items():
            for delivery in deliveries:
                if delivery not in explained:
                    symbol = delivery.asset or ""
                    rows.append(Activity(delivery.line, account, symbol, date=day, error=_NO_REMOVAL))
        return rows

    def _unreadable_rows(self) -> list[Activity]:
        """A delivery that cannot be read cannot be matched, so any removal in its account is taken to explain it."""
        accounts_with_removals = {removal.account for removal in self._contracts_removed}
        return [
            Activity(line=raw.line, account=raw.account.strip(), symbol=raw.asset, error=_NO_REMOVAL)
            for raw in self._unreadable_deliveries
            if raw.account.strip() not in accounts_with_removals
        ]

    def _explained_by(self, removal: _Removal, contracts: int) -> list[BrokerMovement]:
        """Return, for each stock that the option may deliver, the deliveries of the nearest day that has any."""
        candidates = _possible_deliveries(removal.series, contracts, self._deliveries_near(removal))
        nearest_day: dict[str | None, date] = {}
        for delivery in candidates:
            nearest_day.setdefault(delivery.asset, delivery.date)
        return [delivery for delivery in candidates if delivery.date == nearest_day[delivery.asset]]

    def _deliveries_near(self, removal: _Removal) -> list[BrokerMovement]:
        """Return the account's deliveries by distance: the same day, the day after, the day before, and so on."""
        days = [removal.day]
        for distance in range(1, removal.max_distance.days + 1):
            days += [removal.day + timedelta(distance), removal.day - timedelta(distance)]
        return [delivery for day in days for delivery in self._deliveries.get((removal.account, day), ())]


def _possible_deliveries(series: Series | None, contracts: int, nearby: list[BrokerMovement]) -> list[BrokerMovement]:
    """A plain root delivers the ticker of the same name, or failing that one whose cash comes to the strike."""
    if series is None or not series.root.isalpha():
        return nearby
    same_ticker = [delivery for delivery in nearby if bare(delivery.asset or "") == series.root]
    if same_ticker:
        return same_ticker
    strike_amount = series.strike * 100 * contracts
    tolerance = strike_amount * _STRIKE_TOLERANCE
    return [delivery for delivery in nearby if delivery.cash and abs(abs(delivery.cash) - strike_amount) <= tolerance]
