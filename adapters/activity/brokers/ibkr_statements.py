"""Reads Interactive Brokers' activity statement and transaction history, which are CSV files of many sections."""

import re
from collections.abc import Collection, Iterator

from occledger.adapters.activity.brokers.ibkr_cancellations import Cancellations, codes_of
from occledger.adapters.activity.layout import IGNORED, Ignored, NamedCells, named_cells, read_nothing, read_row
from occledger.adapters.activity.rows import FileFormat, RawActivity, RawHeading, RawMovement, RawRow, action_in
from occledger.adapters.files.sections import Section, column_key, is_ibkr_statement
from occledger.adapters.files.tables import Table
from occledger.domain.errors import InvalidInput

_NAME = "Interactive Brokers"
_ACTIVITY_SECTIONS = ("trades", "transactionhistory")
_REQUIRED_COLUMNS = {
    "trades": {"datadiscriminator", "assetcategory", "currency", "symbol", "datetime", "quantity", "code"},
    "transactionhistory": {"date", "transactiontype", "symbol", "quantity"},
    "openpositions": {"assetcategory", "symbol", "quantity"},
}
_TICKER = re.compile(r"[A-Z0-9. ]{1,9}")


def data_rows(table: Table, wanted_sections: Collection[str]) -> Iterator[tuple[str, NamedCells, str | None]]:
    """Yield each row of data with the key of its section's name. Its `account` and `period` are added as cells.

    The `wanted_sections` are read, with those that describe the statement and the account.
    """

    def should_read(section: Section) -> bool:
        name = column_key(section.title)
        lacking = sorted(_REQUIRED_COLUMNS[name] - set(section.keys)) if name in wanted_sections else []
        if lacking:
            raise InvalidInput(
                f"The header on line {section.header_line} of {table.file.name} has no {lacking[0]} column."
            )
        return section.sheet == table.sheet and (name in wanted_sections or is_ibkr_statement(section.keys))

    account = period = ""
    for section, (line, values, problem) in table.every_row(should_read):
        # A row starts with its section's name, and then Header, Data or Total.
        name = column_key(values[0])
        role = column_key(values[1]) if len(values) > 1 else ""
        if section.sheet != table.sheet:
            continue
        may_count = (section.is_read and problem) or not set(map(column_key, values)).isdisjoint(wanted_sections)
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
    """Each event appears as an order, as its trades and as the lots that it closed. Only one level counts.

    `levels` has the account, asset category and level of each row in the statement.
    """
    line, account, day, symbol = cells.line, cells["account"], cells["datetime"], cells["symbol"]
    codes, category = codes_of(cells), cells["assetcategory"].lower()
    level = "Order" if (account, cells["assetcategory"], "Order") in levels else "Trade"
    if cells["datadiscriminator"] != level or cells["currency"] != "USD" or "futures" in category:
        return IGNORED
    if codes.isdisjoint(("A", "Ex", "AEx", "MEx")):
        return None
    if "options" not in category:
        return RawMovement(
            line=line,
            account=account,
            date=day,
            cash=cells["proceeds"],
            asset=symbol,
            quantity=cells["quantity"],
            linked=True,
        )
    return RawActivity(
        line=line,
        account=account,
        date=day,
        symbol=symbol,
        action="assignment" if "A" in codes else "exercise",
        contracts=cells["quantity"],
    )


def _read_history(cells: NamedCells) -> RawRow | Ignored:
    """Read a row of the transaction history, whose stock rows have the type Assignment too."""
    line, account, day, symbol = cells.line, cells["account"], cells["date"], cells["symbol"]
    kind = cells["transactiontype"].lower()
    if kind not in ("assignment", "exercise"):
        return None
    if cells["pricecurrency"] not in ("USD", "-", ""):
        return IGNORED
    if _TICKER.fullmatch(symbol):
        return RawMovement(
            line=line,
            account=account,
            date=day,
            cash=cells["grossamount"],
            asset=symbol,
            quantity=cells["quantity"],
            linked=True,
        )
    return RawActivity(
        line=line, account=account, date=day, symbol=symbol, action=action_in(kind), contracts=cells["quantity"]
    )


def statement_format(table: Table) -> FileFormat:
    """Return the format of a statement, after a first pass that finds its levels and cancellations."""
    levels: set[tuple[str, str, str]] = set()
    cancellations, sections, issued = Cancellations(), set(), ""
    periods: dict[tuple[str, str], str] = {}
    for name, cells, _ in data_rows(table, _ACTIVITY_SECTIONS):
        sections.add(name)
        if cells["fieldname"].lower() == "whengenerated":
            issued = cells["fieldvalue"]
        if cells["account"] and (name in _ACTIVITY_SECTIONS or cells["fieldname"].lower() == "account"):
            periods[cells["account"], cells["period"]] = issued
        if name == "trades":
            levels.add((cells["account"], cells["assetcategory"], cells["datadiscriminator"]))
            cancellations.add(cells)
    notes = (
        ("The statement has no Trades or Transaction History rows.",) if sections.isdisjoint(_ACTIVITY_SECTIONS) else ()
    )

    def headings() -> Iterator[RawHeading]:
        for (account, period), generated in periods.items():
            days = period.split(" - ")
            yield RawHeading(account, days[0], days[-1], generated)

    def rows() -> Iterator[RawRow]:
        for name, cells, problem in data_rows(table, _ACTIVITY_SECTIONS):
            if name == "trades":
                yield cancellations.checked(cells, read_row(cells, lambda cells: _read_trade(cells, levels), problem))
            elif name == "transactionhistory":
                yield read_row(cells, _read_history, problem)
            elif not levels:  # with trades, the other sections only repeat them
                yield read_row(cells, read_nothing, problem)

    return FileFormat(
        name=_NAME,
        variant="transaction history" if "transactionhistory" in sections else "statement",
        rows=rows,
        notes=notes,
        exercise_sign="always",
        month_first=False,
        headings=headings,
    )
