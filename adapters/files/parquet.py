"""Reads Parquet files, and the rows of polars and pandas frames."""

from collections.abc import Callable, Iterator
from typing import Any

from occledger.adapters.files.records import Record
from occledger.adapters.files.sections import column_key
from occledger.adapters.files.tables import Table, UserFile, cell_as_text
from occledger.domain.errors import InvalidInput

RecordSource = Callable[[], Iterator[Record]]


def polars() -> Any:
    """Import and return polars. It is slow to import, so only what works on Parquet or on frames does."""
    import polars as library

    return library


def is_parquet(file: UserFile) -> bool:
    """Return whether a file begins as Parquet does."""
    return file.head.startswith(b"PAR1")


def read_frame(file: UserFile) -> Any:
    """Return a Parquet file as a polars frame. Raise `InvalidInput` if it cannot be read."""
    pl = polars()
    try:
        with file.open() as stream:
            return pl.read_parquet(stream)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        hint = "; give its times a named zone, such as UTC." if "time zone" in str(error) else "."
        raise InvalidInput(f"The file {file.name} is not a Parquet table that polars can read{hint}") from None


def values_in(frame: Any) -> Iterator[tuple[Any, ...]]:
    """Yield the rows of a polars or pandas frame, with None for what is missing."""
    is_polars = hasattr(frame, "iter_rows")
    out_of_range: tuple[type[BaseException], ...] = (ValueError, OverflowError)
    if is_polars:
        out_of_range += (polars().exceptions.PanicException,)
    try:
        if is_polars:
            yield from frame.iter_rows()
        else:
            yield from frame.astype(object).where(frame.notna(), None).itertuples(False)
    except out_of_range:
        raise InvalidInput("The table holds a date outside the years 1 to 9999; mend or drop its column.") from None


def text_table(file: UserFile, accepts: Callable[[list[str]], bool], wanted: str) -> tuple[list[str], RecordSource]:
    """The keys and rows of a CSV, xlsx or Parquet table, with every cell as text."""
    if not is_parquet(file):
        table = Table(file, accepts, wanted)
        return table.keys, table.records
    keys, rows = rows_of_frame(read_frame(file))
    if not accepts(keys):
        raise InvalidInput(f"The file {file.name} lacks {wanted}.")
    return keys, rows


def rows_of_frame(frame: Any) -> tuple[list[str], RecordSource]:
    """Return the keys and rows of a polars or pandas frame. Rows are numbered as they would be under a header."""

    def rows() -> Iterator[Record]:
        return (Record(line, list(map(cell_as_text, row))) for line, row in enumerate(values_in(frame), 2))

    return [column_key(str(name)) for name in frame.columns], rows


def with_exact_text(frame: Any) -> Any:
    """Return a frame with nanosecond times and 32-bit floats as text, which Python's types would distort."""
    pl = polars()
    nanoseconds = pl.col(pl.Datetime("ns", "*"), pl.Datetime("ns"), pl.Time, pl.Duration("ns"))
    return frame.with_columns(nanoseconds.dt.to_string("iso:strict"), pl.col(pl.Float32).cast(pl.String))
