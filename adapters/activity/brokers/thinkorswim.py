"""Reads the Cash Balance section of thinkorswim's account statement."""

import re

from occledger.adapters.activity.layout import Layout, NamedCells
from occledger.adapters.activity.rows import RawActivity, RawMovement, RawRow, action_in

_REMOVAL = re.compile(
    r"REMOVAL OF OPTION DUE TO (?P<action>ASSIGNMENT|EXERCISE) (?P<count>[-+]?[0-9,.]{1,12}) (?P<root>\S{1,12})"
    r" .{0,60}?"
    r"(?P<expiration>[0-9]{1,2} [A-Z]{3} [0-9]{2}) (?P<strike>[0-9.]{1,9}) (?P<right>CALL|PUT)",
    re.I,
)
# Since the move to Schwab, the row ends with the count and the contract's symbol.
_REMOVAL_WITH_SYMBOL = re.compile(
    r"Removed due to (?P<action>Assignment|Exercise)\b.{0,200}? (?P<count>[-+]?[0-9,.]{1,12}) (?P<symbol>\.\S{8,25})$",
    re.I,
)
_SHARES = re.compile(r"(?P<side>BOT|SOLD) (?P<quantity>[-+]?[0-9,.]{1,14}) (?P<ticker>\S{1,9}) UPON", re.I)
_BEFORE_THE_OPEN = re.compile(r"0?[0-8]:[0-9:]{2,5}(?: AM)?", re.I)


def _read_row(cells: NamedCells) -> RawRow:
    line, account, day, description = cells.line, cells["account"], cells["date"], cells["description"]
    dated_late = bool(_BEFORE_THE_OPEN.fullmatch(cells["time"]))
    if found := _REMOVAL.match(description):
        parts = found["right"], found["strike"], found["expiration"]
        action = action_in(found["action"])
        return RawActivity(
            line=line,
            account=account,
            date=day,
            symbol=found["root"],
            action=action,
            contracts=found["count"],
            parts=parts,
            dated_late=dated_late,
        )
    if found := _REMOVAL_WITH_SYMBOL.match(description):
        return RawActivity(
            line=line,
            account=account,
            date=day,
            symbol=found["symbol"],
            action=action_in(found["action"]),
            contracts=found["count"],
            dated_late=dated_late,
        )
    if found := _SHARES.match(description):
        is_fraction = bool(re.search(r"\.0*[1-9]", found["quantity"]))  # as a reinvested dividend buys
        return RawMovement(
            line=line,
            account=account,
            date=day,
            cash=cells["amount"],
            asset=found["ticker"],
            quantity=found["quantity"],
            sold=found["side"].upper() == "SOLD",
            linked=not is_fraction,
            dated_late=dated_late,
        )
    if cells["type"] in ("JRN", "ADJ", "RAD", "DOI") and cells["amount"]:
        return RawMovement(line=line, account=account, date=day, cash=cells["amount"], description=description)
    return None


LAYOUTS = [Layout(name="thinkorswim", columns="date time type ref description", read=_read_row)]
