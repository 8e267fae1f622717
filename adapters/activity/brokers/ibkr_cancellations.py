"""Finds the trades that Interactive Brokers cancelled or corrected, in a Flex query or a statement."""

from collections import defaultdict

from occledger.adapters.activity.layout import NamedCells
from occledger.adapters.activity.rows import RawActivity, RawRow

_CANCELS = "The row cancels or corrects a trade; work out what stands, and give that in a plain table."


def codes_of(cells: NamedCells) -> set[str]:
    """Return a row's codes, such as A for an assignment, Ex for an exercise, or Ca for a cancellation."""
    return {code.strip() for code in (cells["notes"] or cells["notescodes"] or cells["code"]).split(";")}


def account_of(cells: NamedCells) -> str:
    """Return a row's account, under whichever name the export gives that column."""
    return cells["accountid"] or cells["clientaccountid"] or cells["account"]


def _cancels(cells: NamedCells) -> bool:
    by_type = cells["transactiontype"].lower() in ("tradecancel", "tradecorrect") or "(ca.)" in cells["buysell"].lower()
    return by_type or not codes_of(cells).isdisjoint(("Ca", "Co"))


def _trade_day(cells: NamedCells) -> str:
    return cells["tradedate"] or cells["date"] or cells["datetime"].replace(";", ",").partition(",")[0]


class Cancellations:
    """The rows of a file that cancel or correct a trade.

    The cancelled trade stays in the file, and the row that cancels it need not repeat its code for an exercise.

    That row names the trade by its id, or else by its day. Both rows are invalid, so that neither is paid.
    """

    def __init__(self) -> None:
        self._rows: defaultdict[tuple[str, str], list[NamedCells]] = defaultdict(list)

    def add(self, cells: NamedCells) -> None:
        """Remember a row if it cancels or corrects a trade."""
        if _cancels(cells):
            self._rows[account_of(cells), cells["symbol"]].append(cells)

    def checked(self, cells: NamedCells, raw: RawRow) -> RawRow:
        """Return a row, made invalid if it is an exercise or assignment that cancels or was cancelled."""
        if not isinstance(raw, RawActivity):
            return raw
        rows = self._rows.get((account_of(cells), cells["symbol"]), ())
        if _cancels(cells):
            return raw.reversed_because(_CANCELS)
        for cancellation in rows:
            if cancellation["origtradeid"] not in ("", "0") and cells["tradeid"]:
                names_this_trade = cancellation["origtradeid"] == cells["tradeid"]
            else:
                names_this_trade = (cancellation["origtradedate"] or _trade_day(cancellation)) == _trade_day(cells)
            if names_this_trade:
                return raw.reversed_because(
                    f"Line {cancellation.line} cancels or corrects this row.", was_reversed=True
                )
        return raw
