"""Reads E*TRADE's transactions. The day of an exercise stands under Settlement Date."""

import re

from occledger.adapters.activity.layout import Layout, NamedCells
from occledger.adapters.activity.rows import RawActivity, RawMovement, RawRow, action_in

_CONTRACT = re.compile(
    r"(?P<right>CALL|PUT) (?P<root>[A-Z]{1,6}[1-9]?) (?P<expiration>[0-9/]{6,10}) (?P<strike>[0-9,.]{1,12})", re.I
)
_POSTING_DAY = "The row has no settlement date, so its posting date is taken as the exercise date."


def _read_row(cells: NamedCells) -> RawRow:
    line, account, posted, description = cells.line, cells["account"], cells["activitytradedate"], cells["description"]
    kind, contract = cells["activitytype"].lower(), _CONTRACT.match(description)
    if kind.startswith(("option assign", "option exercis")):
        row = RawActivity(
            line=line,
            account=account,
            date=cells["settlementdate"],
            symbol=description,
            action=action_in(kind),
            contracts=cells["quantity"],
        )
        if not cells["settlementdate"]:
            row = row._replace(date=posted, warning=_POSTING_DAY, unclear=True)
        if contract:
            parts = contract["right"], contract["strike"], contract["expiration"]
            row = row._replace(symbol=contract["root"], parts=parts)
        return row
    if kind.startswith(("bought", "sold")) and not contract:
        return RawMovement(
            line=line,
            account=account,
            date=posted,
            cash=cells["amount"],
            asset=cells["symbol"],
            quantity=cells["quantity"],
            sold=kind.startswith("sold"),
            fees=(cells["commission"],),
            net_of_fees=True,
        )
    if cells["amount"] and not cells["quantity"]:
        return RawMovement(
            line=line,
            account=account,
            date=posted,
            cash=cells["amount"],
            description=f"{cells['symbol']} {description}",
        )
    return None


LAYOUTS = [
    Layout(
        name="E*TRADE",
        columns="activitytradedate settlementdate activitytype description",
        read=_read_row,
        date_column="activitytradedate",
    )
]
