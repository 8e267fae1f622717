"""Writes the flat timeline."""

import os

from occledger.adapters.bulk.answers import AMOUNTS
from occledger.adapters.bulk.frames import with_decimals
from occledger.adapters.files.parquet import polars
from occledger.adapters.writers.csv_files import write_csv
from occledger.adapters.writers.files import atomic_write, suffix_of
from occledger.adapters.writers.parquet_files import write_frame
from occledger.projections.timeline import COLUMNS, Row

_TIMELINE_DATES = ("effective_from", "effective_to", "known_from", "known_to", "window_start", "window_end")


def write_timeline(rows: list[Row], output: str | os.PathLike[str]) -> None:
    """Write the timeline's rows, sorted, as Parquet or CSV."""
    suffix = suffix_of(output, (".parquet", ".csv"))
    flat = [row.flat() for row in sorted(rows, key=lambda row: row[:6])]
    with atomic_write(output) as stream:
        if suffix == ".csv":
            write_csv(stream, COLUMNS, flat)
        else:
            pl = polars()
            frame = pl.DataFrame(flat, schema=dict.fromkeys(COLUMNS, pl.String), orient="row")
            dates = pl.col(_TIMELINE_DATES).str.to_date("%Y-%m-%d")
            write_frame(stream, with_decimals(frame, AMOUNTS).with_columns(dates))
