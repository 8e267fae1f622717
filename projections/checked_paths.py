"""Checks the path that contracts take between two days against the doubts and vacant roots along it."""

from collections.abc import Callable, Container, Iterable
from datetime import date
from typing import NamedTuple

from occledger.domain.adjustments.contract_paths import ContractPath, FollowedContract, follow
from occledger.domain.adjustments.root_state import ContractTransition, RootState
from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.symbols import Series, any_flex_root, is_adjusted, is_flex
from occledger.domain.deliverables.answers import Answer, unknown
from occledger.domain.doubts.doubt import Doubt, Effect


class CheckedPath(NamedTuple):
    """The route that every contract of a root takes between two days, with what is doubted along it."""

    contract_path: ContractPath
    memos: tuple[str, ...]
    missing: tuple[str, ...]
    warnings: tuple[str, ...]

    def taken_by(self, series: Series | None) -> tuple[FollowedContract, Answer | None]:
        """Return where the contract stands at the end and, if it cannot be followed there, the answer that says why."""
        followed = follow(self.contract_path, series)
        if followed.obstacle:
            return followed, unknown(followed.obstacle, self.memos, self.missing)
        return followed._replace(missing=self.missing, warnings=(*followed.warnings, *self.warnings)), None


def check_path(path: ContractPath, doubts: list[Doubt], vacancy: str | None) -> CheckedPath:
    """Return the path with its first obstacle: a vacant root, else a doubt that stops contracts, else any it had."""
    barrier = next((doubt for doubt in doubts if Effect.STOPS_CONTRACTS in doubt.effect), None)
    if vacancy:
        path = path._replace(obstacle=vacancy)
    elif barrier:
        path = path._replace(obstacle=barrier.reason)
    missing = tuple(dict.fromkeys(number for doubt in doubts for number in doubt.missing))
    warnings = tuple(dict.fromkeys(doubt.reason for doubt in doubts))
    return CheckedPath(path, barrier.memos if barrier else (), missing, warnings)


def doubts_along(path: ContractPath, doubts: Iterable[Doubt], named_flex_roots: Container[str]) -> list[Doubt]:
    """Return the doubts that begin on a root while the path's contracts are under it."""
    met = []
    for doubt in doubts:
        for root, since, until in path.stays:
            is_unnamed_flex = is_flex(root) and root not in named_flex_roots
            doubted_as = any_flex_root(root) if is_unnamed_flex else root
            if doubt.root == doubted_as and since <= doubt.start <= until:
                met.append(doubt)
    return met


def doubts_about_residents(
    path: ContractPath, transitions: Iterable[ContractTransition], doubts_on: Callable[[str, date], list[Doubt]]
) -> list[Doubt]:
    """Return the doubts about the class that had a plain root just before the path's class took it.

    ALDRA becomes ELMS by a memo that is held, and ALDRK does a day later. An ELMS contract may have been in either.
    """
    if path.forwards:
        return []
    displaced = {(transition.root, transition.on) for transition in transitions if transition.new_root is None}
    doubts = []
    for transition in path.transitions:
        root = transition.new_root
        if root and not is_adjusted(root) and (transition.joins or (root, transition.on) in displaced):
            for doubt in doubts_on(root, transition.on - ONE_DAY):
                is_about_a_memo = bool(doubt.memos) and Effect.HIDES_EVERYTHING in doubt.effect
                is_about_a_date = doubt.outlasts_new_terms and Effect.HIDES_TERMS in doubt.effect
                if is_about_a_memo or is_about_a_date:
                    doubts.append(doubt._replace(effect=Effect.HIDES_EVERYTHING))
    return doubts


def vacancy_on(
    path: ContractPath, held_on: date, as_of: date, state_on: Callable[[str, date], RootState]
) -> str | None:
    """Return why no contract can have stood at one end of the path, or None if one can."""
    root = path.stays[0][0]
    terms = state_on(root, held_on).terms
    if terms is None:
        return f"Nothing traded under {root} on {held_on}."
    if path.forwards:
        return None
    if is_adjusted(root) and terms.since is None and terms.legs is None and not path.transitions:
        return f"No memo gives the terms of {root} on {held_on}."
    if state_on(path.root, as_of).terms is None:
        return f"Nothing traded under {path.root} on {as_of}."
    return None
