"""Reads a list of positions: a plain table or frame, or the export of a broker."""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from occledger.adapters.activity.brokers import flex, ibkr_statements
from occledger.adapters.activity.layout import NamedCells
from occledger.adapters.activity.plain import COLUMNS
from occledger.adapters.activity.position_sections import (
    buys_or_sells,
    is_thinkorswim_options,
    is_titled_otherwise,
    lists_transactions,
    places_that_may_show_a_trade,
)
from occledger.adapters.activity.rows import FUTURES, RIGHTS, FileFormat, parse_contract, parse_signed_number
from occledger.adapters.files.dates import DatedRow, DateParser, UnclearDates
from occledger.adapters.files.parquet import RecordSource, is_parquet, rows_of_frame, text_table
from occledger.adapters.files.records import Record
from occledger.adapters.files.sections import Section, is_ibkr_statement
from occledger.adapters.files.symbols import SymbolParser
from occledger.adapters.files.tables import Table, UserFile, find_columns
from occledger.domain.contracts.symbols import Series
from occledger.domain.errors import InvalidInput, quoted
from occledger.projections.index_roots import is_index_option

_COLUMNS = {
    **{name: COLUMNS[name] for name in ("right", "strike", "expiration")},
    "symbol": "optionsymbol contractsymbol localsymbol contract " + COLUMNS["symbol"],
    "account": "accountnumber clientaccountid " + COLUMNS["account"],
    "quantity": "quantity qtyquantity qty position contracts lots",
    "held_on": "heldon reportdate",
    "side": "quantitydirection longshort side direction ls buysell position",
    "detail": "levelofdetail",
    "currency": "currencyprimary",
}
_WANTED = "the columns symbol and quantity"
_TRANSACTIONS = "lists orders or transactions, which are not positions; export the positions."
_OPTION_LIKE = re.compile(r"[A-Z]{1,6}[1-9]|[A-Z]{1,6} [CP]?[0-9].*|.*\b(?i:call|put)")
_TICKER_OR_CUSIP, _WORDS = re.compile(r"[A-Z0-9./ *-]{0,9}"), re.compile(r"[^0-9]*(?:[a-z]|TOTAL)[^0-9]*")
_LONGEST_ROOT = len("BRK.B1 ")
_SHORT, _LONG = ("short", "s", "sell", "sold", "sld", "written"), ("", "long", "l", "buy", "b", "bought")
_TITLE = re.compile(r"Positions for (?:account )?(.{1,80}?) as of .{0,30}?([0-9]{1,4}/[0-9]{1,2}/[0-9]{1,4})", re.I)
_STATEMENT = re.compile(r"Account Statement for (.{1,80}?) since .{1,12} through ([0-9/]{6,10})", re.I)
_ACCOUNT_HEADING = re.compile(r".{1,60}(?:\.\.\.|XXXX-?)[0-9]{3,4}")


class Position(NamedTuple):
    """With an `error`, whatever could not be read is None."""

    line: int
    account: str
    symbol: str
    series: Series | None = None
    quantity: Decimal | None = None
    held_on: date | None = None
    warning: str | None = None
    error: str | None = None


class RawPosition(NamedTuple):
    line: int
    account: str
    symbol: str
    quantity: str
    held_on: str = ""
    is_short: bool = False
    parts: tuple[str, str, str] | None = None
    error: str | None = None


def _columns(keys: list[str]) -> dict[str, int]:
    columns = find_columns(keys, _COLUMNS)
    if "side" in columns and columns["side"] == columns.get("quantity"):  # `position` may be either
        del columns["side"]
    if is_thinkorswim_options(keys):
        columns["symbol"] = keys.index("optioncode")
    return columns


def _is_header(keys: list[str]) -> bool:
    return {"symbol", "quantity"} <= _columns(keys).keys()


def _table_of_positions(file: UserFile) -> Table:
    table = Table(file, lambda keys: is_ibkr_statement(keys) or _is_header(keys), _WANTED)
    if is_ibkr_statement(table.keys) or is_thinkorswim_options(table.keys):
        return table
    if "tradeprice" in table.keys or lists_transactions(table.keys):
        with suppress(InvalidInput):  # thinkorswim lists orders, trades and stocks before options
            return Table(file, is_thinkorswim_options, _WANTED)
    if not lists_transactions(table.keys):
        return table
    try:
        return Table(file, lambda keys: _is_header(keys) and not lists_transactions(keys), _WANTED)
    except InvalidInput:
        raise InvalidInput(f"The file {file.name} {_TRANSACTIONS}") from None


