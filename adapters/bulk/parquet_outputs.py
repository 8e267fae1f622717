"""Writes batches of rows as one Parquet file, without holding them in memory."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO

import polars as pl
from polars.io.plugins import register_io_source

from occledger.domain.errors import InvalidInput


def write_batches(stream: IO[bytes], batches: Iterable[pl.DataFrame]) -> None:
    """Write at least one batch. An error in making one is raised as it is, and a failure to write as an OSError.

    Snappy is what Spark and DuckDB write, and takes a fifth less time than polars' own default.
    """
    remaining = iter(batches)
    first = next(remaining)
    failures: list[BaseException] = []

    def source(*_: object) -> Iterator[pl.DataFrame]:
        # polars would wrap an error in one of its own.
        try:
            for batch in chain([first], remaining):
                if batch.schema != first.schema:
                    raise InvalidInput("An amount has more decimal places than the ledger now has; write CSV instead.")
                yield batch
        except GeneratorExit:
            raise
        except BaseException as error:
            failures.append(error)

    try:
        register_io_source(source, schema=first.schema).sink_parquet(stream, compression="snappy")
    except pl.exceptions.PolarsError as error:
        raise OSError(str(error).splitlines()[0]) from None
    if failures:
        raise failures[0]
