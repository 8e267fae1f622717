"""Turns the classes of a folded lineage into what a root delivered, period by period."""

from bisect import bisect_right
from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.symbols import listed_root
from occledger.domain.contracts.terms import Pending, Security, Window
from occledger.domain.memos.reading import Acceleration
from occledger.domain.reports.answers import Basis, Settlement, Status, Terms
from occledger.projections.classes import OptionClass, Origin, Roots, Tenure

LAPSE_YEARS = 3


class Answer(NamedTuple):
    """The fields of `Terms` after `symbol`, then what reprocessing and explanations need."""

    status: Status
    securities: tuple[Security, ...] | None = None
    cash: Decimal | None = None
    provisional_cash: Decimal | None = None
    pending: tuple[Pending, ...] = ()
    multiplier: Decimal | None = None
    settlement: Settlement | None = None
    window: Window | None = None
    basis: Basis | None = None
    terms_since: date | None = None
    moved_to: str | None = None
    memos: tuple[str, ...] = ()
    missing_memos: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    determined_on: date | None = None
    acceleration: Acceleration | None = None
    origins: tuple[Origin, ...] = ()

    def terms(self, symbol: str) -> dict[str, Any]:
        return dict(zip(_TERMS_FIELDS, (symbol, *self), strict=False))


_TERMS_FIELDS = tuple(Terms.model_fields)
_COMPARED = Answer._fields.index("origins")
Periods = list[tuple[date, Answer]]


def unknown(reason: str, memos: tuple[str, ...] = (), missing: tuple[str, ...] = ()) -> Answer:
    return Answer("unknown", memos=memos, missing_memos=missing, warnings=(reason,))


def unless_index(root: str, status: str, index_roots: Collection[str]) -> Answer | None:
    """Index options settle in cash against a level, so 100 shares must not be assumed."""
    if status == "assumed" and listed_root(root) in index_roots:
        return unknown(f"{listed_root(root)} is an index option, which delivers no shares.")
    return None


def periods_of(roots: Roots, root: str, lapse: bool = True, from_the_start: bool = True) -> Periods:
    """The root's answers, each with its first day: from the beginning of time, or else from its first memo."""
    periods: Periods = []
    tenures = roots.of(root)
    for index, tenure in enumerate(tenures, 1):
        since, end = tenure.since, tenures[index].since if index < len(tenures) else date.max
        for day in sorted({since, *_turns(tenure, lapse)}):
            if since <= day < end and (from_the_start or day > date.min):
                answer = _answer(tenure, root, day, lapse)
                if not periods or answer[:_COMPARED] != periods[-1][1][:_COMPARED]:
                    periods.append((day, answer))
    return periods


def answer_on(periods: Periods, day: date) -> Answer:
    return periods[bisect_right(periods, day, key=lambda period: period[0]) - 1][1]


def with_ends(periods: Periods) -> Iterator[tuple[date, date, Answer]]:
    """Each period with its first and last day."""
    for index, (start, answer) in enumerate(periods, 1):
        yield start, periods[index][0] - ONE_DAY if index < len(periods) else date.max, answer


@lru_cache(16_384)
def _lapses_on(since: date) -> date:
    return (
        since.replace(year=since.year + LAPSE_YEARS, day=min(since.day, 28) if since.month == 2 else since.day)
        + ONE_DAY
    )


def _turns(tenure: Tenure, lapse: bool) -> Iterator[date]:
    for stage in tenure.holder.stages if tenure.holder else ():
        yield stage.since
        if stage.window and stage.window.end:
            yield stage.window.end + ONE_DAY
        if stage.acceleration:
            yield stage.acceleration.to + ONE_DAY
        if lapse and stage.terms_since:
            yield _lapses_on(stage.terms_since)
    left = tenure.left
    if left and lapse:
        yield _lapses_on(tenure.since)
    while left:
        yield from (stage.since for stage in left.stages)
        if left.displaced:
            yield left.displaced
        left = left.joined[1] if left.joined else None


def _answer(tenure: Tenure, root: str, day: date, lapse: bool) -> Answer:
    if tenure.holder is None:
        assert tenure.left is not None
        answer = _moved(tenure.left, tenure.since, root, day)
    else:
        answer = _standing_terms(tenure.holder, root, day)
        if tenure.left and answer.status == "assumed" and (moved_to := _present_root(tenure.left, day)):
            relisted = f"Contracts opened under {root} before {tenure.since} now carry the root {moved_to}."
            answer = answer._replace(moved_to=moved_to, warnings=(*answer.warnings, relisted))
    if lapse and answer.terms_since and day >= _lapses_on(answer.terms_since):
        stale = f"These terms date from {answer.terms_since}; the root may have lapsed or been reused since."
        answer = answer._replace(warnings=(*answer.warnings, stale))
    return answer


def _present_root(left: OptionClass, day: date) -> str | None:
    current = left.successor_on(day)
    return None if current.displaced and current.displaced <= day else current.stage_on(day).root


def _moved(left: OptionClass, since: date, root: str, day: date) -> Answer:
    stage = left.stage_on(since)
    origin = next(origin for origin in reversed(stage.origins) if origin[0] == "symbol")
    memos = (origin[1].id,)
    moved_to = _present_root(left, day)
    if moved_to is None:
        return unknown(f"The {root} contracts moved to {stage.root} on {since}, and their root was reused.", memos)
    return Answer(
        "moved",
        basis="memo",
        terms_since=since,
        moved_to=moved_to,
        memos=memos,
        warnings=(f"{root} became {stage.root} on {since}, and nothing trades under {root}.",),
        origins=(("moved_to", *origin[1:]),),
    )


def _standing_terms(holder: OptionClass, root: str, day: date) -> Answer:
    stage = holder.stage_on(day)
    basket, window = stage.basket, stage.window
    if stage.doubt or basket is None:
        return unknown(stage.doubt or f"No memo gives the terms of {root} on this date.", stage.memos, stage.missing)
    if stage.acceleration and day > stage.acceleration.to:
        return unknown(f"Every {root} series had expired by {stage.acceleration.to}.", stage.memos)
    warnings = stage.warnings
    if stage.basis == "assumed":
        warnings = ("No memo states the deliverable on this date, so the standard 100 shares are assumed.", *warnings)
    elif basket.securities == () and not holder.stages[-1].acceleration:
        warnings += ("Expirations of cash-only options are brought forward, and no memo here gives the date.",)
    if stage.multiplier is None:
        warnings += ("No memo states the multiplier on this date.",)
    if memo := stage.anticipated:
        warnings += (
            f"Memo {memo.id} of {memo.reading.published} anticipates an adjustment that is not in the ledger.",
        )
    in_window = window is not None and (window.end is None or day <= window.end)
    cash = basket.cash + basket.estimated_cash
    settlement: Settlement | None = None
    if basket.securities is not None:
        settlement = "cash" if not basket.securities else "broker_to_broker" if stage.broker_to_broker else "nscc"
    return Answer(
        "pending" if basket.pending else "assumed" if stage.basis == "assumed" else "final",
        basket.securities,
        None if basket.pending else cash,
        cash if basket.pending else None,
        basket.pending,
        stage.multiplier,
        settlement,
        window if in_window else None,
        stage.basis,
        stage.terms_since,
        None,
        stage.memos,
        stage.missing,
        warnings,
        stage.determined_on if in_window else None,
        stage.acceleration,
        stage.origins,
    )
