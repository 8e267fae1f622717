"""Alpaca's account activities."""

from collections.abc import Iterable, Iterator

from occledger.adapters.activity.layout import IGNORED, Cells, Ignored, entry_of
from occledger.adapters.activity.rows import Entry, Raw, RawMovement
from occledger.domain.settlement.activity import ActivityType

_ACTIONS: dict[str, ActivityType] = {"OPEXC": "exercise", "OPXRC": "exercise", "OPASN": "assignment"}


def entries(items: Iterable[Cells]) -> Iterator[Entry]:
    """Pages of the API may overlap, and then repeat an item with its id."""
    seen: set[tuple[str, ...]] = set()
    for cells in items:
        entry, values = entry_of(cells, _read), tuple(cells.values())
        yield None if values in seen else entry
        if entry and cells["id"]:
            seen.add(values)


def _read(cells: Cells) -> Entry | Ignored:
    line, account, day, symbol = cells.line, cells["accountid"], cells["date"], cells["symbol"]
    kind = cells["activitytype"].upper()
    if not kind:
        return Raw(line, account, "", symbol, None, "", error="The item has no activity_type.")
    if cells["status"] == "canceled":
        return IGNORED
    if kind in _ACTIONS:
        return Raw(line, account, day, symbol, _ACTIONS[kind], cells["qty"])
    if kind == "OPTRD":
        return RawMovement(line, account, day, cells["netamount"], symbol, cells["qty"], linked=True)
    if kind == "OPCSH":
        contract = symbol if len(symbol) > 15 else ""
        return RawMovement(line, account, day, cells["netamount"], linked=True, contract=contract, description=symbol)
    return None
