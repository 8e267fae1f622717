"""A doubt is a value that is laid over the terms. The rules for terms know nothing of it."""

from datetime import date
from enum import Flag, auto
from typing import NamedTuple

from occledger.domain.memos.memo import Memo


class Effect(Flag):
    # The answer stands, with the reason among its warnings.
    WARNS = auto()
    # The answer is `unknown`.
    HIDES_TERMS = auto()
    # No contract is followed across the doubt's first day.
    STOPS_CONTRACTS = auto()
    HIDES_EVERYTHING = HIDES_TERMS | STOPS_CONTRACTS


class Doubt(NamedTuple):
    """It attaches to the contracts that carry `root` on the evening of `start`, and follows them through renames.

    It lasts to `end`, or without one until a memo states their whole terms on a later day.
    """

    root: str
    start: date
    effect: Effect
    # A whole sentence, for the answer's warnings.
    reason: str
    memos: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    end: date | None = None
    # With this, a memo lifts the doubt only if it could know of the cause: published since, and about later days.
    told_on: date | None = None


def on_account_of(memo: Memo, doubt: Doubt) -> Doubt:
    """The doubt, citing the memo as present or as missing."""
    return doubt._replace(missing=(memo.id,)) if memo.is_listed else doubt._replace(memos=(memo.id,))
