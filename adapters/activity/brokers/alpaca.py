"""Alpaca's account activities."""

from collections.abc import Iterable, Iterator

from occledger.adapters.activity.layout import IGNORED, Ignored, NamedCells, read_row
from occledger.adapters.activity.rows import RawActivity, RawMovement, RawRow
from occledger.domain.settlement.activity import ActivityType

_ACTIONS: dict[str, ActivityType] = {"OPEXC": "exercise", "OPXRC": "exercise", "OPASN": "assignment"}


def raw_rows(items: Iterable[NamedCells]) -> Iterator[RawRow]:
    """Pages of the API may overlap, and then repeat an item with its id."""
    seen: set[tuple[str, ...]] = set()
    for cells in items:
        raw, values = read_row(cells, _read), tuple(cells.values())
        yield None if values in seen else raw
        if raw and cells["id"]:
            seen.add(values)


def _read(cells: NamedCells) -> RawRow | Ignored:
    line, account, day, symbol = cells.line, cells["accountid"], cells["date"], cells["symbol"]
    kind = cells["activitytype"].upper()
    if not kind:
        return RawActivity(line, account, "", symbol, None, "", error="The item has no activity_type.")
    if cells["status"] == "canceled":
        return IGNORED
    if kind in _ACTIONS:
        return RawActivity(line, account, day, symbol, _ACTIONS[kind], cells["qty"])
    if kind == "OPTRD":
        return RawMovement(line, account, day, cells["netamount"], symbol, cells["qty"], linked=True)
    if kind == "OPCSH":
        contract = symbol if len(symbol) > 15 else ""
        return RawMovement(line, account, day, cells["netamount"], linked=True, contract=contract, description=symbol)
    return None
