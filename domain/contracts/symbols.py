"""Option roots, and contracts in every vendor's spelling."""

import re
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from occledger.domain.clocks import MONTHS, full_year
from occledger.domain.errors import InvalidInput, quoted
from occledger.domain.values import trimmed

Right = Literal["call", "put"]

ROOT = r"[1-4]?[A-Z]{1,6}[1-9]?"
FLEX_PREFIXES = "1234"
# Stands for every FLEX root of a listed root that no memo names.
ANY_FLEX = "*"
# Options on 1,000 shares, which no digit marks.
JUMBO_ROOTS = ("SPYJ",)
_PUNCTUATION = str.maketrans("", "", " ./-")

_ROOT = re.compile(ROOT)
_STRIKE = r"\$?(?P<strike>[0-9]{1,5}(?:\.[0-9]{1,4})?|\.[0-9]{1,3})"
_RIGHT = r"(?P<right>C|P)(?:ALL|UT)?"
_YMD = r"(?P<year>[0-9]{2})(?P<month>[0-9]{2})(?P<day>[0-9]{2})"
_SPELLINGS = [
    re.compile(rf"(?:O:|[.-])?(?P<root>{ROOT}){rest}")
    for rest in (
        rf" ?{_YMD}(?P<right>[CP])(?P<thousandths>[0-9]{{8}})",
        rf" ?{_YMD}(?P<right>[CP]){_STRIKE}",
        rf" (?P<month>[0-9]{{1,2}})/(?P<day>[0-9]{{1,2}})/(?P<year>[0-9]{{4}}|[0-9]{{2}}) {_STRIKE} {_RIGHT}",
        rf"_(?P<month>[0-9]{{2}})(?P<day>[0-9]{{2}})(?P<year>[0-9]{{2}})(?P<right>[CP]){_STRIKE}",
        rf" (?P<day>[0-9]{{1,2}})(?P<month>[A-Z]{{3}})(?P<year>[0-9]{{2}}) {_STRIKE} {_RIGHT}",
    )
]


class Series(NamedTuple):
    """One option series: what a full contract symbol names."""

    root: str
    expiration: date
    right: Right
    strike: Decimal

    @property
    def osi(self) -> str:
        day = self.expiration.isoformat()[2:].replace("-", "")
        return f"{self.root:<6}{day}{self.right[0].upper()}{int(self.strike * 1000):08d}"


def is_root(text: str) -> bool:
    return len(text) <= 6 and _ROOT.fullmatch(text) is not None


def is_flex(root: str) -> bool:
    return not root[0].isalpha()


def is_adjusted(root: str) -> bool:
    return root[-1].isdigit()


def listed_root(root: str) -> str:
    """The listed sibling of a FLEX root; a listed root is its own."""
    return root if root[0].isalpha() else root[1:]


def bare(ticker: str) -> str:
    """A ticker as a root would spell it: BRK.B, BRK/B and BRK B are all BRKB."""
    return ticker if ticker.isalnum() else ticker.translate(_PUNCTUATION)


def same_ticker(root: str, ticker: str) -> bool:
    """Whether a plain root is named after this ticker."""
    return listed_root(root) == bare(ticker)


def make_series(root: str, expiration: date, right: Right, strike: Decimal) -> Series:
    if not is_root(root):
        raise InvalidInput(f"{quoted(root)} is not an option root.")
    if full_year(expiration.year % 100) != expiration.year:
        raise InvalidInput(f"{expiration} is not an expiration that a contract symbol can hold.")
    if not 0 < strike < 100_000 or strike * 1000 % 1:
        raise InvalidInput(f"{strike} is not a strike; strikes run from 0.001 to 99999.999.")
    return Series(root, expiration, right, trimmed(strike))


def parse_symbol(text: str) -> tuple[str, Series | None]:
    """The root, and the series where the text is a full contract symbol."""
    symbol = " ".join(text.split()).upper() if isinstance(text, str) and len(text) < 200 else ""
    if symbol and not "".join(text.split()).isascii():
        symbol = ""  # upper case would turn some other letters into ASCII ones
    if is_root(symbol):
        return symbol, None
    for spelling in _SPELLINGS:
        if (match := spelling.fullmatch(symbol)) and is_root(match["root"]):
            return match["root"], _series(match.groupdict(), text)
    raise InvalidInput(f"{quoted(text)} is not an option root like REG1 or a contract like REG1230915C00060000.")


def _series(parts: dict[str, str], text: str) -> Series:
    try:
        month = int(parts["month"]) if parts["month"].isdigit() else MONTHS.index(parts["month"].lower()) + 1
        expiration = date(full_year(int(parts["year"])), month, int(parts["day"]))
    except ValueError:
        raise InvalidInput(f"{quoted(text)} has an expiration that is not a real day.") from None
    strike = Decimal(parts["thousandths"]) / 1000 if "thousandths" in parts else Decimal(parts["strike"])
    return make_series(parts["root"], expiration, "call" if parts["right"] == "C" else "put", strike)
