"""Adds answers to polars and pandas frames. pandas is imported only when it is given a frame."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from typing import Any

import polars as pl

from occledger.adapters.bulk.days import DayReader, only_column, unusable
from occledger.adapters.bulk.distinct import distinct_values
from occledger.adapters.bulk.resolver import Resolver
from occledger.domain.clocks import NEW_YORK
from occledger.domain.errors import InvalidInput, quoted

# Large enough that the work on distinct values is small beside that on rows, and small enough to spare memory.
BATCH_ROWS = 250_000


def library_of(frame: Any) -> str:
    """Return "polars", "pandas" or "pyspark", without importing the last two. Raise InvalidInput for anything else."""
    for kind in type(frame).__mro__:
        library = kind.__module__.partition(".")[0]
        if kind.__name__ in ("DataFrame", "LazyFrame") and library in ("polars", "pandas", "pyspark"):
            return library
    raise InvalidInput("Give a polars DataFrame or LazyFrame, a pandas DataFrame, or a PySpark DataFrame.")


def require_columns(columns: Sequence[object], *names: str) -> None:
    """Raise InvalidInput unless a frame has exactly one column of each name."""
    for name in names:
        if list(columns).count(name) != 1:
            raise InvalidInput(f"The frame needs one column named {quoted(name)}.")


def batches_of(frame: pl.LazyFrame) -> Iterator[pl.DataFrame]:
    """Yield a lazy frame's rows in batches, in order."""
    yield from frame.collect_batches(chunk_size=BATCH_ROWS)


def with_answers(resolver: Resolver, batch: pl.DataFrame, symbol: str, day: str, days: DayReader) -> pl.DataFrame:
    """Return a batch with its answers added."""
    found = resolver.answers(batch[symbol], days.read(batch[day]), typed=True)
    found.columns = resolver.names_beside(batch.columns)
    return batch.hstack(found)


def resolve_polars(resolver: Resolver, frame: pl.DataFrame | pl.LazyFrame, symbol: str, day: str) -> Any:
    """Return a frame of the same kind with answers added. A lazy one is answered batch by batch, when it is run."""
    schema = frame.collect_schema()
    require_columns(schema.names(), symbol, day)
    if isinstance(frame, pl.DataFrame):
        return with_answers(resolver, frame, symbol, day, DayReader(lambda: [frame[day]]))
    days = DayReader(lambda: (batch[day] for batch in batches_of(only_column(frame, day))))
    days.settle(schema[day])
    added = dict(zip(resolver.names_beside(schema.names()), resolver.schema(), strict=True))
    # A slice may be taken before the answers, since what the whole column shows is already settled.
    return frame.map_batches(
        lambda batch: with_answers(resolver, batch, symbol, day, days),
        schema={**schema, **added},
        streamable=True,
        predicate_pushdown=False,
        projection_pushdown=False,
        slice_pushdown=True,
    )


def resolve_pandas(resolver: Resolver, frame: Any, symbol: str, day: str) -> Any:
    """Return a pandas frame with answers added, as objects. It lends two columns, which needs no Arrow."""
    import pandas as pd

    require_columns(frame.columns, symbol, day)
    symbols, dates = _as_polars(frame[symbol]), _as_polars(frame[day], _pandas_days)
    found = resolver.answers(symbols, DayReader(lambda: [dates]).read(dates), typed=False)
    names = resolver.names_beside(list(frame.columns))
    columns = [_as_objects(column, column.name in resolver.amounts) for column in found]
    added = pd.DataFrame(dict(zip(names, columns, strict=True)), index=frame.index, dtype=object)
    return pd.concat([frame, added], axis=1)


def _as_polars(column: Any, prepared: Callable[[Any], Any] = lambda column: column) -> pl.Series:
    """Return a pandas column as text. pandas fails on lists, and on some days beyond the calendar's."""
    try:
        codes, distinct = prepared(column).factorize()
    except (TypeError, ValueError, OverflowError, NotImplementedError):
        raise unusable(column.name) from None
    texts = [value.isoformat() if hasattr(value, "isoformat") else str(value) for value in distinct]
    # A missing value has the code -1, which picks the extra item at the end.
    safe_texts = [text.encode("utf-8", "replace").decode() for text in texts]
    return pl.Series([*safe_texts, None], dtype=pl.String).gather(pl.Series(codes))


def _pandas_days(days: Any) -> Any:
    """Return a column of times as days. polars cannot take every zone that pandas can, so that is done here."""
    import pandas as pd

    if isinstance(days.dtype, pd.ArrowDtype):
        days = pd.to_datetime(days.astype(object)) if "timestamp" in str(days.dtype) else days.astype(object)
    if not pd.api.types.is_datetime64_any_dtype(days):
        return days
    on_the_wall = days.dropna().dt.tz_localize(None)  # some zones have days without a midnight
    holds_times = days.dt.tz and (on_the_wall != on_the_wall.dt.normalize()).any()
    return (days.dt.tz_convert(NEW_YORK.key) if holds_times else days).dt.tz_localize(None).dt.normalize()


def _as_objects(column: pl.Series, is_amount: bool) -> Any:
    import numpy as np

    distinct, codes = distinct_values(column)
    values = [Decimal(value) if is_amount and value is not None else value for value in distinct]
    return np.array(values, dtype=object)[codes.to_numpy()]
