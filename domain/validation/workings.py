"""The figures that a memo states a second time. Where the slip is in one of those, a person may set it aside."""

from collections.abc import Collection
from decimal import Decimal

from occledger.domain.memos.reading import Reading, Sum
from occledger.domain.validation.arithmetic import evaluate
from occledger.domain.validation.consistency import check

# Each of these is one statement, however many items it has.
_STATED_AS_ONE = ("header_roots", "header_new_roots", "strikes")


def workings_of(reading: Reading) -> dict[str, object]:
    """Each working, by its path in the reading."""
    found: dict[str, object] = {}
    for name, items in reading.workings:
        if name not in _STATED_AS_ONE:
            found |= {f"workings.{name}.{index}": item for index, item in enumerate(items)}
        elif items:
            found[f"workings.{name}"] = items
    return found


def without(reading: Reading, paths: Collection[str]) -> Reading:
    kept = {
        name: tuple(item for index, item in enumerate(items) if f"workings.{name}.{index}" not in paths)
        for name, items in reading.workings
        if f"workings.{name}" not in paths
    }
    return reading.model_copy(update={"workings": type(reading.workings)(**kept)})


def at_odds(reading: Reading) -> set[str]:
    """The workings without which fewer checks would hold the memo."""
    holds = _holds(reading)
    return {path for path in workings_of(reading) if holds and _holds(without(reading, [path])) < holds}


def sums_put_right(reading: Reading) -> list[str]:
    """The sums that were printed with a wrong result, where the deliverable now has the right one.

    "$339.00 ($300.00 + $30.90)" has nothing left to say once a person has made the cash $330.90.
    """
    amounts = _cash_in(reading)
    return [
        f"workings.sums.{index}"
        for index, own in enumerate(reading.workings.sums)
        if own.result not in amounts and evaluate(own.expression) in amounts
    ]


def sums_left_behind(before: Reading, amended: Reading) -> list[Sum]:
    """The sums that gave a deliverable's cash, and no longer do. "$850.00 ($8.50 x 100)", typed as 85, is one."""
    lost = _cash_in(before) - _cash_in(amended)
    return [own for own in amended.workings.sums if own.result in lost]


def _cash_in(reading: Reading) -> set[Decimal]:
    return {stated.basket.cash for stated in reading.deliverables}


def _holds(reading: Reading) -> int:
    return sum(finding.holds for finding in check(reading, "", {}))
