"""Interactive Brokers' activity statement and transaction history: CSV files of sections, each with its own header."""

import re
from collections.abc import Iterator

from occledger.adapters.activity.layout import IGNORED, Cells, Ignored, cells_of, entry_of
from occledger.adapters.activity.rows import Entry, Format, Raw, RawBooking, action_in
from occledger.adapters.files.tables import Table, column_key
from occledger.domain.errors import InvalidInput

_NAME = "Interactive Brokers"
_NEEDED = {
    "trades": {"datadiscriminator", "assetcategory", "currency", "symbol", "datetime", "quantity", "code"},
    "transactionhistory": {"date", "transactiontype", "symbol", "quantity"},
}
_TICKER = re.compile(r"[A-Z0-9. ]{1,9}")


def fits(keys: list[str]) -> bool:
    return keys[1:4] == ["header", "fieldname", "fieldvalue"]


def _sections(table: Table) -> Iterator[tuple[str, Cells, str | None]]:
    """Each row of data, with the key of its section's name."""
    keys, account = table.keys, ""
    for line, values, problem in table.below_header():
        section, role = (*map(column_key, values[:2]), "", "")[:2]
        if role == "header":
            keys = list(map(column_key, values))
            if lacking := sorted(_NEEDED.get(section, set()) - set(keys)):
                raise InvalidInput(f"The header on line {line} of {table.file.name} has no {lacking[0]} column.")
        elif role == "data":
            cells = cells_of(line, zip(keys[2:], values[2:], strict=False))
            if cells["fieldname"].lower() == "account":
                account = cells["fieldvalue"].partition(" ")[0]
            cells["account"] = cells["account"] or account
            yield section, cells, problem


def _read_trade(cells: Cells, levels: set[tuple[str, str]]) -> Entry | Ignored:
    """Each event is told as an order, as its trades and as the lots that it closed. Only one level counts."""
    line, account, day, symbol = cells.line, cells["account"], cells["datetime"], cells["symbol"]
    codes, category = set(cells["code"].split(";")), cells["assetcategory"].lower()
    level = "Order" if (cells["assetcategory"], "Order") in levels else "Trade"
    if cells["datadiscriminator"] != level or cells["currency"] != "USD" or "futures" in category:
        return IGNORED
    if codes.isdisjoint(("A", "Ex", "AEx", "MEx")):
        return None
    if "options" not in category:
        return RawBooking(line, account, day, cells["proceeds"], symbol, cells["quantity"], linked=True)
    return Raw(line, account, day, symbol, "assignment" if "A" in codes else "exercise", cells["quantity"])


def _read_history(cells: Cells) -> Entry | Ignored:
    """Its stock rows are typed Assignment too."""
    line, account, day, symbol = cells.line, cells["account"], cells["date"], cells["symbol"]
    kind = cells["transactiontype"].lower()
    if kind not in ("assignment", "exercise"):
        return None
    if _TICKER.fullmatch(symbol):
        return RawBooking(line, account, day, cells["grossamount"], symbol, cells["quantity"], linked=True)
    if (cells["pricecurrency"] or "USD") != "USD":
        return IGNORED
    return Raw(line, account, day, symbol, action_in(kind), cells["quantity"])


def statement_format(table: Table) -> Format:
    levels = {
        (cells["assetcategory"], cells["datadiscriminator"]) for name, cells, _ in _sections(table) if name == "trades"
    }
    has_rows = any(name in _NEEDED for name, _, _ in _sections(table))
    notes = () if has_rows else ("The statement has no Trades or Transaction History rows.",)

    def rows() -> Iterator[Entry]:
        for name, cells, problem in _sections(table):
            if name == "trades":
                yield entry_of(cells, lambda cells: _read_trade(cells, levels), problem)
            elif name == "transactionhistory":
                yield entry_of(cells, _read_history, problem)
            elif not levels:  # with trades, the other sections only repeat them
                yield entry_of(cells, lambda cells: None, problem)

    return Format(_NAME, rows, notes=notes, signed="always", month_first=False)
