"""Follows positions to another day, as `show --held-on` follows one contract."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Literal, NamedTuple

from occledger.adapters.activity.positions import Position
from occledger.domain.adjustments.replaced_strikes import stale_strike
from occledger.domain.contracts.symbols import Series
from occledger.domain.deliverables.answers import Status
from occledger.domain.deliverables.expiry import expiration_of, last_day_of
from occledger.domain.reports.positions import CarriedPosition
from occledger.domain.values import ONE, trimmed
from occledger.projections.checked_paths import CheckedPath
from occledger.projections.timeline import cells_of
from occledger.queries.terms_repository import TermsRepository


class _CarriedContract(NamedTuple):
    """What one contract has become."""

    contract: str
    new_contract: str | None
    contracts: Decimal | None
    status: Status | Literal["expired"]
    basket: str | None
    memos: tuple[str, ...]
    missing: tuple[str, ...]
    warnings: tuple[str, ...]


class Carrier:
    """Carries positions to `as_of`. Each distinct contract is worked out once, however many rows hold it."""

    def __init__(self, repository: TermsRepository, as_of: date) -> None:
        self._repository, self._as_of = repository, as_of
        self._terms_history = lru_cache(5000)(repository.terms_history)
        self._path = lru_cache(100_000)(self._find_path)
        self._carried_contract = lru_cache(100_000)(self._carry_contract)
        self._basket = lru_cache(100_000)(lambda root, day: cells_of(repository.answer(root, day)).basket)

    def carry(self, positions: Iterable[Position]) -> Iterator[CarriedPosition]:
        """Yield what each position has become, in the order given."""
        for line, account, symbol, series, quantity, held_on, warning, error in positions:
            if series is None or quantity is None or held_on is None:
                yield CarriedPosition(
                    line, account, symbol, None, None, None, None, "invalid", None, (), (), (error or "",)
                )
                continue
            contract, new, count, status, basket, memos, missing, warnings = self._carried_contract(series, held_on)
            if count is None:
                carried = None
            elif count == ONE:
                carried = quantity
            else:
                carried = trimmed(round(quantity * count, 8))
            if carried and carried % 1:
                warnings += ("That is not a whole number of contracts, so some were opened after the split.",)
            if warning:
                warnings += (warning,)
            yield CarriedPosition(
                line, account, contract, quantity, held_on, new, carried, status, basket, memos, missing, warnings
            )

    def _find_path(self, root: str, held_on: date, day: date) -> CheckedPath:
        return self._terms_history(root).checked_path(root, held_on, day)

    def _carry_contract(self, series: Series, held_on: date) -> _CarriedContract:
        repository, osi = self._repository, series.osi
        if self._as_of <= series.expiration < held_on:
            held_on = series.expiration  # it was alive on the day that is asked about
        if series.expiration < held_on:
            warning = f"It had expired on {series.expiration}."
            return _CarriedContract(osi, osi, ONE, "expired", None, (), (), (warning,))
        day, path = self._last_day_and_path(series, held_on)
        followed, stopped = path.taken_by(series)
        answer = stopped or repository.answer(followed.root, day)

        warnings = [*answer.warnings, *followed.warnings]
        if stale := stale_strike(repository.replaced_strikes(series.root), series, held_on):
            warnings.append(stale)
        acceleration = repository.answer(series.root, held_on).acceleration
        if acceleration and acceleration.to == series.expiration and not stopped and not answer.acceleration:
            warnings.append(
                f"Later series were brought forward to {series.expiration}, so it may have had a later one."
            )

        memos = []
        if not stopped:
            for transition in path.contract_path.transitions:
                memos += [memo.id for memo in transition.memos if not memo.is_listed]

        new_contract = contracts = None
        status: Status | Literal["expired"] = "unknown"
        if followed.strike:
            new_series = Series(followed.root, expiration_of(series, answer), series.right, followed.strike)
            new_contract = osi if new_series == series else new_series.osi
            contracts, status = followed.contracts, answer.status
            if day < self._as_of and status != "unknown":
                status = "expired"
        return _CarriedContract(
            osi,
            new_contract,
            contracts,
            status,
            None if stopped else self._basket(followed.root, day),
            tuple(dict.fromkeys((*memos, *answer.memos))),
            tuple(dict.fromkeys((*answer.missing_memos, *followed.missing))),
            tuple(dict.fromkeys(warnings)),
        )

    def _last_day_and_path(self, series: Series, held_on: date) -> tuple[date, CheckedPath]:
        """Return the day to which the contract is carried, which is at most its last, and its path to that day."""
        day = min(self._as_of, series.expiration)
        path = self._path(series.root, held_on, day)
        if day > held_on:
            # A memo on the path may have brought its expiration forward.
            last_day = max(last_day_of(series, self._repository.periods(path.contract_path.root)), held_on)
            if last_day < day:
                return last_day, self._path(series.root, held_on, last_day)
        return day, path
