"""Reads tastytrade's transactions, and the older layout from when it was tastyworks."""

import re
from decimal import Decimal

from occledger.adapters.activity.layout import IGNORED, Ignored, Layout, NamedCells, read_nothing, rows_in, table_format
from occledger.adapters.activity.rows import FUTURES, FileFormat, RawActivity, RawMovement, RawRow, action_in
from occledger.adapters.files.tables import Table
from occledger.domain.contracts.symbols import plain_root

_REMOVAL = re.compile(r"removal of .{0,80}due to (assignment|exercise)", re.I)
_FULL_SYMBOL = re.compile(r"\b([A-Z]{1,6}[1-9]?) ?([0-9]{6}[CP][0-9]{8})")
_LATE_CASH = re.compile(r"Delayed Delivery_([A-Z]{1,6}[1-9]?)_")
# Symbol changes, splits, mergers, transfers and reinvested dividends are of the type Receive Deliver too.
_DELIVERY = re.compile(r"(?:buy|sell) to (?:open|close)|bought |sold |assignment|exercise", re.I)


def _read_row(cells: NamedCells) -> RawRow | Ignored:
    line, account, day, description = cells.line, cells["account"], cells["date"], cells["description"]
    instrument, kind = cells["instrumenttype"].lower(), cells["subtype"].lower()
    if "future" in instrument or cells["currency"].upper() not in ("USD", ""):
        return IGNORED
    if instrument == "equity":
        sold = "sell" in f"{cells['action']} {kind}".lower()
        row = RawMovement(
            line=line,
            account=account,
            date=day,
            cash=cells["value"],
            asset=cells["symbol"],
            quantity=cells["quantity"],
            sold=sold,
            linked=True,
        )
        is_delivery = cells["type"].lower() == "receive deliver" and _DELIVERY.match(kind or description)
        return row if is_delivery else IGNORED
    if kind.startswith("cash settled") or description.lower().startswith("cash settlement of"):
        return RawMovement(
            line=line, account=account, date=day, cash=cells["value"], linked=True, contract=cells["symbol"]
        )
    if kind in ("assignment", "exercise") or (not kind and _REMOVAL.search(description)):
        return RawActivity(
            line=line,
            account=account,
            date=day,
            symbol=cells["symbol"],
            action=action_in(kind or description),
            contracts=cells["quantity"],
        )
    if cells["type"].lower() == "money movement":
        return RawMovement(line=line, account=account, date=day, cash=cells["value"], description=description)
    return None


def _tastyworks_format(table: Table) -> FileFormat:
    """Return the format of the older layout, after a first pass that collects the full roots.

    Its symbol column drops the root's digit, which only the descriptions of other rows show.
    """
    # By ticker and series code. The code is empty where a row of late cash shows only the root.
    roots: dict[tuple[str, str], set[str]] = {}
    for _, cells, _ in rows_in(table, _TASTYWORKS):
        if found := _FULL_SYMBOL.search(cells["description"]):
            roots.setdefault((plain_root(found[1]), found[2]), set()).add(found[1])
        elif found := _LATE_CASH.search(cells["description"]):
            roots.setdefault((plain_root(found[1]), ""), set()).add(found[1])
    return table_format(table, _TASTYWORKS._replace(read=lambda cells: _read_tastyworks_row(cells, roots)))


def _read_tastyworks_row(cells: NamedCells, roots: dict[tuple[str, str], set[str]]) -> RawRow | Ignored:
    line, account, day, description = cells.line, cells["accountreference"], cells["datetime"], cells["description"]
    kind, ticker = cells["transactionsubcode"].lower(), cells["symbol"].upper()
    if ticker.startswith(FUTURES) or kind.startswith("cash settled"):
        return IGNORED
    if cells["transactioncode"].lower() == "money movement":
        return RawMovement(line=line, account=account, date=day, cash=cells["amount"], description=description)
    if not cells["callput"]:
        sold, linked = cells["buysell"].lower() == "sell", cells["transactioncode"].lower() == "receive deliver"
        if linked and not _DELIVERY.match(kind or description):
            return IGNORED
        return RawMovement(
            line=line,
            account=account,
            date=day,
            cash=cells["amount"],
            asset=ticker,
            quantity=cells["quantity"],
            sold=sold,
            linked=linked,
        )
    if kind not in ("assignment", "exercise"):
        return None
    parts = cells["callput"], cells["strike"], cells["expirationdate"]
    full_roots = roots.get((ticker, _series_code(*parts)), set())
    row = RawActivity(
        line=line,
        account=account,
        date=day,
        symbol=ticker,
        action=action_in(kind),
        contracts=cells["quantity"],
        parts=parts,
    )
    if len(full_roots) == 1:
        return row._replace(symbol=min(full_roots))
    warning = "This layout drops the digit of an adjusted root; check that the contract was not adjusted."
    return row._replace(warning=warning, unclear=bool(full_roots or roots.get((ticker, ""))))


def _series_code(right: str, strike: str, expiration: str) -> str:
    """Return what follows the root in an OSI symbol, or an empty string if the parts cannot be read."""
    day = re.fullmatch(r"([0-9]{1,2})/([0-9]{1,2})/(?:20)?([0-9]{2})", expiration)
    if not day or not re.fullmatch(r"[0-9]{1,5}(?:\.[0-9]{1,3})?", strike):
        return ""
    return f"{day[3]}{day[1]:0>2}{day[2]:0>2}{right[:1].upper()}{int(Decimal(strike) * 1000):08d}"


_TASTYWORKS = Layout(
    name="tastyworks",
    columns="datetime transactioncode transactionsubcode callput",
    read=read_nothing,
    date_column="datetime",
    build_format=_tastyworks_format,
    is_retired=True,
)
LAYOUTS = [Layout(name="tastytrade", columns="date type instrumenttype symbol quantity", read=_read_row), _TASTYWORKS]
