"""Option roots, tickers and series.

A root names an option class. ALDR is a plain root, ALDR1 an adjusted one, and 2ALDR1 a FLEX root of ALDR1.
"""

import re
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Literal, NamedTuple

from occledger.domain.clocks import full_year
from occledger.domain.errors import InvalidInput, quoted
from occledger.domain.values import trimmed

Right = Literal["call", "put"]

ROOT = r"[1-4]?[A-Z]{1,6}[1-9]?"
FLEX_PREFIXES = "1234"
# Stands for every FLEX root of a non-FLEX root that no memo names.
ANY_FLEX = "*"
# Options on 1,000 shares, which no digit marks.
JUMBO_ROOTS = ("SPYJ",)
# A series is listed at most 39 months ahead, which is never more days than this.
LONGEST_SERIES = timedelta(days=1190)
_PUNCTUATION = str.maketrans("", "", " ./-")

_ROOT = re.compile(ROOT)
_ALWAYS_AN_INDEX = """
    BKX CBTXW DJX HGX MBTX MBTXW MGTN MNX MRUT MXACW MXEA MXEF MXUSA MXWLD NANOS NDX NDXP NQX OEX OSX RLG RLV RUI RUT
    RUTW RVX SIXB SIXC SIXE SIXI SIXM SIXR SIXRE SIXT SIXU SIXV SIXY SOX SPEQW SPEQX SPESG SPIKE SPX SPXPM SPXQ SPXW
    UKXM UTY VIX VIXW VOLQ VXST XAU XDA XDB XDC XDE XDN XDS XDZ XEO XND XSP
"""
# Each root, with the first day on which it cannot be a stock's. CBTX was a bank's ticker until 2022.
INDEX_ROOTS = dict.fromkeys(_ALWAYS_AN_INDEX.split(), date.min) | {"CBTX": date(2023, 1, 1)}


class Series(NamedTuple):
    """One option series: what a full contract symbol names."""

    root: str
    expiration: date
    right: Right
    strike: Decimal

    @property
    def osi(self) -> str:
        """The 21-character symbol of the Options Symbology Initiative, such as "REG1  230915C00060000"."""
        day = self.expiration.isoformat()[2:].replace("-", "")
        return f"{self.root:<6}{day}{self.right[0].upper()}{int(self.strike * 1000):08d}"


@lru_cache(50_000)
def series_of_osi(osi: str) -> Series:
    """Return the series of a symbol that `Series.osi` wrote. Unlike `parse_symbol`, this never changes."""
    expiration = date(full_year(int(osi[6:8])), int(osi[8:10]), int(osi[10:12]))
    return Series(osi[:6].rstrip(), expiration, "call" if osi[12] == "C" else "put", Decimal(osi[13:]) / 1000)


def is_root(text: str) -> bool:
    """Return whether the text has the form of an option root."""
    return len(text) <= 6 and _ROOT.fullmatch(text) is not None


def is_flex(root: str) -> bool:
    """Return whether a root is a FLEX root, such as 2ALDR."""
    return not root[0].isalpha()


def is_adjusted(root: str) -> bool:
    """Return whether a root ends in the digit that marks an adjusted class, as ALDR1 does."""
    return root[-1].isdigit()


def plain_root(root: str) -> str:
    """Return a root without the digit that marks it as adjusted: ALDR for ALDR1, and 2ALDR for 2ALDR1."""
    return root.rstrip("123456789")


def root_ticker(root: str) -> str:
    """Return the ticker that a root is named after: ALDR for ALDR1, 2ALDR and 2ALDR1."""
    return plain_root(non_flex_root(root))


def any_flex_root(flex_root: str) -> str:
    """Return the name that stands for a FLEX root where no memo names it: *ALDR for 2ALDR."""
    return ANY_FLEX + flex_root[1:]


def non_flex_root(root: str) -> str:
    """Return a root without its FLEX prefix: ALDR1 for both 2ALDR1 and ALDR1."""
    return root if root[0].isalpha() else root[1:]


def bare(ticker: str) -> str:
    """Return a ticker as a root would spell it: BRK.B, BRK/B and BRK B are all BRKB."""
    return ticker if ticker.isalnum() else ticker.translate(_PUNCTUATION)


def same_ticker(root: str, ticker: str) -> bool:
    """Return whether a plain root is named after this ticker."""
    return non_flex_root(root) == bare(ticker)


def make_series(root: str, expiration: date, right: Right, strike: Decimal) -> Series:
    """Return the series, or raise `InvalidInput` if no contract symbol could hold it."""
    if not is_root(root):
        raise InvalidInput(f"{quoted(root)} is not an option root.")
    if full_year(expiration.year % 100) != expiration.year:
        raise InvalidInput(f"{expiration} is not an expiration that a contract symbol can hold.")
    if not 0 < strike < 100_000 or strike * 1000 % 1:
        raise InvalidInput(f"{strike} is not a strike; strikes run from 0.001 to 99999.999.")
    return Series(root, expiration, right, trimmed(strike))
