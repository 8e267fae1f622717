"""The words in which answers are shown. The terminal and the pages share them."""

from collections.abc import Iterator
from decimal import Decimal
from typing import assert_never

from occledger.domain.contracts.baskets import Window
from occledger.domain.contracts.legs import USD, LegKind
from occledger.domain.reports.answers import ContractChange, Deliverable, HistoryPeriod, SettlementWindow, legs_in
from occledger.domain.reports.reprocessing import ReprocessingSummary
from occledger.domain.values import ZERO, dollars, written

_FIELD_NAMES = {
    "securities": "security",
    "cusip": "CUSIP",
    "renames": "symbol",
    "period": "window",
    "echoes": "stated again",
    "sums": "sum",
    "formulas": "pricing",
    "marks": "mark",
}
_WORKING_NAMES = {
    "header_roots": "header's roots",
    "header_new_roots": "header's new roots",
    "header_dates": "header's date",
    "cash_in_lieu": "working of the cash in lieu",
    "sums": "sum",
    "formulas": "pricing formula",
    "strikes": "examples of strikes",
    "echoes": "figure in the prose",
}
_SETTLEMENT_METHODS = {"nscc": "through NSCC", "cash": "in cash", "broker_to_broker": "broker to broker"}


def _leg_lines(answer: Deliverable) -> Iterator[str]:
    for leg in legs_in(answer):
        amount = leg.amount or ZERO
        match leg.kind:
            case LegKind.SECURITY:
                line = f"{written(amount)} {leg.asset}"
                if leg.security and leg.security.cusip:
                    line += f"  (CUSIP {leg.security.cusip})"
                yield line
            case LegKind.CASH:
                yield f"{dollars(amount)} cash so far" if answer.pending else f"{dollars(amount)} cash"
            case LegKind.UNDETERMINED:
                pass  # the pending part says so
            case _:
                assert_never(leg.kind)


def deliverable_facts(answer: Deliverable) -> list[tuple[str, str]]:
    """Return an answer as pairs of a label and its text, such as ("Multiplier", "100"). Empty ones are left out."""
    legs = list(_leg_lines(answer))
    if answer.status == "final" and not legs:
        legs.append("nothing")
    lines = [
        ("Delivers", "\n".join(legs)),
        ("Pending", "\n".join(leg.describe() for leg in answer.pending)),
        ("Moved to", answer.moved_to if answer.status == "moved" else None),
        ("Window", _describe_window(answer)),
        *_contract_facts(answer),
        *_value_facts(answer),
        ("Multiplier", answer.multiplier and written(answer.multiplier)),
        ("Settles", answer.settlement and _SETTLEMENT_METHODS[answer.settlement]),
        ("Since", answer.terms_since and str(answer.terms_since)),
        ("Recited in" if answer.basis == "recital" else "Memos", ", ".join(answer.memos)),
        ("Missing", ", ".join(f"memo {number}" for number in answer.missing_memos)),
    ]
    return [(label, str(words)) for label, words in lines if words]


def describe_delayed_legs(window: Window | SettlementWindow) -> str:
    """Return the legs whose settlement is delayed, such as "QUAY and cash"."""
    return " and ".join("cash" if leg == USD else leg for leg in window.legs) or "everything"


def _describe_window(answer: Deliverable) -> str | None:
    if not (window := answer.window):
        return None
    subject = f"settlement of {describe_delayed_legs(window)}"
    if window.end:
        return f"{subject} was delayed for exercises from {window.start} to {window.end}"
    return f"{subject} is delayed for exercises from {window.start}, until OCC fixes what is pending"


def _contract_facts(answer: Deliverable) -> Iterator[tuple[str, str]]:
    contract = answer.contract
    if not (contract and contract.strike):
        return
    description = f"{contract.symbol}  ({contract.right}, strike {contract.strike}, expires {contract.expiration})"
    if contract.count != 1:
        description += f"; one contract has become {contract.count}"
    yield "Contract", description
    if contract.exercise_cost is not None:
        verb = "costs" if contract.right == "call" else "pays"
        yield "Exercise", f"{verb} {dollars(contract.exercise_cost)}  (strike {contract.strike} x {answer.multiplier})"


