"""Writes rows as Parquet, with dates as dates and amounts as decimals."""

import io
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import IO, Any

from occledger.adapters.files.parquet import polars
from occledger.adapters.writers.text import cell_text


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
    write_frame(stream, pl.DataFrame(series))


def write_frame(stream: IO[bytes], frame: Any) -> None:
    """Through memory, since polars has errors of its own for a full disk."""
    packed = io.BytesIO()
    frame.write_parquet(packed)
    stream.write(packed.getbuffer())
