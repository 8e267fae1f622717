"""Streams rows into CSV files."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import IO, Any

from occledger.adapters.files.parquet import polars
from occledger.adapters.writers.text import cell_text, inert

_ROWS_AT_ONCE = 250_000
_PLAIN = r"^(?:[0-9A-Za-z$]|-[0-9]{1,18}(?:\.[0-9]{1,18})?$)"
# The `csv` module writes these as they should be, and none can be a formula.
_HARMLESS = frozenset((int, date, type(None)))


@contextmanager
def text_on(stream: IO[bytes]) -> Iterator[IO[str]]:
    text = io.TextIOWrapper(stream, "utf-8", errors="replace", newline="")
    try:
        yield text
    finally:
        text.detach()


def write_csv(stream: IO[bytes], header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with text_on(stream) as text:
        writer = csv.writer(text)
        writer.writerow(map(inert, header))
        writer.writerows([cell if type(cell) in _HARMLESS else _as_text(cell) for cell in row] for row in rows)


def _as_text(cell: object) -> str:
    return inert(cell if type(cell) is str else cell_text(cell))


def write_csv_frame(stream: IO[bytes], header: Sequence[str], frame: Any) -> None:
    """The same bytes as `write_csv` gives, for a polars frame of text."""
    write_csv(stream, header, ())
    for part in _made_inert(frame).iter_slices(_ROWS_AT_ONCE):
        lines = io.BytesIO()  # polars has errors of its own for a full disk
        part.write_csv(lines, include_header=False, line_terminator="\r\n")
        stream.write(lines.getbuffer())


def _made_inert(frame: Any) -> Any:
    """`inert` decides, but is spared the cells that start with a letter or a digit, and plain negative numbers."""
    pl = polars()
    # polars would quote an empty text, to tell it from a null.
    frame = frame.select(pl.when(pl.col(name) != "").then(name).name.keep() for name in frame.columns)
    unusual = frame.select(
        column.filter(~column.str.contains(_PLAIN)).unique().implode() for column in map(pl.col, frame.columns)
    ).row(0, named=True)
    return frame.with_columns(
        pl.col(name).replace(cells, list(map(inert, cells))) for name, cells in unusual.items() if cells
    )
