"""Reads Schwab's transactions, as CSV or JSON, with the history that it carried over from TD Ameritrade."""

import re
from collections.abc import Callable, Iterable

from occledger.adapters.activity.layout import Layout, NamedCells, read_row
from occledger.adapters.activity.rows import FileFormat, RawActivity, RawHeading, RawMovement, RawRow, action_in

_CARRIED_OVER = re.compile(r"TDA TRAN - REMOVAL OF OPTION DUE TO (ASSIGNMENT|EXERCISE)", re.I)
_PERIOD_IN_JSON = re.compile(r'"(From|To)Date"\s*:\s*"([0-9/-]{6,10})"')
_STOCK = re.compile(r"[A-Z0-9./]{1,9}")


def _read_row(cells: NamedCells) -> RawRow:
    line, account, symbol, description = cells.line, cells["account"], cells["symbol"], cells["description"]
    action, day = cells["action"].lower(), re.split(r" as of ", cells["date"], flags=re.I)[-1]
    dated_late = description.upper().startswith("TDA TRAN") and day == cells["date"]
    if carried := _CARRIED_OVER.match(description):
        return RawActivity(
            line=line,
            account=account,
            date=day,
            symbol=symbol,
            action=action_in(carried[1]),
            contracts=cells["quantity"],
            dated_late=dated_late,
        )
    is_stock = _STOCK.fullmatch(symbol)
    # The same action also covers exchanges of stock, whose symbol is a bare ticker or CUSIP.
    if action == "assigned" or (action == "exchange or exercise" and not is_stock):
        return RawActivity(
            line=line, account=account, date=day, symbol=symbol, action=action_in(action), contracts=cells["quantity"]
        )
    if is_stock and action.startswith(("buy", "sell", "cancel buy", "cancel sell")):
        fees = tuple(value for key, value in cells.items() if key.startswith("fees"))
        trade = RawMovement(
            line=line,
            account=account,
            date=day,
            cash=cells["amount"],
            asset=symbol,
            quantity=cells["quantity"],
            sold="sell" in action,
            fees=fees,
        )
        return trade._replace(cancels=action.startswith("cancel"))
    if cells["amount"] and not cells["quantity"]:
        return RawMovement(
            line=line,
            account=account,
            date=day,
            cash=cells["amount"],
            description=f"{cells['action']} {symbol} {description}",
        )
    return None


def json_format(items: Callable[[], Iterable[NamedCells]], opening: str) -> FileFormat:
    """Return the format that reads the items of a JSON file, whose keys are the columns of the CSV export.

    `opening` is the text with which the file begins, where it states its period.
    """
    period = dict(_PERIOD_IN_JSON.findall(opening))
    return FileFormat(
        name="Schwab",
        rows=lambda: (read_row(cells, _read_row) for cells in items()),
        exercise_sign="usually",
        headings=lambda: [RawHeading("", period.get("From", ""), period.get("To", ""))],
        posting_days=lambda: ((cells["account"], cells["date"].partition(" as of ")[0]) for cells in items()),
    )


# The heading of the fees column has several spellings.
LAYOUTS = [
    Layout(
        name="Schwab",
        columns=f"date action symbol description quantity {fees}",
        read=_read_row,
        exercise_sign="usually",
    )
    for fees in ("feescomm", "feescommissions", "feescommission", "feesandcomm", "feesandcommissions", "feescom")
]
