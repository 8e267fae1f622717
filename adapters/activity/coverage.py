"""Finds the days that a broker's export covers for each account, and when it was issued."""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple

from occledger.adapters.activity.rows import FileFormat
from occledger.adapters.files.dates import DateParser
from occledger.domain.errors import InvalidInput
from occledger.domain.settlement.sources import Span

_DAY_AND_TIME = re.compile(
    r"(?P<day>[^ ,;]{6,11}?)(?:[ ,;T]+(?P<hour>[0-9]{1,2}):?(?P<minute>[0-9]{2}):?(?P<second>[0-9]{2})?"
    r" ?(?P<half>[AP]M)?.*)?",
    re.I,
)
# A long weekend can put this many days between an exercise and its posting.
_POSTED_WITHIN = timedelta(days=5)


class Coverage(NamedTuple):
    """The spans of days of an export, and its time of issue as ISO text, which is empty if it states none."""

    spans: tuple[Span, ...] = ()
    issued: str = ""


def coverage_of(file_format: FileFormat, dates: DateParser) -> Coverage:
    """Return an export's stated periods or, for an account that has none, the span of its rows.

    A plain table or a page of an API covers nothing, since it need not be whole. Nor does an export whose dates could
    be read in either order.
    """
    if not file_format.is_broker or file_format.is_page:
        return Coverage()
    # A spreadsheet may save the dates of the rows day first, but it leaves a title as the broker wrote it.
    heading_dates = DateParser("mdy", tuple) if file_format.month_first else dates
    spans, times_of_issue = [], []
    for heading in file_format.headings():
        first, last = _day(heading.first_day, heading_dates), _day(heading.last_day, heading_dates)
        if first and last:
            spans.append(Span(heading.account.strip(), first, last, is_stated=True))
        times_of_issue.append(_time_of_issue(heading.issued, heading_dates))
    with_a_period = {span.account for span in spans}
    spans += [span for span in _spans_of_rows(file_format, dates) if span.account not in with_a_period]
    if dates.note and not file_format.month_first:
        return Coverage()
    return Coverage(tuple(spans), max(times_of_issue, default=""))


def _spans_of_rows(file_format: FileFormat, dates: DateParser) -> list[Span]:
    """Return the days from each account's first row to its last.

    An export is cut by the day of posting. Interest that is posted in March "as of" January does not make it cover
    February, so a row counts from the day that it is dated only if that is just before the first posting.
    """
    posted = _days_by_account(file_format.posting_days(), dates)
    dated = _days_by_account(((raw.account, raw.date) for raw in file_format.rows() if raw), dates)
    spans = []
    for account in sorted(posted.keys() | dated.keys()):
        days = posted[account] | dated[account]
        if posted[account]:
            earliest = min(posted[account]) - _POSTED_WITHIN
            days = {day for day in days if day >= earliest}
        spans.append(Span(account, min(days), max(days), is_stated=False))
    return spans


def _days_by_account(cells: Iterable[tuple[str, str]], dates: DateParser) -> defaultdict[str, set[date]]:
    days: defaultdict[str, set[date]] = defaultdict(set)
    for account, text in cells:
        if day := _day(text, dates):
            days[account.strip()].add(day)
    return days


def _day(text: str, dates: DateParser) -> date | None:
    try:
        return dates.parse(text)
    except InvalidInput:
        return None


def _time_of_issue(text: str, dates: DateParser) -> str:
    """Return a time such as "03/08/2025 09:00:00 ET" as ISO text, or an empty string if it cannot be read."""
    found = _DAY_AND_TIME.fullmatch(text.strip())
    day = _day(found["day"], dates) if found else None
    if not (found and day):
        return ""
    hour = int(found["hour"] or 0)
    if found["half"]:
        hour = hour % 12 + (12 if found["half"].upper() == "PM" else 0)
    return f"{day}T{hour:02}:{found['minute'] or '00'}:{found['second'] or '00'}"
