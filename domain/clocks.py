"""Days and moments as users give them. OCC's day is New York's."""

import re
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from occledger.domain.errors import InvalidInput, quoted

NEW_YORK = ZoneInfo("America/New_York")
ONE_DAY = timedelta(days=1)
EARLIEST = date(1900, 1, 1)
LATEST = date(2199, 12, 31)
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def now() -> datetime:
    return datetime.now(UTC)


def today() -> date:
    return datetime.now(NEW_YORK).date()


def trading_date(moment: datetime) -> date:
    """The New York date of a moment. One without an offset is taken as New York time."""
    return moment.astimezone(NEW_YORK).date() if moment.tzinfo else moment.date()


def full_year(year: int) -> int:
    """Listed options began in 1973, which fixes the century of a two-digit year."""
    return year if year >= 100 else year + (1900 if year >= 73 else 2000)


def parse_day(value: date | str) -> date:
    if isinstance(value, datetime):
        return trading_date(value)
    if isinstance(value, date):
        return value
    try:
        return date.fromisoformat(value.strip())
    except (ValueError, AttributeError):
        raise InvalidInput(f"{quoted(value)} is not a date; write a real day as YYYY-MM-DD.") from None


def parse_at(value: int | datetime | date | str) -> int | datetime:
    """A ledger position, or a moment in UTC. A bare date means the end of that day in New York."""
    if isinstance(value, int):
        return value
    text = value.isoformat() if isinstance(value, date) else str(value).strip()
    if re.fullmatch(r"-?[0-9]{1,18}", text):
        return int(text)
    try:
        moment = datetime.fromisoformat(text)
        if len(text) <= len("YYYY-MM-DD"):
            moment = datetime.combine(moment.date(), time.max)
        return (moment if moment.tzinfo else moment.replace(tzinfo=NEW_YORK)).astimezone(UTC)
    except (ValueError, OverflowError):
        raise InvalidInput(
            f"{quoted(value)} is neither a position nor a time; give a number or a time like 2024-05-03T17:00:00Z."
        ) from None
