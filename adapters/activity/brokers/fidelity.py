"""Reads Fidelity's account history. The day of an exercise stands in its action, after "as of"."""

import re

from occledger.adapters.activity.layout import Layout, NamedCells
from occledger.adapters.activity.rows import RawActivity, RawMovement, RawRow, action_in

_AS_OF = re.compile(r"\bas of ([A-Za-z]{3}[- ][0-9]{1,2},?[- ][0-9]{2,4}|[0-9/-]{6,10})", re.I)
_REMOVAL = re.compile(r"ASSIGNED\b|EXERCISED\b", re.I)
_TRADE = re.compile(r"YOU (?:BOUGHT|SOLD)\b", re.I)
_POSTING_DAY = "The row has no `as of` date, so its posting date is taken as the exercise date."


def _read_row(cells: NamedCells) -> RawRow:
    line, account, symbol, action = cells.line, cells["account"], cells["symbol"], cells["action"]
    as_of = _AS_OF.search(action)
    day = as_of[1] if as_of else cells["rundate"]
    # Some exports put the currency, price and quantity under the headings Quantity, Currency and Price.
    quantity = cells["price"] if re.fullmatch("[A-Z]{3}", cells["quantity"]) else cells["quantity"]
    if removal := _REMOVAL.match(action):
        row = RawActivity(
            line=line, account=account, date=day, symbol=symbol, action=action_in(removal[0]), contracts=quantity
        )
        return row if as_of else row._replace(warning=_POSTING_DAY, unclear=True)
    if _TRADE.match(action) and not symbol.startswith("-"):  # an option's symbol starts with a dash
        linked = bool(re.search("assigned|exercised", action, re.I))
        fees = cells["commission"], cells["fees"]
        return RawMovement(
            line=line,
            account=account,
            date=day,
            cash=cells["amount"],
            asset=symbol,
            quantity=quantity,
            fees=fees,
            linked=linked,
        )
    if cells["amount"] and not _TRADE.match(action):
        return RawMovement(line=line, account=account, date=day, cash=cells["amount"], description=action)
    return None


LAYOUTS = [
    Layout(
        name="Fidelity",
        columns="rundate action symbol quantity",
        read=_read_row,
        date_column="rundate",
        exercise_sign="usually",
    )
]