def _titled_rows(table: Table) -> Iterator[Record]:
    """The rows of positions, each with two more cells: the account and the day that the titles above it give."""

    def reads(section: Section) -> bool:
        return table.has_same_columns(section) and not is_titled_otherwise(section)

    last, order, account, dated, any_read = None, list[int](), "", "", False
    for section, (line, cells, problem) in table.every_row(reads):
        if section is not last:
            if last and last.sheet != section.sheet:
                account = dated = ""
            last, order = section, table.order_of(section)
            for words in (" ".join(record.cells).strip() for record in section.above):
                found = _TITLE.search(words) or _STATEMENT.search(words)
                account, dated = found.groups() if found else (account, dated)
                account = words if _ACCOUNT_HEADING.fullmatch(words) else account
        if not section.is_read:
            continue
        any_read = True
        if _ACCOUNT_HEADING.fullmatch(cells[0]) and not "".join(cells[1:]).strip():
            account = cells[0]  # Schwab puts several accounts under headings of their own
        else:
            yield Record(line, [*([cells[place] for place in order] or cells), account, dated], problem)
    if not any_read and is_titled_otherwise(table.first):
        raise InvalidInput(f"The file {table.file.name} {_TRANSACTIONS}")


def _is_no_option(symbol: str) -> bool:
    """Stock, cash, a total or a future. Anything else must be read as a contract, or is invalid."""
    is_stock_or_cash = _TICKER_OR_CUSIP.fullmatch(symbol) or _WORDS.fullmatch(symbol)
    return symbol.startswith(FUTURES) or bool(is_stock_or_cash and not _OPTION_LIKE.fullmatch(symbol))


def _has_contracts(rows: RecordSource, symbol: int) -> bool:
    return any(not _is_no_option(cells[symbol].strip()) for _, cells, _ in rows())


