"""Tells a ticker from the ordinary word that it spells. TBA, NEW, CASH and ALL are all tickers as well as words."""

import re
from collections.abc import Collection

from occledger.adapters.reader.words.normalized import lowered

# OCC writes these where a ticker or a date is not known yet.
PLACEHOLDERS = ("TBA", "TBD")
_HEDGE = re.compile(
    r"(?i:anticipat|expected|tentative|unknown|\?|to be (?:determined|announced)|business day (?:after|following)"
    r"|\btbd\b)|\bTBA\b"
)
_WORD_IN_CAPITALS = re.compile(r"(?<![A-Za-z0-9])[A-Z]{2,6}(?![A-Za-z0-9])")
_CAPITALS_BEFORE = re.compile(r"[A-Z]{2} $")
_CAPITALS_AFTER = re.compile(r" [A-Z]{2}")


def is_used_as_ticker(word: str, text: str) -> bool:
    """Return whether the memo puts this word in a place where only a ticker can stand.

    "(NEW)" usually marks new shares, and "(TBA)" a ticker that is not known yet. But in a memo that says "Option
    Symbol: TBA" or "NEW changes to NEW1", the word is the ticker. A placeholder can also stand for a new symbol, or in
    a pricing formula, so those places prove nothing about TBA and TBD.
    """
    if word not in text:
        return False
    places = [
        rf"(?<![A-Za-z0-9])[1-4]?{word}(?:[1-9]\b| changes to | remains | becomes )",
        rf"(?i:(?<!new )(?<!new adjusted )option symbols?): ?{word}\b(?! SYMBOL)",
    ]
    if word not in PLACEHOLDERS:
        places += [rf"changes to {word}\b", rf"[=+] (?:[0-9.]+ )?\({word}\)"]
    return any(re.search(place, text) for place in places)


def is_placeholder(word: str, text: str) -> bool:
    """Return whether the word stands for something that is not known yet, rather than for the ticker TBA or TBD."""
    return word in PLACEHOLDERS and not is_used_as_ticker(word, text)


def is_hedged(text: str, start: int, end: int) -> bool:
    """Return whether words between these offsets make a date less than firm, as "anticipated" and "TBA" do."""
    for hedge in _HEDGE.finditer(text, start, end):
        is_ticker = hedge[0] in PLACEHOLDERS and hedge.start() > start and is_used_as_ticker(hedge[0], text)
        if not is_ticker:
            return True
    return False


def lowercase_hiding_tickers(tickers: Collection[str], text: str) -> str:
    """Return the text in lower case, with every offset kept and with these tickers turned into letters of no word.

    Patterns for sentences match lower case, where "IF options will be adjusted" would become a condition, and "the CASH
    component" would become money. Among other words in capitals, a ticker cannot be told from a word, and is kept.
    """

    def hide(word: re.Match[str]) -> str:
        if word[0] not in tickers:
            return word[0]
        among_capitals = _CAPITALS_BEFORE.search(text, max(word.start() - 3, 0), word.start())
        if among_capitals and _CAPITALS_AFTER.match(text, word.end()):
            return word[0]
        return "q" * len(word[0])

    return lowered(_WORD_IN_CAPITALS.sub(hide, text))
