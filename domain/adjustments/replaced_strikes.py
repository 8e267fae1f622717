"""Strikes that an adjustment did away with. A contract that still has one is probably stale."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal

from occledger.domain.adjustments.root_state import ContractTransition
from occledger.domain.contracts.symbols import LONGEST_SERIES, Series
from occledger.domain.values import trimmed

# For each old strike: the day on which it went, what it became, and the memo.
ReplacedStrikes = Mapping[Decimal, Sequence[tuple[date, Decimal, str]]]


def replaced_strikes(transitions: Iterable[ContractTransition], root: str) -> ReplacedStrikes:
    """Those that stand in the old column of a memo's table, and not in its new one."""
    retired: dict[Decimal, list[tuple[date, Decimal, str]]] = {}
    for transition in (own for own in transitions if own.new_root == root):
        for _, memo in transition.strikes:
            table = dict(memo.reading.workings.strikes)
            for old in table.keys() - table.values():
                retired.setdefault(old, []).append((transition.on, trimmed(table[old]), memo.id))
    return retired


def went_on(retired: ReplacedStrikes, series: Series, day: date) -> tuple[date, Decimal, str] | None:
    listed_from = series.expiration - LONGEST_SERIES
    return next((own for own in reversed(retired.get(series.strike, ())) if listed_from <= own[0] <= day), None)


def stale_strike(retired: ReplacedStrikes, series: Series, day: date) -> str | None:
    if not (went := went_on(retired, series, day)):
        return None
    on, new, memo = went
    return f"The strike {series.strike:f} became {new:f} on {on} (memo {memo}); check that this symbol is not stale."
