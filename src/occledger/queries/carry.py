"""Follows positions to another day, as `show --held-on` follows one contract."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import islice
from typing import Literal, NamedTuple

from occledger.adapters.activity.positions import Position
from occledger.domain.contracts.symbols import Series
from occledger.domain.deliverables.answers import Status, answer_on
from occledger.domain.reports.positions import CarriedPosition
from occledger.domain.values import ONE, trimmed
from occledger.projections.contract_routes import ContractRoutes
from occledger.queries.terms_repository import TermsRepository

_BATCH_SIZE = 20_000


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
        self._routes, self._as_of = ContractRoutes(repository.histories_of, repository.index_roots), as_of
        self._carried_contract = lru_cache(100_000)(self._carry_contract)
        self._basket = lru_cache(100_000)(
            lambda root, day: answer_on(self._routes.of(root).periods(root), day).describe()
        )

    def carry(self, positions: Iterable[Position]) -> Iterator[CarriedPosition]:
        """Yield what each position has become, in the order given."""
        remaining = iter(positions)
        while batch := list(islice(remaining, _BATCH_SIZE)):
            self._routes.prepare({position.series.root for position in batch if position.series})
            yield from self._carry_batch(batch)

    def _carry_batch(self, positions: list[Position]) -> Iterator[CarriedPosition]:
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

    def _carry_contract(self, series: Series, held_on: date) -> _CarriedContract:
        routes, osi = self._routes.of(series.root), series.osi
        if self._as_of <= series.expiration < held_on:
            held_on = series.expiration  # it was alive on the day that is asked about
        if series.expiration < held_on:
            warning = f"It had expired on {series.expiration}."
            return _CarriedContract(osi, osi, ONE, "expired", None, (), (), (warning,))
        day, path = route = routes.route(series.root, series.expiration, held_on, self._as_of)
        new_series, followed, answer, stopped = routes.arrival(route, series)

        warnings = [*answer.warnings, *followed.warnings]
        if stale := routes.stale_strike(series, held_on):
            warnings.append(stale)
        acceleration = answer_on(routes.periods(series.root), held_on).acceleration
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
        if new_series:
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
