"""Writes rows as Parquet, with dates as dates and amounts as decimals."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import IO

from occledger.adapters.files.parquet import polars
from occledger.adapters.reports.text import cell_text


def write_parquet(stream: IO[bytes], header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    pl, series = polars(), []
    for name, column in zip(header, list(zip(*rows, strict=True)) or [()] * len(header), strict=True):
        sample = next((cell for cell in column if cell is not None), "")
        if isinstance(sample, Decimal):
            places = max(-min(int(cell.as_tuple().exponent) for cell in set(column) if cell is not None), 0)
            series.append(pl.Series(name, column, pl.Decimal(38, places)))
        elif isinstance(sample, tuple | str):
            series.append(pl.Series(name, [None if cell is None else cell_text(cell) for cell in column], pl.String))
        else:
            series.append(pl.Series(name, column))
    pl.DataFrame(series).write_parquet(stream)
