"""Checks that a reading says enough, and only once, to be applied to each root."""

from collections import Counter
from collections.abc import Iterator
from typing import assert_never

from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import USD, LegKind
from occledger.domain.contracts.symbols import bare, is_adjusted, non_flex_root
from occledger.domain.memos.findings import Fault
from occledger.domain.memos.reading import Reading


def check_completeness(reading: Reading) -> Iterator[Fault]:
    """Yield a fault for each term that the reading lacks, or states in two conflicting forms."""
    yield from _check_required_terms(reading)
    yield from _check_one_deliverable_each(reading)
    yield from _check_names(reading)
    yield from _check_delay_is_placed(reading)
    yield from _check_one_new_root_each(reading)
    for index, stated in enumerate(reading.deliverables):
        yield from _check_basket(stated.basket, f"deliverables.{index}")
    if reading.recital and reading.recital.basket:
        yield from _check_basket(reading.recital.basket, "recital.basket")
    if reading.recital and max(reading.recital.dates) > reading.published:
        yield Fault("terms_conflict", f"a recited date by {reading.published}", max(reading.recital.dates), "recital")
    if reading.acceleration and reading.acceleration.to < reading.start:
        yield Fault("terms_conflict", f"an expiration after {reading.start}", reading.acceleration.to, "acceleration")


def _check_required_terms(reading: Reading) -> Iterator[Fault]:
    if not reading.roots:
        yield Fault("terms_missing", "an option symbol", "none")
    if reading.determines:
        if not reading.period:
            yield Fault("terms_missing", "the first day of the delayed settlement", "none")
        if not reading.deliverables:
            yield Fault("terms_missing", "the final deliverable", "none")
    elif not reading.dates and not _only_accelerates(reading):
        yield Fault("terms_missing", "an effective date", "none")
    elif not reading.deliverables and _needs_deliverable(reading):
        yield Fault("terms_missing", "a deliverable", "none")


def _check_delay_is_placed(reading: Reading) -> Iterator[Fault]:
    """Where roots have different deliverables, only a pending leg shows which of them a delay applies to."""
    if not reading.delayed or reading.determines:
        return
    differ_by_root = len({stated.roots for stated in reading.deliverables}) > 1
    if differ_by_root and not any(stated.basket.pending for stated in reading.deliverables):
        yield Fault("terms_missing", "a pending leg in the deliverable that is delayed", "none", "delayed")


def _check_one_new_root_each(reading: Reading) -> Iterator[Fault]:
    pairs = {(rename.old, rename.new) for rename in reading.renames}
    for old, count in Counter(old for old, new in pairs if old != new).items():
        if count > 1:
            yield Fault("terms_conflict", f"one new root for {old}", count, "renames")


def _only_accelerates(reading: Reading) -> bool:
    """Return whether the memo only brings expirations forward, which counts from publication and needs no date."""
    others = (reading.deliverables, reading.moves, reading.strike_changes, reading.ticker_changes, reading.settlement)
    return reading.acceleration is not None and not any(others)


def _check_names(reading: Reading) -> Iterator[Fault]:
    """What is stated for some roots or legs alone must name roots and legs that the memo has."""
    for path, parts in (("multipliers", reading.multipliers), ("strike_changes", reading.strike_changes)):
        for stray in {root for part in parts for root in part.roots}.difference(reading.named_roots):
            yield Fault("terms_conflict", "/".join(reading.named_roots), stray, path)
    assets = {USD, *(bare(asset) for stated in reading.deliverables for asset in _listed_assets(stated.basket))}
    for path, legs in (("delayed_legs", reading.delayed_legs), ("still_delayed", reading.still_delayed)):
        for leg in legs:
            if reading.deliverables and bare(leg) not in assets:
                yield Fault("terms_conflict", "a delay of a leg that is delivered", leg, path)
    if reading.delayed_legs and not reading.delayed:
        yield Fault("terms_missing", "a delay for the delayed legs", "none", "delayed_legs")


def _needs_deliverable(reading: Reading) -> bool:
    if reading.same_terms:
        return False
    # A plain root gains a digit only because its deliverable changes.
    if any(is_adjusted(rename.new) and not is_adjusted(rename.old) for rename in reading.renames):
        return True
    others = (reading.ticker_changes, reading.strike_changes, reading.settlement, reading.acceleration)
    renames_a_root = any(rename.old != rename.new for rename in reading.renames)
    return not renames_a_root and not any((*others, reading.removals, reading.delayed))


def _check_one_deliverable_each(reading: Reading) -> Iterator[Fault]:
    """Check that each root that is not consolidated has a deliverable, and no root has two for one day."""
    if not reading.deliverables:
        return
    consolidated = {rename.old for rename in reading.renames if rename.consolidates}
    surviving = [root for root in reading.roots if root not in consolidated]
    shared = any(not stated.roots for stated in reading.deliverables)
    if shared and len({non_flex_root(root) for root in surviving}) > 1 and any(map(is_adjusted, surviving)):
        yield Fault("terms_missing", f"a deliverable for each of {'/'.join(surviving)}", "one for all", "deliverables")
    seen: dict[object, Basket] = {}
    for index, stated in enumerate(reading.deliverables):
        for root in stated.roots or reading.roots:
            if root not in reading.named_roots:
                yield Fault("terms_conflict", "/".join(reading.named_roots), root, f"deliverables.{index}")
            first = seen.setdefault((root, stated.on or reading.start), stated.basket)
            if first is not stated.basket and first != stated.basket:
                yield Fault("terms_conflict", f"one deliverable for {root}", "two", f"deliverables.{index}")
    if shared:
        return
    covered = {root for stated in reading.deliverables for root in stated.roots}
    for root in surviving:
        if root not in covered and not any(rename.old == root and rename.new in covered for rename in reading.renames):
            yield Fault("terms_missing", f"a deliverable for {root}", "none", "deliverables")


def _listed_assets(basket: Basket) -> list[str]:
    """Return the assets other than cash. Each may be listed only once, and a delay may name it."""
    assets = []
    for leg in basket.legs:
        match leg.kind:
            case LegKind.SECURITY:
                assets.append(leg.asset)
            case LegKind.CASH | LegKind.UNDETERMINED:
                pass
            case _:
                assert_never(leg.kind)
    return assets


def _check_basket(basket: Basket, path: str) -> Iterator[Fault]:
    symbols = _listed_assets(basket)
    if len(set(symbols)) < len(symbols):
        yield Fault("terms_conflict", "each security once", ", ".join(symbols), path)
    if (basket.securities is None or basket.estimated_cash) and not basket.pending:
        yield Fault("terms_missing", "a pending leg for what is not final", "none", path)
