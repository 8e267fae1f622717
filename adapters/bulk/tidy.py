"""Resolves a large CSV file with polars, where that reads it exactly as the row-by-row reader would."""

import io
from importlib.util import find_spec
from typing import Any

from occledger.adapters.bulk.answers import AnswerIndex
from occledger.adapters.bulk.frames import answers_as_text
from occledger.adapters.files.dates import DateParser, UnclearDates
from occledger.adapters.files.parquet import polars
from occledger.adapters.files.records import SURELY_WITHIN_LIMITS, record_of
from occledger.adapters.files.sections import FIGURE, header_evidence
from occledger.adapters.files.tables import Table
from occledger.domain.errors import InvalidInput

# A smaller file is done before polars is imported. A larger one is streamed, to spare memory.
SMALLEST, LARGEST = 500_000, 1_000_000_000
_LINE = "line"


def tidy_frame(table: Table) -> Any | None:
    """Every cell as text, under its column's number, with the row's line. None unless the file is tidy."""
    file, width = table.file, len(table.header)
    is_plain_text = table.sheet is None and file.encoding in ("utf-8", "utf-8-sig")
    if not (is_plain_text and table.header_line == 1 and SMALLEST <= file.size <= LARGEST and find_spec("polars")):
        return None
    pl = polars()
    with file.open() as stream:
        header, body = stream.readline(), stream.read().rstrip(b"\r\n")
    try:
        lines = pl.Series([body]).cast(pl.String).str.split("\n").explode()
        is_tidy = lines.str.contains(_tidy_line(table.delimiter, width)) & (
            lines.str.len_bytes() < SURELY_WITHIN_LIMITS
        )
        if b"\r" in header.rstrip() or not is_tidy.all():
            return None
        wordy = (
            record_of(0, line, table.delimiter) for line in lines.filter(~lines.str.contains(FIGURE.pattern)).unique()
        )
        if any(header_evidence(record.cells, table.keys, table.accepts) for record in wordy):
            return None  # it may have more than one section
        schema = dict.fromkeys(map(str, range(width)), pl.String)
        frame = pl.read_csv(io.BytesIO(body), has_header=False, separator=table.delimiter, schema=schema)
    except pl.exceptions.PolarsError:
        return None
    is_filled = pl.any_horizontal(pl.exclude(_LINE).str.contains(r"[^\s\x1c-\x1f]"))
    return frame.fill_null("").with_row_index(_LINE, offset=2).filter(is_filled) if frame.height == len(lines) else None


def _tidy_line(delimiter: str, width: int) -> str:
    """Empty, or as many cells as the header has, each wholly quoted or free of quotes and leading spaces."""
    between = rf"\x{ord(delimiter):02x}"
    cell = rf"""(?:"(?:[^"\r]|"")*"|[^"\r \ufeff{between}][^"\r{between}]*)?"""
    return rf"^(?:{cell}(?:{between}{cell}){{{width - 1}}})?\r?$"


def resolve_tidy(
    index: AnswerIndex, frame: Any, symbol: int, day: int, date_order: str | None
) -> tuple[Any, str | None]:
    """The cells with their answers, as text, and a note if the order of the dates had to be assumed."""
    pl, cells = polars(), frame[str(day)]
    first_seen = frame.select(_LINE, str(day))[cells.arg_unique()]
    days = DateParser(date_order, first_seen.iter_rows)
    ordinals: dict[str, int] = {}
    problems: dict[str, str] = {}
    for cell in first_seen[str(day)]:
        try:
            ordinals[cell] = days.parse(cell).toordinal()
        except UnclearDates:
            raise
        except InvalidInput as error:
            problems[cell] = str(error)
    by_row = cells.replace_strict(ordinals, default=None, return_dtype=pl.Int64)
    answers = answers_as_text(index, frame[str(symbol)], by_row)
    if problems:
        answers = answers.with_columns(
            warnings=cells.replace_strict(problems, default=None).fill_null(answers["warnings"])
        )
    return frame.drop(_LINE).hstack(answers), days.note
