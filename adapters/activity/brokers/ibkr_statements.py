"""Interactive Brokers' activity statement and transaction history: CSV files of sections, each with its own header."""

import re
from collections.abc import Collection, Iterator

from occledger.adapters.activity.brokers.ibkr_cancellations import Cancellations, codes_of
from occledger.adapters.activity.layout import IGNORED, Ignored, NamedCells, named_cells, read_row
from occledger.adapters.activity.rows import FileFormat, RawActivity, RawMovement, RawRow, action_in
from occledger.adapters.files.sections import Section, column_key, is_ibkr_statement
from occledger.adapters.files.tables import Table
from occledger.domain.errors import InvalidInput

_NAME = "Interactive Brokers"
_ACTIVITY = ("trades", "transactionhistory")
_NEEDED = {
    "trades": {"datadiscriminator", "assetcategory", "currency", "symbol", "datetime", "quantity", "code"},
    "transactionhistory": {"date", "transactiontype", "symbol", "quantity"},
    "openpositions": {"assetcategory", "symbol", "quantity"},
}
_TICKER = re.compile(r"[A-Z0-9. ]{1,9}")


def data_rows(table: Table, read: Collection[str]) -> Iterator[tuple[str, NamedCells, str | None]]:
    """Each row of data, with the key of its section's name, its `account` and its statement's `period`.

    The sections in `read` are read, with those that describe the statement and the account.
    """

    def reads(section: Section) -> bool:
        name = column_key(section.title)
        if name in read and (lacking := sorted(_NEEDED[name] - set(section.keys))):
            raise InvalidInput(
                f"The header on line {section.header_line} of {table.file.name} has no {lacking[0]} column."
            )
        return section.sheet == table.sheet and (name in read or is_ibkr_statement(section.keys))

    account = period = ""
    for section, (line, values, problem) in table.every_row(reads):
        name, role = (*map(column_key, values[:2]), "", "")[:2]
        if section.sheet != table.sheet:
            continue
        may_count = (section.is_read and problem) or not set(map(column_key, values)).isdisjoint(read)
        if may_count and name != column_key(section.title):
            raise InvalidInput(
                f"Line {line} of {table.file.name} is not under its section's header; download the statement again."
            )
        if role == "data":
            cells = named_cells(line, zip(section.keys[2:], values[2:], strict=False))
            if cells["fieldname"].lower() == "account":
                account = cells["fieldvalue"].partition(" ")[0]
            elif cells["fieldname"].lower() == "period":
                period = cells["fieldvalue"]
            cells["account"], cells["period"] = cells["account"] or account, period
            yield name, cells, problem


def _read_trade(cells: NamedCells, levels: set[tuple[str, str, str]]) -> RawRow | Ignored:
    """Each event is told as an order, as its trades and as the lots that it closed. Only one level counts."""
    line, account, day, symbol = cells.line, cells["account"], cells["datetime"], cells["symbol"]
    codes, category = codes_of(cells), cells["assetcategory"].lower()
    level = "Order" if (account, cells["assetcategory"], "Order") in levels else "Trade"
    if cells["datadiscriminator"] != level or cells["currency"] != "USD" or "futures" in category:
        return IGNORED
    if codes.isdisjoint(("A", "Ex", "AEx", "MEx")):
        return None
    if "options" not in category:
        return RawMovement(line, account, day, cells["proceeds"], symbol, cells["quantity"], linked=True)
    return RawActivity(line, account, day, symbol, "assignment" if "A" in codes else "exercise", cells["quantity"])


def _read_history(cells: NamedCells) -> RawRow | Ignored:
    """Its stock rows are typed Assignment too."""
    line, account, day, symbol = cells.line, cells["account"], cells["date"], cells["symbol"]
    kind = cells["transactiontype"].lower()
    if kind not in ("assignment", "exercise"):
        return None
    if cells["pricecurrency"] not in ("USD", "-", ""):
        return IGNORED
    if _TICKER.fullmatch(symbol):
        return RawMovement(line, account, day, cells["grossamount"], symbol, cells["quantity"], linked=True)
    return RawActivity(line, account, day, symbol, action_in(kind), cells["quantity"])


def statement_format(table: Table) -> FileFormat:
    levels: set[tuple[str, str, str]] = set()
    cancellations, has_rows = Cancellations(), False
    for name, cells, _ in data_rows(table, _ACTIVITY):
        has_rows = has_rows or name in _ACTIVITY
        if name == "trades":
            levels.add((cells["account"], cells["assetcategory"], cells["datadiscriminator"]))
            cancellations.add(cells)
    notes = () if has_rows else ("The statement has no Trades or Transaction History rows.",)

    def rows() -> Iterator[RawRow]:
        for name, cells, problem in data_rows(table, _ACTIVITY):
            if name == "trades":
                yield cancellations.checked(cells, read_row(cells, lambda cells: _read_trade(cells, levels), problem))
            elif name == "transactionhistory":
                yield read_row(cells, _read_history, problem)
            elif not levels:  # with trades, the other sections only repeat them
                yield read_row(cells, lambda cells: None, problem)

    return FileFormat(_NAME, rows, notes=notes, exercise_sign="always", month_first=False)
