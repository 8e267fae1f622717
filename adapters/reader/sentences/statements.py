"""What a sentence can state. Each statement has the span of its words."""

from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from occledger.adapters.reader.terms.deliverable import Listed
from occledger.adapters.reader.words.normalized import Span


class CalledOff(NamedTuple):
    """The action will not happen as announced; or, with `on`, not on that day."""

    span: Span
    on: date | None = None


class NewDate(NamedTuple):
    span: Span
    on: date


class OtherTermsStand(NamedTuple):
    span: Span


class RootsChange(NamedTuple):
    """Without `old` roots, they are the header's."""

    span: Span
    old: tuple[str, ...]
    new: tuple[str, ...]
    on: date | None


class TickerChanges(NamedTuple):
    span: Span
    old: str | None
    new: str
    on: date | None


class StrikesChange(NamedTuple):
    span: Span
    what: Literal["reduction", "divisor", "contracts", "multiplier"]
    value: Decimal
    on: date | None


class Delivers(NamedTuple):
    span: Span
    listed: Listed
    on: date | None
    # "Will continue to call for" states the deliverable, but no adjustment.
    as_before: bool


class Removed(NamedTuple):
    span: Span
    symbol: str
    on: date | None


class Expires(NamedTuple):
    """Rights or warrants. `words` name them, by ticker or only by sort. A labelled field has no such words."""

    span: Span
    words: str
    on: date


class NotFinal(NamedTuple):
    span: Span
    what: Literal["shares", "cash", "everything"]


Statement = (
    CalledOff
    | NewDate
    | OtherTermsStand
    | RootsChange
    | TickerChanges
    | StrikesChange
    | Delivers
    | Removed
    | Expires
    | NotFinal
)
