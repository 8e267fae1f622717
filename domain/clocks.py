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
    """Return the present moment, in UTC."""
    return datetime.now(UTC)


def today() -> date:
    """Return today's date in New York."""
    return trading_date(now())


def trading_date(moment: datetime) -> date:
    """Return the New York date of a moment. One without an offset is taken as New York time."""
    return moment.astimezone(NEW_YORK).date() if moment.tzinfo else moment.date()


def full_year(year: int) -> int:
    """Return a year with its century. Listed options began in 1973, so 73 is 1973 and 72 is 2072."""
    if year >= 100:
        return year
    return year + (1900 if year >= 73 else 2000)


def parse_day(value: date | str) -> date:
    """Return the day that a date, a moment or ISO text names, or raise `InvalidInput`."""
    if isinstance(value, datetime):
        return trading_date(value)
    if isinstance(value, date):
        return value
    try:
        return date.fromisoformat(value.strip())
    except (ValueError, AttributeError):
        raise InvalidInput(f"{quoted(value)} is not a date; write a real day as YYYY-MM-DD.") from None


def parse_optional_day(value: date | str | None) -> date | None:
    """Return the day that was given, or None if none was."""
    return None if value is None else parse_day(value)


def parse_day_or_today(value: date | str | None) -> date:
    """Return the day that was given, or else today in New York."""
    return today() if value is None else parse_day(value)


def parse_at(value: int | datetime | date | str) -> int | datetime:
    """Return a ledger position, or a moment in UTC. A bare date means the end of that day in New York."""
    if isinstance(value, int):
        return value
    text = value.isoformat() if isinstance(value, date) else str(value).strip()
    if re.fullmatch(r"-?[0-9]{1,18}", text):
        return int(text)
    try:
        moment = datetime.fromisoformat(text)
        if len(text) <= len("YYYY-MM-DD"):
            moment = datetime.combine(moment.date(), time.max)
        if not moment.tzinfo:
            moment = moment.replace(tzinfo=NEW_YORK)
        return moment.astimezone(UTC)
    except (ValueError, OverflowError):
        raise InvalidInput(
            f"{quoted(value)} is neither a position nor a time; give a number or a time like 2024-05-03T17:00:00Z."
        ) from None
