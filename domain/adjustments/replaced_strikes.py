"""Strikes that an adjustment did away with. A symbol that still has one is probably stale."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from occledger.domain.adjustments.root_state import ContractTransition
from occledger.domain.contracts.symbols import LONGEST_SERIES, Series
from occledger.domain.values import trimmed


class Replacement(NamedTuple):
    """The day on which a strike was replaced, the strike that it became, and the memo that says so."""

    on: date
    new_strike: Decimal
    memo_id: str


# The replacements of each old strike, oldest first.
ReplacedStrikes = Mapping[Decimal, Sequence[Replacement]]


def replaced_strikes(transitions: Iterable[ContractTransition], root: str) -> ReplacedStrikes:
    """Return the root's strikes that stand in the old column of a memo's table, and not in its new one."""
    replaced: dict[Decimal, list[Replacement]] = {}
    for transition in transitions:
        if transition.new_root != root:
            continue
        for _, memo in transition.strikes:
            table = dict(memo.reading.workings.strikes)
            for old in table.keys() - table.values():
                replaced.setdefault(old, []).append(Replacement(transition.on, trimmed(table[old]), memo.id))
    return replaced


def last_replacement(replaced: ReplacedStrikes, series: Series, day: date) -> Replacement | None:
    """Return the last replacement of the series' strike up to this day, since the series can have been listed."""
    first_listed = series.expiration - LONGEST_SERIES
    for replacement in reversed(replaced.get(series.strike, ())):
        if first_listed <= replacement.on <= day:
            return replacement
    return None


def stale_strike(replaced: ReplacedStrikes, series: Series, day: date) -> str | None:
    """Return a warning if the series' strike had been replaced by this day."""
    replacement = last_replacement(replaced, series, day)
    if replacement is None:
        return None
    on, new, memo = replacement
    return f"The strike {series.strike:f} became {new:f} on {on} (memo {memo}); check that this symbol is not stale."
