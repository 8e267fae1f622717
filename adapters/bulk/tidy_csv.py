"""Reads a large CSV file with polars, where that reads it exactly as the row-by-row reader would."""

import io
from collections.abc import Iterator

import polars as pl

from occledger.adapters.files.records import SURELY_WITHIN_LIMITS, record_of
from occledger.adapters.files.sections import FIGURE, header_evidence
from occledger.adapters.files.tables import Table

# A smaller file is read as quickly row by row.
SMALLEST = 100_000
BLOCK_BYTES = 16_000_000
LINE = "line"


def is_tidy(table: Table) -> bool:
    """Return whether a table is one section of UTF-8 text, with a row on each line and nothing odd in its quoting."""
    file = table.file
    is_plain_text = table.sheet is None and file.encoding in ("utf-8", "utf-8-sig")
    if not (is_plain_text and table.header_line == 1 and file.size >= SMALLEST):
        return False
    with file.open() as stream:
        if b"\r" in stream.readline(SURELY_WITHIN_LIMITS).rstrip():
            return False
    try:
        return all(_is_tidy_block(table, block) for block in _blocks(table))
    except pl.exceptions.PolarsError:
        return False


def _is_tidy_block(table: Table, block: bytes) -> bool:
    lines = pl.Series([block]).cast(pl.String).str.split("\n").explode()
    is_short = lines.str.len_bytes() < SURELY_WITHIN_LIMITS
    if not (is_short & lines.str.contains(_tidy_line(table.delimiter, len(table.header)))).all():
        return False
    # A line without a figure may be the header of another section.
    wordy = (record_of(0, line, table.delimiter) for line in lines.filter(~lines.str.contains(FIGURE.pattern)).unique())
    return not any(header_evidence(record.cells, table.keys, table.accepts) for record in wordy)


def _tidy_line(delimiter: str, width: int) -> str:
    """Empty, or as many cells as the header has, each wholly quoted or free of quotes and leading spaces."""
    between = rf"\x{ord(delimiter):02x}"
    cell = rf"""(?:"(?:[^"\r]|"")*"|[^"\r \ufeff{between}][^"\r{between}]*)?"""
    return rf"^(?:{cell}(?:{between}{cell}){{{width - 1}}})?\r?$"


def _blocks(table: Table) -> Iterator[bytes]:
    """Yield the lines under the header, in blocks. A line that is too long is cut, and makes its block untidy."""
    with table.file.open() as stream:
        stream.readline()
        while block := stream.read(BLOCK_BYTES):
            yield block + stream.readline(SURELY_WITHIN_LIMITS)


def tidy_batches(table: Table) -> Iterator[pl.DataFrame]:
    """Yield a tidy table's rows, with every cell as text under its column's number, and the row's `line`."""
    schema, lines_before = dict.fromkeys(map(str, range(len(table.header))), pl.String), 1
    is_filled = pl.any_horizontal(pl.exclude(LINE).str.contains(r"[^\s\x1c-\x1f]"))
    # polars counts a file's columns on its first line, which must therefore not be empty.
    first_line = table.delimiter.join(schema).encode() + b"\n"
    for block in _blocks(table):
        frame = pl.read_csv(io.BytesIO(first_line + block), separator=table.delimiter, schema=schema)
        yield frame.fill_null("").with_row_index(LINE, offset=lines_before + 1).filter(is_filled)
        lines_before += block.count(b"\n")
