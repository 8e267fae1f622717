"""Applies Python functions to a column once for each distinct value. A chain has few roots and days, in long runs."""

from collections.abc import Callable
from typing import Any

import polars as pl


def distinct_values(column: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Return a column's distinct values, and for each row the place of its value among them."""
    runs = column.rle_id()
    # Comparing neighbours is ten times as quick as hashing.
    is_in_long_runs = len(column) > 0 and runs[-1] < len(column) // 4
    values = column.rle().struct.field("value") if is_in_long_runs else column
    distinct = values.unique()
    places = pl.int_range(len(distinct), dtype=pl.UInt32, eager=True)
    if len(distinct) == distinct.null_count():
        return distinct, pl.zeros(len(column), pl.UInt32, eager=True)
    codes = values.replace_strict(distinct, places, return_dtype=pl.UInt32)
    return distinct, codes.gather(runs) if is_in_long_runs else codes


def mapped(column: pl.Series, function: Callable[[Any], Any], dtype: Any) -> pl.Series:
    """Return the result of a function for each row."""
    distinct, codes = distinct_values(column)
    return pl.Series(list(map(function, distinct)), dtype=dtype).gather(codes)
