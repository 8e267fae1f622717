"""E*TRADE's transactions. The day of an exercise stands under Settlement Date."""

import re

from occledger.adapters.activity.layout import Ignored, Layout, NamedCells
from occledger.adapters.activity.rows import RawActivity, RawMovement, RawRow, action_in

_CONTRACT = re.compile(r"(CALL|PUT) ([A-Z]{1,6}[1-9]?) ([0-9/]{6,10}) ([0-9,.]{1,12})", re.I)
_POSTING_DAY = "The row has no settlement date, so its posting date is taken as the exercise date."


def _read(cells: NamedCells) -> RawRow | Ignored:
    line, account, posted, words = cells.line, cells["account"], cells["activitytradedate"], cells["description"]
    kind, found = cells["activitytype"].lower(), _CONTRACT.match(words)
    if kind.startswith(("option assign", "option exercis")):
        row = RawActivity(line, account, cells["settlementdate"] or posted, words, action_in(kind), cells["quantity"])
        row = row if cells["settlementdate"] else row._replace(warning=_POSTING_DAY, unclear=True)
        return row._replace(symbol=found[2], parts=(found[1], found[4], found[3])) if found else row
    if kind.startswith(("bought", "sold")) and not found:
        shares = cells["symbol"], cells["quantity"], kind.startswith("sold")
        return RawMovement(line, account, posted, cells["amount"], *shares, (cells["commission"],), net_of_fees=True)
    if cells["amount"] and not cells["quantity"]:
        return RawMovement(line, account, posted, cells["amount"], description=f"{cells['symbol']} {words}")
    return None


LAYOUT = Layout("E*TRADE", "activitytradedate settlementdate activitytype description", _read, "activitytradedate")
