"""Follows one contract through adjustments, forwards or backwards."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from occledger.domain.contracts.strikes import adjusted_strike, original_strike
from occledger.domain.contracts.symbols import Series, is_adjusted
from occledger.domain.reports.answers import Contract
from occledger.domain.values import ONE, to_cents, trimmed
from occledger.projections.classes import ContractChange, OptionClass, Origin, Roots
from occledger.projections.periods import Answer


class Followed(NamedTuple):
    """Where a contract stands on another day. With an `obstacle`, it could not be followed there."""

    root: str
    strike: Decimal | None = None
    contracts: Decimal = ONE
    obstacle: str | None = None
    warnings: tuple[str, ...] = ()
    origins: tuple[Origin, ...] = ()


def follow(roots: Roots, root: str, series: Series | None, held_on: date, as_of: date) -> Followed:
    holder = roots.tenure_on(root, held_on).holder
    if holder is None:
        return Followed(root, obstacle=f"Nothing traded under {root} on {held_on}.")
    if as_of >= held_on:
        last, changes = _onwards(holder, held_on, as_of)
        obstacle = _forward_obstacle(last, series, held_on, as_of)
    else:
        last, changes = holder, [change for change in reversed(holder.changes) if as_of < change.on <= held_on]
        obstacle = _backward_obstacle(holder, root, held_on, as_of)
    obstacle = next((change.obstacle for change in changes if change.obstacle), obstacle)
    if series and (late := [change.on for change in changes if change.on > series.expiration]):
        obstacle = f"The contract expired on {series.expiration}, before the adjustment of {late[0]}."
    if obstacle:
        return Followed(root, obstacle=obstacle)
    followed = Followed(last.stage_on(as_of).root, series.strike if series else None)
    for change in changes if series else ():
        followed = _changed(followed, change, as_of >= held_on)
    return followed


def _onwards(holder: OptionClass, since: date, until: date) -> tuple[OptionClass, list[ContractChange]]:
    changes: list[ContractChange] = []
    while True:
        joined = holder.joined if holder.joined and holder.joined[0] <= until else None
        changes += [change for change in holder.changes if since < change.on <= (joined[0] if joined else until)]
        if not joined:
            return holder, changes
        since, holder = joined


def _forward_obstacle(holder: OptionClass, series: Series | None, held_on: date, as_of: date) -> str | None:
    if holder.displaced and holder.displaced <= as_of:
        return f"Another class took the root {holder.stages[-1].root} on {holder.displaced}, so this one had ended."
    moves = (b.since for a, b in zip(holder.stages, holder.stages[1:], strict=False) if a[1:3] != b[1:3])
    if series and (day := next((day for day in moves if max(held_on, series.expiration) < day <= as_of), None)):
        return f"The contract expired on {series.expiration}, before the adjustment of {day}."
    return None


def _backward_obstacle(holder: OptionClass, root: str, held_on: date, as_of: date) -> str | None:
    if as_of < holder.stages[0].since:
        return f"The class that carried {root} on {held_on} was first listed on {holder.stages[0].since}."
    if holder.merged and as_of < holder.merged <= held_on:
        return f"Two classes took the root {root} on {holder.merged}, so the contract could have been in either."
    if is_adjusted(root) and holder.stage_on(held_on).basket is None:
        return holder.stage_on(held_on).doubt
    return None


def _changed(followed: Followed, change: ContractChange, forwards: bool) -> Followed:
    if not (change.strikes and change.memo):
        return followed
    table, strike, warnings = change.memo.reading.workings.strikes, followed.strike, followed.warnings
    if forwards:
        count = followed.contracts * change.strikes.contracts
        strike = strike and adjusted_strike(change.strikes, table, strike)
    else:
        count = followed.contracts / change.strikes.contracts
        printed = any(new == strike for _, new in table)
        strike = strike and original_strike(change.strikes, table, strike)
        if strike and not printed:
            warnings += (f"The strike before {change.on} is worked back from a rounded one.",)
    if followed.strike and not (strike and 0 < strike < 100_000):
        strike, warnings = None, (*warnings, f"No strike corresponds to {followed.strike} across {change.on}.")
    origins = (*followed.origins, (f"contract on {change.on}", change.memo, "strike_changes"))
    return followed._replace(strike=strike, contracts=count, warnings=warnings, origins=origins)


def expiration_of(series: Series, answer: Answer) -> date:
    early = answer.acceleration
    return early.to if early and series.expiration > early.after else series.expiration


def contract_of(series: Series, followed: Followed, answer: Answer) -> Contract:
    expiration = expiration_of(series, answer)
    strike = followed.strike
    return Contract(
        symbol=Series(followed.root, expiration, series.right, strike).osi if strike else None,
        expiration=expiration,
        right=series.right,
        strike=strike,
        count=None if followed.obstacle else trimmed(round(followed.contracts, 8)),
        exercise_cost=to_cents(strike * answer.multiplier) if strike and answer.multiplier else None,
    )
