"""The CSV writers: one for rows and one for polars frames. Neither writes a cell that a spreadsheet would run."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import IO, Any

from occledger.adapters.files.parquet import polars
from occledger.adapters.writers.text import cell_text, escape_formula

_PLAIN = r"^(?:[0-9A-Za-z$]|-[0-9]{1,18}(?:\.[0-9]{1,18})?$)"
# The `csv` module writes these as they should be, and none can be a formula.
_SAFE_TYPES = frozenset((int, date, type(None)))


@contextmanager
def text_writer(stream: IO[bytes]) -> Iterator[IO[str]]:
    """Yield a UTF-8 text stream over a binary one, and leave the binary one open afterwards."""
    text = io.TextIOWrapper(stream, "utf-8", errors="replace", newline="")
    try:
        yield text
    finally:
        text.detach()


def write_csv(stream: IO[bytes], header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write the header and then each row, without holding the rows in memory."""
    with text_writer(stream) as text:
        writer = csv.writer(text)
        writer.writerow(map(escape_formula, header))
        writer.writerows([cell if type(cell) in _SAFE_TYPES else _escaped_text(cell) for cell in row] for row in rows)


def _escaped_text(cell: object) -> str:
    return escape_formula(cell if type(cell) is str else cell_text(cell))


def write_csv_frames(stream: IO[bytes], header: Sequence[str], frames: Iterable[Any]) -> None:
    """Write polars frames of text, giving the same bytes as `write_csv`."""
    write_csv(stream, header, ())
    for frame in frames:
        lines = io.BytesIO()  # polars raises no OSError for a full disk
        _with_formulas_escaped(frame).write_csv(lines, include_header=False, line_terminator="\r\n")
        stream.write(lines.getbuffer())


def _with_formulas_escaped(frame: Any) -> Any:
    """Apply `escape_formula` to a frame. For speed, cells that plainly need no escaping are not passed to it."""
    pl = polars()
    # polars would take some names for patterns, and would quote an empty text to tell it from a null.
    frame = pl.DataFrame([column.alias(str(place)) for place, column in enumerate(frame)])
    frame = frame.select(pl.when(pl.col(name) != "").then(name).name.keep() for name in frame.columns)
    columns = map(pl.col, frame.columns)
    suspect_cells = frame.select(column.filter(~column.str.contains(_PLAIN)).unique().implode() for column in columns)
    replacements = []
    for name, cells in suspect_cells.row(0, named=True).items():
        if cells:
            replacements.append(pl.col(name).replace(cells, list(map(escape_formula, cells))))
    return frame.with_columns(replacements)
