"""The text of one position, from any format, and the test of whether its symbol may be an option's."""

import re
from typing import NamedTuple

from occledger.adapters.activity.rows import FUTURES, ContractParts

_OPTION_LIKE = re.compile(r"[A-Z]{1,6}[1-9]|[A-Z]{1,6} [CP]?[0-9].*|.*\b(?i:call|put)")
_TICKER_OR_CUSIP = re.compile(r"[A-Z0-9./ *-]{0,9}")
_WORDS = re.compile(r"[^0-9]*(?:[a-z]|TOTAL)[^0-9]*")
SEVERAL_DAYS = "The file has positions of several days, so each row is held on its own report date."


class RawPosition(NamedTuple):
    """The text of a position, before it is parsed. An empty `held_on` stands for the day that the user gave."""

    line: int
    account: str
    symbol: str
    quantity: str
    held_on: str = ""
    is_short: bool = False
    parts: ContractParts | None = None
    error: str | None = None


def is_no_option(symbol: str) -> bool:
    """Return whether a symbol is stock, cash, a total or a future. Anything else must be a contract, or is invalid."""
    is_stock_or_cash = _TICKER_OR_CUSIP.fullmatch(symbol) or _WORDS.fullmatch(symbol)
    return symbol.startswith(FUTURES) or bool(is_stock_or_cash and not _OPTION_LIKE.fullmatch(symbol))


def has_several_days(report_dates: set[str]) -> bool:
    """Return whether an export is broken out by day.

    Such an export lists each position once for each day, so no one day that the user gives fits them all.
    """
    return len(report_dates - {""}) > 1
