"""Interactive Brokers' Flex queries, as XML or CSV."""

import re
from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any
from xml.sax import ContentHandler, SAXException
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from occledger.adapters.activity.brokers.ibkr_cancellations import Cancellations, account_of, codes_of
from occledger.adapters.activity.layout import IGNORED, Ignored, Layout, NamedCells, named_cells, read_row, rows_in
from occledger.adapters.activity.rows import FileFormat, RawActivity, RawMovement, RawRow, action_in
from occledger.adapters.files.tables import Table, UserFile
from occledger.domain.errors import InvalidInput, quoted

_CHUNK = 1 << 16
_NAME = "Interactive Brokers"
_ROWS = ("OptionEAE", "Trade", "Order")
_DATES = ("date", "tradedate", "expiry", "fromdate", "todate", "reportdate", "whengenerated")


def _is_foreign(cells: NamedCells) -> bool:
    return (cells["currency"] or cells["currencyprimary"] or "USD").upper() != "USD"


def _read_event(cells: NamedCells) -> RawRow | Ignored:
    """A row of the section on exercises, assignments and expirations."""
    line, symbol, day = cells.line, cells["symbol"], cells["date"]
    account = account_of(cells)
    if "transactiontype" not in cells:
        return RawActivity(
            line, account, "", symbol, None, "", error="The row has no transactionType; add it to the query."
        )
    kind, category = cells["transactiontype"].lower(), (cells["assetcategory"] or cells["assetclass"]).upper()
    if category not in ("OPT", "STK", "") or _is_foreign(cells):
        return IGNORED
    if category == "STK" or kind in ("buy", "sell"):
        return RawMovement(
            line, account, day, cells["proceeds"], symbol, cells["quantity"], kind == "sell", linked=True
        )
    if kind == "cash settlement":
        return RawMovement(line, account, day, cells["proceeds"], linked=True, contract=symbol)
    if kind in ("exercise", "assignment"):
        return RawActivity(line, account, day, symbol, action_in(kind), cells["quantity"])
    return None


def _read_trade(cells: NamedCells, level: str = "EXECUTION") -> RawRow | Ignored:
    """A trade that an exercise or assignment caused has the code Ex or A among its notes. Only one `level` counts."""
    if "notes" not in cells and "notescodes" not in cells:
        raise InvalidInput("The trades have no notes, which show exercises; add Notes/Codes to the Flex query.")
    codes = codes_of(cells)
    if cells["levelofdetail"].upper() not in (level, "") or codes.isdisjoint(("A", "Ex", "AEx", "MEx")):
        return IGNORED
    is_stock = (cells["assetcategory"] or cells["assetclass"]).upper() == "STK"
    cells = named_cells(cells.line, cells.items())
    cells["transactiontype"] = cells["buysell"] if is_stock else "assignment" if "A" in codes else "exercise"
    cells["date"] = cells["tradedate"] or cells["datetime"]
    return _read_event(cells)


EVENTS = Layout(_NAME, "assetclass symbol date transactiontype quantity", _read_event)
TRADES = Layout(_NAME, "assetclass symbol tradedate notescodes quantity", _read_trade)
# Each row with the name that it has in XML, and any problem with it.
_Rows = Callable[[], Iterator[tuple[str, NamedCells, str | None]]]


def _flex_format(file: UserFile, every_row: _Rows, dates: Callable[[], Iterator[tuple[int, str]]]) -> FileFormat:
    """A statement tells each exercise as an event, as a trade and as an order. Only the first that it has counts.

    Statements of one account may overlap, and then repeat a row with its trade's id.
    """
    told: dict[str, set[str]] = {}
    cancellations = Cancellations()
    for name, cells, _ in every_row():
        is_order = name == "Order" or cells["levelofdetail"].upper() not in ("EXECUTION", "")
        told.setdefault(cells["statement"], set()).add("Order" if is_order and name != "OptionEAE" else name)
        cancellations.add(cells)

    def rows() -> Iterator[RawRow]:
        first_told_in: dict[tuple[str, ...], str] = {}
        for name, cells, problem in every_row():
            statement = cells["statement"]
            if name == "OptionEAE":
                raw = read_row(cells, _read_event, problem)
            elif "OptionEAE" in told[statement]:
                file.not_read("the trades of a statement that has a section on exercises and assignments")
                continue
            elif name == "Order" and "Trade" in told[statement]:
                continue
            else:
                level = "EXECUTION" if "Trade" in told[statement] else "ORDER"
                raw = read_row(cells, partial(_read_trade, level=level), problem)
            if raw and cells["tradeid"]:
                key = account_of(cells), cells["tradeid"], cells["symbol"], cells["quantity"]
                if first_told_in.setdefault(key, statement) != statement:
                    file.note("Rows that a later statement repeats, with the same trade id, were counted once.")
                    raw = None
            yield cancellations.checked(cells, raw)

    return FileFormat(_NAME, rows, exercise_sign="always", month_first=False, dates=dates)


def csv_format(table: Table) -> FileFormat:
    """The sections stand one under another, and each account's rows are taken as a statement."""

    def every_row() -> Iterator[tuple[str, NamedCells, str | None]]:
        for section, cells, problem in rows_in(table, EVENTS, TRADES):
            if section.is_read:
                cells["statement"] = account_of(cells)
                yield "OptionEAE" if EVENTS.fits(section.keys) else "Trade", cells, problem

    return _flex_format(
        table.file, every_row, lambda: ((c.line, c["date"] or c["tradedate"]) for _, c, _ in every_row())
    )


def elements(file: UserFile, read: Collection[str]) -> Iterator[tuple[str, NamedCells]]:
    """Each element with its attributes, and the `account` and number of the `statement` that it is in.

    A statement's sections that have rows are named as not read, but for those in `read`.
    """
    parser: Any = create_parser()
    found: list[tuple[str, NamedCells]] = []
    path: list[str] = []

    class Handler(ContentHandler):
        account, statement = "", 0

        def endElement(self, name: str) -> None:
            path.pop()

        def startElement(self, name: str, attrs: AttributesImpl) -> None:
            cells = named_cells(parser.getLineNumber(), ((key.lower(), value) for key, value in attrs.items()))
            if name == "FlexStatement":
                self.account, self.statement = cells["accountid"], self.statement + 1
            if path[-2:-1] == ["FlexStatement"] and path[-1] not in read:
                file.not_read(f"the section {quoted(path[-1])}")
            elif path[-1:] == ["FlexStatement"] and cells and name not in (*read, "AccountInformation"):
                file.not_read(f"the section {quoted(name)}")
            path.append(name)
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


def xml_format(file: UserFile) -> FileFormat | None:
    every_element = partial(elements, file, ("OptionEAE", "Trades"))
    names = {name for name, _ in every_element()}
    if names.isdisjoint(("OptionEAE", "Trade", "Trades")):
        if "FlexQueryResponse" not in names:
            return None
        raise InvalidInput(
            f"The file {file.name} has no OptionEAE section; add exercises and assignments to the Flex query."
        )
    return _flex_format(
        file,
        lambda: ((name, cells, None) for name, cells in every_element() if name in _ROWS and cells),
        lambda: ((cells.line, cells[key]) for _, cells in every_element() for key in _DATES if key in cells),
    )
