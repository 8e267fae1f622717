"""Parses contract symbols in every vendor's spelling. Each spelling stands beside an example, which a test reads."""

import re
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from occledger.domain.clocks import MONTHS, full_year
from occledger.domain.contracts.symbols import INDEX_ROOTS, Right, Series, bare, is_root, make_series, non_flex_root
from occledger.domain.errors import InvalidInput, quoted

# How to read a strike that has neither a vendor's prefix nor a decimal point.
Strikes = Literal["dollars", "thousandths"]


class Spelling(NamedTuple):
    """One format of contract symbol, with the vendors that use it."""

    vendors: str
    # A call on REG1 at 60 that expires on September 15, 2023.
    example: str
    pattern: str


class ParsedSymbol(NamedTuple):
    """A symbol as it was read. `series` is None for a root alone, and `doubt` warns of an ambiguous strike."""

    root: str
    series: Series | None = None
    doubt: str | None = None
    # The unit that this symbol shows its file to use, if it does.
    shows: Strikes | None = None


# A share class may be set off by punctuation, as in BRK.B.
_ROOT = r"(?P<root>[1-4]?[A-Z]{1,6}?(?:[./ -][A-Z])?[1-9]?)"
_DOLLARS = r"\$?(?P<dollars>(?:[0-9]{1,2},[0-9]{3}|[0-9]{1,5})(?:\.[0-9]{1,4})?|\.[0-9]{1,3})"
_RIGHT = r"(?P<right>C|P)(?:(?<=C)ALLS?|(?<=P)UTS?)?"
_COMPACT = r"(?P<year>[0-9]{2})(?P<month>[0-9]{2})(?P<day>[0-9]{2}) ?(?P<right>[CP]) ?"
_US_DATE = r"(?P<month>[0-9]{1,2})/(?P<day>[0-9]{1,2})/(?P<year>[0-9]{4}|[0-9]{2})"
_MONTH_FIRST = r"(?P<month>[A-Z]{3})[A-Z]{0,6}[ -]?(?P<day>[0-9]{1,2}),?[ -]?['’]?(?<![0-9])(?P<year>[0-9]{4}|[0-9]{2})"
_DAY_FIRST = r"(?P<day>[0-9]{1,2})[ -]?(?P<month>[A-Z]{3})[ -]?(?P<year>[0-9]{4}|[0-9]{2})"
_ISO_DATE = r"(?P<year>[0-9]{4})-?(?P<month>[0-9]{2})-?(?P<day>[0-9]{2})"
_PREFIX = r"(?:O:|OPRA:|[.-])"

# The first that fits decides. The empty group `point` marks a spelling that shows its file to be in dollars.
SPELLINGS = [
    Spelling(
        "OSI, Alpaca, Polygon",
        "O:REG1230915C00060000",
        rf"(?:{_PREFIX}|US\.)?{_ROOT} ?{_COMPACT}(?P<thousandths>[0-9]{{8}})(?:\.OPRA)?",
    ),
    Spelling("moomoo", "US.REG1230915C60000", rf"US\.{_ROOT}{_COMPACT}(?P<thousandths>[0-9]{{1,7}})"),
    Spelling("dxFeed, Fidelity, TradingView", ".REG1230915C60", rf"{_PREFIX}{_ROOT} ?{_COMPACT}{_DOLLARS}"),
    Spelling("OptionMetrics, TradeStation", "REG1 230915C60000", rf"{_ROOT} ?{_COMPACT}(?P<digits>[0-9]{{1,7}})"),
    Spelling("TradeStation", "REG1 230915C60.0", rf"{_ROOT} ?{_COMPACT}(?P<point>){_DOLLARS}"),
    Spelling(
        "TD Ameritrade",
        "REG1_091523C60",
        rf"{_ROOT}_(?P<month>[0-9]{{2}})(?P<day>[0-9]{{2}})(?P<year>[0-9]{{2}})(?P<right>[CP]){_DOLLARS}",
    ),
    Spelling("Schwab", "REG1 09/15/2023 60.00 C", rf"{_ROOT} {_US_DATE} {_DOLLARS} ?{_RIGHT}"),
    Spelling("Bloomberg", "REG1 US 09/15/23 C60 Equity", rf"{_ROOT} US {_US_DATE} {_RIGHT} ?{_DOLLARS}(?: EQUITY)?"),
    Spelling("Robinhood", "REG1 9/15/2023 Call $60.00", rf"{_ROOT} {_US_DATE} {_RIGHT} ?{_DOLLARS}(?: EQUITY)?"),
    Spelling("Robinhood, on screen", "REG1 $60 Call 9/15/2023", rf"{_ROOT} {_DOLLARS} ?{_RIGHT} {_US_DATE}"),
    Spelling("Interactive Brokers", "REG1 15SEP23 60.0 C", rf"{_ROOT} {_DAY_FIRST} {_DOLLARS} ?{_RIGHT}"),
    Spelling(
        "E*TRADE, Fidelity, on screen", "REG1 Sep 15 '23 $60 Call", rf"{_ROOT} {_MONTH_FIRST} {_DOLLARS} ?{_RIGHT}"
    ),
    Spelling("E*TRADE", "CALL REG1 09/15/23 60.000", rf"{_RIGHT} {_ROOT} {_US_DATE} {_DOLLARS}"),
    Spelling("ISO dates", "REG1 2023-09-15 60 C", rf"{_ROOT} {_ISO_DATE} {_DOLLARS} ?{_RIGHT}"),
    Spelling(
        "Reuters",
        "REG1I152306000.U^I23",
        rf"{_ROOT}(?P<letter>[A-X])(?P<day>[0-9]{{2}})(?P<year>[0-9]{{2}})(?P<hundredths>[0-9]{{5}})\.U(?:\^[A-X][0-9]{{2}})?",
    ),
]
_PATTERNS = [re.compile(spelling.pattern) for spelling in SPELLINGS]
_ROOT_ALONE = re.compile(_ROOT)


