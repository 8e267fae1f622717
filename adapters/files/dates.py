"""Reads the dates in a user's table, and settles whether the day or the month comes first."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property, lru_cache

from occledger.domain.clocks import EARLIEST, LATEST, MONTHS, full_year, trading_date
from occledger.domain.errors import InvalidInput, quoted

# A row's line, its cell in the date column, and any other dates that it has.
DatedRow = tuple[int, str, *tuple[str, ...]]
_TIME = r"(?:[ T,;]{1,2}[0-9]{1,2}:?[0-9]{2}(?::?[0-9]{2}(?:\.[0-9]{1,9})?)? ?(?:[ap]m)?(?: e[sd]?t)?)?"
_EITHER_ORDER = re.compile(rf"([0-9]{{1,2}})([/. -])([0-9]{{1,2}})\2([0-9]{{4}}|[0-9]{{2}}){_TIME}", re.I)
_FIXED_ORDER = [
    re.compile(pattern + _TIME, re.I)
    for pattern in (
        r"(?P<year>[0-9]{4})[/.-](?P<month>[0-9]{1,2})[/.-](?P<day>[0-9]{1,2})",
        r"(?P<year>[0-9]{4})(?P<month>[0-9]{2})(?P<day>[0-9]{2})(?:\.0)?",
        r"(?:[a-z]{3,9}, )?(?P<day>[0-9]{1,2})(?:st|nd|rd|th|\.)?[ /-]?(?P<month>[a-z]{3,9})\.?,?[ /-]?"
        r"(?P<year>[0-9]{4}|[0-9]{2})",
        r"(?:[a-z]{3,9}, )?(?P<month>[a-z]{3,9})\.?[ /-](?P<day>[0-9]{1,2})(?:st|nd|rd|th)?,?[ /-]"
        r"(?P<year>[0-9]{4}|[0-9]{2})",
    )
]
_NUMBER = re.compile(r"[0-9.]+")
# Milli-, micro- or nanoseconds since 1970, from 2001 to 2033, as Polygon and Databento count them.
_EPOCH_COUNT = re.compile(r"(1[0-9]{12})(?:[0-9]{3}){0,2}")
_SERIAL = re.compile(r"([2-7][0-9]{4})(?:[.,][0-9]{1,20})?")
_SPREADSHEET_EPOCH = date(1899, 12, 30)
# SAS and Stata count from 1960, so this is 2042 to them, and 1982 to a spreadsheet. Smaller numbers could be either's.
_CLEAR_SERIALS_BEGIN = 30_000


def _moment(text: str) -> datetime:
    """Python takes any character for the T, which would make a date of any long number."""
    if count := _EPOCH_COUNT.fullmatch(text):
        return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=int(count[1]))
    if _NUMBER.fullmatch(text):
        raise ValueError(text)
    return datetime.fromisoformat(text.replace(" UTC", "Z"))


def _year(digits: str) -> int:
    return full_year(int(digits)) if len(digits) == 2 else int(digits)


class UnclearDates(InvalidInput):
    """The whole file is refused, since no row's date can be trusted."""


class DateParser:
    """Parses the dates of one file. `parse` returns a cell's date, and `note` says if the order was assumed.

    `every_date` gives each row of the file, and is read only if a cell alone is unclear.

    A row's other dates show the order too, but not whether the date column holds times.
    """

    def __init__(self, order: str | None, every_date: Callable[[], Iterable[DatedRow]]) -> None:
        if order not in (None, "mdy", "dmy"):
            raise InvalidInput(f"The date order is mdy or dmy, not {quoted(order)}.")
        self._order, self._every_date = order, every_date
        self.note: str | None = None
        self.parse = lru_cache(20_000)(self._parse)

    def _parse(self, cell: str, names_a_day: bool = False) -> date:
        """`names_a_day` is for a column that holds days by its nature, such as expirations: a midnight is its day."""
        text = " ".join(cell.split()).removeprefix("'")
        try:
            day = self._day(text, names_a_day)
        except UnclearDates:
            raise
        except (ValueError, OverflowError):
            day = None
        if day is None or not EARLIEST <= day <= LATEST:
            raise InvalidInput(f"{quoted(text)} is not a date." if text else "The date is empty.")
        return day

    def is_ambiguous(self, cell: str) -> bool:
        """Return whether a cell, such as 3/4/2024, is another date when the day is read first."""
        found = _EITHER_ORDER.fullmatch(" ".join(cell.split()).removeprefix("'"))
        return bool(found and int(found[1]) != int(found[3]))

    def _day(self, text: str, names_a_day: bool) -> date | None:
        if serial := _SERIAL.fullmatch(text):
            if int(serial[1]) < _CLEAR_SERIALS_BEGIN:
                raise UnclearDates(
                    f"The day number {quoted(text)} is another day in a spreadsheet than in SAS or Stata; write dates."
                )
            return _SPREADSHEET_EPOCH + timedelta(days=int(serial[1]))
        if found := _EITHER_ORDER.fullmatch(text):
            self._order = self._order or self._infer_order()
            first, second = int(found[1]), int(found[3])
            month, day = (first, second) if self._order == "mdy" else (second, first)
            return date(_year(found[4]), month, day)
        for pattern in _FIXED_ORDER:
            if found := pattern.fullmatch(text):
                name = found["month"].lower()
                month = int(name) if name.isdigit() else MONTHS.index(name[:3]) + 1
                return date(_year(found["year"]), month, int(found["day"]))
        moment = _moment(text)
        is_a_date = moment.tzinfo and moment.time() == time.min and (names_a_day or self._all_midnights)
        return moment.date() if is_a_date else trading_date(moment)

    @cached_property
    def _all_midnights(self) -> bool:
        """A column that is all midnights in its own zone holds dates, as daily bars do."""
        for row in self._every_date():
            with suppress(ValueError):
                if _moment(row[1].strip()).time() != time.min:
                    return False
        return True

    def _infer_order(self) -> str:
        """Return "mdy" or "dmy", as a date such as 3/25/2024 shows. Raise `UnclearDates` on a conflict."""
        evidence: dict[str, str] = {}
        dotted = ""
        for line, cell in ((row[0], cell) for row in self._every_date() for cell in row[1:]):
            if found := _EITHER_ORDER.fullmatch(cell.strip().removeprefix("'")):
                first, second, where = int(found[1]), int(found[3]), f"{quoted(cell.strip())} on line {line}"
                if not dotted and found[2] == "." and first != second:
                    dotted = where
                if min(first, second) <= 12 < max(first, second) <= 31:
                    evidence.setdefault("dmy" if first > 12 else "mdy", where)
        if len(evidence) > 1:
            raise UnclearDates(
                f"The file mixes day-first dates ({evidence['dmy']}) with month-first ones ({evidence['mdy']})."
            )
        if dotted and not evidence:
            raise UnclearDates(
                f"Dates with dots, like {dotted}, usually put the day first; give --date-order dmy or mdy."
            )
        if not evidence:
            self.note = (
                "Dates were read month first, as nothing in the file shows the order; --date-order dmy changes that."
            )
        return next(iter(evidence), "mdy")
