"""Interactive Brokers' Flex XML and Alpaca's JSON, both streamed."""

import json
import re
from collections.abc import Iterator
from typing import Any
from xml.sax import ContentHandler, SAXException
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from occledger.adapters.activity.rows import Format, Raw
from occledger.adapters.files.tables import UserFile
from occledger.domain.errors import InvalidInput
from occledger.domain.settlement.activity import Action

_CHUNK = 1 << 16
_IBKR: dict[str, Action] = {"exercise": "exercise", "assignment": "assignment"}
_ALPACA: dict[str, Action] = {"OPEXC": "exercise", "OPASN": "assignment"}
_GAP = re.compile(r"[\s,\[\]]*")
_WRAPPER = re.compile(r'\s*\{\s*"\w{1,40}"\s*:\s*(?=\[)')


def flex_format(file: UserFile) -> Format:
    def rows() -> Iterator[Raw | None]:
        parser: Any = create_parser()
        found: list[Raw | None] = []
        sections: set[str] = set()

        class Handler(ContentHandler):
            def startElement(self, name: str, attrs: AttributesImpl) -> None:
                sections.add(name)
                if name == "OptionEAE" and len(attrs):
                    found.append(
                        _flex_row(parser.getLineNumber(), {key.lower(): value for key, value in attrs.items()})
                    )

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
        if "OptionEAE" not in sections:
            raise InvalidInput(
                f"The file {file.name} has no OptionEAE section; add exercises and assignments to the Flex query."
            )

    return Format("Interactive Brokers", rows)


def _flex_row(line: int, cells: dict[str, str]) -> Raw | None:
    account, symbol = cells.get("accountid", ""), cells.get("symbol", "")
    if "transactiontype" not in cells:
        return Raw(
            line, account, "", symbol, None, "", error="The row has no transactionType; add it to the Flex query."
        )
    action = _IBKR.get(cells["transactiontype"].strip().lower())
    if not action or cells.get("assetcategory", "OPT").upper() != "OPT":
        return None
    return Raw(line, account, cells.get("date", ""), symbol, action, cells.get("quantity", ""))


def alpaca_format(file: UserFile) -> Format:
    def rows() -> Iterator[Raw | None]:
        for line, item in _objects(file):
            cells = (
                {key: "" if value is None else str(value) for key, value in item.items()}
                if isinstance(item, dict)
                else {}
            )
            action = _ALPACA.get(cells.get("activity_type", "").upper())
            account, symbol = cells.get("account_id", ""), cells.get("symbol", "")
            if "activity_type" not in cells:
                yield Raw(line, account, "", symbol, None, "", error="The item has no activity_type.")
            elif action and cells.get("status") != "canceled":
                yield Raw(line, account, cells.get("date", ""), symbol, action, cells.get("qty", ""))
            else:
                yield None

    return Format("Alpaca", rows)


def _objects(file: UserFile) -> Iterator[tuple[int, object]]:
    """The items of a JSON array, bare or under one key, or of JSON Lines, each with its line."""
    decoder = json.JSONDecoder(parse_float=str, parse_int=str)
    with file.open_text() as text:
        buffer = text.read(_CHUNK)
        wrapper = _WRAPPER.match(buffer)
        position = counted = wrapper.end() if wrapper else 0
        line, depth = 1 + buffer.count("\n", 0, position), 0
        while True:
            if len(buffer) - position < _CHUNK:
                buffer, position, counted = buffer[counted:] + text.read(2 * _CHUNK), position - counted, 0
            gap = _GAP.match(buffer, position)
            assert gap is not None
            depth += gap[0].count("[") - gap[0].count("]")
            line, position, counted = line + buffer.count("\n", counted, gap.end()), gap.end(), gap.end()
            if position == len(buffer) and (more := text.read(_CHUNK)):
                buffer += more
                continue
            if not depth and (wrapper or position == len(buffer)):
                return
            try:
                item, position = decoder.raw_decode(buffer, position)
            except (ValueError, RecursionError):
                raise InvalidInput(f"The file {file.name} is not sound JSON, at line {line}.") from None
            yield line, item
