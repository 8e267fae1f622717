"""Follows one contract through adjustments, forwards or backwards."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from occledger.domain.adjustments.root_state import ContractTransition, Origin
from occledger.domain.contracts.symbols import Series
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.reading import StrikeChange
from occledger.domain.memos.strike_changes import adjusted_strike, original_strike
from occledger.domain.values import ONE


class ContractPath(NamedTuple):
    """How the contracts under a root get from one day to another. With an `obstacle`, they do not."""

    # The passages that they take, in the order of travel.
    transitions: list[ContractTransition]
    # Each root that they carry, with the first and last day on which they do, for part of the day at least.
    stays: list[tuple[str, date, date]]
    forwards: bool
    obstacle: str | None = None

    @property
    def root(self) -> str:
        return self.stays[-1][0]


class FollowedContract(NamedTuple):
    """Where a contract stands on another day. With an `obstacle`, it could not be followed there."""

    root: str
    strike: Decimal | None = None
    contracts: Decimal = ONE
    obstacle: str | None = None
    warnings: tuple[str, ...] = ()
    origins: tuple[Origin, ...] = ()
    # The absent memos that bear on its way.
    missing: tuple[str, ...] = ()


def route(transitions: Sequence[ContractTransition], root: str, held_on: date, as_of: date) -> ContractPath:
    """A contract stays with its class, whatever root that takes, and never passes into the next class of a root.

    HKLN1 of 2021 and HKLN1 of 2025 share only a name. `transitions` are the lineage's, in order.
    """
    forwards = as_of >= held_on
    first, last = sorted((held_on, as_of))
    between = [transition for transition in transitions if first < transition.on <= last]
    taken: list[ContractTransition] = []
    stays: list[tuple[str, date, date]] = []
    since = held_on
    for turn in _turns(between if forwards else between[::-1]):
        found = _onward(turn, root) if forwards else _backward(turn, root, held_on)
        if isinstance(found, str):
            return ContractPath(taken, [*stays, (root, *_ordered(since, turn[0].on))], forwards, found)
        if found:
            taken.append(found)
            stays.append((root, *_ordered(since, found.on)))
            root, since = (found.new_root or root) if forwards else found.root, found.on
    return ContractPath(taken, [*stays, (root, *_ordered(since, as_of))], forwards)


def _ordered(one: date, other: date) -> tuple[date, date]:
    return min(one, other), max(one, other)


def _turns(transitions: Sequence[ContractTransition]) -> Iterator[list[ContractTransition]]:
    return (list(turn) for _, turn in groupby(transitions, key=lambda transition: (transition.on, transition.turn)))


def _onward(turn: list[ContractTransition], root: str) -> ContractTransition | str | None:
    own = [transition for transition in turn if transition.root == root]
    if any(transition.new_root is None for transition in own):
        return f"Another class took the root {root} on {turn[0].on}, so this one had ended."
    return own[0] if own else None


def _backward(turn: list[ContractTransition], root: str, held_on: date) -> ContractTransition | str | None:
    arrivals = [transition for transition in turn if transition.new_root == root and not transition.joins]
    if len(arrivals) > 1:
        return f"Two classes took the root {root} on {turn[0].on}, so the contract could have been in either."
    if not arrivals and any(transition.root == root for transition in turn):
        return f"The class that carried {root} on {held_on} was first listed on or after {turn[0].on}."
    return arrivals[0] if arrivals else None


def follow(way: ContractPath, series: Series | None) -> FollowedContract:
    """Each change of strikes on the way is applied, or worked back. A contract that has expired is not adjusted."""
    if series and (late := [transition.on for transition in way.transitions if transition.on > series.expiration]):
        reason = f"The contract expired on {series.expiration}, before the adjustment of {min(late)}."
        return FollowedContract(way.stays[0][0], obstacle=reason)
    if way.obstacle:
        return FollowedContract(way.stays[0][0], obstacle=way.obstacle)
    followed = FollowedContract(way.root, series.strike if series else None)
    for transition in way.transitions if series else ():
        for change, memo in transition.strikes if way.forwards else reversed(transition.strikes):
            followed = _changed(followed, transition.on, change, memo, way.forwards)
    return followed


def _changed(
    followed: FollowedContract, on: date, change: StrikeChange, memo: Memo, forwards: bool
) -> FollowedContract:
    table, strike, warnings = memo.reading.workings.strikes, followed.strike, followed.warnings
    if forwards:
        count = followed.contracts * change.contracts
        strike = strike and adjusted_strike(change, table, strike)
    else:
        count = followed.contracts / change.contracts
        printed = any(new == strike for _, new in table)
        strike = strike and original_strike(change, table, strike)
        if strike and not printed:
            warnings += (f"The strike before {on} is worked back from a rounded one.",)
    if followed.strike and not (strike and 0 < strike < 100_000):
        strike, warnings = None, (*warnings, f"No strike corresponds to {followed.strike} across {on}.")
    origins = (*followed.origins, (f"contract on {on}", memo, "strike_changes"))
    return followed._replace(strike=strike, contracts=count, warnings=warnings, origins=origins)
