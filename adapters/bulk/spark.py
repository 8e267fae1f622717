"""Adds answers to a PySpark frame, through the same resolver on each partition.

Executors need occledger installed, and no access to the ledger: its tables are broadcast.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import polars as pl

from occledger.adapters.bulk.days import DayReader, Days, unusable
from occledger.adapters.bulk.frames import require_columns
from occledger.adapters.bulk.resolver import Resolver
from occledger.domain.clocks import NEW_YORK
from occledger.domain.errors import InvalidInput

# The two columns that are read, in the types that the resolver takes.
_SYMBOL, _DAY = "occ_symbol_read", "occ_day_read"


def resolve_spark(make_resolver: Callable[[], Resolver], frame: Any, symbol: str, day: str) -> Any:
    """Return a Spark frame with answers added. `make_resolver` must be picklable, and is called on each executor."""
    try:
        import pyarrow  # noqa: F401
        from pyspark.sql import types
    except ImportError:
        raise InvalidInput("Spark frames need the `spark` extra; install occledger with [spark].") from None
    require_columns(frame.columns, symbol, day)
    for name in (symbol, day):
        if not isinstance(frame.schema[name].dataType, types.AtomicType | types.NullType):
            raise unusable(name)
    resolver = make_resolver()
    # Spark's names do not differ by case.
    names = resolver.names_beside({name.lower() for name in frame.columns})
    fields = [types.StructField(*field) for field in zip(names, map(_spark_type, resolver.schema()), strict=True)]
    days, ordinals_of_texts = _days(frame, day)
    asked = frame.select("*", _column(symbol).cast("string").alias(_SYMBOL), days.alias(_DAY))
    shared = _Shared(make_resolver, ordinals_of_texts, names)
    if "connect" not in type(frame).__module__:
        answer = partial(_answer_from_broadcast, frame.sparkSession.sparkContext.broadcast(shared))
    else:
        answer = partial(_Shared.answer, shared)  # Spark Connect has no broadcast, and sends it with the function.
    return asked.mapInArrow(answer, types.StructType([*frame.schema.fields, *fields]))


def _column(name: str) -> Any:
    """Return the column of this exact name, which may hold dots or backticks."""
    from pyspark.sql import functions

    return functions.col(f"`{name.replace('`', '``')}`")


def _spark_type(dtype: pl.DataType) -> Any:
    from pyspark.sql import types

    if isinstance(dtype, pl.Decimal):
        return types.DecimalType(38, dtype.scale)
    return types.BooleanType() if dtype == pl.Boolean else types.StringType()


def _days(frame: Any, name: str) -> tuple[Any, dict[str, int | None] | None]:
    """Return the column from which executors read each row's day, and for text the ordinal of each distinct value.

    What depends on the whole column is settled here, by one job. Spark's timestamps have no zone of their own, so they
    hold dates if all are midnights in the session's.
    """
    from pyspark.sql import functions, types

    column, kind = _column(name), frame.schema[name].dataType
    if isinstance(kind, types.TimestampType) and frame.where(column != functions.date_trunc("day", column)).take(1):
        return functions.unix_micros(column), None
    if isinstance(kind, types.DateType | types.TimestampType | types.TimestampNTZType):
        return column.cast("date"), None
    column = column.cast("string")
    texts = pl.Series([row[0] for row in frame.select(column).distinct().collect()], dtype=pl.String).drop_nulls()
    return column, dict(zip(texts, DayReader(lambda: [texts]).read(texts).ordinals, strict=True))


class _Shared:
    """What every partition needs. An executor's worker makes its resolver once, and keeps it between tasks."""

    def __init__(
        self, make_resolver: Callable[[], Resolver], ordinals_of_texts: dict[str, int | None] | None, names: list[str]
    ) -> None:
        self._make_resolver, self._ordinals_of_texts, self._names = make_resolver, ordinals_of_texts, names
        self._resolver: Resolver | None = None

    def answer(self, batches: Iterator[Any]) -> Iterator[Any]:
        """Yield each Arrow batch with the answers in place of its last two columns. The others are not touched."""
        import pyarrow as pa

        self._resolver = self._resolver or self._make_resolver()
        for batch in batches:
            *own, symbols, days = batch.columns
            found = self._resolver.answers(pl.Series(symbols), self._read_days(pl.Series(days)), typed=True)
            added = [column.to_arrow(compat_level=pl.CompatLevel.oldest()) for column in found]
            added = [array.cast(pa.string()) if pa.types.is_large_string(array.type) else array for array in added]
            yield pa.RecordBatch.from_arrays([*own, *added], names=[*batch.schema.names[:-2], *self._names])

    def _read_days(self, column: pl.Series) -> Days:
        if self._ordinals_of_texts is not None:
            return Days(column.replace_strict(self._ordinals_of_texts, default=None, return_dtype=pl.Int64))
        if column.dtype == pl.Int64:
            # Without its zone, a time is taken as New York's, even if this batch has only midnights.
            in_new_york = column.cast(pl.Datetime("us", "UTC")).dt.convert_time_zone(NEW_YORK.key)
            column = in_new_york.dt.replace_time_zone(None)
        return DayReader(tuple).read(column)


def _answer_from_broadcast(broadcast: Any, batches: Iterator[Any]) -> Iterator[Any]:
    shared: _Shared = broadcast.value
    return shared.answer(batches)
