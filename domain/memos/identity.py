"""When two files are the same memo."""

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
    return _NOT_A_WORD.sub("", words).upper()


def identify(reading: Reading, findings: Sequence[Finding], sha256: str) -> Identity:
    subject = squeezed(reading.subject)
    roots, marks = " ".join(sorted(reading.roots)), " ".join(sorted(reading.marks))
    baskets = "|".join(f"{stated.roots}{stated.on}{_basket(stated.basket)}" for stated in reading.deliverables)
    period, settlement, early = reading.period, reading.settlement, reading.acceleration
    terms = (
        f"{reading.published} {roots} {marks} {reading.kind} {baskets} {reading.effective} {reading.delayed}",
        [f"{own.old} {own.new} {own.on} {own.consolidates}" for own in reading.renames],
        [f"{own.old} {own.new} {own.on}" for own in reading.ticker_changes],
        [f"{own.on} {_plain(own.divisor, own.reduction, own.contracts)}" for own in reading.strike_changes],
        _plain(reading.multiplier),
        period and f"{period.start} {period.end}",
        settlement and f"{settlement.method} {settlement.on}",
        early and f"{early.after} {early.to}",
        # Without terms, only the subject and the words that were not understood tell two memos apart.
        "" if reading.deliverables else subject,
        [squeezed(finding.found) for finding in findings if finding.holds],
    )
    # What format 1 lacked counts only where it is stated, so that its memos keep their fingerprints.
    by_root = [f"{own.roots} {_plain(own.multiplier)}" for own in reading.multipliers]
    by_root += [str(own.roots) for own in reading.strike_changes if own.roots]
    by_root += [f"{own.symbol} {own.on}" for own in reading.removals]
    fingerprint = _digest(str(terms) + "".join(by_root))
    return Identity(
        reading.number, reading.published, subject, roots, marks, _digest(baskets), fingerprint, _wholeness(findings),
        sha256,
    )  # fmt: skip


def _wholeness(findings: Sequence[Finding]) -> Wholeness:
    codes = {finding.code for finding in findings}
    if "cut_off" in codes:
        return "cut_off"
    if any(finding.holds for finding in findings):
        return "held"
    return "no_ending" if "ending_missing" in codes else "whole"


def same_memo(one: Identity, other: Identity) -> bool:
    if one.sha256 and one.sha256 == other.sha256:
        return True
    if one.published != other.published or (one.number and other.number and one.number != other.number):
        return False
    return one.fingerprint == other.fingerprint or _is_part(one, other) or _is_part(other, one)


def is_copy_of(one: Identity, other: Identity) -> bool:
    """Whether two headings are one memo's, whatever was made of the text under them."""
    if one.published != other.published:
        return False
    if one.number and other.number:
        return one.number == other.number
    return (one.subject, one.roots, one.marks) == (other.subject, other.roots, other.marks)


def is_fuller(new: Identity, old: Identity) -> bool:
    order = get_args(Wholeness)
    return order.index(new.wholeness) > order.index(old.wholeness)


def _is_part(part: Identity, whole: Identity) -> bool:
    if part.wholeness == "whole":
        return False
    if part.wholeness == "held":
        return is_fuller(whole, part) and is_copy_of(part, whole)
    if part.wholeness == "no_ending":
        return (part.roots, part.marks, part.baskets) == (whole.roots, whole.marks, whole.baskets) and (
            bool(part.roots) or part.subject == whole.subject
        )
    if part.number and part.number == whole.number:
        return True
    return whole.subject.startswith(part.subject) and part.marks in ("", whole.marks) and _within(part, whole)


def _within(part: Identity, whole: Identity) -> bool:
    # The cut may fall inside a root.
    return all(any(full.startswith(root) for full in whole.roots.split()) for root in part.roots.split())


def unnumbered_id(identity: Identity) -> str:
    root = next(iter(identity.roots.split()), "memo")
    return f"{root}-{identity.published:%Y%m%d}-{identity.fingerprint[:6]}"


def _basket(basket: Basket) -> str:
    """Return the basket's part of the fingerprint. Ids rest on this text, so a new kind of leg may only add to it."""
    securities = []
    cash = estimated_cash = None
    is_undetermined = False
    for leg in basket.legs:
        match leg.kind:
            case LegKind.SECURITY:
                securities.append((leg.asset, _plain(leg.amount)))
            case LegKind.CASH:
                if leg.pending:
                    estimated_cash = leg.amount
                else:
                    cash = leg.amount
            case LegKind.UNDETERMINED:
                is_undetermined = True
            case _:
                assert_never(leg.kind)
    listed = None if is_undetermined else sorted(securities) or ()
    pending = [(part.kind, part.symbol, _plain(part.fraction)) for part in basket.pending]
    return f"{listed} {_plain(cash, estimated_cash)} {pending}"


def _plain(*amounts: Decimal | None) -> str:
    return " ".join([str(amount.normalize() if amount else 0) for amount in amounts])


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]
