"""Reads Alpaca's account activities, which its API returns as JSON."""

from collections.abc import Callable, Iterable, Iterator

from occledger.adapters.activity.layout import IGNORED, Ignored, NamedCells, read_row
from occledger.adapters.activity.rows import FileFormat, RawActivity, RawMovement, RawRow
from occledger.domain.settlement.activity import ActivityType

NAME = "Alpaca"
_ACTIONS: dict[str, ActivityType] = {"OPEXC": "exercise", "OPXRC": "exercise", "OPASN": "assignment"}


def json_format(items: Callable[[], Iterable[NamedCells]]) -> FileFormat:
    """Return the format that reads the items of a JSON file as Alpaca's activities."""
    return FileFormat(name=NAME, rows=lambda: _rows_without_repeats(items()), exercise_sign="usually", is_page=True)


def _rows_without_repeats(items: Iterable[NamedCells]) -> Iterator[RawRow]:
    """Pages of the API may overlap, and then repeat an item with its id."""
    seen: set[tuple[str, ...]] = set()
    for cells in items:
        raw, values = read_row(cells, _read_row), tuple(cells.values())
        yield None if values in seen else raw
        if raw and cells["id"]:
            seen.add(values)


def _read_row(cells: NamedCells) -> RawRow | Ignored:
    line, account, day, symbol = cells.line, cells["accountid"], cells["date"], cells["symbol"]
    kind = cells["activitytype"].upper()
    if not kind:
        return RawActivity.invalid(line, account, symbol, error="The item has no activity_type.")
    is_canceled = cells["status"] == "canceled"
    if kind in _ACTIONS:
        row = RawActivity(line, account, day, symbol, _ACTIONS[kind], contracts=cells["qty"], broker_id=cells["id"])
        return row.reversed_because("The item is canceled.")._replace(is_void=True) if is_canceled else row
    if is_canceled:
        return IGNORED
    if kind == "OPTRD":
        return RawMovement(
            line=line,
            account=account,
            date=day,
            cash=cells["netamount"],
            asset=symbol,
            quantity=cells["qty"],
            linked=True,
        )
    if kind == "OPCSH":
        contract = symbol if len(symbol) > 15 else ""
        return RawMovement(
            line=line,
            account=account,
            date=day,
            cash=cells["netamount"],
            linked=True,
            contract=contract,
            description=symbol,
        )
    return None
