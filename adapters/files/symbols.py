"""Reads the contracts in a user's table, and settles whether bare strikes are in dollars or thousandths."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property, lru_cache

from occledger.domain.contracts.spellings import Spelled, Strikes, parse_strikes, read_symbol
from occledger.domain.errors import InvalidInput

_SHORT_STRIKE = re.compile(r"[0-9]{6} ?[CP] ?[0-9]{3,4}\s*$", re.I)


class Symbols:
    """`every_symbol` gives each symbol of the file. It is read only if a strike could be in either unit."""

    def __init__(self, strikes: str | None, every_symbol: Callable[[], Iterable[str]]) -> None:
        self._given, self._every_symbol = parse_strikes(strikes), every_symbol
        self.read = lru_cache(50_000)(self._read)

    def _read(self, cell: str) -> Spelled:
        found = read_symbol(cell, self._given)
        is_short = not self._given and _SHORT_STRIKE.search(cell)
        return read_symbol(cell, self._shown) if is_short and self._shown else found

    @cached_property
    def _shown(self) -> Strikes | None:
        shown = set()
        for cell in set(self._every_symbol()):
            with suppress(InvalidInput):
                shown.add(read_symbol(cell).shows)
        shown.discard(None)
        return shown.pop() if len(shown) == 1 else None