def _value_facts(answer: Deliverable) -> Iterator[tuple[str, str]]:
    value = answer.value
    if not value or value.basket is None:
        return
    worth = dollars(value.basket)
    if value.underlying_price is not None:
        worth += f"  (underlying price {value.underlying_price})"
    yield "Basket worth", worth
    if value.intrinsic is not None:
        yield "Intrinsic", dollars(value.intrinsic)
    if value.at_the_money_price is not None and answer.securities:
        yield "At the money", f"with {answer.securities[0].symbol} at {dollars(value.at_the_money_price)}"


def period_notes(period: HistoryPeriod) -> str:
    """Return what is unusual about a period of a history, such as "multiplier 150; cash delayed"."""
    contract = period.contract
    notes = []
    if contract and contract.symbol:
        notes.append(f"{contract.count} × {contract.symbol}")
    if period.multiplier not in (None, 100):
        notes.append(f"multiplier {period.multiplier}")
    if period.window:
        notes.append(f"{describe_delayed_legs(period.window)} delayed")
    if period.settlement == "broker_to_broker":
        notes.append("broker to broker")
    if period.basis == "recital":
        notes.append("recited")
    if period.moved_to and period.status != "moved":
        notes.append(f"older contracts are {period.moved_to}")
    if period.warnings and (period.status == "unknown" or contract):
        notes.append(" ".join(period.warnings))
    return "; ".join(notes)


def describe_change(change: ContractChange) -> str:
    """Return what a change does to contracts, such as "each contract becomes 2; strikes divided by 2"."""
    parts = []
    if change.new_root != change.root:
        parts.append(f"becomes {change.new_root}")
    if change.contracts not in (None, 1):
        parts.append(f"each contract becomes {change.contracts}")
    if change.reduction:
        parts.append(f"strikes reduced by {change.reduction}")
    if change.divisor not in (None, 1):
        parts.append(f"strikes divided by {change.divisor}")
    if change.multiplier not in (None, 100):
        parts.append(f"multiplier {change.multiplier}")
    if change.expirations_to:
        parts.append(f"later series expire on {change.expirations_to}")
    if change.contracts is None:
        parts.append(" ".join(("not followed:", *change.warnings)))
    return "; ".join(parts) or "new deliverable"


def signed_amount(amount: Decimal | None, absent: str = "pending") -> str:
    """Return an amount with its sign, such as "+1,234.50", or `absent` if it is not known."""
    return absent if amount is None else f"{amount:+,f}"


def row_counts(report: ReprocessingSummary) -> str:
    """Return a sentence that counts a reprocessing run's rows by their outcome."""
    names = {
        "passed_over": "passed over as not exercises or assignments",
        "assumed": "on an assumed deliverable",
        "unconfirmed": "that need --ran-at to confirm what was paid",
    }
    counts = [f"{count:,} {names.get(name, name.replace('_', ' '))}" for name, count in report.summary if count]
    return f"Rows ({report.source_format}): {', '.join(counts) or 'none'}."


def field_name(path: str) -> str:
    """Return the label for a path in a reading, such as "CUSIP" for `deliverables.0.basket.securities.1.cusip`."""
    parts = [part for part in path.split(".") if not part.isdigit()]
    prefix = {"recital": "recited ", "workings": "working: "}.get(parts[0], "")
    return prefix + _FIELD_NAMES.get(parts[-1], parts[-1].replace("_", " "))


def working_name(path: str) -> str:
    """Return the label for the path of a working, such as "pricing formula" for `workings.formulas.0`."""
    return _WORKING_NAMES[path.split(".")[1]]
