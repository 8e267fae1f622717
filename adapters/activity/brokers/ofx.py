"""OFX and QFX downloads, in XML or in the older form that leaves its values' tags open."""

import re
from collections.abc import Iterator

from occledger.adapters.activity.layout import Cells, cells_of, unread_exercise
from occledger.adapters.activity.rows import Entry, Format, Raw, action_in
from occledger.adapters.files.tables import UserFile
from occledger.domain.errors import InvalidInput

_TAG = re.compile(r"<([A-Z0-9.]{1,40})>([^<]{0,400})")
_PARTS = re.compile(r"<(CLOSUREOPT|BUYOPT|SELLOPT|TRANSFER|OPTINFO|INVACCTFROM|CURDEF)>")
_LONGEST_PART = 5000


def _parts(text: str) -> Iterator[tuple[str, Cells]]:
    line, counted = 1, 0
    for opening in _PARTS.finditer(text):
        line, counted = line + text.count("\n", counted, opening.start()), opening.start()
        inside = text[opening.start() : opening.end() + _LONGEST_PART].partition(f"</{opening[1]}>")[0]
        # An option's own id comes before that of its stock.
        yield opening[1], cells_of(line, reversed([(tag.lower(), value) for tag, value in _TAG.findall(inside)]))


def ofx_format(file: UserFile) -> Format:
    with file.open_text() as stream:
        text = stream.read()
    if "</OFX>" not in text:
        raise InvalidInput(f"The file {file.name} is cut short.")
    options = {
        cells["uniqueid"]: cells["ticker"] or cells["uniqueid"] for name, cells in _parts(text) if name == "OPTINFO"
    }

    def rows() -> Iterator[Entry]:
        account, currency = "", "USD"
        for name, cells in _parts(text):
            if name == "CURDEF":
                currency = cells["curdef"] or currency
            elif name == "INVACCTFROM":
                account = cells["acctid"]
            elif name != "OPTINFO" and (cells["cursym"] or currency) != "USD":
                yield None
            elif name == "CLOSUREOPT":
                yield _closure(cells, account, options.get(cells["uniqueid"]))
            elif name != "OPTINFO":
                yield unread_exercise(cells.line, account, [*cells.values(), options.get(cells["uniqueid"], "")])

    return Format("OFX", rows)


def _closure(cells: Cells, account: str, listed: str | None) -> Entry:
    """The stock that an exercise moves may be a closure too, under its CUSIP."""
    is_stock = listed is None and len(cells["uniqueid"]) <= 9
    symbol = listed or cells["uniqueid"]
    if is_stock or cells["optaction"] == "EXPIRE":
        return None
    if cells["optaction"] not in ("ASSIGN", "EXERCISE"):
        return Raw(cells.line, account, "", symbol, None, "", error="The option is closed in a way that is not known.")
    return Raw(cells.line, account, cells["dttrade"][:8], symbol, action_in(cells["optaction"]), cells["units"])
