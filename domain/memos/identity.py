"""The identity of a copy of a memo, and the rules by which two copies are the same memo."""

import hashlib
import re
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple, assert_never, get_args

from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import LegKind
from occledger.domain.memos.events import Sentences, Source
from occledger.domain.memos.findings import Finding
from occledger.domain.memos.reading import Reading, Spans

_NOT_A_WORD = re.compile(r"[\W_]+")
# How complete a copy is, from worst to best.
Wholeness = Literal["cut_off", "held", "no_ending", "whole"]


class Identity(NamedTuple):
    """What a copy is compared by. None of it depends on the rendering, except `sha256`."""

    number: str | None
    published: date
    subject: str
    roots: str
    marks: str
    baskets: str
    fingerprint: str
    wholeness: Wholeness
    sha256: str


class Copy(NamedTuple):
    """One file's worth of memo, read and checked but not yet recorded."""

    source: Source
    text: str
    reading: Reading
    spans: Spans
    findings: tuple[Finding, ...]
    reader_version: int | None
    sentences: Sentences = ()


def squeezed(words: str) -> str:
    """Return only the letters and digits, in capitals, since spacing and punctuation depend on the rendering."""
    return _NOT_A_WORD.sub("", words).upper()


def identify(reading: Reading, findings: Sequence[Finding], sha256: str) -> Identity:
    """Return what a copy with this reading is compared by."""
    subject = squeezed(reading.subject)
    roots, marks = " ".join(sorted(reading.roots)), " ".join(sorted(reading.marks))
    baskets = "|".join(f"{stated.roots}{stated.on}{_basket_text(stated.basket)}" for stated in reading.deliverables)
    period, settlement, acceleration = reading.period, reading.settlement, reading.acceleration
    # Ids rest on the exact text of these terms, so it must never change.
    terms = (
        f"{reading.published} {roots} {marks} {reading.kind} {baskets} {reading.effective} {reading.delayed}",
        [f"{rename.old} {rename.new} {rename.on} {rename.consolidates}" for rename in reading.renames],
        [f"{change.old} {change.new} {change.on}" for change in reading.ticker_changes],
        [f"{change.on} {_amounts_text(*change.figures)}" for change in reading.strike_changes],
        _amounts_text(reading.multiplier),
        f"{period.start} {period.end}" if period else None,
        f"{settlement.method} {settlement.on}" if settlement else None,
        f"{acceleration.after} {acceleration.to}" if acceleration else None,
        # Without terms, only the subject and the words that were not understood tell two memos apart.
        "" if reading.deliverables else subject,
        [squeezed(finding.found) for finding in findings if finding.holds],
    )
    # What format 1 lacked counts only where it is stated, so that its memos keep their fingerprints.
    newer_terms = [f"{stated.roots} {_amounts_text(stated.multiplier)}" for stated in reading.multipliers]
    newer_terms += [str(change.roots) for change in reading.strike_changes if change.roots]
    newer_terms += [f"{removal.symbol} {removal.on}" for removal in reading.removals]
    return Identity(
        number=reading.number,
        published=reading.published,
        subject=subject,
        roots=roots,
        marks=marks,
        baskets=_digest(baskets),
        fingerprint=_digest(str(terms) + "".join(newer_terms)),
        wholeness=_wholeness(findings),
        sha256=sha256,
    )


def _wholeness(findings: Sequence[Finding]) -> Wholeness:
    codes = {finding.code for finding in findings}
    if "cut_off" in codes:
        return "cut_off"
    if any(finding.holds for finding in findings):
        return "held"
    return "no_ending" if "ending_missing" in codes else "whole"


def same_memo(one: Identity, other: Identity) -> bool:
    """Return whether two copies are one memo: the same bytes, the same terms, or one a part of the other.

    A PDF and an email of one memo are the same. Two memos with different numbers or dates never are.
    """
    if one.sha256 and one.sha256 == other.sha256:
        return True
    if one.published != other.published or (one.number and other.number and one.number != other.number):
        return False
    return one.fingerprint == other.fingerprint or _is_partial_copy(one, other) or _is_partial_copy(other, one)


def is_copy_of(one: Identity, other: Identity) -> bool:
    """Return whether two headings belong to one memo, whatever was made of the text under them."""
    if one.published != other.published:
        return False
    if one.number and other.number:
        return one.number == other.number
    return (one.subject, one.roots, one.marks) == (other.subject, other.roots, other.marks)


def is_more_complete(new: Identity, old: Identity) -> bool:
    """Return whether the new copy is in a better state than the old, as a whole one is than one that is cut off."""
    order = get_args(Wholeness)
    return order.index(new.wholeness) > order.index(old.wholeness)


def _is_partial_copy(part: Identity, whole: Identity) -> bool:
    """Return whether `part` is a faulty copy of `whole`, judging only by what its fault leaves trustworthy."""
    if part.wholeness == "whole":
        return False
    if part.wholeness == "held":
        return is_more_complete(whole, part) and is_copy_of(part, whole)
    if part.wholeness == "no_ending":
        if (part.roots, part.marks, part.baskets) != (whole.roots, whole.marks, whole.baskets):
            return False
        return bool(part.roots) or part.subject == whole.subject
    if part.number and part.number == whole.number:
        return True
    return whole.subject.startswith(part.subject) and part.marks in ("", whole.marks) and _has_roots_within(part, whole)


def _has_roots_within(part: Identity, whole: Identity) -> bool:
    # The cut may fall inside a root.
    return all(any(full.startswith(root) for full in whole.roots.split()) for root in part.roots.split())


def unnumbered_id(identity: Identity) -> str:
    """Return the id of a memo without a number, such as QUAY-20240301-3fa9c1."""
    root = next(iter(identity.roots.split()), "memo")
    return f"{root}-{identity.published:%Y%m%d}-{identity.fingerprint[:6]}"


def _basket_text(basket: Basket) -> str:
    """Return the basket's part of the fingerprint. Ids rest on this text, so a new kind of leg may only add to it."""
    securities = []
    cash = estimated_cash = None
    is_undetermined = False
    for leg in basket.legs:
        match leg.kind:
            case LegKind.SECURITY:
                securities.append((leg.asset, _amounts_text(leg.amount)))
            case LegKind.CASH:
                if leg.pending:
                    estimated_cash = leg.amount
                else:
                    cash = leg.amount
            case LegKind.UNDETERMINED:
                is_undetermined = True
            case _:
                assert_never(leg.kind)
    listed: object = sorted(securities)
    if is_undetermined:
        listed = None
    elif not securities:
        listed = ()
    pending = [(part.kind, part.symbol, _amounts_text(part.fraction)) for part in basket.pending]
    return f"{listed} {_amounts_text(cash, estimated_cash)} {pending}"


def _amounts_text(*amounts: Decimal | None) -> str:
    return " ".join([str(amount.normalize() if amount else 0) for amount in amounts])


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]
