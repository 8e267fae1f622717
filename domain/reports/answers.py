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
from occledger.domain.memos.memo import Override
from occledger.domain.values import Amount, Frozen
from occledger.domain.version import VERSION

Date = date  # for a model that has a field named `date`


def _is_none(value: object) -> bool:
    return value is None


class Report(Frozen):
    """The ledger position and product version that reproduce a report."""

    position: int = Field(description="The position in the log that the report was made at.")
    version: str = Field(default=VERSION, description="The version of occledger that made the report.")


class Terms(Frozen):
    """What one contract under a root delivers, and how sure that is."""

    symbol: str = Field(description="The option root.")
    status: Status = Field(
        description="`final` if memos fix everything, `pending` if part is undetermined, `assumed` if no memo states"
        " the deliverable, `moved` if the contracts have another root, or `unknown`, with the reason in "
        "`warnings`."
    )
    securities: tuple[Security, ...] | None = Field(
        description="The securities that one contract delivers, or null if they are not known."
    )
    cash: Amount | None = Field(
        description="The dollars that one contract delivers. Null if unknown, or while anything is pending."
    )
    provisional_cash: Amount | None = Field(
        description="While something is pending, the cash that has been stated so far."
    )
    pending: tuple[Pending, ...] = Field(description="The parts that a later memo is to fix.")
    multiplier: Amount | None = Field(
        description="An exercise costs the strike times this, whatever the number of shares."
    )
    settlement: Settlement | None = Field(
        description="Whether an exercise settles through NSCC, in cash, or directly between brokers."
    )
    window: Window | None = Field(description="The delayed-settlement window that holds the date, if any.")
    basis: Basis | None = Field(
        description="Whether the terms come from a memo, from a later memo's recital, or are assumed."
    )
    terms_since: date | None = Field(description="The day on which these terms began.")
    moved_to: str | None = Field(description="The root that contracts which left this root now carry.")
    memos: tuple[str, ...] = Field(description="The ids of the memos that it rests on.")
    missing_memos: tuple[str, ...] = Field(
        description="The numbers of memos that bear on it and are cited or listed, but are not in the ledger."
    )
    warnings: tuple[str, ...] = Field(description="Reasons for doubt, each in a sentence.")
    overrides: tuple[Override, ...] = Field(
        default=(), description="The memos behind the answer whose terms a person amended, with who and why."
    )

    def describe(self) -> str:
        """Return the answer on one line, such as "62 QUAY + $300.00"."""
        if self.status == "moved":
            return f"moved to {self.moved_to}"
        if self.status == "unknown":
            return "unknown"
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
        "overrides": answer.overrides,
    }


def legs_in(terms: Terms) -> Legs:
    """Return the legs that a report shows. This reverses `terms_fields`."""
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

    field: str = Field(description="The part of the answer.")
    value: str = Field(description="Its value, in a few words.")
    memo: str = Field(description="The id of the memo that states it.")
    position: int = Field(description="The position of the event that recorded it.")
    recorded_at: datetime = Field(description="When the event was recorded.")
    quote: str | None = Field(
        description="The memo's words for it, or null if there are none, as for a value that a person entered."
    )
    amended_by: str | None = Field(default=None, description="Who amended the reading, if a person did.")


class Deliverable(Terms, Report):
    """What a root or a contract delivered on one day."""

    as_of: date = Field(description="The day that was asked about.")
    known_on: date | None = Field(description="Only memos published by this day were used. Null means all.")
    contract: Contract | None = Field(
        default=None,
        exclude_if=_is_none,
        description="The contract on that day. It is left out unless a full contract was asked about.",
    )
    value: Value | None = Field(
        default=None,
        exclude_if=_is_none,
        description="What the deliverable is worth. It is left out unless prices were given.",
    )
    explanation: tuple[Evidence, ...] | None = Field(
        default=None,
        exclude_if=_is_none,
        description="Where each value came from. It is left out unless it was asked for.",
    )


class HistoryPeriod(Terms):
    """The terms over a span of days, both ends included."""

    start: date | None = Field(description="The first day, or null if the period has no known beginning.")
    end: date | None = Field(description="The last day, or null if the period has not ended.")
    contract: Contract | None = Field(
        default=None,
        exclude_if=_is_none,
        description="The contract in this period. It is left out unless a full contract was asked about.",
    )


class ContractChange(Frozen):
    """Each contract under `root` becomes `contracts` under `new_root`, at (strike - `reduction`) / `divisor`.

    The three figures are null where no contract can be followed.
    """

    date: Date = Field(description="The day on which the change takes effect.")
    step: int = Field(description="The order within the date. A position takes at most one change of each step.")
    root: str = Field(description="The root before the change.")
    new_root: str = Field(description="The root after the change.")
    contracts: Amount | None = Field(description="How many contracts each one becomes.")
    divisor: Amount | None = Field(description="What the strike is divided by.")
    reduction: Amount | None = Field(description="The dollars taken off the strike, before it is divided.")
    multiplier: Amount | None = Field(description="The multiplier after the change.")
    basket: str | None = Field(description="The deliverable after the change, in words.")
    expirations_after: Date | None = Field(description="Series that expire after this day are brought forward.")
    expirations_to: Date | None = Field(description="The day on which those series now expire.")
    known_on: Date | None = Field(description="The day on which the change's last memo was published.")
    memos: tuple[str, ...] = Field(description="The ids of the memos that it rests on.")
    missing_memos: tuple[str, ...] = Field(
        description="The numbers of memos that bear on it and are cited or listed, but are not in the ledger."
    )
    warnings: tuple[str, ...] = Field(description="Reasons for doubt, each in a sentence.")
    later_memos: tuple[str, ...] = Field(
        default=(), description="The memos behind `basket` that were published after `known_on`."
    )


class History(Report):
    """The terms of a root or a contract over time, across changes of root."""

    symbol: str = Field(description="The root that was asked about.")
    known_on: date | None = Field(description="Only memos published by this day were used. Null means all.")
    periods: tuple[HistoryPeriod, ...] = Field(description="Each span of days with the same terms.")
    changes: tuple[ContractChange, ...] = Field(
        default=(), description="The changes to contracts between those periods, by date."
    )


class SettlementWindow(Frozen):
    """The exercise dates of one root whose settlement was delayed, both ends included."""

    symbol: str = Field(description="The option root.")
    start: date = Field(description="The first exercise date that waited.")
    end: date | None = Field(description="The last exercise date that waited, or null while the window is open.")
    delayed: Delayed = Field(description="Whether only the cash waits, or securities do too.")
    cash: Amount | None = Field(description="The cash per contract, or null until it is final.")
    memos: tuple[str, ...] = Field(description="The ids of the memos that it rests on.")
    legs: tuple[str, ...] = Field(default=(), description="The assets that wait, with USD for cash.")


class Windows(Report):
    """Delayed-settlement windows."""

    known_on: date | None = Field(description="Only memos published by this day were used. Null means all.")
    windows: tuple[SettlementWindow, ...] = Field(description="A row for each window of each root.")
