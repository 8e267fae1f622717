"""Holds the smallest parts of the grammars: dates, numbers, roots, tickers and sentences.

Every repetition in the reader's patterns is bounded or cannot backtrack, which keeps time linear.
"""

import re
from datetime import date
from decimal import Decimal
from functools import lru_cache

from occledger.domain.clocks import EARLIEST, LATEST, MONTHS, full_year

_MONTH = (
    "(?i:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t(?:ember)?)?"
    "|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
DATE = (
    rf"(?:(?:(?i:(?:mon|tues|wednes|thurs|fri)day),? )?{_MONTH}\.? ?[0-9]{{1,2}}(?i:st|nd|rd|th)?(?: ?, ?| )[0-9]{{4}}"
    r"|(?<![0-9])(?:[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{1,2}(?:/|- ?)[0-9]{1,2}(?:/|- ?)(?:[0-9]{4}|[0-9]{2}))(?![0-9]))"
)
NUMBER = r"(?:(?:[0-9]{1,3}(?:,[0-9]{3}){1,3}|[0-9]{1,11})(?:\.[0-9]{1,12})?|\.[0-9]{1,12})(?![0-9]|[.,][0-9])"
MONEY = rf"(?:US|USD ?)?\$ ?({NUMBER})"
# A lost line break may glue the next word or date to a root.
ROOT = r"(?=[1-4A-Z])[1-4]?[A-Z]{1,6}[1-9]?(?=[^A-Za-z0-9]|$|[A-Z][a-z]|[01][0-9]/[0-9]{2}/)"
ROOTS = rf"{ROOT}(?:(?: ?/ ?|, |,? and | & ){ROOT}){{0,40}}"
TICKER = r"[A-Z]{1,6}(?:[./-][A-Z]{1,3}| (?:WS|WT|WI|RT|RTS|PR|UN|U|W|R)[A-Z]?\b){0,2}\+?"
CUSIP = r"(?<![0-9A-Z])(?=[0-9A-Z]{0,7}[0-9][0-9A-Z]{0,7}[0-9])[0-9A-Z]{8,10}(?![0-9A-Z])"

# Words that make a figure less than final, wherever they stand beside it.
NOT_FINAL = (
    r"approximate(?:ly)?|estimate[ds]?|preliminary|provisional|tentative|indicative|anticipated"
    r"|to be (?:determined|confirmed|announced)"
)

A_DATE = re.compile(DATE)
A_NUMBER = re.compile(NUMBER)
A_ROOT = re.compile(ROOT)
_DATE_PARTS = re.compile(r"[a-z]{3,}|[0-9]+")
# A full stop before a capital or the end, or the space between a figure and a word that opens a sentence.
_FULL_STOP = re.compile(
    r"[.!][\"')]?(?: (?=[A-Z\"])|(?<=[a-z]{3}\.)(?=[A-Z][a-z])| ?$)"
    r"| (?<=[0-9] )(?=(?:The|An?|OCC|All|Each|This|On|Effective|In|Because|Beginning|As|Until|Settlement|Strike) )"
)
_ABBREVIATION = re.compile(r"\b(?:inc|corp|co|cos|ltd|no|st|mt|bros|jr|intl|[a-z])$", re.I)
_OPENER = re.compile(r"(?:The|This|OCC|Only|Now|As|On|In|If|It|Effective|Accordingly|All|Until)\b")


class Unreadable(Exception):
    """Raised for words that a grammar cannot read, with what it expected and their offsets in the normalized text."""

    def __init__(self, expected: str, start: int, end: int) -> None:
        self.expected, self.start, self.end = expected, start, end


@lru_cache(1024)
def to_date(words: str) -> date | None:
    """Return the day named by words that match DATE, or None if there is no such day."""
    first, second, third = _DATE_PARTS.findall(words.lower())[-3:]
    if len(first) == 4 and first.isdigit():
        first, second, third = second, third, first
    try:
        month = int(first) if first.isdigit() else MONTHS.index(first[:3]) + 1
        day = date(full_year(int(third)), month, int(second))
    except ValueError:
        return None
    return day if EARLIEST <= day <= LATEST else None


def date_at(match: re.Match[str], group: int | str = 0) -> date:
    """Return the day in this group of the match, or raise `Unreadable` if there is no such day."""
    day = to_date(match[group])
    if day is None:
        raise Unreadable("a real day", *match.span(group))
    return day


def to_number(words: str) -> Decimal:
    """Return the value of words that match NUMBER."""
    return Decimal(words.replace(",", ""))


def sentence_end(text: str, start: int, limit: int) -> int:
    """Return the offset at which the sentence around `start` ends: before its full stop, or at `limit`."""
    for stop in _FULL_STOP.finditer(text, start, limit):
        if _ends_sentence(text, stop):
            # A closing quotation mark or bracket after the full stop belongs to the sentence.
            if text.startswith(('"', ")"), stop.start() + 1):
                return stop.start() + 2
            return stop.start()
    return limit


def sentence_around(text: str, position: int, reach: int = 500) -> tuple[int, int]:
    """Return the span of the sentence around `position`, looking at most `reach` characters to each side."""
    start = max(position - reach, 0)
    for stop in _FULL_STOP.finditer(text, start, min(position + 2, len(text))):
        if stop.end() <= position and _ends_sentence(text, stop):
            start = stop.end()
    return start, sentence_end(text, position, min(position + reach, len(text)))


def _ends_sentence(text: str, stop: re.Match[str]) -> bool:
    if stop[0] == " ":
        return "=" in text[max(stop.start() - 15, 0) : stop.start()]  # a sum ends without a full stop
    abbreviated = _ABBREVIATION.search(text, max(stop.start() - 5, 0), stop.start())
    return not abbreviated or bool(_OPENER.match(text, stop.end()))
