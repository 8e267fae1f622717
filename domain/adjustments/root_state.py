"""What a root stands for at one time.

An option class is a set of contracts that is adjusted as one. It begins, carries roots for spans of days, may join
another class, and ends. A root is only a name, which passes from one class to another.
"""

from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal
from enum import IntEnum
from functools import lru_cache
from typing import Literal, NamedTuple

from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import LegKind, Legs, Security, security_leg
from occledger.domain.contracts.symbols import is_adjusted, non_flex_root
from occledger.domain.corporate_actions.dated_changes import RecitedAdjustment
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.reading import Acceleration, Removal, StrikeChange, TickerChange
from occledger.domain.values import HUNDRED

# Rule 807 brings every series forward to the next month or two. Half a year is well past that.
CASH_ONLY_CLASS_LASTS = timedelta(days=180)

# Whether terms were stated by their own memo, recited by a later one, or taken to be the standard ones.
Basis = Literal["memo", "recital", "assumed"]
# Where a value came from: the field of the answer, the memo, and the path in that memo's reading.
Origin = tuple[str, Memo, str]


def basket_origins(memo: Memo, path: str) -> list[Origin]:
    """Return the origins of each part of the basket that stands at this path in the memo's reading."""
    return [(part, memo, f"{path}.{part}") for part in Basket.model_fields if part != "estimated_cash"]


class BasketChange(NamedTuple):
    """A memo that altered a basket, and the day on which that was first made known."""

    memo: Memo
    announced_on: date


class Sources(NamedTuple):
    """What a class's terms rest on."""

    memos: tuple[Memo, ...] = ()
    # The numbers of the absent memos that those memos recite.
    missing: tuple[str, ...] = ()
    origins: tuple[Origin, ...] = ()
    # The recital that gives the terms, where their own memo is absent.
    recital: RecitedAdjustment | None = None
    # The last adjustment that altered the basket, and any correction of its cash since.
    last_change: BasketChange | None = None
    last_correction: BasketChange | None = None

    def adding(self, memo: Memo, origins: Iterable[Origin], missing: Iterable[str] = ()) -> "Sources":
        """Return these sources with one more memo, whose origins replace the earlier ones of the same fields."""
        latest = {origin[0]: origin for origin in (*self.origins, *origins)}
        return self._replace(
            memos=self.memos if memo in self.memos else (*self.memos, memo),
            missing=tuple(dict.fromkeys((*self.missing, *missing))),
            origins=tuple(latest.values()),
        )


class ClassTerms(NamedTuple):
    """What each contract of a class delivers, and how it settles."""

    # None where no memo in force says.
    legs: Legs | None
    multiplier: Decimal | None
    basis: Basis
    # The day from which a memo states the deliverable.
    since: date | None = None
    broker_to_broker: bool = False
    acceleration: Acceleration | None = None
    sources: Sources = Sources()
    # The last day of each right or warrant, where a memo gives it.
    expiries: tuple[Removal, ...] = ()


class OptionClass(NamedTuple):
    """Identifies a class by the root and the day with which it began. That day is `date.min` if no memo shows it."""

    first_root: str
    began: date


class Departure(NamedTuple):
    """The contracts under a root left it on a day, for `new_root`."""

    on: date
    new_root: str
    # The root that they carry now, after any later moves. It is None once another class has taken that root,
    # or once `doubtful_move` may have moved them again.
    current_root: str | None
    memo: Memo
    # Where the move stands in the memo's reading.
    path: str
    doubtful_move: Memo | None = None


class RootState(NamedTuple):
    """What a root stands for from `since` until its next state."""

    root: str
    since: date
    # The class that carries the root. For a vacant root, it is the next class to be listed under it.
    option_class: OptionClass
    # None where the contracts have left the root, and no others are known to trade under it.
    terms: ClassTerms | None
    # The memo that states the whole terms from this day.
    stated_by: Memo | None = None
    # The last class to leave the root.
    departure: Departure | None = None
    # The first day on which the class is known to have carried an adjusted root.
    adjusted_on: date | None = None

    @property
    def legs(self) -> Legs:
        """The legs of the deliverable, or none where it is not known."""
        if self.terms is None or self.terms.legs is None:
            return ()
        return self.terms.legs

    @property
    def waits(self) -> bool:
        """Whether the settlement of any leg is still delayed."""
        return any(leg.waits for leg in self.legs)

    @property
    def delivers_only_cash(self) -> bool:
        """Whether a memo has left the class with cash alone, or with nothing."""
        is_stated = self.terms is not None and self.terms.legs is not None and self.terms.since is not None
        return is_stated and all(leg.kind is LegKind.CASH for leg in self.legs)

    @property
    def class_ends_on(self) -> date | None:
        """The last day of a class whose expirations were brought forward, or that delivers only cash which is final."""
        if self.terms is None or self.terms.legs is None:
            return None
        if self.terms.acceleration:
            return self.terms.acceleration.to
        if not (self.terms.since and self.delivers_only_cash) or self.waits:
            return None
        final_on = max([self.terms.since, *(leg.delay.end for leg in self.legs if leg.delay and leg.delay.end)])
        return final_on + CASH_ONLY_CLASS_LASTS


class Turn(IntEnum):
    """The order of things within a day. Transitions of one turn happen at once, so that two roots can swap."""

    RELISTING = -1
    # The steps for the classes that carried each root on the eve, and then for those that have just taken one.
    RESIDENTS = 0
    NEWCOMERS = 1
    NEW_TICKERS = 2


class ContractTransition(NamedTuple):
    """What one day did to each contract under `root`."""

    on: date
    turn: Turn
    root: str
    # None where another class took the root, so that these contracts have ended, or cannot be followed.
    new_root: str | None
    memos: tuple[Memo, ...] = ()
    strikes: tuple[tuple[StrikeChange, Memo], ...] = ()
    tickers: tuple[TickerChange, ...] = ()
    # Whether the contracts join a class that already carries the new root.
    joins: bool = False


class Clash(NamedTuple):
    """Memos that cannot all be right about a root, from `start` to `end`. `end=None` means open-ended."""

    root: str
    start: date
    reason: str
    memos: tuple[Memo, ...]
    end: date | None = None
    # Whether they disagree about what is delivered, and about what became of each contract.
    about_terms: bool = True
    about_contracts: bool = True


@lru_cache(4096)
def unadjusted_terms(root: str) -> ClassTerms:
    """Return the terms of a root that no memo covers.

    A plain root is taken to deliver 100 shares of the stock that it is named after. An adjusted root's are not known.
    """
    if is_adjusted(root):
        return ClassTerms(None, None, "memo")
    stock = Security(symbol=non_flex_root(root), quantity=HUNDRED)
    return ClassTerms((security_leg(stock),), HUNDRED, "assumed")


def first_root_state(root: str) -> RootState:
    """Return the state of a root before any memo has named it."""
    return RootState(root, date.min, OptionClass(root, date.min), unadjusted_terms(root))
