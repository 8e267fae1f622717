"""Parquet files, which need the polars extra."""

from collections.abc import Callable, Iterator
from typing import Any

from occledger.adapters.files.records import Record
from occledger.adapters.files.sections import column_key
from occledger.adapters.files.tables import Table, UserFile, cell_as_text
from occledger.domain.errors import InvalidInput

RecordSource = Callable[[], Iterator[Record]]


def polars() -> Any:
    try:
        import polars as library
    except ImportError:
        raise InvalidInput("Parquet needs the `polars` extra; install occledger with [polars].") from None
    return library


def is_parquet(file: UserFile) -> bool:
    return file.head.startswith(b"PAR1")


def read_frame(file: UserFile) -> Any:
    pl = polars()
    try:
        with file.open() as stream:
            return pl.read_parquet(stream)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        hint = "; give its times a named zone, such as UTC." if "time zone" in str(error) else "."
        raise InvalidInput(f"The file {file.name} is not a Parquet table that polars can read{hint}") from None


def values_in(frame: Any) -> Iterator[tuple[Any, ...]]:
    """The rows of a polars or pandas frame, with None for what is missing."""
    is_polars = hasattr(frame, "iter_rows")
    too_far = (ValueError, OverflowError, *([polars().exceptions.PanicException] if is_polars else []))
    try:
        yield from frame.iter_rows() if is_polars else frame.astype(object).where(frame.notna(), None).itertuples(False)
    except too_far:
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
    """A polars or pandas frame. Its rows are numbered as they would be under a header."""

    def rows() -> Iterator[Record]:
        return (Record(line, list(map(cell_as_text, row))) for line, row in enumerate(values_in(frame), 2))

    return [column_key(str(name)) for name in frame.columns], rows


def with_exact_text(frame: Any) -> Any:
    """Python's own types would lose a time's nanoseconds, and add false digits to a 32-bit float."""
    pl = polars()
    nanoseconds = pl.col(pl.Datetime("ns", "*"), pl.Datetime("ns"), pl.Time, pl.Duration("ns"))
    return frame.with_columns(nanoseconds.dt.to_string("iso:strict"), pl.col(pl.Float32).cast(pl.String))
