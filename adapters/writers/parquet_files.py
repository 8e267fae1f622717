"""The Parquet writer, which stores dates as dates and amounts as decimals."""

import io
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import IO, Any

from occledger.adapters.files.parquet import polars
from occledger.adapters.writers.text import cell_text


def write_parquet(stream: IO[bytes], header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write rows as Parquet. Each column takes its type from its first value."""
    columns = list(zip(*rows, strict=True))
    if not columns:
        columns = [()] * len(header)
    series = [_series(name, column) for name, column in zip(header, columns, strict=True)]
    write_frame(stream, polars().DataFrame(series))


def _series(name: str, column: Sequence[Any]) -> Any:
    pl = polars()
    first_value = next((cell for cell in column if cell is not None), "")
    if isinstance(first_value, Decimal):
        smallest_exponent = min(int(cell.as_tuple().exponent) for cell in set(column) if cell is not None)
        return pl.Series(name, column, pl.Decimal(38, max(-smallest_exponent, 0)))
    if isinstance(first_value, tuple | str):
        return pl.Series(name, [None if cell is None else cell_text(cell) for cell in column], pl.String)
    return pl.Series(name, column)


def write_frame(stream: IO[bytes], frame: Any) -> None:
    """Write a polars frame as Parquet. It goes through memory, since polars raises no OSError for a full disk."""
    buffer = io.BytesIO()
    frame.write_parquet(buffer)
    stream.write(buffer.getbuffer())
