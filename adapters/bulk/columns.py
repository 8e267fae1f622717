"""Chooses the columns of a user's table that hold each row's symbol and date."""

from collections.abc import Callable, Collection, Iterable
from functools import cache, lru_cache
from itertools import islice

from occledger.adapters.files.sections import column_key
from occledger.domain.contracts.symbol_formats import parse_symbol
from occledger.domain.contracts.symbols import root_ticker
from occledger.domain.errors import InvalidInput, quoted

_SYMBOLS = "optionsymbol contractsymbol osisymbol occsymbol optionroot symbol root contract ticker rawsymbol"
_DATES = "date asof asofdate tradedate day quotedate datadate quotedatetime tsevent windowstart"
SAMPLE = 500
# What a cell shows, from least to most. A plain root could as well be the stock's ticker.
_NO_SYMBOL, _PLAIN_ROOT, _OPTION_ROOT, _CONTRACT = range(4)
Note = Callable[[str], None]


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

    def places(self, note: Note, keys: list[str], rows: Callable[[], Iterable[list[str]]]) -> tuple[int, int]:
        """Return the places of the symbol and the date in a table of text, whose rows can be read more than once."""
        sample = list(islice(rows(), SAMPLE))
        symbol = self.symbol_place(note, keys, sample, lambda place: (cells[place] for cells in rows()))
        return symbol, self.date_place(note, keys)

    def date_place(self, note: Note, keys: list[str], of_folders: Collection[str] = ()) -> int:
        """A folder such as date=2024-05-07 may give the day of loading, so a file's own column is preferred."""
        names = [name for name in self._dates if name in keys]
        chosen = next((name for name in names if name not in of_folders), names[0])
        if len(names) > 1:
            note(f"The dates were read from the column {quoted(chosen)}; --date-column changes that.")
        return keys.index(chosen)

    def symbol_place(
        self, note: Note, keys: list[str], sample: list[list[str]], whole_column: Callable[[int], Iterable[str]]
    ) -> int:
        """A vendor's `symbol` may be the stock, so a column of contracts is preferred, and then one of option roots.

        With DSKM under `symbol` and DSKM1 211217C00025000 under `option_symbol`, the row is about DSKM1. Where the
        first rows do not tell two such columns apart, the rest are read. `note` is told of any choice.
        """
        named = [keys.index(name) for name in self._symbols if name in keys]
        if self._is_given:
            return named[0]
        holds = cache(lambda place: _most_shown(cells[place] for cells in sample))
        symbol = max(named, key=holds)
        if holds(symbol) < _OPTION_ROOT:
            of_contracts = [place for place in range(len(keys)) if _gives_the_contracts(sample, place, symbol)]
            if len(of_contracts) > 1:
                names = " and ".join(quoted(keys[place]) for place in of_contracts)
                raise InvalidInput(f"The columns {names} hold contracts; choose a column with --symbol-column.")
            if of_contracts:
                symbol = of_contracts[0]
            elif len(named) > 1:
                symbol = max(named, key=lambda place: _most_shown(whole_column(place), enough=_OPTION_ROOT))
        has_a_rival = holds(symbol) < _CONTRACT and any(holds(place) == _CONTRACT for place in range(len(keys)))
        if named != [symbol] or has_a_rival:
            note(f"The symbols were read from the column {quoted(keys[symbol])}; --symbol-column changes that.")
        return symbol


def _gives_the_contracts(sample: list[list[str]], place: int, of_stocks: int) -> bool:
    """Return whether most rows have a contract on their own stock in this column, as a hedge or a remark has not."""
    fitting = 0
    for cells in sample:
        (kind, ticker), (_, stock) = _read(cells[place]), _read(cells[of_stocks])
        fitting += kind == _CONTRACT and stock in (ticker, None)
    return 2 * fitting > len(sample)


def _most_shown(cells: Iterable[str], enough: int = _CONTRACT) -> int:
    most = _NO_SYMBOL
    for cell in cells:
        most = max(most, _read(cell)[0])
        if most >= enough:
            break
    return most


@lru_cache(20_000)
def _read(cell: str) -> tuple[int, str | None]:
    """Return what a cell shows, and the ticker that its root is named after."""
    try:
        root, series = parse_symbol(cell)
    except InvalidInput:
        return _NO_SYMBOL, None
    ticker = root_ticker(root)
    if series:
        return _CONTRACT, ticker
    return _PLAIN_ROOT if root == ticker else _OPTION_ROOT, ticker
