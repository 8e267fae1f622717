"""`PositionsFile`, which reads a list of positions from a plain table, a frame, or the export of a broker."""

from collections.abc import Callable, Collection, Iterator
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from occledger.adapters.activity.brokers.ibkr_positions import flex_positions, statement_positions
from occledger.adapters.activity.position_rows import RawPosition
from occledger.adapters.activity.position_sections import lists_transactions
from occledger.adapters.activity.position_tables import (
    NOT_POSITIONS,
    WANTED_COLUMNS,
    PositionsTable,
    Title,
    find_positions_table,
    is_positions_header,
    titled_rows,
)
from occledger.adapters.activity.rows import FileFormat, parse_contract, parse_signed_number
from occledger.adapters.files.dates import DatedRow, DateParser, UnclearDates
from occledger.adapters.files.parquet import RecordSource, is_parquet, rows_of_frame, text_table
from occledger.adapters.files.sections import is_ibkr_statement
from occledger.adapters.files.symbols import SymbolParser
from occledger.adapters.files.tables import UserFile
from occledger.domain.contracts.symbols import Series
from occledger.domain.errors import InvalidInput, quoted
from occledger.projections.index_roots import is_index_option

# Reads the source from its start. None stands for a row that is no option position.
_RawPositions = Callable[[], Iterator[RawPosition | None]]
# Only the conventions for numbers are taken from these.
_PLAIN = FileFormat(name="positions", rows=lambda: iter(()), is_broker=False)
_BROKER = _PLAIN._replace(is_broker=True)


class Position(NamedTuple):
    """A holding of one option series. With an `error`, whatever could not be read is None."""

    line: int
    account: str
    symbol: str
    series: Series | None = None
    quantity: Decimal | None = None
    held_on: date | None = None
    warning: str | None = None
    error: str | None = None


def _recognise(source: Any, day_is_given: bool) -> tuple[_RawPositions, FileFormat]:
    """Return the reader of a file or frame, and the conventions by which its numbers are parsed."""
    if not isinstance(source, UserFile):
        keys, rows = rows_of_frame(source)
        if not is_positions_header(keys):
            raise InvalidInput(f"The frame lacks {WANTED_COLUMNS}.")
        return _untitled_table(keys, rows, day_is_given, file=None).positions, _PLAIN
    if source.opening.startswith("<"):
        return lambda: flex_positions(source, day_is_given), _BROKER
    if is_parquet(source):
        keys, rows = text_table(source, is_positions_header, WANTED_COLUMNS)
        return _untitled_table(keys, rows, day_is_given, source).positions, _PLAIN
    table = find_positions_table(source)
    if is_ibkr_statement(table.keys):
        return lambda: statement_positions(table, day_is_given), _BROKER
    reader = PositionsTable(table.keys, lambda: titled_rows(table), day_is_given, source)
    return reader.positions, _PLAIN._replace(decimal_comma=table.delimiter == ";")


def _untitled_table(keys: list[str], rows: RecordSource, day_is_given: bool, file: UserFile | None) -> PositionsTable:
    if lists_transactions(keys):
        raise InvalidInput(f"The table {NOT_POSITIONS}")
    no_title = Title()
    return PositionsTable(keys, lambda: ((no_title, record) for record in rows()), day_is_given, file)


class PositionsFile:
    """A user's file or frame of positions. Iterating over it yields each position in an equity option.

    A row is held on the day in its `held_on` column, else on the day that is given, else on the date of its export.
    `passed_over` counts the other rows, such as stock, cash and index options.
    """

    def __init__(
        self,
        source: Any,
        held_on: date | None,
        date_order: str | None,
        strikes: str | None,
        index_roots: Collection[str],
    ) -> None:
        self._source = source
        self._held_on = held_on
        self._index_roots = index_roots
        self.passed_over = 0
        self._rows, self._file_format = _recognise(source, day_is_given=bool(held_on))
        self._dates = DateParser(date_order, self._every_date)
        self._symbols = SymbolParser(strikes, lambda: (raw.symbol for raw in self._rows() if raw))
        self._quantity = lru_cache(5000)(self._parse_quantity)

    @property
    def notes(self) -> tuple[str, ...]:
        """What the report must say of how the source was read. It is complete once the rows have been read."""
        file_notes = self._source.notes if isinstance(self._source, UserFile) else ()
        return (*file_notes, *filter(None, (self._dates.note, self._symbols.note)))

    def __iter__(self) -> Iterator[Position]:
        for raw in self._rows():
            if raw is None:
                self.passed_over += 1
                continue
            position = self._parse_position(raw)
            series = position.series
            if series and is_index_option(series.root, series.expiration, self._index_roots):
                self.passed_over += 1
            else:
                yield position

    def _every_date(self) -> Iterator[DatedRow]:
        for raw in filter(None, self._rows()):
            expiration = raw.parts[2] if raw.parts else ""
            yield raw.line, raw.held_on, expiration

    def _parse_quantity(self, cell: str) -> Decimal:
        quantity = parse_signed_number(cell, self._file_format) if cell else None
        if quantity is None or quantity % 1:
            raise InvalidInput(f"The quantity {quoted(cell)} is not a whole number of contracts.")
        return Decimal(int(quantity))

    def _parse_position(self, raw: RawPosition) -> Position:
        line, account, symbol, count, day, is_short, parts, error = raw
        if not day and not self._held_on:
            raise InvalidInput("Say on which day the positions were held, with --held-on or a held_on column.")
        try:
            if error:
                raise InvalidInput(error)
            _, series, doubt, _ = parse_contract(symbol, parts, self._symbols, self._dates, self._file_format)
            quantity = -abs(self._quantity(count)) if is_short else self._quantity(count)
            held_on = self._dates.parse(day) if day else self._held_on
            return Position(line, account, symbol, series, quantity, held_on, doubt)
        except UnclearDates:
            raise
        except InvalidInput as problem:
            return Position(line, account, symbol, error=str(problem))
