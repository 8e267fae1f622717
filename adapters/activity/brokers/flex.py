"""Interactive Brokers' Flex queries, as XML or CSV."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any
from xml.sax import ContentHandler, SAXException
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from occledger.adapters.activity.layout import (
    IGNORED,
    Cells,
    Ignored,
    Layout,
    cells_of,
    entry_of,
    rows_in,
    table_format,
)
from occledger.adapters.activity.rows import Entry, Format, Raw, RawBooking, action_in
from occledger.adapters.files.tables import Table, UserFile
from occledger.domain.errors import InvalidInput

_CHUNK = 1 << 16
_NAME = "Interactive Brokers"
_ROWS = ("OptionEAE", "Trade")
_DATES = ("date", "tradedate", "expiry", "fromdate", "todate", "reportdate", "whengenerated")


def _is_foreign(cells: Cells) -> bool:
    return (cells["currency"] or cells["currencyprimary"] or "USD").upper() != "USD"


def _read_event(cells: Cells) -> Entry | Ignored:
    """A row of the section on exercises, assignments and expirations."""
    line, symbol, day = cells.line, cells["symbol"], cells["date"]
    account = cells["accountid"] or cells["clientaccountid"] or cells["account"]
    if "transactiontype" not in cells:
        return Raw(line, account, "", symbol, None, "", error="The row has no transactionType; add it to the query.")
    kind, category = cells["transactiontype"].lower(), (cells["assetcategory"] or cells["assetclass"]).upper()
    if category not in ("OPT", "STK", "") or _is_foreign(cells):
        return IGNORED
    if category == "STK" or kind in ("buy", "sell"):
        return RawBooking(line, account, day, cells["proceeds"], symbol, cells["quantity"], kind == "sell", linked=True)
    if kind == "cash settlement":
        return RawBooking(line, account, day, cells["proceeds"], linked=True, contract=symbol)
    if kind in ("exercise", "assignment"):
        return Raw(line, account, day, symbol, action_in(kind), cells["quantity"])
    return None


def _read_trade(cells: Cells, level: str = "EXECUTION") -> Entry | Ignored:
    """A trade that an exercise or assignment caused has the code Ex or A among its notes. Only one `level` counts."""
    if "notes" not in cells and "notescodes" not in cells:
        raise InvalidInput("The trades have no notes, which show exercises; add Notes/Codes to the Flex query.")
    codes = set((cells["notes"] or cells["notescodes"]).split(";"))
    if cells["levelofdetail"].upper() not in (level, "") or codes.isdisjoint(("A", "Ex", "AEx", "MEx")):
        return IGNORED
    is_stock = (cells["assetcategory"] or cells["assetclass"]).upper() == "STK"
    cells["transactiontype"] = cells["buysell"] if is_stock else "assignment" if "A" in codes else "exercise"
    cells["date"] = cells["tradedate"] or cells["datetime"]
    return _read_event(cells)


def _read_csv(cells: Cells) -> Entry | Ignored:
    """Each account's rows may stand under a header of their own."""
    return IGNORED if cells["symbol"] == "Symbol" else _read_event(cells)


EVENTS = Layout(_NAME, "assetclass symbol date transactiontype quantity", _read_csv, "date", "always", False)
TRADES = Layout(_NAME, "assetclass symbol tradedate notescodes quantity", _read_trade, "tradedate", "always", False)


def trades_format(table: Table) -> Format:
    levels = {cells["levelofdetail"].upper() for cells, _ in rows_in(table)}
    return table_format(table, TRADES._replace(read=partial(_read_trade, level=_finest(levels))))


def _finest(levels: set[str]) -> str:
    return "ORDER" if levels.isdisjoint(("EXECUTION", "")) else "EXECUTION"


def elements(file: UserFile) -> Iterator[tuple[str, Cells]]:
    """Each element with its attributes, and the `account` and number of the `statement` that it is in."""
    parser: Any = create_parser()
    found: list[tuple[str, Cells]] = []

    class Handler(ContentHandler):
        account, statement = "", 0

        def startElement(self, name: str, attrs: AttributesImpl) -> None:
            cells = cells_of(parser.getLineNumber(), ((key.lower(), value) for key, value in attrs.items()))
            if name == "FlexStatement":
                self.account, self.statement = cells["accountid"], self.statement + 1
            if cells:
                cells["account"], cells["statement"] = self.account, str(self.statement)
            found.append((name, cells))

    parser.setContentHandler(Handler())
    try:
        with file.open_text() as text:
            for index, chunk in enumerate(iter(lambda: text.read(_CHUNK), "")):
                # The text is already decoded, so the declaration, which may name another encoding, goes.
                parser.feed(chunk if index else re.sub(r"<\?xml[^>\n]{0,200}>", "", chunk, count=1))
                yield from found
                found.clear()
        parser.close()
    except (SAXException, DefusedXmlException):
        raise InvalidInput(f"The file {file.name} is not sound XML, at line {parser.getLineNumber()}.") from None
    yield from found


def xml_format(file: UserFile) -> Format | None:
    """A statement with both sections tells each event twice, so its trades count only where it has no events."""
    names: set[str] = set()
    with_events: set[str] = set()
    for name, cells in elements(file):
        names.add(name)
        if name == "OptionEAE" and cells:
            with_events.add(cells["statement"])
    trade, level = ("Trade", "EXECUTION") if "Trade" in names else ("Order", "ORDER")
    if names.isdisjoint((*_ROWS, "Trades")):
        if "FlexQueryResponse" not in names:
            return None
        raise InvalidInput(
            f"The file {file.name} has no OptionEAE section; add exercises and assignments to the Flex query."
        )

    def rows() -> Iterator[Entry]:
        for name, cells in elements(file):
            if name == "OptionEAE" and cells:
                yield entry_of(cells, _read_event)
            elif name == trade and cells and cells["statement"] not in with_events:
                yield entry_of(cells, partial(_read_trade, level=level))

    def dates() -> Iterator[tuple[int, str]]:
        return ((cells.line, cells[key]) for _, cells in elements(file) for key in _DATES if key in cells)

    return Format(_NAME, rows, signed="always", month_first=False, dates=dates)
