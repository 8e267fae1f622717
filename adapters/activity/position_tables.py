"""Finds the table of positions in a file, and picks out the text of each of its rows."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from operator import itemgetter
from typing import NamedTuple

from occledger.adapters.activity.plain import COLUMNS
from occledger.adapters.activity.position_rows import SEVERAL_DAYS, RawPosition, has_several_days, is_no_option
from occledger.adapters.activity.position_sections import (
    buys_or_sells,
    is_thinkorswim_options,
    is_titled_as_transactions,
    lists_transactions,
    places_that_may_show_a_trade,
)
from occledger.adapters.activity.rows import FUTURES, RIGHTS, ContractParts
from occledger.adapters.files.records import Record
from occledger.adapters.files.sections import Section, is_ibkr_statement
from occledger.adapters.files.tables import Table, UserFile, find_columns
from occledger.domain.errors import InvalidInput, quoted

WANTED_COLUMNS = "the columns symbol and quantity"
NOT_POSITIONS = "lists orders or transactions, which are not positions; export the positions."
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
_LONGEST_ROOT = len("BRK.B1 ")
_SHORT = ("short", "s", "sell", "sold", "sld", "written")
_LONG = ("long", "l", "buy", "b", "bought")
_TITLE = re.compile(r"Positions for (?:account )?(.{1,80}?) as of .{0,30}?([0-9]{1,4}/[0-9]{1,2}/[0-9]{1,4})", re.I)
_STATEMENT = re.compile(r"Account Statement for (.{1,80}?) since .{1,12} through ([0-9/]{6,10})", re.I)
_ACCOUNT_HEADING = re.compile(r".{1,60}(?:\.\.\.|XXXX-?)[0-9]{3,4}")


class Title(NamedTuple):
    """The account and the day that the lines above a row give, such as "Positions for account X as of 3/1/2024"."""

    account: str = ""
    day: str = ""


TitledRows = Callable[[], Iterable[tuple[Title, Record]]]


def _find_columns(keys: list[str]) -> dict[str, int]:
    columns = find_columns(keys, _COLUMNS)
    if "side" in columns and columns["side"] == columns.get("quantity"):  # `position` may be either
        del columns["side"]
    if is_thinkorswim_options(keys):
        columns["symbol"] = keys.index("optioncode")
    return columns


def is_positions_header(keys: list[str]) -> bool:
    """Return whether a header has a symbol and a quantity."""
    return {"symbol", "quantity"} <= _find_columns(keys).keys()


def find_positions_table(file: UserFile) -> Table:
    """Return the first table of the file that lists positions. Raise `InvalidInput` if there is none."""
    table = Table(file, lambda keys: is_ibkr_statement(keys) or is_positions_header(keys), WANTED_COLUMNS)
    if is_ibkr_statement(table.keys) or is_thinkorswim_options(table.keys):
        return table
    if "tradeprice" in table.keys or lists_transactions(table.keys):
        with suppress(InvalidInput):  # thinkorswim lists orders, trades and stocks before options
            return Table(file, is_thinkorswim_options, WANTED_COLUMNS)
    if not (lists_transactions(table.keys) or is_titled_as_transactions(table.first)):
        return table

    def is_another_header(keys: list[str]) -> bool:
        return is_positions_header(keys) and not lists_transactions(keys) and keys != table.keys

    if not lists_transactions(table.keys):
        # Only its title gives it away, so a later table of positions may have the same columns or others.
        with suppress(InvalidInput):
            return Table(file, is_another_header, WANTED_COLUMNS)
        return table
    try:
        return Table(file, is_another_header, WANTED_COLUMNS)
    except InvalidInput:
        raise InvalidInput(f"The file {file.name} {NOT_POSITIONS}") from None


def _title_of(section: Section, earlier: Title) -> Title:
    """Return the title of a section. What its lines do not give carries over from the `earlier` one."""
    title = earlier
    for record in section.above:
        text = " ".join(record.cells).strip()
        if found := _TITLE.search(text) or _STATEMENT.search(text):
            title = Title(account=found[1], day=found[2])
        if _ACCOUNT_HEADING.fullmatch(text):
            title = title._replace(account=text)
    return title


def titled_rows(table: Table) -> Iterator[tuple[Title, Record]]:
    """Yield each row of positions with its title, and with its cells in the order of the table's first header."""

    def should_read(section: Section) -> bool:
        return table.has_same_columns(section) and not is_titled_as_transactions(section)

    current_section: Section | None = None
    order: list[int] = []
    title, any_read = Title(), False
    for section, record in table.every_row(should_read):
        if section is not current_section:
            if current_section and current_section.sheet != section.sheet:
                title = Title()
            current_section, order, title = section, table.order_of(section), _title_of(section, title)
        if not section.is_read:
            continue
        any_read = True
        cells = record.cells
        if _ACCOUNT_HEADING.fullmatch(cells[0]) and not "".join(cells[1:]).strip():
            title = title._replace(account=cells[0])  # Schwab puts each of several accounts under a heading
        elif order:
            yield title, record._replace(cells=[cells[place] for place in order])
        else:
            yield title, record
    if not any_read and is_titled_as_transactions(table.first):
        raise InvalidInput(f"The file {table.file.name} {NOT_POSITIONS}")


