"""Reads a column of roots and contracts.

A day's chain has a million distinct symbols, but few roots, expirations and strikes. So a symbol that ends as OSI's do
is cut into those parts, and the symbol reader is asked once about each distinct part. Other symbols are read whole.
"""

from functools import lru_cache
from typing import NamedTuple

import polars as pl

from occledger.adapters.bulk.distinct import distinct_values, mapped
from occledger.domain.contracts.symbol_formats import read_symbol
from occledger.domain.errors import InvalidInput

# The expiration, right and strike, with which an OSI symbol ends.
TAIL = 15
_SOME_ROOT, _SOME_DAY_AND_RIGHT, _SOME_STRIKE = "A", "240119C", "00050000"
_REMEMBERED = 200_000


class Name(NamedTuple):
    """A symbol's root or, if it cannot be read, the reason."""

    root: str | None
    problem: str | None = None


class Symbols(NamedTuple):
    """A column of symbols. Each row's name is `names[codes[row]]`."""

    names: list[Name]
    codes: pl.Series
    # The end of each contract's OSI symbol, or null for any other row.
    tails: pl.Series
    # The doubt about each contract's strike, if any row may have one.
    doubts: pl.Series | None = None


def read_symbols(column: pl.Series) -> Symbols:
    """Read a column of text."""
    column = column.fill_null("")
    if not (column.str.len_bytes() > TAIL).any():
        return _read_whole(column)
    tails = column.str.tail(TAIL)
    heads, codes = distinct_values(column.str.head(-TAIL))
    names = [Name(_root_before_a_tail(head)) for head in heads]
    unsound_tails = _unsound(tails.unique())
    if all(name.root for name in names) and unsound_tails.is_empty():
        return Symbols(names, codes, tails)
    has_no_root = pl.Series([name.root is None for name in names]).gather(codes)
    others = (has_no_root | tails.is_in(unsound_tails.implode())).arg_true()
    whole = _read_whole(column.gather(others))
    doubts = pl.repeat(None, len(column), dtype=pl.String, eager=True)
    return Symbols(
        [name if name.root else Name(None, "") for name in names] + whole.names,
        codes.scatter(others, whole.codes + len(names)),
        tails.scatter(others, whole.tails),
        None if whole.doubts is None else doubts.scatter(others, whole.doubts),
    )


def _read_whole(column: pl.Series) -> Symbols:
    distinct, codes = distinct_values(column)
    read = list(map(_read_one, distinct))
    tails = pl.Series([tail for _, tail, _ in read], dtype=pl.String).gather(codes)
    doubts = pl.Series([doubt for _, _, doubt in read], dtype=pl.String)
    return Symbols([name for name, _, _ in read], codes, tails, doubts.gather(codes) if doubts.count() else None)


@lru_cache(_REMEMBERED)
def _read_one(symbol: str) -> tuple[Name, str | None, str | None]:
    """Return a symbol's name, the end of its OSI form if it is a contract, and any doubt about its strike."""
    try:
        root, series, doubt, _ = read_symbol(symbol)
    except InvalidInput as error:
        return Name(None, str(error)), None, None
    return Name(root), series.osi[-TAIL:] if series else None, doubt


def _is_read_as_it_stands(head: str, tail: str) -> bool:
    _, tail_as_read, doubt = _read_one(head + tail)
    return tail_as_read == tail and doubt is None


def _root_before_a_tail(head: str) -> str | None:
    """Return the root of the symbols that begin so, such as "O:QUAY1", or None if they must be read whole."""
    tail = _SOME_DAY_AND_RIGHT + _SOME_STRIKE
    return _read_one(head + tail)[0].root if _is_read_as_it_stands(head, tail) else None


def _unsound(tails: pl.Series) -> pl.Series:
    """Return those of some distinct tails that are not a real expiration, a right and a strike."""
    days, strikes = tails.str.head(len(_SOME_DAY_AND_RIGHT)), tails.str.slice(len(_SOME_DAY_AND_RIGHT))
    has_a_day = mapped(days, lambda day: _is_read_as_it_stands(_SOME_ROOT, day + _SOME_STRIKE), pl.Boolean)
    has_a_strike = mapped(
        strikes, lambda strike: _is_read_as_it_stands(_SOME_ROOT, _SOME_DAY_AND_RIGHT + strike), pl.Boolean
    )
    return tails.filter(~(has_a_day & has_a_strike))
