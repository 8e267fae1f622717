"""An answer in words, for the terminal and the pages alike."""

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
_WORKINGS = {
    "header_roots": "header's roots",
    "header_new_roots": "header's new roots",
    "header_dates": "header's date",
    "cash_in_lieu": "working of the cash in lieu",
    "sums": "sum",
    "formulas": "pricing formula",
    "strikes": "examples of strikes",
    "echoes": "figure in the prose",
}
_SETTLEMENT = {"nscc": "through NSCC", "cash": "in cash", "broker_to_broker": "broker to broker"}


def _leg_lines(answer: Deliverable) -> Iterator[str]:
    for leg in legs_in(answer):
        amount = leg.amount or ZERO
        match leg.kind:
            case LegKind.SECURITY:
                cusip = leg.security and leg.security.cusip
                yield f"{written(amount)} {leg.asset}" + (f"  (CUSIP {cusip})" if cusip else "")
            case LegKind.CASH:
                yield f"{dollars(amount)} cash" + (" so far" if answer.pending else "")
            case LegKind.UNDETERMINED:
                pass  # the pending part says so
            case _:
                assert_never(leg.kind)


def deliverable_facts(answer: Deliverable) -> list[tuple[str, str]]:
    """Labelled lines, without those that have nothing to say."""
    legs = list(_leg_lines(answer))
    if answer.status == "final" and not legs:
        legs.append("nothing")
    lines = [
        ("Delivers", "\n".join(legs)),
        ("Pending", "\n".join(leg.describe() for leg in answer.pending)),
        ("Moved to", answer.moved_to if answer.status == "moved" else None),
        ("Window", _window(answer)),
        *_contract(answer),
        ("Multiplier", answer.multiplier and written(answer.multiplier)),
        ("Settles", answer.settlement and _SETTLEMENT[answer.settlement]),
        ("Since", answer.terms_since and str(answer.terms_since)),
        ("Recited in" if answer.basis == "recital" else "Memos", ", ".join(answer.memos)),
        ("Missing", ", ".join(f"memo {number}" for number in answer.missing_memos)),
    ]
    return [(label, str(words)) for label, words in lines if words]


def what_waits(window: Window | SettlementWindow) -> str:
    return " and ".join("cash" if leg == USD else leg for leg in window.legs) or "everything"


def _window(answer: Deliverable) -> str | None:
    if not (window := answer.window):
        return None
    what = f"settlement of {what_waits(window)}"
    if window.end:
        return f"{what} was delayed for exercises from {window.start} to {window.end}"
    return f"{what} is delayed for exercises from {window.start}, until OCC fixes what is pending"


def _contract(answer: Deliverable) -> list[tuple[str, str | None]]:
    lines: list[tuple[str, str | None]] = []
    contract, value = answer.contract, answer.value
    if contract and contract.strike:
        count = "" if contract.count == 1 else f"; one contract has become {contract.count}"
        lines.append(
            (
                "Contract",
                f"{contract.symbol}  ({contract.right}, strike {contract.strike}, expires "
                f"{contract.expiration}){count}",
            )
        )
        if contract.exercise_cost is not None:
            verb = "costs" if contract.right == "call" else "pays"
            lines.append(
                (
                    "Exercise",
                    f"{verb} {dollars(contract.exercise_cost)}  (strike {contract.strike} x {answer.multiplier})",
                )
            )
    if value and value.basket is not None:
        price = "" if value.underlying_price is None else f"  (underlying price {value.underlying_price})"
        lines.append(("Basket worth", dollars(value.basket) + price))
        lines.append(("Intrinsic", None if value.intrinsic is None else dollars(value.intrinsic)))
        if value.at_the_money_price is not None and answer.securities:
            lines.append(("At the money", f"with {answer.securities[0].symbol} at {dollars(value.at_the_money_price)}"))
    return lines


def period_notes(period: HistoryPeriod) -> str:
    held = period.contract
    notes = [
        f"{held.count} × {held.symbol}" if held and held.symbol else "",
        f"multiplier {period.multiplier}" if period.multiplier not in (None, 100) else "",
        f"{what_waits(period.window)} delayed" if period.window else "",
        "broker to broker" if period.settlement == "broker_to_broker" else "",
        "recited" if period.basis == "recital" else "",
        f"older contracts are {period.moved_to}" if period.moved_to and period.status != "moved" else "",
        " ".join(period.warnings) if period.status == "unknown" or held else "",
    ]
    return "; ".join(filter(None, notes))


def what_changes(change: ContractChange) -> str:
    parts = [
        f"becomes {change.new_root}" if change.new_root != change.root else "",
        f"each contract becomes {change.contracts}" if change.contracts not in (None, 1) else "",
        f"strikes reduced by {change.reduction}" if change.reduction else "",
        f"strikes divided by {change.divisor}" if change.divisor not in (None, 1) else "",
        f"multiplier {change.multiplier}" if change.multiplier not in (None, 100) else "",
        f"later series expire on {change.expirations_to}" if change.expirations_to else "",
        " ".join(("not followed:", *change.warnings)) if change.contracts is None else "",
    ]
    return "; ".join(filter(None, parts)) or "new deliverable"


def signed_amount(amount: Decimal | None, absent: str = "pending") -> str:
    return absent if amount is None else f"{amount:+,f}"


def row_counts(report: ReprocessingSummary) -> str:
    names = {
        "passed_over": "passed over as not exercises or assignments",
        "assumed": "on an assumed deliverable",
        "unconfirmed": "that need --ran-at to confirm what was paid",
    }
    counts = [f"{count:,} {names.get(name, name.replace('_', ' '))}" for name, count in report.summary if count]
    return f"Rows ({report.source_format}): {', '.join(counts) or 'none'}."


def field_name(path: str) -> str:
    """A path in a reading, such as `deliverables.0.basket.securities.1.cusip`, as a label."""
    parts = [part for part in path.split(".") if not part.isdigit()]
    prefix = {"recital": "recited ", "workings": "working: "}.get(parts[0], "")
    return prefix + _FIELD_NAMES.get(parts[-1], parts[-1].replace("_", " "))


def working_name(path: str) -> str:
    return _WORKINGS[path.split(".")[1]]
