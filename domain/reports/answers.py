"""Answers about a symbol, with the field names of the JSON. Unknown is None, never zero."""

from datetime import date, datetime
from typing import Any, assert_never

from pydantic import Field

from occledger.domain.adjustments.root_state import Basis
from occledger.domain.contracts.baskets import Delayed, Window
from occledger.domain.contracts.legs import (
    UNDETERMINED_LEG,
    Leg,
    LegKind,
    Legs,
    Pending,
    Security,
    cash_leg,
    describe_legs,
    security_leg,
)
from occledger.domain.deliverables.answers import Answer, Settlement, Status
from occledger.domain.deliverables.expiry import Contract
from occledger.domain.deliverables.valuation import Value
from occledger.domain.values import Amount, Frozen
from occledger.domain.version import VERSION

_ONLY_IF_ASKED = Field(default=None, exclude_if=lambda value: value is None)

Date = date  # for a model that has a field named `date`


class Report(Frozen):
    """The ledger position and product version that reproduce a report."""

    position: int
    version: str = VERSION


class Terms(Frozen):
    symbol: str
    status: Status
    securities: tuple[Security, ...] | None
    cash: Amount | None
    provisional_cash: Amount | None
    pending: tuple[Pending, ...]
    multiplier: Amount | None
    settlement: Settlement | None
    window: Window | None
    basis: Basis | None
    terms_since: date | None
    moved_to: str | None
    memos: tuple[str, ...]
    missing_memos: tuple[str, ...]
    warnings: tuple[str, ...]

    def describe(self) -> str:
        """The answer on one line."""
        if self.status in ("moved", "unknown"):
            return f"moved to {self.moved_to}" if self.status == "moved" else "unknown"
        return describe_legs(legs_in(self), self.pending)


def terms_fields(symbol: str, answer: Answer) -> dict[str, Any]:
    """Return the fields of `Terms` for an answer about this root."""
    cash = None
    for leg in answer.legs:
        match leg.kind:
            case LegKind.SECURITY | LegKind.UNDETERMINED:
                pass  # `answer.securities` has them
            case LegKind.CASH:
                cash = leg.amount
            case _:
                assert_never(leg.kind)
    return {
        "symbol": symbol,
        "status": answer.status,
        "securities": answer.securities,
        "cash": None if answer.pending else cash,
        "provisional_cash": cash if answer.pending else None,
        "pending": answer.pending,
        "multiplier": answer.multiplier,
        "settlement": answer.settlement,
        "window": answer.window,
        "basis": answer.basis,
        "terms_since": answer.terms_since,
        "moved_to": answer.moved_to,
        "memos": answer.memos,
        "missing_memos": answer.missing_memos,
        "warnings": answer.warnings,
    }


def legs_in(terms: Terms) -> Legs:
    """Return the legs that a report shows. This reverses `terms_fields`, for those who word a report."""
    legs: list[Leg] = []
    for kind in LegKind:
        match kind:
            case LegKind.SECURITY:
                legs += map(security_leg, terms.securities or ())
            case LegKind.CASH:
                if cash := terms.cash or terms.provisional_cash:
                    legs.append(cash_leg(cash))
            case LegKind.UNDETERMINED:
                if terms.securities is None and terms.pending:
                    legs.append(UNDETERMINED_LEG)
            case _:
                assert_never(kind)
    return tuple(legs)


class Evidence(Frozen):
    """One value of an answer, the event that it came from, and the memo's words for it."""

    field: str
    value: str
    memo: str
    position: int
    recorded_at: datetime
    quote: str | None
    amended_by: str | None = None


class Deliverable(Terms, Report):
    as_of: date
    known_on: date | None
    contract: Contract | None = _ONLY_IF_ASKED
    value: Value | None = _ONLY_IF_ASKED
    explanation: tuple[Evidence, ...] | None = _ONLY_IF_ASKED


class HistoryPeriod(Terms):
    """Both ends are included. None is an open end."""

    start: date | None
    end: date | None
    contract: Contract | None = _ONLY_IF_ASKED


class ContractChange(Frozen):
    """Each contract under `root` becomes `contracts` under `new_root`, at (strike - `reduction`) / `divisor`.

    The three figures are None where no contract can be followed. Within a date, a position takes at most one change
    of each `step`, in order.
    """

    date: Date
    step: int
    root: str
    new_root: str
    contracts: Amount | None
    divisor: Amount | None
    reduction: Amount | None
    multiplier: Amount | None
    basket: str | None
    # Series that expire after the first day now expire on the second.
    expirations_after: Date | None
    expirations_to: Date | None
    # The day on which its last memo was published.
    known_on: Date | None
    memos: tuple[str, ...]
    missing_memos: tuple[str, ...]
    warnings: tuple[str, ...]


class History(Report):
    symbol: str
    known_on: date | None
    periods: tuple[HistoryPeriod, ...]
    changes: tuple[ContractChange, ...] = ()


class SettlementWindow(Frozen):
    symbol: str
    start: date
    end: date | None
    delayed: Delayed
    cash: Amount | None
    memos: tuple[str, ...]
    legs: tuple[str, ...] = ()


class Windows(Report):
    known_on: date | None
    windows: tuple[SettlementWindow, ...]
