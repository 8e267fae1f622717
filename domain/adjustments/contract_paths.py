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
    """How the contracts under a root get from one day to another."""

    # In the order of travel.
    transitions: list[ContractTransition]
    # Each root that they carry, with the first and last day on which they do, for part of the day at least.
    stays: list[tuple[str, date, date]]
    forwards: bool
    # Why they cannot be followed all the way, if they cannot.
    obstacle: str | None = None
    warnings: tuple[str, ...] = ()

    @property
    def root(self) -> str:
        """The root that they carry at the end of the path."""
        return self.stays[-1][0]


class FollowedContract(NamedTuple):
    """What one contract is on another day."""

    root: str
    strike: Decimal | None = None
    # How many contracts it has become.
    contracts: Decimal = ONE
    # Why it could not be followed to that day, if it could not.
    obstacle: str | None = None
    warnings: tuple[str, ...] = ()
    origins: tuple[Origin, ...] = ()
    # The numbers of the absent memos that bear on its path.
    missing: tuple[str, ...] = ()


def contract_path(transitions: Sequence[ContractTransition], root: str, held_on: date, as_of: date) -> ContractPath:
    """A contract stays with its class, whatever root that takes, and never passes into the next class of a root.

    HKLN1 of 2021 and HKLN1 of 2025 share only a name. `transitions` are those of the lineage, in order.
    """
    forwards = as_of >= held_on
    first, last = _in_order(held_on, as_of)
    between = [transition for transition in transitions if first < transition.on <= last]
    taken: list[ContractTransition] = []
    stays: list[tuple[str, date, date]] = []
    warnings: list[str] = []
    since = held_on
    turns = list(_turns(between if forwards else between[::-1]))
    for index, turn in enumerate(turns):
        found = _next_transition(turn, root) if forwards else _previous_transition(turn, root, held_on)
        if isinstance(found, str):
            return ContractPath(taken, [*stays, (root, *_in_order(since, turn[0].on))], forwards, obstacle=found)
        if not forwards:
            joining = [transition for transition in turn if transition.joins and transition.new_root == root]
            if not found and len(joining) == 1 and _is_newly_listed(root, turns[index + 1 :]):
                found = joining[0]
                warnings.append(f"{found.root} joined {root} on {found.on}, and no other {root} contract is this old.")
            else:
                warnings += map(_join_passed, joining)
        if found:
            taken.append(found)
            stays.append((root, *_in_order(since, found.on)))
            since = found.on
            root = (found.new_root or root) if forwards else found.root
    return ContractPath(taken, [*stays, (root, *_in_order(since, as_of))], forwards, warnings=tuple(warnings))


def _is_newly_listed(root: str, earlier_turns: list[list[ContractTransition]]) -> bool:
    """Return whether the root's class was listed in these turns, latest first, and nothing has come to it since.

    ALDR becomes ALDR1 on Monday in a merger, and its buyer BRCH becomes ALDR on Tuesday. An ALDR contract of Tuesday
    that was open the week before can only have been under BRCH.
    """
    for turn in earlier_turns:
        if any(transition.new_root == root for transition in turn):
            return False
        if any(transition.root == root for transition in turn):
            return True
    return False


def _join_passed(join: ContractTransition) -> str:
    """Backwards, a contract follows the class that was there first. Return the warning about one that joined it."""
    return (
        f"{join.root} joined {join.new_root} on {join.on}, so before then the contract may have been under "
        f"{join.root} instead."
    )


def _in_order(one: date, other: date) -> tuple[date, date]:
    return min(one, other), max(one, other)


def _turns(transitions: Sequence[ContractTransition]) -> Iterator[list[ContractTransition]]:
    """Group the transitions that happen at once."""
    return (list(turn) for _, turn in groupby(transitions, key=lambda transition: (transition.on, transition.turn)))


def _next_transition(turn: list[ContractTransition], root: str) -> ContractTransition | str | None:
    """Return the transition that the root's contracts take in this turn, if any, or why they cannot be followed."""
    leaving = [transition for transition in turn if transition.root == root]
    if any(transition.new_root is None for transition in leaving):
        return f"Another class took the root {root} on {turn[0].on}, and no memo shows that this one lived on in it."
    return leaving[0] if leaving else None


def _previous_transition(turn: list[ContractTransition], root: str, held_on: date) -> ContractTransition | str | None:
    """Return the transition that brought the root's contracts in this turn, if any, or why they cannot be followed."""
    arriving = [transition for transition in turn if transition.new_root == root and not transition.joins]
    if len(arriving) > 1:
        return f"Two classes took the root {root} on {turn[0].on}, so the contract could have been in either."
    if not arriving and any(transition.root == root for transition in turn):
        return f"The class that carried {root} on {held_on} was first listed on or after {turn[0].on}."
    return arriving[0] if arriving else None


def follow(path: ContractPath, series: Series | None) -> FollowedContract:
    """Apply each change of strikes along the path, or work it back. A contract that has expired is not adjusted.

    Without a `series`, only the root is followed.
    """
    first_root = path.stays[0][0]
    if series:
        too_late = [transition.on for transition in path.transitions if transition.on > series.expiration]
        if too_late:
            reason = f"The contract expired on {series.expiration}, before the adjustment of {min(too_late)}."
            return FollowedContract(first_root, obstacle=reason)
    if path.obstacle:
        return FollowedContract(first_root, obstacle=path.obstacle)
    if series is None:
        return FollowedContract(path.root, warnings=path.warnings)
    contract = FollowedContract(path.root, series.strike, warnings=path.warnings)
    for transition in path.transitions:
        changes = transition.strikes if path.forwards else transition.strikes[::-1]
        for change, memo in changes:
            contract = _across(contract, transition.on, change, memo, path.forwards)
    return contract


def _across(contract: FollowedContract, on: date, change: StrikeChange, memo: Memo, forwards: bool) -> FollowedContract:
    """Return the contract on the other side of one change of strikes."""
    table, strike, warnings = memo.reading.workings.strikes, contract.strike, contract.warnings
    count = contract.contracts * change.contracts if forwards else contract.contracts / change.contracts
    if strike and forwards:
        strike = adjusted_strike(change, table, strike)
    elif strike:
        is_printed = any(new == strike for _, new in table)
        strike = original_strike(change, table, strike)
        if strike and not is_printed:
            warnings += (f"The strike before {on} is worked back from a rounded one.",)
    if contract.strike and not (strike and 0 < strike < 100_000):
        strike = None
        warnings += (f"No strike corresponds to {contract.strike} across {on}.",)
    if memo.override:
        warnings += (memo.override.describe(),)
    origins = (*contract.origins, (f"contract on {on}", memo, "strike_changes"))
    return contract._replace(strike=strike, contracts=count, warnings=warnings, origins=origins)
