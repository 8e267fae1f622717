"""Reads Robinhood's account activity. This is the module to copy for another broker."""

import re

from occledger.adapters.activity.layout import Layout, NamedCells
from occledger.adapters.activity.rows import RawActivity, RawMovement, RawRow
from occledger.domain.settlement.activity import ActivityType

_CONTRACT = re.compile(
    r"(?P<root>[A-Z]{1,6}[1-9]?) (?P<expiration>[0-9/]{6,10}) (?P<right>Call|Put) (?P<strike>\$[0-9,.]{1,12})", re.I
)
_FROM_AN_OPTION = re.compile("options? (?:assigned|exercised)", re.I)
_ACTIONS: dict[str, ActivityType] = {"OASGN": "assignment", "OEXCS": "exercise"}


def _read_row(cells: NamedCells) -> RawRow:
    """Return a row as an exercise or assignment, as shares, or as cash. Return None for any other row."""
    code = cells["transcode"].upper()
    if code in _ACTIONS:
        return _exercise_or_assignment(cells, _ACTIONS[code])
    if code in ("BUY", "SELL"):
        return _shares(cells, sold=code == "SELL")
    if cells["amount"] and not cells["quantity"]:
        return _cash(cells)
    return None


def _exercise_or_assignment(cells: NamedCells, action: ActivityType) -> RawActivity:
    """The contract stands in the description, such as "QUAY1 3/15/2024 Call $25.00"."""
    symbol, parts = cells["description"], None
    if contract := _CONTRACT.search(cells["description"]):
        symbol = contract["root"]
        parts = contract["right"], contract["strike"], contract["expiration"]
    return RawActivity(
        line=cells.line,
        account=cells["account"],
        date=cells["activitydate"],
        symbol=symbol,
        parts=parts,
        action=action,
        # An S after the count marks contracts that were surrendered.
        contracts=re.sub(r"^(.+)S$", r"-\1", cells["quantity"]),
    )


def _shares(cells: NamedCells, sold: bool) -> RawMovement:
    return RawMovement(
        line=cells.line,
        account=cells["account"],
        date=cells["activitydate"],
        cash=cells["amount"],
        asset=cells["instrument"],
        quantity=cells["quantity"],
        sold=sold,
        linked=bool(_FROM_AN_OPTION.search(cells["description"])),
        net_of_fees=True,
    )


def _cash(cells: NamedCells) -> RawMovement:
    return RawMovement(
        line=cells.line,
        account=cells["account"],
        date=cells["activitydate"],
        cash=cells["amount"],
        description=f"{cells['instrument']} {cells['description']}",
    )


LAYOUTS = [
    Layout(
        name="Robinhood",
        columns="activitydate instrument description transcode quantity",
        read=_read_row,
        date_column="activitydate",
    )
]
