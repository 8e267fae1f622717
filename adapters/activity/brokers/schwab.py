"""Schwab's transactions, as CSV or JSON, with the history that it carried over from TD Ameritrade."""

import re

from occledger.adapters.activity.layout import Ignored, Layout, NamedCells
from occledger.adapters.activity.rows import RawActivity, RawMovement, RawRow, action_in

_CARRIED_OVER = re.compile(r"TDA TRAN - REMOVAL OF OPTION DUE TO (ASSIGNMENT|EXERCISE)", re.I)
_STOCK = re.compile(r"[A-Z0-9./]{1,9}")


def read(cells: NamedCells) -> RawRow | Ignored:
    line, account, symbol, words = cells.line, cells["account"], cells["symbol"], cells["description"]
    action, day = cells["action"].lower(), re.split(r" as of ", cells["date"], flags=re.I)[-1]
    late = words.upper().startswith("TDA TRAN") and day == cells["date"]
    if carried := _CARRIED_OVER.match(words):
        return RawActivity(line, account, day, symbol, action_in(carried[1]), cells["quantity"], dated_late=late)
    is_stock = _STOCK.fullmatch(symbol)
    # The same action also covers exchanges of stock, whose symbol is a bare ticker or CUSIP.
    if action == "assigned" or (action == "exchange or exercise" and not is_stock):
        return RawActivity(line, account, day, symbol, action_in(action), cells["quantity"])
    if is_stock and action.startswith(("buy", "sell", "cancel buy", "cancel sell")):
        fees = tuple(value for key, value in cells.items() if key.startswith("fees"))
        trade = RawMovement(line, account, day, cells["amount"], symbol, cells["quantity"], "sell" in action, fees)
        return trade._replace(cancels=action.startswith("cancel"))
    if cells["amount"] and not cells["quantity"]:
        return RawMovement(line, account, day, cells["amount"], description=f"{cells['action']} {symbol} {words}")
    return None


LAYOUTS = [
    Layout("Schwab", f"date action symbol description quantity {fees}", read, exercise_sign="usually")
    for fees in ("feescomm", "feescommissions", "feescommission", "feesandcomm", "feesandcommissions", "feescom")
]
