"""Reads the open positions in Interactive Brokers' Flex XML and in its activity statement."""

from collections.abc import Iterator

from occledger.adapters.activity.brokers import flex, ibkr_statements
from occledger.adapters.activity.layout import NamedCells
from occledger.adapters.activity.position_rows import SEVERAL_DAYS, RawPosition, has_several_days, is_no_option
from occledger.adapters.files.tables import Table, UserFile
from occledger.domain.errors import InvalidInput


def _position_key(cells: NamedCells) -> tuple[str, str, str]:
    return cells["statement"], cells["accountid"], cells["symbol"]


def flex_positions(file: UserFile, day_is_given: bool) -> Iterator[RawPosition | None]:
    """Yield each option position of a Flex query, and None for each other position.

    A position's lots count only where it has no summary.
    """
    names, report_dates, summaries = set(), set(), set()
    for name, cells in flex.elements(file, ("OpenPositions",)):
        names.add(name)
        if name == "OpenPosition":
            report_dates.add(cells["reportdate"])
            if cells["levelofdetail"].upper() != "LOT":
                summaries.add(_position_key(cells))
    if names.isdisjoint(("OpenPosition", "OpenPositions")):
        raise InvalidInput(f"The file {file.name} has no OpenPositions section; add it to the Flex query.")
    uses_report_dates = not day_is_given
    if day_is_given and has_several_days(report_dates):
        uses_report_dates = True
        file.note(SEVERAL_DAYS)
    for name, cells in flex.elements(file, ("OpenPositions",)):
        if name != "OpenPosition":
            continue
        category = cells["assetcategory"]
        is_option = category == "OPT" if category else not is_no_option(cells["symbol"])
        is_repeat = cells["levelofdetail"].upper() == "LOT" and _position_key(cells) in summaries
        if not is_option or is_repeat or cells["currency"] not in ("USD", ""):
            yield None
            continue
        yield RawPosition(
            line=cells.line,
            account=cells["accountid"] or cells["account"],
            symbol=cells["symbol"],
            quantity=cells["position"],
            held_on=cells["reportdate"] if uses_report_dates else "",
        )


def statement_positions(table: Table, day_is_given: bool) -> Iterator[RawPosition | None]:
    """Yield each option position at the end of a statement's period, and None for each lot and other position."""
    has_positions = False
    for name, cells, problem in ibkr_statements.data_rows(table, ("openpositions",)):
        if name != "openpositions":
            continue
        has_positions = True
        category = cells["assetcategory"].lower()
        is_option = "options" in category and "futures" not in category and cells["currency"] in ("USD", "")
        if not is_option or cells["datadiscriminator"].lower() == "lot":
            yield None
            continue
        period_end = cells["period"].rpartition(" - ")[2]
        yield RawPosition(
            line=cells.line,
            account=cells["account"],
            symbol=cells["symbol"],
            quantity=cells["quantity"],
            held_on="" if day_is_given else period_end,
            error=problem,
        )
    if not has_positions:
        raise InvalidInput(f"The statement {table.file.name} has no Open Positions section.")
