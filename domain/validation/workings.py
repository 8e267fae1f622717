"""Lists and removes a reading's workings, which are the figures that a memo states a second time.

Where a memo's slip is in a working and not in its terms, a person may set that working aside.
"""

from collections.abc import Collection
from decimal import Decimal

from occledger.domain.memos.reading import Reading, Sum
from occledger.domain.validation.arithmetic import evaluate
from occledger.domain.validation.consistency import check

# Each of these is one statement, however many items it has.
_STATED_AS_ONE = ("header_roots", "header_new_roots", "strikes")


def workings_of(reading: Reading) -> dict[str, object]:
    """Return each working, by its path in the reading."""
    by_path: dict[str, object] = {}
    for name, items in reading.workings:
        if name not in _STATED_AS_ONE:
            by_path |= {f"workings.{name}.{index}": item for index, item in enumerate(items)}
        elif items:
            by_path[f"workings.{name}"] = items
    return by_path


def without(reading: Reading, paths: Collection[str]) -> Reading:
    """Return the reading without the workings at these paths."""
    remaining = {
        name: tuple(item for index, item in enumerate(items) if f"workings.{name}.{index}" not in paths)
        for name, items in reading.workings
        if f"workings.{name}" not in paths
    }
    return reading.model_copy(update={"workings": type(reading.workings)(**remaining)})


def at_odds(reading: Reading) -> set[str]:
    """Return the paths of the workings without which fewer checks would hold the memo."""
    holds = _count_holds(reading)
    if not holds:
        return set()
    return {path for path in workings_of(reading) if _count_holds(without(reading, [path])) < holds}


def sums_put_right(reading: Reading) -> list[str]:
    """Return the paths of the sums that were printed with a wrong result, where the deliverable has the right one.

    "$339.00 ($300.00 + $30.90)" has nothing left to say once a person has made the cash $330.90.
    """
    amounts = _cash_in(reading)
    return [
        f"workings.sums.{index}"
        for index, stated in enumerate(reading.workings.sums)
        if stated.result not in amounts and evaluate(stated.expression) in amounts
    ]


def sums_left_behind(before: Reading, amended: Reading) -> list[Sum]:
    """Return the sums that gave a deliverable's cash before an amendment, and no longer do.

    "$850.00 ($8.50 x 100)" is one, if a person has typed the cash as 85.
    """
    lost = _cash_in(before) - _cash_in(amended)
    return [stated for stated in amended.workings.sums if stated.result in lost]


def _cash_in(reading: Reading) -> set[Decimal]:
    return {stated.basket.cash for stated in reading.deliverables}


def _count_holds(reading: Reading) -> int:
    return sum(finding.holds for finding in check(reading, "", {}))
