"""Compares the ledger's terms with another record's. It is the defence against a misreading that a memo cannot show."""

import datetime
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal, assert_never

from pydantic import Field

from occledger.domain.contracts.legs import LegKind
from occledger.domain.contracts.symbols import bare
from occledger.domain.deliverables.answers import Answer
from occledger.domain.values import ZERO, Frozen, dollars, to_cents, trimmed

Agreement = Literal["agrees", "differs", "not_in_ledger", "not_compared"]


class CheckedRoot(Frozen):
    """One root's terms in another record, compared with the ledger's."""

    symbol: str = Field(description="The option root.")
    date: datetime.date | None = Field(description="The day for which the terms were compared.")
    status: Agreement = Field(
        description="`agrees` or `differs`; `not_in_ledger` if the ledger lacks the terms; or `not_compared`, with "
        "the reason in `notes`."
    )
    ours: str | None = Field(description="The ledger's deliverable, in words.")
    theirs: str | None = Field(description="The other record's deliverable, in words.")
    memos: tuple[str, ...] = Field(default=(), description="The ids of the memos that the ledger's terms rest on.")
    missing_memos: tuple[str, ...] = Field(
        default=(),
        description="The numbers of memos that bear on the root and are cited or listed, but are not in the ledger.",
    )
    notes: tuple[str, ...] = Field(default=(), description="Remarks on the comparison, each in a sentence.")


@dataclass
class OtherRecord:
    """What someone else says that a root delivers. `cash` is None where the record is silent on cash."""

    root: str
    day: date
    shares: dict[str, Decimal] = field(default_factory=dict)
    cash: Decimal | None = None
    multiplier: Decimal | None = None
    # Whether it says that some amount is not yet determined.
    waits: bool = False
    # Whether a difference in cash is one, and not only worth a note.
    cash_is_sure: bool = True
    # Why it cannot be compared.
    flaw: str | None = None

    def add_shares(self, ticker: str, quantity: Decimal) -> None:
        """Count a row of the record. Several rows may name one security."""
        self.shares[bare(ticker)] = self.shares.get(bare(ticker), ZERO) + quantity

    def describe(self) -> str | None:
        """Return their deliverable on one line, or None if they give none."""
        parts = [f"{trimmed(count):f} {ticker}" for ticker, count in self.shares.items()]
        if self.cash:
            parts.append(dollars(self.cash))
        if self.waits:
            parts.append("an amount not yet determined")
        return " + ".join(parts) or None


def compared(theirs: OtherRecord, ours: Answer, day_before: Answer) -> CheckedRoot:
    """Compare their record with our answer for its day. `day_before` shows whether their record merely lags."""
    status, notes = _verdict(theirs, ours)
    if status == "differs" and _verdict(theirs, day_before)[0] == "agrees":
        notes.append("It agrees with the ledger's terms of the day before, so their record may be a day behind.")
    return CheckedRoot(
        symbol=theirs.root,
        date=theirs.day,
        status=status,
        ours=ours.describe(),
        theirs=theirs.describe(),
        memos=ours.memos,
        missing_memos=ours.missing_memos,
        notes=(*notes, *(ours.warnings if status != "agrees" else ())),
    )


def _verdict(theirs: OtherRecord, ours: Answer) -> tuple[Agreement, list[str]]:
    if ours.status == "unknown":
        return "not_in_ledger", []
    if theirs.flaw:
        return "not_compared", [theirs.flaw]
    if ours.status == "moved":
        return "differs", []
    if ours.securities is None or any(leg.kind == "quantity" for leg in ours.pending):
        return "not_compared", ["The ledger's shares are not yet determined."]
    # A security that they list as delayed, with no count, is left out on both sides.
    uncounted = {ticker for ticker, count in theirs.shares.items() if theirs.waits and not count}
    shares = _shares_to_compare(ours)
    if any(shares.get(ticker) != theirs.shares.get(ticker) for ticker in {*shares, *theirs.shares} - uncounted):
        return "not_in_ledger" if ours.status == "assumed" else "differs", []
    if theirs.multiplier and ours.multiplier and theirs.multiplier != ours.multiplier:
        return "differs", [f"Their multiplier is {theirs.multiplier}, and the ledger's {ours.multiplier}."]
    if uncounted:
        return "not_compared", ["Their shares are not yet determined."]
    return _on_cash(theirs, ours)


def _shares_to_compare(ours: Answer) -> dict[str, Decimal | None]:
    shares = {}
    for leg in ours.legs:
        match leg.kind:
            case LegKind.SECURITY:
                shares[bare(leg.asset)] = leg.amount
            case LegKind.CASH | LegKind.UNDETERMINED:
                pass  # cash is compared last, and an undetermined deliverable not at all
            case _:
                assert_never(leg.kind)
    return shares


def _on_cash(theirs: OtherRecord, ours: Answer) -> tuple[Agreement, list[str]]:
    if theirs.cash is None and (ours.cash or ours.pending):
        return "agrees", ["Their record gives no cash, so only the shares were compared."]
    if theirs.cash is None:
        return "agrees", []
    if ours.cash is None and (theirs.waits or not theirs.cash_is_sure):
        return "agrees", []
    if ours.cash is None:
        return "not_compared", ["Their cash is given as final, and the ledger's is pending: it may lack a memo."]
    if theirs.waits and theirs.cash <= ours.cash:
        return "not_compared", ["The shares agree, but their cash is not yet determined."]
    if to_cents(theirs.cash) == to_cents(ours.cash):
        return "agrees", []
    if theirs.cash_is_sure:
        return "differs", []
    return "agrees", [f"Their cash seems to be {dollars(theirs.cash)}, but how this report states cash is not certain."]
