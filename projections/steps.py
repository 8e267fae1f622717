"""Spreads a reading over roots and days: what happens to which root, and when."""

from datetime import date
from typing import NamedTuple

from occledger.domain.contracts.terms import Basket
from occledger.domain.memos.reading import Reading, Rename, StrikeChange, TickerChange


class Step(NamedTuple):
    """One day's changes to the class that carries `root` that morning. Paths point into the reading."""

    on: date
    root: str
    first: bool
    rename: Rename | None
    rename_path: str
    basket: Basket | None
    basket_path: str
    tickers: tuple[TickerChange, ...]
    strikes: tuple[StrikeChange, ...]
    broker_to_broker: bool | None


def names_of(reading: Reading, root: str) -> list[str]:
    """The root and each name that the memo gives it later."""
    names = [root]
    for rename in sorted(reading.renames, key=lambda rename: rename.on or date.min):
        if (
            rename.old == names[-1]
            and rename.new not in names
            and (rename.old == root or rename.old not in reading.roots)
        ):
            names.append(rename.new)
    return names


def stated_baskets(reading: Reading, root: str) -> list[tuple[date | None, Basket, str]]:
    """The memo's deliverables for one of its roots, each with its date and path."""
    names = names_of(reading, root)
    # In a swap, one root's new name is another's old one; a heading then means the new.
    taken = any(rename.new == root != rename.old for rename in reading.renames) and len(names) > 1
    mine = set(names[1:] if taken else names)
    return [
        (stated.on, stated.basket, f"deliverables.{index}.basket")
        for index, stated in enumerate(reading.deliverables)
        if not stated.roots or mine.intersection(stated.roots)
    ]


def steps_of(reading: Reading) -> list[Step]:
    if reading.kind in ("notice", "anticipated"):
        return []
    if reading.determines and not reading.strike_changes and all(r.old == r.new for r in reading.renames):
        return []
    return [step for root in reading.roots for step in _steps_for(reading, root)]


def _steps_for(reading: Reading, root: str) -> list[Step]:
    start = reading.start
    effective = reading.effective or start
    # Where a root remains for a day before it changes, the new terms start on the first day.
    begins = min([effective, *(r.on for r in reading.renames if r.on and r.old == root)])
    stated = [] if reading.determines else stated_baskets(reading, root)
    baskets = {on or begins: (basket, path) for on, basket, path in stated}
    steps: list[Step] = []
    current = root
    for day in sorted({*reading.dates, start}):
        rename, rename_path = next(
            (
                (rename, f"renames.{index}")
                for index, rename in enumerate(reading.renames)
                if rename.old == current != rename.new
                and (rename.on or effective) == day
                and (current == root or current not in reading.roots)
            ),
            (None, ""),
        )
        basket, basket_path = baskets.get(day, (None, ""))
        tickers = tuple(change for change in reading.ticker_changes if (change.on or effective) == day)
        strikes = tuple(change for change in reading.strike_changes if (change.on or begins) == day)
        settlement = reading.settlement
        broker = settlement.method != "nscc" if settlement and (settlement.on or effective) == day else None
        accelerates = reading.acceleration is not None and day == begins and not reading.determines
        if rename or basket or tickers or strikes or broker is not None or accelerates:
            steps.append(
                Step(day, current, not steps, rename, rename_path, basket, basket_path, tickers, strikes, broker)
            )
        current = rename.new if rename else current
    return steps