class PositionsTable:
    """Picks out the text of the positions in a table or frame. `file`, if there is one, receives notes."""

    def __init__(self, keys: list[str], rows: TitledRows, day_is_given: bool, file: UserFile | None) -> None:
        self._keys = keys
        self._rows = rows
        self._day_is_given = day_is_given
        self._file = file
        self._columns = _find_columns(keys)
        self._trade_places = places_that_may_show_a_trade(keys)
        part_places = [self._columns[name] for name in ("right", "strike", "expiration") if name in self._columns]
        self._get_parts = itemgetter(*part_places) if len(part_places) == 3 else None

    def positions(self) -> Iterator[RawPosition | None]:
        """Yield each option position, and None for each other row."""
        self._require_whole_contracts()
        summaries = self._summaries()
        uses_date_column = self._uses_date_column()
        cell = self._cell
        for title, (line, cells, problem) in self._rows():
            account, symbol = cell(cells, "account"), cell(cells, "symbol")
            is_repeat = (account, symbol) in summaries and cell(cells, "detail").upper() == "LOT"
            if is_repeat or cell(cells, "currency") not in ("USD", ""):
                yield None
                continue
            parts, is_call_or_put = self._contract_parts(cells, symbol)
            if not parts and not is_call_or_put and is_no_option(symbol):
                yield None
                continue
            day = cell(cells, "held_on") if uses_date_column else ""
            if not day and not self._day_is_given:
                day = title.day
            quantity, side = cell(cells, "quantity"), cell(cells, "side")
            error = problem or self._error_in(cells, side, quantity)
            is_short = side.lower() in _SHORT
            yield RawPosition(line, account or title.account, symbol, quantity, day, is_short, parts, error)

    def _cell(self, cells: list[str], column: str) -> str:
        """Return a row's cell, or an empty string if the table lacks that column."""
        place = self._columns.get(column)
        return "" if place is None else cells[place].strip()

    def _every_row(self) -> Iterator[list[str]]:
        return (record.cells for _, record in self._rows())

    def _require_whole_contracts(self) -> None:
        """A table with strikes, but no right or no expiration, must have whole contracts among its symbols."""
        if "strike" not in self._columns or self._get_parts:
            return
        if all(is_no_option(self._cell(cells, "symbol")) for cells in self._every_row()):
            raise InvalidInput("A table that gives roots needs all of the columns right, strike and expiration.")

    def _summaries(self) -> set[tuple[str, str]]:
        """Return the account and symbol of each summary row. The lots of such a position only repeat it."""
        if "detail" not in self._columns:
            return set()
        return {
            (self._cell(cells, "account"), self._cell(cells, "symbol"))
            for cells in self._every_row()
            if cells[self._columns["detail"]].upper() == "SUMMARY"
        }

    def _uses_date_column(self) -> bool:
        """A `held_on` column always counts. A report date gives way to the user's day, unless there are several."""
        if "held_on" not in self._columns:
            return False
        if not self._day_is_given or "heldon" in self._keys:
            return True
        if not has_several_days({self._cell(cells, "held_on") for cells in self._every_row()}):
            return False
        if self._file:
            self._file.note(SEVERAL_DAYS)
        return True

    def _contract_parts(self, cells: list[str], symbol: str) -> tuple[ContractParts | None, bool]:
        """Return the parts that complete a root, if any, and whether the row is marked as a call or a put.

        A call or put is an option whatever became of its symbol, unless that is a future's.
        """
        if self._get_parts is None:
            return None, False
        right, strike, expiration = self._get_parts(cells)
        is_call_or_put = right.strip().lower() in RIGHTS and not symbol.startswith(FUTURES)
        if (strike + expiration).strip(" -") and len(symbol) <= _LONGEST_ROOT:
            return (right, strike, expiration), is_call_or_put
        return None, is_call_or_put

    def _error_in(self, cells: list[str], side: str, quantity: str) -> str | None:
        for place in self._trade_places:
            if buys_or_sells(cells[place]):
                return "The row is a dated purchase or sale, which is not a position."
        if not side or side.lower() in _SHORT:
            return None
        if side.lower() not in _LONG or "-" in quantity:
            return f"The side {quoted(side)} is not known, or contradicts the quantity."
        return None
