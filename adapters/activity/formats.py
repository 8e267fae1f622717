"""Recognises the format of an activity file."""

from collections.abc import Iterator
from contextlib import suppress

from occledger.adapters.activity.brokers import (
    alpaca,
    etrade,
    fidelity,
    flex,
    ibkr_statements,
    ofx,
    robinhood,
    schwab,
    tastytrade,
    thinkorswim,
)
from occledger.adapters.activity.layout import NamedCells, named_cells, read_row, table_format
from occledger.adapters.activity.plain import is_plain, is_unknown_broker_export, looks_plain, plain_format
from occledger.adapters.activity.rows import FileFormat
from occledger.adapters.files.json_items import is_json, json_items
from occledger.adapters.files.sections import column_key, is_ibkr_statement
from occledger.adapters.files.tables import Table, UserFile
from occledger.domain.errors import InvalidInput

_LAYOUTS = (
    *(tastytrade.CURRENT, tastytrade.OLD, *schwab.LAYOUTS, fidelity.LAYOUT, flex.EVENTS, flex.TRADES),
    *(robinhood.LAYOUT, etrade.LAYOUT, thinkorswim.LAYOUT),
)
_KNOWN = (
    "the columns date, symbol, action and contracts, and is not an export of Alpaca, E*TRADE, Fidelity, "
    "Interactive Brokers, Robinhood, Schwab, tastytrade or thinkorswim, or OFX"
)


def format_of(file: UserFile) -> FileFormat:
    if "OFXHEADER" in file.opening[:400] or file.opening.startswith("<OFX>"):
        return ofx.ofx_format(file)
    found = flex.xml_format(file) if file.opening.startswith("<") else _json(file) if is_json(file) else _table(file)
    if found is None:
        raise InvalidInput(f"The layout of {file.name} is not known: it is no plain table with {_KNOWN}.")
    return found


def _json(file: UserFile) -> FileFormat | None:
    def items() -> Iterator[NamedCells]:
        for line, item in json_items(file):
            pairs = item.items() if isinstance(item, dict) else ()
            yield named_cells(line, ((column_key(key), "" if value is None else str(value)) for key, value in pairs))

    first = next(items(), None)
    if first is None or "activitytype" in first:
        return FileFormat("Alpaca", lambda: alpaca.raw_rows(items()), exercise_sign="usually")
    if any(layout.fits(first) for layout in schwab.LAYOUTS):
        return FileFormat(
            "Schwab", lambda: (read_row(cells, schwab.read) for cells in items()), exercise_sign="usually"
        )
    return None


def _is_header(keys: list[str]) -> bool:
    return is_ibkr_statement(keys) or any(layout.fits(keys) for layout in _LAYOUTS) or is_plain(keys)


def _table(file: UserFile) -> FileFormat | None:
    table = Table(file, lambda keys: looks_plain(keys) or _is_header(keys), _KNOWN)
    if table.other_sheets or not _is_header(table.keys):
        # A table of positions has most of the columns too, and may stand before or beside the activity.
        with suppress(InvalidInput):
            table = Table(file, _is_header, _KNOWN)
    if table.other_sheets:
        raise InvalidInput(
            f"The workbook has activity on more than one sheet ({table.sheet}, {table.other_sheets[0]}); keep one."
        )
    if is_ibkr_statement(table.keys):
        return ibkr_statements.statement_format(table)
    layout = next((own for own in _LAYOUTS if own.fits(table.keys)), None)
    if layout is tastytrade.OLD:
        return tastytrade.old_format(table)
    if layout in (flex.EVENTS, flex.TRADES):
        return flex.csv_format(table)
    if layout:
        return table_format(table, layout)
    return None if is_unknown_broker_export(table) else plain_format(table)
