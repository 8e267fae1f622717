"""The legs of an exercise that are not yet posted: what each waits for, the part that is fixed, and an estimate."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from occledger.domain.contracts.legs import USD, Pending
from occledger.domain.contracts.symbols import bare
from occledger.domain.deliverables.answers import Answer
from occledger.domain.settlement.activity import LegName
from occledger.domain.settlement.doubtful_terms import ExerciseTerms
from occledger.domain.settlement.exercise import Exercise
from occledger.domain.settlement.obligations import Due, direction, signed
from occledger.domain.settlement.posting import leg_key, legs_to_post
from occledger.domain.values import ZERO, to_cents

LegAndAsset = tuple[LegName, str | None]
_UNKNOWN_LEGS: tuple[LegAndAsset, ...] = (("strike", USD), ("security", None))


class UnpostedLeg(NamedTuple):
    """An open leg. Its amounts are signed as its posting would be, and are None where they are not known."""

    leg: LegName
    asset: str | None
    waits_for: str
    fixed: Decimal | None
    estimate: Decimal | None


def unposted_legs(
    exercise: Exercise,
    terms: ExerciseTerms,
    held_for: str | None,
    prices: Mapping[str, Decimal] | None = None,
    open_before: Iterable[LegAndAsset] = (),
) -> Iterator[UnpostedLeg]:
    """Yield the legs that wait for a memo, and those that an open item keeps from being posted.

    `held_for` names that item. While the deliverable is unknown, the legs are those that were `open_before`, or all of
    them if none was ever posted. There is an estimate only if `prices` are given.
    """
    if exercise.contracts and not terms.dues:
        for leg, asset in open_before if exercise.postings else _UNKNOWN_LEGS:
            yield UnpostedLeg(leg, asset, held_for or "a memo that gives its terms", None, None)
        return
    owed = exercise.owed(terms.dues)
    for due in legs_to_post(owed, exercise.balances):
        estimate = None if prices is None else due.amount
        yield UnpostedLeg(due.leg, due.asset, held_for or "the next run", due.amount, estimate)
    for due in owed:
        if due.amount is None:
            pending = _pending_in(due, terms.answer)
            awaited = ", ".join(part.describe() for part in pending) or "the end of the delayed settlement"
            fixed, estimate = _of_one_contract(due, terms.answer, pending, prices or {})
            yield UnpostedLeg(
                due.leg,
                due.asset,
                f"{awaited}, and {held_for}" if held_for else awaited,
                _as_posted(exercise, due, fixed),
                None if prices is None else _as_posted(exercise, due, estimate),
            )


def _pending_in(due: Due, answer: Answer) -> list[Pending]:
    """Return the parts of the deliverable that must be fixed before this leg's amount is known."""
    if due.leg == "strike":
        return []
    if answer.securities is None:
        return list(answer.pending)
    if due.leg == "cash":
        return [part for part in answer.pending if part.kind != "quantity"]
    return [part for part in answer.pending if part.kind == "quantity" and part.symbol == due.asset]


def _of_one_contract(
    due: Due, answer: Answer, pending: list[Pending], prices: Mapping[str, Decimal]
) -> tuple[Decimal | None, Decimal | None]:
    """Return the part of a waiting leg that is fixed, and an estimate of the whole.

    The cash is $300.00 and cash in lieu of 0.75 QUAY. $300.00 is fixed, and at 41.20 a share the estimate is $330.90.
    A sum that the memo only estimates counts in the estimate alone. One that it does not even estimate leaves none.
    """
    if due.leg == "strike":
        return answer.multiplier, answer.multiplier
    if answer.securities is None:
        return None, None
    stated = next((leg.amount for leg in answer.legs if leg.asset == due.asset), None)
    if due.leg == "security":
        return (ZERO if pending else stated), stated
    estimate = stated or ZERO
    fixed = estimate - answer.estimated_cash
    if any(part.kind == "cash" for part in pending) and not answer.estimated_cash:
        return fixed, None
    for part in pending:
        if part.kind == "cash_in_lieu":
            price = prices.get(bare(part.symbol or ""))
            if price is None or part.fraction is None:
                return fixed, None
            estimate += to_cents(part.fraction * price)
    return fixed, estimate


def _as_posted(exercise: Exercise, due: Due, of_one_contract: Decimal | None) -> Decimal | None:
    """Return an amount for all the contracts, with the account's sign, less what was posted for the leg."""
    if of_one_contract is None or due.asset is None:
        return None
    _, _, series, action = exercise.key
    if due.leg == "cash":
        of_one_contract = to_cents(of_one_contract)
    amount = signed(due.leg, of_one_contract, series.strike, exercise.contracts * direction(series.right, action))
    balance = exercise.balances.get(leg_key(due.leg, due.asset))
    return amount - balance.total if balance else amount
