"""Tells the sections of a file that list positions from those that list orders, trades or other transactions."""

import re

from occledger.adapters.files.sections import Section

_ONLY_TRANSACTIONS = re.compile(
    "transcode|transactioncode|transactiontype|activitytype|poseffect|timeplaced|exectime|executiontime|notescodes"
    "|order|orderid|ordernumber|ordertype|orderstatus|tif|timeinforce|filled|filledqty|limitprice|stopprice"
    "|closeddate|datesold"
)
_DATES = ("date", "rundate", "tradedate", "activitydate", "transactiondate", "datetime", "exercisedate")
_ACTIONS = ("action", "activity", "transaction", "event")
_FLEX = ("clientaccountid", "currencyprimary")
# Flex gives most of its sections a symbol and a quantity. Its open positions have none of these.
_FLEX_TRANSACTIONS = ("tradeprice", "tradeid", "buysell", "proceeds", *_DATES)
_BUYS_OR_SELLS = re.compile(r"(?:buy|sell|bought|sold)(?:[ _]to[ _](?:open|close))?|[bs]t[oc]|bot|sld", re.I)
_OTHER_TITLE = re.compile(r"(?:\w+ ){0,2}(?:orders|trades|transactions|history)|(?:closed|realized) .*", re.I)


def lists_transactions(keys: list[str]) -> bool:
    """Return whether a header's columns are those of orders or transactions.

    A trade of 10 contracts is no position of 10, since a later row may close it.
    """
    columns = set(keys)
    if "heldon" in columns:
        return False
    if any(map(_ONLY_TRANSACTIONS.fullmatch, columns)):
        return True
    if columns.intersection(_FLEX):
        return bool(columns.intersection(_FLEX_TRANSACTIONS))
    return bool(columns.intersection(_DATES) and columns.intersection(_ACTIONS))


def places_that_may_show_a_trade(keys: list[str]) -> list[int]:
    """Return the columns in which "Buy" or "Sell" makes a row a trade.

    A dated table with a side or a type may list positions ("Short", "Call") or trades ("Sell"). Only its cells tell.
    """
    if "heldon" in keys or set(keys).isdisjoint(_DATES):
        return []
    return [place for place, key in enumerate(keys) if key in ("side", "buysell", "direction", "type")]


def buys_or_sells(cell: str) -> bool:
    """Return whether a cell says that its row is a purchase or a sale, such as "Sell to Close"."""
    return bool(_BUYS_OR_SELLS.fullmatch(cell.strip()))


def is_titled_as_transactions(section: Section) -> bool:
    """Return whether the title or sheet of a section, such as "Open Orders", rules out positions."""
    return any(_OTHER_TITLE.fullmatch(name.strip()) for name in (section.title, section.sheet or ""))


def is_thinkorswim_options(keys: list[str]) -> bool:
    """Return whether a header is that of thinkorswim's options.

    There the Symbol is the stock, and only the Option Code has the root.
    """
    return {"symbol", "optioncode", "exp", "strike", "type", "qty"} <= set(keys)
