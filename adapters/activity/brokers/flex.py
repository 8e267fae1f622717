"""Reads Interactive Brokers' Flex queries, as XML or CSV."""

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
from occledger.adapters.activity.rows import FileFormat, RawActivity, RawHeading, RawMovement, RawRow, action_in
from occledger.adapters.files.tables import Table, UserFile
from occledger.domain.errors import InvalidInput, quoted

_CHUNK = 1 << 16
_NAME = "Interactive Brokers"
_ROWS = ("OptionEAE", "Trade", "Order")
_DATES = ("date", "tradedate", "expiry", "fromdate", "todate", "reportdate", "whengenerated")


def _is_foreign(cells: NamedCells) -> bool:
    return (cells["currency"] or cells["currencyprimary"] or "USD").upper() != "USD"


def _read_event(cells: NamedCells) -> RawRow | Ignored:
    """Read a row of the section on exercises, assignments and expirations."""
    line, symbol, day = cells.line, cells["symbol"], cells["date"]
    account = account_of(cells)
    if "transactiontype" not in cells:
        return RawActivity.invalid(line, account, symbol, error="The row has no transactionType; add it to the query.")
    kind, category = cells["transactiontype"].lower(), (cells["assetcategory"] or cells["assetclass"]).upper()
    if category not in ("OPT", "STK", "") or _is_foreign(cells):
        return IGNORED
    if category == "STK" or kind in ("buy", "sell"):
        return RawMovement(
            line=line,
            account=account,
            date=day,
            cash=cells["proceeds"],
            asset=symbol,
            quantity=cells["quantity"],
            sold=kind == "sell",
            linked=True,
        )
    if kind == "cash settlement":
        return RawMovement(line=line, account=account, date=day, cash=cells["proceeds"], linked=True, contract=symbol)
    if kind in ("exercise", "assignment"):
        return RawActivity(
            line=line,
            account=account,
            date=day,
            symbol=symbol,
            action=action_in(kind),
            contracts=cells["quantity"],
            broker_id=cells["tradeid"].lstrip("0"),
        )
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
    if is_stock:
        cells["transactiontype"] = cells["buysell"]
    elif "A" in codes:
        cells["transactiontype"] = "assignment"
    else:
        cells["transactiontype"] = "exercise"
    cells["date"] = cells["tradedate"] or cells["datetime"]
    return _read_event(cells)


# Each row with the name that it has in XML, and any problem with it.
_RowSource = Callable[[], Iterator[tuple[str, NamedCells, str | None]]]


def _flex_format(file: UserFile, every_row: _RowSource, dates: Callable[[], Iterator[tuple[int, str]]]) -> FileFormat:
    """A statement may report an exercise as an event, a trade and an order. Only the first that it has counts.

    Statements of one account may overlap, and then repeat a row with its trade's id.
    """
    row_kinds: dict[str, set[str]] = {}
    cancellations = Cancellations()
    for name, cells, _ in every_row():
        is_order = name == "Order" or cells["levelofdetail"].upper() not in ("EXECUTION", "")
        kind = "Order" if is_order and name != "OptionEAE" else name
        row_kinds.setdefault(cells["statement"], set()).add(kind)
        cancellations.add(cells)

    def rows() -> Iterator[RawRow]:
        first_statement: dict[tuple[str, ...], str] = {}
        for name, cells, problem in every_row():
            statement = cells["statement"]
            if name == "OptionEAE":
                raw = read_row(cells, _read_event, problem)
            elif "OptionEAE" in row_kinds[statement]:
                file.not_read("the trades of a statement that has a section on exercises and assignments")
                continue
            elif name == "Order" and "Trade" in row_kinds[statement]:
                continue
            else:
                level = "EXECUTION" if "Trade" in row_kinds[statement] else "ORDER"
                raw = read_row(cells, partial(_read_trade, level=level), problem)
            if raw and cells["tradeid"]:
                key = account_of(cells), cells["tradeid"], cells["symbol"], cells["quantity"]
                if first_statement.setdefault(key, statement) != statement:
                    file.note("Rows that a later statement repeats, with the same trade id, were counted once.")
                    raw = None
            yield cancellations.checked(cells, raw)

    return FileFormat(name=_NAME, variant="Flex", rows=rows, exercise_sign="always", month_first=False, dates=dates)


def _csv_format(table: Table) -> FileFormat:
    """The sections stand one under another, and each account's rows are taken as a statement."""

    def every_row() -> Iterator[tuple[str, NamedCells, str | None]]:
        for section, cells, problem in rows_in(table, *LAYOUTS):
            if section.is_read:
                cells["statement"] = account_of(cells)
                name = "OptionEAE" if _EVENTS.fits(section.keys) else "Trade"
                yield name, cells, problem

    def every_date() -> Iterator[tuple[int, str]]:
        for _, cells, _ in every_row():
            yield cells.line, cells["date"] or cells["tradedate"]

    return _flex_format(table.file, every_row, every_date)


_EVENTS = Layout(
    name=_NAME, columns="assetclass symbol date transactiontype quantity", read=_read_event, build_format=_csv_format
)
_TRADES = Layout(
    name=_NAME, columns="assetclass symbol tradedate notescodes quantity", read=_read_trade, build_format=_csv_format
)
LAYOUTS = [_EVENTS, _TRADES]


def elements(file: UserFile, wanted_sections: Collection[str]) -> Iterator[tuple[str, NamedCells]]:
    """Yield each XML element's name and attributes, with the `account` and number of its `statement`.

    Any section that has rows, and is not among the `wanted_sections`, is named in the file's notes as not read.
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
            is_section = path[-1:] == ["FlexStatement"]
            is_row_of_section = path[-2:-1] == ["FlexStatement"]
            if is_row_of_section and path[-1] not in wanted_sections:
                file.not_read(f"the section {quoted(path[-1])}")
            elif is_section and cells and name not in (*wanted_sections, "AccountInformation"):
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
    """Return the format of a Flex query in XML, or None if the file is some other XML.

    Raise `InvalidInput` if the query has neither exercises nor trades.
    """
    every_element = partial(elements, file, ("OptionEAE", "Trades"))
    names = {name for name, _ in every_element()}
    if names.isdisjoint(("OptionEAE", "Trade", "Trades")):
        if "FlexQueryResponse" not in names:
            return None
        raise InvalidInput(
            f"The file {file.name} has no OptionEAE section; add exercises and assignments to the Flex query."
        )

    def headings() -> Iterator[RawHeading]:
        for name, cells in every_element():
            if name == "FlexStatement":
                yield RawHeading(cells["accountid"], cells["fromdate"], cells["todate"], cells["whengenerated"])

    file_format = _flex_format(
        file,
        lambda: ((name, cells, None) for name, cells in every_element() if name in _ROWS and cells),
        lambda: ((cells.line, cells[key]) for _, cells in every_element() for key in _DATES if key in cells),
    )
    return file_format._replace(headings=headings)
