"""Spreads a reading over roots and days: what happens to which root, and when."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from occledger.domain.contracts.baskets import Basket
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
    multiplier: Decimal | None
    multiplier_path: str
    tickers: tuple[TickerChange, ...]
    strikes: tuple[StrikeChange, ...]
    broker_to_broker: bool | None
    removed: tuple[str, ...]

    @property
    def new_root(self) -> str:
        """The root that the class carries that evening."""
        return self.rename.new if self.rename else self.root


def successive_roots(reading: Reading, root: str) -> list[str]:
    """Return the root, followed by each name that the memo gives it later."""
    names = [root]
    for rename in sorted(reading.renames, key=lambda rename: rename.on or date.min):
        continues = rename.old == root or rename.old not in reading.roots
        if rename.old == names[-1] and rename.new not in names and continues:
            names.append(rename.new)
    return names


def _headings_for(reading: Reading, root: str) -> set[str]:
    """Return the names under which the memo may list this root's terms."""
    names = successive_roots(reading, root)
    # In a swap, one root's new name is another's old one; a heading then means the new.
    is_reused = len(names) > 1 and any(rename.new == root != rename.old for rename in reading.renames)
    return set(names[1:] if is_reused else names)


def stated_baskets(reading: Reading, root: str) -> list[tuple[date | None, Basket, str]]:
    """Return the memo's deliverables for one of its roots, each with its date and path."""
    return [
        (stated.on, stated.basket, f"deliverables.{index}.basket")
        for index, stated in enumerate(reading.deliverables)
        if not stated.roots or not _headings_for(reading, root).isdisjoint(stated.roots)
    ]


def stated_multiplier(reading: Reading, root: str) -> tuple[Decimal | None, str]:
    """Return the memo's multiplier for one of its roots, and its path."""
    for index, stated in enumerate(reading.multipliers):
        if not _headings_for(reading, root).isdisjoint(stated.roots):
            return stated.multiplier, f"multipliers.{index}"
    return reading.multiplier, "multiplier"


def stated_strike_changes(reading: Reading, root: str) -> list[StrikeChange]:
    """Return the memo's changes of strikes that apply to one of its roots."""
    return [
        change
        for change in reading.strike_changes
        if not change.roots or not _headings_for(reading, root).isdisjoint(change.roots)
    ]


def steps_of(reading: Reading) -> list[Step]:
    """Return a step for each root and day on which the memo changes something.

    A determination has steps only if it also changes strikes or roots.
    """
    if reading.kind in ("notice", "anticipated"):
        return []
    if reading.determines and not (reading.strike_changes or reading.moves):
        return []
    return [step for root in reading.roots for step in _steps_for(reading, root)]


def _steps_for(reading: Reading, root: str) -> Iterator[Step]:
    start = reading.start
    effective = reading.effective or start
    # Where a root remains for a day before it changes, the new terms start on the first day.
    begins = min([effective, *(rename.on for rename in reading.renames if rename.on and rename.old == root)])
    baskets: dict[date, tuple[Basket, str]] = {}
    multiplier, multiplier_path = None, ""
    changes_timing = False
    if not reading.determines:
        baskets = {on or begins: (basket, path) for on, basket, path in stated_baskets(reading, root)}
        multiplier, multiplier_path = stated_multiplier(reading, root)
        changes_timing = bool(reading.acceleration or reading.delayed)
    strike_changes, settlement = stated_strike_changes(reading, root), reading.settlement
    current, is_first = root, True
    for day in sorted({*reading.dates, start}):
        rename, rename_path = _rename_on(reading, day, effective, current, root)
        basket, basket_path = baskets.get(day, (None, ""))
        tickers = tuple([change for change in reading.ticker_changes if (change.on or effective) == day])
        strikes = tuple([change for change in strike_changes if (change.on or begins) == day])
        removed = tuple([removal.symbol for removal in reading.removals if (removal.on or effective) == day])
        broker_to_broker = None
        if settlement and (settlement.on or effective) == day:
            broker_to_broker = settlement.method != "nscc"
        changes_terms = rename or basket or tickers or strikes or removed or broker_to_broker is not None
        if changes_terms or (changes_timing and day == begins):
            yield Step(
                day,
                current,
                is_first,
                rename,
                rename_path,
                basket,
                basket_path,
                multiplier,
                multiplier_path,
                tickers,
                strikes,
                broker_to_broker,
                removed,
            )
            # Only the first step carries the multiplier.
            is_first, multiplier, multiplier_path = False, None, ""
        if rename:
            current = rename.new


def _rename_on(reading: Reading, day: date, effective: date, current: str, root: str) -> tuple[Rename | None, str]:
    # A name that another of the memo's roots starts with is renamed for that root, and not for this one.
    if current == root or current not in reading.roots:
        for index, rename in enumerate(reading.renames):
            if rename.old == current != rename.new and (rename.on or effective) == day:
                return rename, f"renames.{index}"
    return None, ""