def parse_symbol(text: str) -> tuple[str, Series | None]:
    """Return the root, and the series where the text is a full contract symbol."""
    return read_symbol(text)[:2]


def read_symbol(text: str, strikes: Strikes | None = None) -> ParsedSymbol:
    """Return what a root or a contract symbol says, or raise `InvalidInput` if it fits no spelling."""
    spaced = " ".join(text.split()) if isinstance(text, str) and len(text) < 200 else ""
    # Upper case would turn some other letters into ASCII ones.
    symbol = spaced.upper() if spaced.replace("’", "").isascii() else ""
    if is_root(symbol) or (_ROOT_ALONE.fullmatch(symbol) and is_root(bare(symbol))):
        return ParsedSymbol(bare(symbol))
    for pattern in _PATTERNS:
        match = pattern.fullmatch(symbol)
        if not match:
            continue
        root = bare(match["root"])
        if is_root(root):
            return _parsed_contract(root, match, spaced, strikes)
    raise InvalidInput(f"{quoted(text)} is not an option root like REG1 or a contract like REG1230915C00060000.")


def parse_strikes(word: str | None) -> Strikes | None:
    """Return the unit of strikes that a user named, or raise `InvalidInput` if it is not one."""
    if word is None:
        return None
    if word == "dollars":
        return "dollars"
    if word == "thousandths":
        return "thousandths"
    raise InvalidInput(f"Strikes are in dollars or thousandths, not {quoted(word)}.")


def _parsed_contract(root: str, match: re.Match[str], text: str, strikes: Strikes | None) -> ParsedSymbol:
    parts = match.groupdict()
    right, expiration = _right_and_expiration(parts, text)
    doubt, shows = None, None
    if "digits" in parts:
        strike, doubt, shows = _bare_strike(root, parts["digits"], strikes)
    elif "hundredths" in parts:
        # Reuters puts the month's letter in lower case for a strike of 1,000 or more, which it gives in tenths.
        if text[match.start("letter")].islower():
            strike = Decimal(parts["hundredths"]) / 10
            doubt = f"Its lower-case letter was taken to mean a strike of {strike:f}."
        else:
            strike = Decimal(parts["hundredths"]) / 100
    elif "thousandths" in parts:
        strike = Decimal(parts["thousandths"]) / 1000
    else:
        strike = Decimal(parts["dollars"].replace(",", ""))
        if "point" in parts:
            shows = "dollars"
        if strike >= 10_000 and not strikes and non_flex_root(root) not in INDEX_ROOTS:
            doubt = f"The strike was read as ${strike:,f}, which few stocks reach; confirm it with --strikes dollars."
    return ParsedSymbol(root, make_series(root, expiration, right, strike), doubt, shows)


def _right_and_expiration(parts: dict[str, str], text: str) -> tuple[Right, date]:
    try:
        if letter := parts.get("letter"):
            is_put, month = divmod(ord(letter) - ord("A"), 12)  # A to L are calls, and M to X puts
        else:
            name = parts["month"].lower()
            is_put = parts["right"] == "P"
            month = int(name) - 1 if name.isdigit() else MONTHS.index(name)
        right: Right = "put" if is_put else "call"
        return right, date(full_year(int(parts["year"])), month + 1, int(parts["day"]))
    except ValueError:
        raise InvalidInput(f"{quoted(text)} has an expiration that is not a real day.") from None


def _bare_strike(root: str, digits: str, strikes: Strikes | None) -> tuple[Decimal, str | None, Strikes | None]:
    """Return a strike that is written as digits alone, any doubt about it, and the unit that it shows.

    Five to seven digits on an equity root are thousandths, and fewer are dollars. Four could be either.
    OptionMetrics writes a $25 put as P25000, and no stock's options have a strike of $25,000. But C2500 may be $2.50.
    """
    number, is_index = Decimal(digits), non_flex_root(root) in INDEX_ROOTS
    if len(digits) == 5 and digits.startswith("0") and not strikes:  # no vendor of thousandths pads them so
        digits = digits.lstrip("0").rjust(4, "0")
    in_thousandths = len(digits) > 5 or (len(digits) == 5 and not is_index)
    shows: Strikes | None = None
    if in_thousandths:
        shows = "thousandths"
    elif len(digits) < 3:
        shows = "dollars"
    if strikes:
        return number / (1000 if strikes == "thousandths" else 1), None, shows
    doubt = None
    if len(digits) == 4 and not is_index:
        doubt = f"The strike {digits} was read as dollars, but may be {number / 1000:f}; say which with --strikes."
    divisor = 1000 if in_thousandths else 1
    return number / divisor, doubt, shows
