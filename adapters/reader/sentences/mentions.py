"""Finds the figures, dates and symbols that a sentence mentions."""

import re
from datetime import date
from decimal import Decimal

from occledger.adapters.reader.sentences.splitting import Sentence
from occledger.adapters.reader.words.tokens import (
    A_DATE,
    DATE,
    NUMBER,
    to_date,
    to_number,
)
from occledger.domain.contracts.symbols import bare

# Numbers that are no amounts: dates, references, times, item numbers, ratios, percentages and years.
_NOT_FIGURES = re.compile(
    rf"{DATE}|#\s?[0-9]+|(?i:memos?|rules?|sections?|chapter|article|series|class|t ?\+) ?[0-9.]+|[0-9]+:[0-9]+"
    r"|(?<![0-9.$])[1-9]\)|[0-9.]+[- ]for[- ][0-9.]+|[0-9.]+ ?%|\b(?:19|20)[0-9]{2}\b(?! [A-Z]| shares)"
)
_FIGURE = re.compile(rf"(?<![A-Za-z0-9.,-])({NUMBER})(?![A-Za-z0-9-])")
_CAPITALS = re.compile(r"(?<![A-Za-z0-9])[1-4]?[A-Z]{2,6}[1-9]?(?:[./][A-Z]{1,2}\b| WS\b)?(?![A-Za-z0-9])")
_HEADING = re.compile(r"\b[A-Z]{2,20}:?(?: [A-Z]{2,20}\b:?){2,12}")
_ABBREVIATIONS = (
    "OCC NSCC DTC DTCC CNS NYSE NASDAQ OTC OTCQX OTCQB CBOE SEC FINRA ETF ETN ADS ADR ADSS CVR CVRS CUSIP LLC LP LTD "
    "INC "
    "PLC NV SA AG SE USD US USA FLEX ET CT NOT NOTE NEW II III IV REIT IRS ENCORE LEAPS NAV ISIN MKT ARCA BZX"
)
_NOT_TICKERS = frozenset(_ABBREVIATIONS.split())


def figures_in(sentence: Sentence) -> set[Decimal]:
    """Return the amounts and quantities in the sentence."""
    return numbers_among(_NOT_FIGURES.sub(" ", sentence.text))


def numbers_among(words: str) -> set[Decimal]:
    """Return every number that stands as a word by itself."""
    return {to_number(number) for number in _FIGURE.findall(words)}


def dates_in(sentence: Sentence) -> set[date | None]:
    """Return the days that the sentence names, with None for a date that does not exist."""
    return {to_date(words) for words in A_DATE.findall(sentence.text)}


def symbols_in(sentence: Sentence) -> set[str]:
    """Return the sentence's roots and tickers, or none if it is in capitals, where nothing tells them from words."""
    if sum(map(str.islower, sentence.text)) * 4 < len(sentence.text):
        return set()
    return symbols_among(_HEADING.sub("", sentence.text))


def symbols_among(words: str) -> set[str]:
    """Return the words in capitals that are not common abbreviations."""
    return {bare(word) for word in _CAPITALS.findall(words)} - _NOT_TICKERS
