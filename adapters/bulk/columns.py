"""Chooses the columns of a user's table that hold each row's symbol and date."""

from collections.abc import Callable, Iterable
from itertools import islice

from occledger.adapters.files.sections import column_key
from occledger.domain.contracts.symbol_formats import parse_symbol
from occledger.domain.errors import InvalidInput, quoted

_SYMBOLS = "optionsymbol contractsymbol osisymbol occsymbol optionroot root symbol contract ticker rawsymbol"
_DATES = "date asof asofdate tradedate day quotedate datadate quotedatetime tsevent windowstart"
SAMPLE = 500
_NEITHER, _ROOTS, _CONTRACTS = range(3)


class Columns:
    """Finds the columns of symbols and dates. `symbol` and `day` are the names that the user gave, if any."""

    def __init__(self, symbol: str | None, day: str | None) -> None:
        self._is_given = bool(symbol)
        self._symbols = [column_key(symbol)] if symbol else _SYMBOLS.split()
        self._dates = [column_key(day)] if day else _DATES.split()
        self.wanted = f"the columns {symbol or 'symbol'} and {day or 'date'}"

    def are_in(self, keys: list[str]) -> bool:
        """Return whether a header has a column of symbols and one of dates."""
        return any(name in keys for name in self._symbols) and any(name in keys for name in self._dates)

    def places(self, note: Callable[[str], None], keys: list[str], rows: Iterable[list[str]]) -> tuple[int, int]:
        """A vendor's `symbol` may be the stock, so a column of contracts is preferred, and then one of roots.

        With DSKM under `symbol` and DSKM1 211217C00025000 under `option_symbol`, the row is about DSKM1. `note` is
        told which was chosen, if there was a choice.
        """
        day = next(keys.index(name) for name in self._dates if name in keys)
        named = [keys.index(name) for name in self._symbols if name in keys]
        if self._is_given:
            return named[0], day
        sample = list(islice(rows, SAMPLE))

        def holds(place: int) -> int:
            return max(map(_kind_of_cell, {cells[place] for cells in sample}), default=_NEITHER)

        symbol = max(named, key=holds)
        if holds(symbol) != _CONTRACTS:
            of_contracts = [place for place in range(len(keys)) if holds(place) == _CONTRACTS]
            if len(of_contracts) > 1:
                names = " and ".join(quoted(keys[place]) for place in of_contracts)
                raise InvalidInput(f"The columns {names} hold contracts; choose a column with --symbol-column.")
            if of_contracts:
                symbol = of_contracts[0]
        if named != [symbol]:
            note(f"The symbols were read from the column {quoted(keys[symbol])}; --symbol-column changes that.")
        return symbol, day


def _kind_of_cell(cell: str) -> int:
    try:
        return _CONTRACTS if parse_symbol(cell)[1] else _ROOTS
    except InvalidInput:
        return _NEITHER
