"""The desk's form as a table of fields, labelled in a clerk's words. Each has the name of that part of a reading."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Literal, NamedTuple, assert_never

from occledger.adapters.writers.wording import field_name
from occledger.domain.contracts.legs import LegKind

FieldKind = Literal["text", "date", "dates", "amount", "symbol", "symbols", "tickers", "tick", "choice", "choices"]


class Field(NamedTuple):
    """One input of the form. Its kind decides how it is drawn, and how its text is parsed."""

    name: str
    label: str
    kind: FieldKind
    hint: str = ""
    options: Mapping[str, str] = MappingProxyType({})


class Section(NamedTuple):
    """Fields that belong together. A section with `add_label` may have several rows, and that label offers one more."""

    name: str
    label: str
    parts: "Parts"
    add_label: str = ""
    # Whether most memos have a row, so that an empty one is shown while there is none.
    is_usual: bool = False


Parts = tuple[Field | Section, ...]


class Panel(NamedTuple):
    """A titled part of the page. A rare panel, which few memos need, is folded away while it is empty."""

    title: str
    parts: Parts
    is_rare: bool = False


_ON = Field("on", "From, if not the effective date", "date")
_FOR_ROOTS = Field("roots", "For roots", "symbols", "all")
_TICKER = Field("symbol", "Ticker", "symbol")
_KINDS = {
    "adjustment": "An adjustment",
    "cash_in_lieu": "Cash in lieu is fixed",
    "final_consideration": "Another amount is fixed",
    "anticipated": "Anticipated, or called off",
    "notice": "A notice: no terms change",
}
_MARKS = {"update": "Update", "correction": "Correction", "effective_immediately": "Immediate", "repost": "Repost"}
_PENDING = {
    "": "",
    "cash_in_lieu": "Cash in lieu of a fraction",
    "cash": "The cash amount",
    "quantity": "The number of shares",
    "deliverable": "The whole deliverable",
}
# A reading has no `contents`. It is asked so that an empty form can never mean a worthless contract.
_CONTENTS = {"": "As listed here", "unknown": "Securities not yet known", "nothing": "Nothing at all"}
_SECURITY = (
    _TICKER,
    Field("quantity", "Quantity", "amount"),
    Field("cusip", "CUSIP", "symbol"),
    Field("allocation", "Allocation, %", "amount"),
)
_NOT_FINAL = (Field("kind", "What", "choice", options=_PENDING), _TICKER, Field("fraction", "Fraction", "amount"))


def _parts_for(kind: LegKind) -> Parts:
    """Return the parts of the form that state legs of this kind.

    An amendment replaces the whole reading with what the form holds, so a kind without inputs here would be lost.
    """
    match kind:
        case LegKind.SECURITY:
            return (Section("securities", "Security", _SECURITY, "Add a security", is_usual=True),)
        case LegKind.CASH:
            return Field("cash", "Cash, $", "amount"), Field("estimated_cash", "Estimated cash, $", "amount")
        case LegKind.UNDETERMINED:
            return (Field("contents", "Delivers", "choice", options=_CONTENTS),)
        case _:
            assert_never(kind)


_LEGS = tuple(part for kind in LegKind for part in _parts_for(kind))
BASKET = Section(
    "basket", "", (*_LEGS, Section("pending", "Not yet fixed", _NOT_FINAL, "Add a part that is not yet fixed"))
)
_MEMO = (
    Field("subject", "Subject", "text"),
    Field("number", "Number", "symbol"),
    Field("published", "Published", "date"),
    Field("kind", "Kind", "choice", options=_KINDS),
    Field("marks", "Marked as", "choices", options=_MARKS),
    Field("replaces", "Replaces memos", "symbols", "none"),
)
_RENAME = (
    Field("old", "Old root", "symbol"),
    Field("new", "New root", "symbol"),
    _ON,
    Field("consolidates", "Joins that class", "tick"),
)
_ROOTS = (
    Field("roots", "Roots before", "symbols"),
    Field("effective", "Effective date", "date"),
    Field("multiplier", "Multiplier", "amount", "unchanged"),
    Section("renames", "Change of root", _RENAME, "Add a change of root"),
)
_DELAY = (
    Field(
        "delayed", "What waits", "choice", options={"": "Only what is not fixed", "cash": "Cash", "all": "Everything"}
    ),
    Field("delayed_legs", "Only these legs", "tickers", "tickers, or USD"),
    Field("still_delayed", "Still waiting after", "tickers", "none"),
    Section("period", "Exercises that it settles", (Field("start", "From", "date"), Field("end", "Through", "date"))),
)
_STRIKES = (
    Field("reduction", "Strikes reduced by, $", "amount", "0"),
    Field("divisor", "Then divided by", "amount", "1"),
    Field("contracts", "Each contract becomes", "amount", "1"),
    _FOR_ROOTS,
    _ON,
)
_TICKERS = (Field("old", "Old ticker", "symbol"), Field("new", "New ticker", "symbol"), _ON)
_MULTIPLIERS = (Field("roots", "Roots", "symbols"), Field("multiplier", "Their multiplier", "amount"))
_METHODS = {"": "As before", "broker_to_broker": "Broker to broker", "nscc": "Through NSCC again"}
_ACCELERATION = (Field("after", "Series that expire after", "date"), Field("to", "Now expire on", "date"))
_OTHER = (
    Section("settlement", "Settlement", (Field("method", "Method", "choice", options=_METHODS), _ON)),
    Section("acceleration", "Earlier expiration", _ACCELERATION),
    Field("same_terms", "It only moves the date of the memo that it replaces", "tick"),
    Section("ticker_changes", "Change of ticker", _TICKERS, "Add a change of ticker"),
    Section("multipliers", "Multiplier of some roots", _MULTIPLIERS, "Add a multiplier for some roots"),
    Section("removals", "Leaves the deliverable", (_TICKER, _ON), "Add a security that leaves the deliverable"),
    Section("expiries", "Right or warrant", (_TICKER, Field("on", "Last day", "date")), "Add a right's last day"),
)
_RECITAL = (
    Field("dates", "Adjusted on", "dates", "YYYY-MM-DD"),
    Field("memos", "Their memos", "symbols"),
    Field("current", "The deliverable below is today's", "tick"),
    BASKET,
)
PANELS = (
    Panel("Roots and dates", _ROOTS),
    Panel(
        "One contract delivers",
        (Section("deliverables", "Deliverable", (BASKET, _FOR_ROOTS, _ON), "Add a deliverable", is_usual=True),),
    ),
    Panel("Delayed settlement", _DELAY),
    Panel("Strikes", (Section("strike_changes", "Change of strikes", _STRIKES, "Add a change of strikes"),)),
    Panel("The memo", _MEMO),
    Panel("Earlier adjustments that it retells", (Section("recital", "Retold", _RECITAL),), is_rare=True),
    Panel("Other terms", _OTHER, is_rare=True),
)
READING: Parts = tuple(part for panel in PANELS for part in panel.parts)


def label_at(path: str) -> str:
    """Return a path in a reading as the form words it, such as "Deliverable 1, Security 2, Quantity"."""
    parts = READING
    labels: list[str] = []
    for step in path.split("."):
        part = next((candidate for candidate in parts if candidate.name == step), None)
        if part:
            if part.label:
                labels.append(part.label)
            parts = part.parts if isinstance(part, Section) else ()
        elif step.isdecimal() and parts and labels:
            labels[-1] += f" {int(step) + 1}"
        else:
            break
    return ", ".join(labels) or field_name(path)
