"""Robinhood's account activity."""

import re

from occledger.adapters.activity.layout import Ignored, Layout, NamedCells
from occledger.adapters.activity.rows import RawActivity, RawMovement, RawRow
from occledger.domain.settlement.activity import ActivityType

_CONTRACT = re.compile(r"([A-Z]{1,6}[1-9]?) ([0-9/]{6,10}) (Call|Put) (\$[0-9,.]{1,12})", re.I)
_ACTIONS: dict[str, ActivityType] = {"OASGN": "assignment", "OEXCS": "exercise"}


def _read(cells: NamedCells) -> RawRow | Ignored:
    line, account, day, words = cells.line, cells["account"], cells["activitydate"], cells["description"]
    code = cells["transcode"].upper()
    if action := _ACTIONS.get(code):
        found = _CONTRACT.search(words)
        # An S after the count marks contracts that were surrendered.
        row = RawActivity(line, account, day, words, action, re.sub(r"^(.+)S$", r"-\1", cells["quantity"]))
        return row._replace(symbol=found[1], parts=(found[3], found[4], found[2])) if found else row
    if code in ("BUY", "SELL"):
        linked = bool(re.search("options? (?:assigned|exercised)", words, re.I))
        shares = cells["instrument"], cells["quantity"], code == "SELL"
        return RawMovement(line, account, day, cells["amount"], *shares, linked=linked, net_of_fees=True)
    if cells["amount"] and not cells["quantity"]:
        return RawMovement(line, account, day, cells["amount"], description=f"{cells['instrument']} {words}")
    return None


LAYOUT = Layout("Robinhood", "activitydate instrument description transcode quantity", _read, "activitydate")
