"""Reads which legs a sentence about a delay speaks of."""

import re
from typing import NamedTuple

from occledger.adapters.reader.words.tickers import lowercase_hiding_tickers
from occledger.domain.contracts.baskets import Delayed
from occledger.domain.contracts.legs import USD
from occledger.domain.contracts.symbols import bare

_CASH_PART = re.compile(
    r"(?:cash|lieu|fractional share) (?:portion|component|part|leg)|only the cash|(?:of|for) the cash[- ]"
    r"(?:amount|in[- ]lieu)|and (?:of )?(?:the )?cash\b|\bcash and\b"
)
_EVERYTHING = re.compile(r"\b(?:entire|whole (?:deliv|basket)|no part|all (?:components|portions|legs))")
_PART = r"(?:components?|portions?|parts?|legs?)"
_NOUNS_BY_TYPE = {
    "warrant": r"warrants?",
    "right": r"rights?|cvrs?",
    "": r"stock|shares?|units?|securit(?:y|ies)|ads|adrs?",
}
# The class that the legs belong to, whose root may be spelled like one of their tickers.
_OPTION_CLASS = re.compile(
    r"(?<![A-Za-z0-9])(?:[1-4]?[A-Z]{1,6}[1-9]?/?){1,8} (?i:deliverables?|options?|exercises?|contracts?)"
)
# Words about fractional shares, which speak of the cash in lieu and not of the shares.
_FRACTIONS = re.compile(
    r"(?:lieu of|fractional)(?: [\w.]{1,12}){0,3}? (?:shares?|units?|warrants?|rights?)|fractional share", re.I
)
_CAPITALS = re.compile(r"(?<![A-Za-z0-9])[A-Z]{1,6}(?:[./-][A-Z]{1,3}| (?:WS|WT|RT)\b)?\+?(?![A-Za-z0-9])")
_NAMED_PART = re.compile(rf"({_CAPITALS.pattern}) (?i:{_PART}|warrants?|rights?)")
_SOME_PART = re.compile(rf"\b{_PART}\b")


class DelayScope(NamedTuple):
    """What a delay applies to. `legs`, if there are any, narrow `delayed` to those assets."""

    delayed: Delayed
    legs: tuple[str, ...] = ()


def read_delay_scope(words: str, securities: dict[str, str]) -> DelayScope | None:
    """Return what these words say is delayed, or None if they name a part that is no leg of the deliverable.

    `securities` has the memo's words for each security that it delivers, by ticker.
    """
    lowercase = lowercase_hiding_tickers(securities, words)
    if _EVERYTHING.search(lowercase):
        return DelayScope("all")
    cash = bool(_CASH_PART.search(lowercase))
    rest = _FRACTIONS.sub("", _OPTION_CLASS.sub("", words))
    named = _named_tickers(rest, securities)
    if not securities:
        # The memo does not repeat the deliverable, so the tickers in the sentence count.
        named = [match[1] for match in _NAMED_PART.finditer(rest)]
    if not named:
        cash_parts = 1 if cash else 0
        other_part = len(_SOME_PART.findall(lowercase)) > cash_parts or (cash and re.search(r"\bboth\b", lowercase))
        if other_part and securities:
            return None
        return DelayScope("cash" if cash else "all")
    if cash and securities and named == list(securities):
        return DelayScope("all")
    return DelayScope("all", (*named, USD) if cash else tuple(named))


def _named_tickers(words: str, securities: dict[str, str]) -> list[str]:
    """Return the delivered securities that the words name, by ticker or by a noun such as "warrants"."""
    capitals = {bare(word) for word in _CAPITALS.findall(words)}
    by_ticker = [ticker for ticker in securities if bare(ticker) in capitals]
    lowercase = lowercase_hiding_tickers(securities, words)
    types = [name for name, nouns in _NOUNS_BY_TYPE.items() if re.search(rf"\b(?:{nouns})\b", lowercase)]
    by_type = [ticker for ticker, leg in securities.items() if security_type(leg) in types]
    # In "the HKLN warrants", the ticker is the issuer's, and the noun says which leg.
    if by_ticker and types and not set(by_ticker) & set(by_type) and " and " not in lowercase:
        return by_type
    unnamed_types = set(types) - {security_type(securities[ticker]) for ticker in by_ticker}
    named_by_noun = [ticker for ticker in by_type if security_type(securities[ticker]) in unnamed_types]
    return [ticker for ticker in securities if ticker in by_ticker or ticker in named_by_noun]


def security_type(words: str) -> str:
    """Return "warrant" or "right" if the words name one, and otherwise "", which stands for shares."""
    return next((name for name in ("warrant", "right") if name in words.lower()), "")
