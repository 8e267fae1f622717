"""Reads which legs a sentence about a delay speaks of."""

import re
from typing import NamedTuple

from occledger.adapters.reader.words.tickers import lowered_without
from occledger.domain.contracts.baskets import Delayed
from occledger.domain.contracts.legs import USD
from occledger.domain.contracts.symbols import bare

_CASH_PART = re.compile(
    r"(?:cash|lieu|fractional share) (?:portion|component|part|leg)|only the cash|(?:of|for) the cash[- ]"
    r"(?:amount|in[- ]lieu)|and (?:of )?(?:the )?cash\b|\bcash and\b"
)
_EVERYTHING = re.compile(r"\b(?:entire|whole (?:deliv|basket)|no part|all (?:components|portions|legs))")
_PART = r"(?:components?|portions?|parts?|legs?)"
_SORTS = {"warrant": r"warrants?", "right": r"rights?|cvrs?", "": r"stock|shares?|units?|securit(?:y|ies)|ads|adrs?"}
# The class that the legs belong to, whose root may be spelled like one of their tickers.
_OWNER = re.compile(
    r"(?<![A-Za-z0-9])(?:[1-4]?[A-Z]{1,6}[1-9]?/?){1,8} (?i:deliverables?|options?|exercises?|contracts?)"
)
_FRACTIONS = re.compile(
    r"(?:lieu of|fractional)(?: [\w.]{1,12}){0,3}? (?:shares?|units?|warrants?|rights?)|fractional share", re.I
)
_CAPITALS = re.compile(r"(?<![A-Za-z0-9])[A-Z]{1,6}(?:[./-][A-Z]{1,3}| (?:WS|WT|RT)\b)?\+?(?![A-Za-z0-9])")
_NAMED_PART = re.compile(rf"({_CAPITALS.pattern}) (?i:{_PART}|warrants?|rights?)")
_SOME_PART = re.compile(rf"\b{_PART}\b")


class Waiting(NamedTuple):
    """`legs` narrows `delayed` to some assets."""

    delayed: Delayed
    legs: tuple[str, ...] = ()


def what_waits(words: str, securities: dict[str, str]) -> Waiting | None:
    """`securities` has the memo's own words for each ticker that it delivers. None means some part that is not one."""
    low = lowered_without(securities, words)
    if _EVERYTHING.search(low):
        return Waiting("all")
    cash = bool(_CASH_PART.search(low))
    rest = _FRACTIONS.sub("", _OWNER.sub("", words))
    named = _named(rest, securities)
    if not securities and (own := [found[1] for found in _NAMED_PART.finditer(rest)]):
        named = own  # the memo does not repeat the deliverable
    if not named:
        other_part = len(_SOME_PART.findall(low)) > cash or (cash and re.search(r"\bboth\b", low))
        return None if other_part and securities else Waiting("cash" if cash else "all")
    if cash and securities and named == list(securities):
        return Waiting("all")
    return Waiting("all", (*named, USD) if cash else tuple(named))


def _named(words: str, securities: dict[str, str]) -> list[str]:
    capitals = {bare(word) for word in _CAPITALS.findall(words)}
    by_ticker = [ticker for ticker in securities if bare(ticker) in capitals]
    low = lowered_without(securities, words)
    sorts = [sort for sort, nouns in _SORTS.items() if re.search(rf"\b(?:{nouns})\b", low)]
    by_sort = [ticker for ticker, own in securities.items() if sort_of(own) in sorts]
    # In "the HKLN warrants", the ticker is the issuer's, and the noun says which leg.
    if by_ticker and sorts and not set(by_ticker) & set(by_sort) and " and " not in low:
        return by_sort
    unnamed_sorts = set(sorts) - {sort_of(securities[ticker]) for ticker in by_ticker}
    return [
        own for own in securities if own in by_ticker or (own in by_sort and sort_of(securities[own]) in unnamed_sorts)
    ]


def sort_of(words: str) -> str:
    """`warrant` or `right`, or nothing for shares."""
    return next((sort for sort in ("warrant", "right") if sort in words.lower()), "")
