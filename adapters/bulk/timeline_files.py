"""Writes the flat timeline."""

import os

import polars as pl

from occledger.adapters.bulk.answers import AMOUNTS, scale_of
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
            frame = pl.DataFrame(flat, schema=dict.fromkeys(COLUMNS, pl.String), orient="row")
            dates = pl.col(_TIMELINE_DATES).str.to_date("%Y-%m-%d")
            amounts = pl.col(AMOUNTS).cast(pl.Decimal(38, scale_of(frame, AMOUNTS)))
            write_frame(stream, frame.with_columns(amounts, dates))
