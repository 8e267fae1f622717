"""A doubt is a value that is laid over the terms. The rules for terms know nothing of it."""

from datetime import date
from enum import Flag, auto
from typing import NamedTuple

from occledger.domain.memos.memo import Memo


class Effect(Flag):
    """What a doubt does to the answers that it bears on."""

    NONE = 0
    # The answer stands, with the reason among its warnings.
    WARNS = auto()
    # The answer is `unknown`.
    HIDES_TERMS = auto()
    # No contract is followed across the doubt's first day.
    STOPS_CONTRACTS = auto()
    HIDES_EVERYTHING = HIDES_TERMS | STOPS_CONTRACTS


class Doubt(NamedTuple):
    """A reason not to trust a class's terms.

    It attaches to the class that carries `root` on the evening of `start`, and follows it through renames. It lasts
    until a memo states that class's whole terms on a later day, and at the longest to `end`.
    """

    root: str
    start: date
    effect: Effect
    # A whole sentence, for the answer's warnings.
    reason: str
    # The ids of the memos that raise it, and the numbers of the absent memos that would settle it.
    memos: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    end: date | None = None
    # When its cause was announced. Only a memo that was published since, and is about later days, then lifts it.
    announced_on: date | None = None
    # Whether it holds even after a memo has stated the whole terms.
    outlasts_new_terms: bool = False
    # Whether it goes on after a memo that only changes a name or a symbol.
    outlasts_renames: bool = False
    # A doubt takes the place of any earlier one on the same topic. With the effect NONE, it only lifts that one.
    topic: str | None = None

    def for_days_until(self, end: date | None) -> "Doubt":
        """Return the doubt as one about every day up to `end`, whatever memos state meanwhile. None changes nothing."""
        return self._replace(end=end, outlasts_new_terms=True) if end else self


def on_account_of(memo: Memo, doubt: Doubt) -> Doubt:
    """Return the doubt with this memo cited: as missing if it is only listed, and otherwise as present."""
    if memo.is_listed:
        return doubt._replace(missing=(memo.id,))
    return doubt._replace(memos=(memo.id,))
