"""Reads the contracts in a user's table, and settles whether bare strikes are in dollars or thousandths."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property, lru_cache

from occledger.domain.contracts.symbol_formats import ParsedSymbol, Strikes, parse_strikes, read_symbol
from occledger.domain.errors import InvalidInput, quoted

CONTRACTS_REMEMBERED = 100_000
_BARE_STRIKE = re.compile(r"[0-9]{6} ?[CP] ?([0-9]{3,5})\s*$", re.I)
_PADDED = re.compile(r"[0-9]{8}\s*$")


class SymbolParser:
    """Parses the symbols of one file. `read` returns a cell's contract, and `note` says if a unit was inferred.

    `every_symbol` gives each symbol of the file. It is read only if a strike could be in either unit.
    """

    def __init__(self, strikes: str | None, every_symbol: Callable[[], Iterable[str]]) -> None:
        self._given_unit, self._every_symbol = parse_strikes(strikes), every_symbol
        self.note: str | None = None
        self.read = lru_cache(CONTRACTS_REMEMBERED)(self._read)

    def _read(self, cell: str) -> ParsedSymbol:
        found = read_symbol(cell, self._given_unit)
        digits = _BARE_STRIKE.search(cell)
        if self._given_unit or not digits or not found.series:
            return found
        if len(self._units_shown) > 1 and found.shows == "thousandths":
            doubt = (
                f"The strike {digits[1]} was read in thousandths, but the file has others in dollars; give --strikes."
            )
            return found._replace(doubt=doubt)
        if len(self._units_shown) != 1 or len(digits[1]) == 5:
            return found
        ((unit, shown_by),) = self._units_shown.items()
        if unit == "thousandths":
            self.note = f"Short strikes were read in thousandths, as {quoted(shown_by)} shows; --strikes changes that."
        settled = read_symbol(cell, unit)
        # Three digits are far more often dollars, so one other row is too little to go by.
        return settled._replace(doubt=self.note) if unit == "thousandths" and len(digits[1]) == 3 else settled

    @cached_property
    def _units_shown(self) -> dict[Strikes, str]:
        """Each unit that the file shows, with the first symbol that does."""
        shown: dict[Strikes, str] = {}
        for cell in self._every_symbol():
            with suppress(InvalidInput):
                if not _PADDED.search(cell) and (unit := read_symbol(cell).shows):
                    shown.setdefault(unit, cell.strip())
        return shown
