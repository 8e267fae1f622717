"""Reads the root and day of each row of a table, for the query that finds which memos its rows lack."""

from collections.abc import Iterator
from datetime import date

from occledger.adapters.bulk.columns import Columns
from occledger.adapters.files.dates import DateParser, UnclearDates
from occledger.adapters.files.parquet import text_table
from occledger.adapters.files.tables import UserFile
from occledger.domain.contracts.symbol_formats import parse_symbol
from occledger.domain.errors import InvalidInput


def questions_in(file: UserFile, columns: Columns, date_order: str | None) -> Iterator[tuple[str, date] | None]:
    """The root and day of each row of a table that `resolve` reads, or None where they cannot be read."""
    keys, rows = text_table(file, columns.are_in, columns.wanted)
    symbol, day = columns.places(file.note, keys, lambda: (record.cells for record in rows()))
    days = DateParser(date_order, lambda: ((line, cells[day]) for line, cells, _ in rows()))

    def question(cells: list[str]) -> tuple[str, date] | None:
        try:
            return parse_symbol(cells[symbol])[0], days.parse(cells[day])
        except UnclearDates:
            raise
        except InvalidInput:
            return None

    return (None if problem else question(cells) for _, cells, problem in rows())
