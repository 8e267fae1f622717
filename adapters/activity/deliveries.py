"""Finds shares that an exercise or assignment delivered, where the file has no row that removes its option."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal

from occledger.adapters.activity.rows import FileFormat, RawMovement, parse_movement
from occledger.adapters.files.dates import DateParser, UnclearDates
from occledger.domain.contracts.symbols import Series, bare
from occledger.domain.errors import InvalidInput
from occledger.domain.settlement.activity import Activity, BrokerMovement
from occledger.domain.settlement.matching import BOOKED_WITHIN

_NO_REMOVAL = "The shares come from an exercise or assignment, but no row removes its option."
# A removal whose date is unclear may be dated on the day that it was posted.
_POSTED_WITHIN = timedelta(dates=14)
# Fees may be hidden in the amount.
_STRIKE_TOLERANCE = Decimal("0.005")


class DeliveryMatcher:
    """A removal explains the nearest day's deliveries, in its account, of each stock that its option may deliver.

    An assignment of ABC explains the shares of ABC, but not those of XYZ on the same day. An adjusted root may deliver
    any stock, and so may a row that could not be read.
    """

    def __init__(self, dates: DateParser, file_format: FileFormat) -> None:
        self._dates, self._file_format = dates, file_format
        self._shares: defaultdict[tuple[str, date], list[BrokerMovement]] = defaultdict(list)
        self._removed: Counter[tuple[str, date, Series | None, timedelta]] = Counter()
        self._unread: list[RawMovement] = []
        self._accounts_in_doubt: set[str] = set()

    def add_shares(self, raw: RawMovement) -> None:
        try:
            booking = parse_movement(raw, self._dates, self._file_format)
        except UnclearDates:
            raise
        except InvalidInput:
            self._unread.append(raw)
        else:
            self._shares[booking.account, booking.date].append(booking)

    def add_removal(self, row: Activity) -> None:
        if row.date is None:
            self._accounts_in_doubt.add(row.account)
        else:
            within = _POSTED_WITHIN if row.unclear else BOOKED_WITHIN
            self._removed[row.account, row.date, row.series, within] += row.contracts or 0

    def unexplained(self) -> Iterator[Activity]:
        explained: set[BrokerMovement] = set()
        for (account, day, series, within), contracts in self._removed.items():
            nearest_first = map(timedelta, sorted(range(within.dates, -within.dates - 1, -1), key=abs))
            near = [own for offset in nearest_first for own in self._shares.get((account, day + offset), ())]
            nearest: dict[str | None, date] = {}
            for booking in _delivered_by(series, contracts, near):
                if nearest.setdefault(booking.asset, booking.date) == booking.date:
                    explained.add(booking)
        left = [own for bookings in self._shares.values() for own in bookings if own not in explained]
        rows = [Activity(own.line, own.account, own.asset or "", own.date, error=_NO_REMOVAL) for own in left]
        with_removals = {account for account, *_ in self._removed}
        rows += (
            Activity(raw.line, raw.account.strip(), raw.asset, error=_NO_REMOVAL)
            for raw in self._unread
            if raw.account.strip() not in with_removals
        )
        return iter(sorted((row for row in rows if row.account not in self._accounts_in_doubt), key=lambda r: r.line))


def _delivered_by(series: Series | None, contracts: int, near: list[BrokerMovement]) -> list[BrokerMovement]:
    """A plain root delivers its own ticker, or failing that one whose cash comes to the strike."""
    if series is None or not series.root.isalpha():
        return near
    own = [booking for booking in near if bare(booking.asset or "") == series.root]
    strike = series.strike * 100 * contracts
    return own or [it for it in near if it.cash and abs(abs(it.cash) - strike) <= strike * _STRIKE_TOLERANCE]
