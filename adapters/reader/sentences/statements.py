"""Holds the statements that a sentence can make. Each has the span of its words."""

from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from occledger.adapters.reader.terms.deliverable import ParsedBasket
from occledger.adapters.reader.words.normalized import Span


class CalledOff(NamedTuple):
    """The action will not happen as announced or, with `on`, will not happen on that day."""

    span: Span
    on: date | None = None


class NewDate(NamedTuple):
    """The action is moved to this day."""

    span: Span
    on: date


class OtherTermsUnchanged(NamedTuple):
    """The terms of an earlier memo stand, apart from what this one changes."""

    span: Span


class RootsChange(NamedTuple):
    """Option symbols change. If `old` is empty, the old roots are those of the header."""

    span: Span
    old: tuple[str, ...]
    new: tuple[str, ...]
    on: date | None


class TickerChanges(NamedTuple):
    """A stock's ticker changes. `old` is None if the sentence does not give it."""

    span: Span
    old: str | None
    new: str
    on: date | None


class StrikesChange(NamedTuple):
    """The strikes, the number of contracts or the multiplier change by this figure."""

    span: Span
    what: Literal["reduction", "divisor", "contracts", "multiplier"]
    value: Decimal
    on: date | None


class Delivers(NamedTuple):
    """Each contract delivers this basket."""

    span: Span
    parsed: ParsedBasket
    on: date | None
    # "Will continue to call for" states the deliverable, but no adjustment.
    as_before: bool


class Removed(NamedTuple):
    """A right or warrant leaves the deliverable."""

    span: Span
    symbol: str
    on: date | None


class Expires(NamedTuple):
    """Rights or warrants expire. `words` name them by ticker or by type, and are empty for a labelled field."""

    span: Span
    words: str
    on: date


class NotFinal(NamedTuple):
    """A part of the deliverable is only an estimate."""

    span: Span
    what: Literal["shares", "cash", "everything"]


Statement = (
    CalledOff
    | NewDate
    | OtherTermsUnchanged
    | RootsChange
    | TickerChanges
    | StrikesChange
    | Delivers
    | Removed
    | Expires
    | NotFinal
)
