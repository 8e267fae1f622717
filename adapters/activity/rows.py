"""Turns the text of one row, from any format, into an exercise or assignment."""

import re
from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from occledger.adapters.files.days import Days, UnclearDates
from occledger.domain.contracts.symbols import Right, Series, make_series, parse_symbol
from occledger.domain.errors import InvalidInput, quoted
from occledger.domain.settlement.activity import Action, Activity

_GROUPED = re.compile(r"[0-9]{1,3}(?:([,. '’])[0-9]{3})(?:\1[0-9]{3})*")
_RIGHTS: dict[str, Right] = {"c": "call", "call": "call", "calls": "call", "p": "put", "put": "put", "puts": "put"}


class Raw(NamedTuple):
    """A row's text. `parts` are the right, strike and expiration, where the symbol is only a root."""

    line: int
    account: str
    date: str
    symbol: str
    action: Action | None
    contracts: str
    parts: tuple[str, str, str] | None = None
    error: str | None = None
    warning: str | None = None


class Format(NamedTuple):
    """`rows` gives None for each row that is not an exercise or assignment."""

    name: str
    rows: Callable[[], Iterator[Raw | None]]
    # Brokers sign their quantities, write US dates and use a decimal point. Other files may do otherwise.
    is_broker: bool = True
    decimal_comma: bool = False
    notes: tuple[str, ...] = ()


@lru_cache(50_000)
def contract_named(symbol: str) -> tuple[str, Series]:
    series = parse_symbol(symbol)[1]
    if series is None:
        raise InvalidInput(
            f"{quoted(symbol.strip())} is only a root; give the full contract, like REG1230915C00060000."
        )
    return series.osi, series


def _number(cell: str, what: str, format: Format) -> Decimal:
    text = " ".join(cell.split()).removeprefix("'").removeprefix("$").removeprefix("+")
    if re.fullmatch(r"[0-9](?:\.[0-9]{1,12})?E\+0[0-8]", text):  # as a spreadsheet writes it
        return Decimal(text)
    grouped = _GROUPED.fullmatch(text)
    unclear = ".," if format.decimal_comma else "."
    if grouped and grouped[1] in unclear and text.count(grouped[1]) == 1 and not format.is_broker and what != "strike":
        raise InvalidInput(f"The {what} {quoted(text)} can be read two ways; write it without a separator.")
    if grouped and (
        grouped[1] not in ".," or text.count(grouped[1]) > 1 or (grouped[1] == "," and not format.decimal_comma)
    ):
        text = text.replace(grouped[1], "")
    elif found := re.fullmatch(r"([0-9]{1,3}(?:[,. ][0-9]{3})+)([.,])([0-9]{1,2}|0+)", text):
        text = f"{re.sub('[,. ]', '', found[1])}.{found[3]}"
    text = text.replace(",", ".")
    if not re.fullmatch(r"[0-9]{1,9}(?:\.[0-9]{0,12})?|\.[0-9]{1,12}", text):
        raise InvalidInput(f"{quoted(cell.strip())} is not a {what}." if cell.strip() else f"The {what} is empty.")
    return Decimal(text)


def _contracts(cell: str, format: Format) -> int:
    text = cell.strip()
    if text.startswith(("-", "−", "(")):
        if not format.is_broker:
            raise InvalidInput(f"The number of contracts {quoted(text)} is negative; the action alone gives the side.")
        text = text.strip("-−()")
    count = _number(text, "number of contracts", format)
    if not count or count % 1:
        raise InvalidInput(f"The number of contracts {quoted(text)} must be whole and above zero.")
    return int(count)


def _assembled(root: str, parts: tuple[str, str, str], days: Days, format: Format) -> tuple[str, Series]:
    right = _RIGHTS.get(parts[0].strip().lower())
    if right is None:
        raise InvalidInput(f"{quoted(parts[0].strip())} is neither call nor put.")
    root, named = parse_symbol(root)
    series = make_series(root, days.parse(parts[2]), right, _number(parts[1], "strike", format))
    if named and named != series:
        raise InvalidInput(f"The symbol {quoted(named.osi)} disagrees with the right, strike or expiration beside it.")
    return series.osi, series


def activity_of(raw: Raw, days: Days, format: Format) -> Activity:
    line, account, day_text, symbol, action, count, parts, error, warning = raw
    day: date | None = None
    series = contracts = None
    try:
        if error:
            raise InvalidInput(error)
        day = days.parse(day_text)
        symbol, series = _assembled(symbol, parts, days, format) if parts else contract_named(symbol)
        plain = count.isascii() and count.isdigit() and len(count) < 10
        contracts = (plain and int(count)) or _contracts(count, format)
    except UnclearDates:
        raise
    except InvalidInput as problem:
        error = str(problem)
    return Activity(line, account.strip(), symbol.strip(), day, series, action, contracts, error, warning)