class PositionsFile:
    """A row is held on its own `held_on`, else on the day that is given, else on the date of its export."""

    def __init__(
        self,
        source: Any,
        held_on: date | None,
        date_order: str | None,
        strikes: str | None,
        index_roots: Collection[str],
    ) -> None:
        self._held_on, self._index_roots = held_on, index_roots
        self._file_format, self.passed_over = FileFormat("positions", lambda: iter(()), is_broker=False), 0
        self._source, self._rows = source, self._reader_of(source)
        self._dates = DateParser(date_order, self._every_date)
        self._symbols = SymbolParser(strikes, lambda: (raw.symbol for raw in self._rows() if raw))
        self._quantity = lru_cache(5000)(self._read_quantity)

    @property
    def notes(self) -> tuple[str, ...]:
        of_file = self._source.notes if isinstance(self._source, UserFile) else ()
        return (*of_file, *filter(None, (self._dates.note, self._symbols.note)))

    def _reader_of(self, source: Any) -> Callable[[], Iterator[RawPosition | None]]:
        if not isinstance(source, UserFile):
            keys, rows = rows_of_frame(source)
            if not _is_header(keys):
                raise InvalidInput(f"The frame lacks {_WANTED}.")
        elif source.opening.startswith("<"):
            self._file_format = self._file_format._replace(is_broker=True)
            return lambda: self._in_flex(source)
        elif is_parquet(source):
            keys, rows = text_table(source, _is_header, _WANTED)
        else:
            table = _table_of_positions(source)
            if is_ibkr_statement(table.keys):
                self._file_format = self._file_format._replace(is_broker=True)
                return lambda: self._in_statement(table)
            self._file_format = self._file_format._replace(decimal_comma=table.delimiter == ";")
            return lambda: self._in_table(table.keys, lambda: _titled_rows(table))
        if lists_transactions(keys):
            raise InvalidInput(f"The table {_TRANSACTIONS}")
        return lambda: self._in_table(keys, lambda: (Record(line, [*cells, "", ""]) for line, cells, _ in rows()))

    def _in_table(self, keys: list[str], rows: RecordSource) -> Iterator[RawPosition | None]:
        """Each row ends with the account and the day that its titles give."""
        columns = _columns(keys)
        # A column that the table lacks is read from an empty cell after its last.
        names = ("account", "symbol", "quantity", "held_on", "side", "detail", "currency")
        places = [columns.get(name, -1) for name in names]
        parts = [columns[name] for name in ("right", "strike", "expiration") if name in columns]
        if "strike" in columns and len(parts) < 3 and not _has_contracts(rows, places[1]):
            raise InvalidInput("A table that gives roots needs all of the columns right, strike and expiration.")
        trade_places = places_that_may_show_a_trade(keys)
        summaries = set()
        if "detail" in columns:
            padded = ([*cells, ""] for _, cells, _ in rows())
            summaries = {
                (it[places[0]].strip(), it[places[1]].strip()) for it in padded if it[places[5]].upper() == "SUMMARY"
            }
        day_is_the_exports = self._held_on and "heldon" not in keys
        if day_is_the_exports and "held_on" in columns:
            day_is_the_exports = not self._has_several_days({cells[places[3]].strip() for _, cells, _ in rows()})
        for line, cells, problem in rows():
            account, dated = cells[-2:]
            cells.append("")
            own, symbol, quantity, day, side, detail, currency = [cells[place].strip() for place in places]
            if currency not in ("USD", "") or (detail.upper() == "LOT" and (own, symbol) in summaries):
                yield None
                continue
            split = (cells[parts[0]], cells[parts[1]], cells[parts[2]]) if len(parts) == 3 else None
            # A call or put is an option whatever became of its symbol, unless that is a future's.
            is_option = split and split[0].strip().lower() in RIGHTS and not symbol.startswith(FUTURES)
            split = split if split and (split[1] + split[2]).strip(" -") and len(symbol) <= _LONGEST_ROOT else None
            if not (split or is_option) and _is_no_option(symbol):
                yield None
            else:
                day = "" if day_is_the_exports else day or ("" if self._held_on else dated)
                if any(buys_or_sells(cells[place]) for place in trade_places):
                    problem = problem or "The row is a dated purchase or sale, which is not a position."
                if side.lower() not in (*_SHORT, *_LONG) or (side and side.lower() in _LONG and "-" in quantity):
                    problem = problem or f"The side {quoted(side)} is not known, or contradicts the quantity."
                yield RawPosition(line, own or account, symbol, quantity, day, side.lower() in _SHORT, split, problem)

    def _has_several_days(self, dates: set[str]) -> bool:
        """An export that is broken out by day lists each position once for each day, so no one day fits them all."""
        several = len(dates - {""}) > 1
        if several and isinstance(self._source, UserFile):
            self._source.note("The file has positions of several days, so each row is held on its own report date.")
        return several

    def _in_flex(self, file: UserFile) -> Iterator[RawPosition | None]:
        """A position's lots count only where it has no summary."""

        def key_of(cells: NamedCells) -> tuple[str, str, str]:
            return cells["statement"], cells["accountid"], cells["symbol"]

        names, dates, summaries = set(), set(), set()
        for name, cells in flex.elements(file, ("OpenPositions",)):
            names.add(name)
            if name == "OpenPosition":
                dates.add(cells["reportdate"])
                if cells["levelofdetail"].upper() != "LOT":
                    summaries.add(key_of(cells))
        if names.isdisjoint(("OpenPosition", "OpenPositions")):
            raise InvalidInput(f"The file {file.name} has no OpenPositions section; add it to the Flex query.")
        has_own_day = not self._held_on or self._has_several_days(dates)
        for name, cells in flex.elements(file, ("OpenPositions",)):
            if name != "OpenPosition":
                continue
            is_option = cells["assetcategory"] == "OPT" or not (
                cells["assetcategory"] or _is_no_option(cells["symbol"])
            )
            is_repeat = cells["levelofdetail"].upper() == "LOT" and key_of(cells) in summaries
            counts = is_option and not is_repeat and cells["currency"] in ("USD", "")
            account, day = cells["accountid"] or cells["account"], cells["reportdate"] if has_own_day else ""
            yield RawPosition(cells.line, account, cells["symbol"], cells["position"], day) if counts else None

    def _in_statement(self, table: Table) -> Iterator[RawPosition | None]:
        """Interactive Brokers' activity statement has the positions at the end of its period, and maybe their lots."""
        has_positions = False
        for name, cells, problem in ibkr_statements.data_rows(table, ("openpositions",)):
            if name != "openpositions":
                continue
            has_positions, category = True, cells["assetcategory"].lower()
            is_option = "options" in category and "futures" not in category and cells["currency"] in ("USD", "")
            day = "" if self._held_on else cells["period"].rpartition(" - ")[2]
            raw = RawPosition(cells.line, cells["account"], cells["symbol"], cells["quantity"], day, error=problem)
            yield raw if is_option and cells["datadiscriminator"].lower() != "lot" else None
        if not has_positions:
            raise InvalidInput(f"The statement {table.file.name} has no Open Positions section.")

    def _every_date(self) -> Iterator[DatedRow]:
        return ((raw.line, raw.held_on, raw.parts[2] if raw.parts else "") for raw in self._rows() if raw)

    def _read_quantity(self, cell: str) -> Decimal:
        quantity = parse_signed_number(cell, self._file_format) if cell else None
        if quantity is None or quantity % 1:
            raise InvalidInput(f"The quantity {quoted(cell)} is not a whole number of contracts.")
        return Decimal(int(quantity))

    def __iter__(self) -> Iterator[Position]:
        for raw in self._rows():
            row = raw and self._position(raw)
            if not row or (row.series and is_index_option(row.series.root, row.series.expiration, self._index_roots)):
                self.passed_over += 1
            else:
                yield row

    def _position(self, raw: RawPosition) -> Position:
        line, account, symbol, count, day, is_short, parts, error = raw
        if not day and not self._held_on:
            raise InvalidInput("Say on which day the positions were held, with --held-on or a held_on column.")
        try:
            if error:
                raise InvalidInput(error)
            _, series, doubt, _ = parse_contract(symbol, parts, self._symbols, self._dates, self._file_format)
            quantity = -abs(self._quantity(count)) if is_short else self._quantity(count)
            return Position(
                line, account, symbol, series, quantity, self._dates.parse(day) if day else self._held_on, doubt
            )
        except UnclearDates:
            raise
        except InvalidInput as problem:
            return Position(line, account, symbol, error=str(problem))
