"""Follows positions to another day, as `show --held-on` follows one contract."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from occledger.adapters.activity.positions import Position
from occledger.domain.adjustments.replaced_strikes import stale_strike
from occledger.domain.contracts.symbols import Series
from occledger.domain.deliverables.expiry import expiration_of, last_day_of
from occledger.domain.reports.positions import CarriedPosition
from occledger.domain.values import ONE, trimmed
from occledger.projections.checked_paths import CheckedPath
from occledger.projections.timeline import cells_of
from occledger.queries.terms_repository import TermsRepository


class _Arrival(NamedTuple):
    """What one contract has become."""

    contract: str
    new_contract: str | None
    contracts: Decimal | None
    status: Any
    basket: str | None
    memos: tuple[str, ...]
    missing: tuple[str, ...]
    warnings: tuple[str, ...]


class Carrier:
    def __init__(self, answers: TermsRepository, as_of: date) -> None:
        self._answers, self._as_of = answers, as_of
        self._terms_history = lru_cache(5000)(answers.terms_history)
        self._way = lru_cache(100_000)(self._find_way)
        self._arrival = lru_cache(100_000)(self._arrive)
        self._basket = lru_cache(100_000)(lambda root, day: cells_of(answers.answer(root, day)).basket)

    def carry(self, positions: Iterable[Position]) -> Iterator[CarriedPosition]:
        for line, account, symbol, series, quantity, held_on, warning, error in positions:
            if series is None or quantity is None or held_on is None:
                yield CarriedPosition(
                    line, account, symbol, None, None, None, None, "invalid", None, (), (), (error or "",)
                )
                continue
            contract, new, count, status, basket, memos, missing, warnings = self._arrival(series, held_on)
            carried = None if count is None else quantity if count == ONE else trimmed(round(quantity * count, 8))
            if carried and carried % 1:
                warnings += ("That is not a whole number of contracts, so some were opened after the split.",)
            warnings += (warning,) if warning else ()
            yield CarriedPosition(
                line, account, contract, quantity, held_on, new, carried, status, basket, memos, missing, warnings
            )

    def _find_way(self, root: str, held_on: date, day: date) -> CheckedPath:
        return self._terms_history(root).checked_path(root, held_on, day)

    def _arrive(self, series: Series, held_on: date) -> _Arrival:
        answers, osi = self._answers, series.osi
        if self._as_of <= series.expiration < held_on:
            held_on = series.expiration  # it was alive on the day that is asked about
        if series.expiration < held_on:
            return _Arrival(osi, osi, ONE, "expired", None, (), (), (f"It had expired on {series.expiration}.",))
        day = min(self._as_of, series.expiration)
        way = self._way(series.root, held_on, day)
        # A memo on the way may have brought its expiration forward.
        if day > held_on and (last := max(last_day_of(series, answers.periods(way.route.root)), held_on)) < day:
            day, way = last, self._way(series.root, held_on, last)
        followed, stopped = way.taken_by(series)
        answer = stopped or answers.answer(followed.root, day)
        stale = stale_strike(answers.replaced_strikes(series.root), series, held_on)
        early = answers.answer(series.root, held_on).acceleration
        lost = early and early.to == series.expiration and not stopped and not answer.acceleration
        accelerated = f"Later series were brought forward to {series.expiration}, so it may have had a later one."
        new = followed.strike and Series(followed.root, expiration_of(series, answer), series.right, followed.strike)
        passed = (memo.id for own in way.route.transitions for memo in own.memos if not (stopped or memo.is_listed))
        return _Arrival(
            osi,
            (osi if new == series else new.osi) if new else None,
            followed.contracts if new else None,
            "unknown" if not new else "expired" if day < self._as_of and answer.status != "unknown" else answer.status,
            None if stopped else self._basket(followed.root, day),
            tuple(dict.fromkeys((*passed, *answer.memos))),
            tuple(dict.fromkeys((*answer.missing_memos, *followed.missing))),
            tuple(
                dict.fromkeys(
                    (*answer.warnings, *followed.warnings, *filter(None, [stale, accelerated if lost else None]))
                )
            ),
        )
