"""A class is a set of contracts that is adjusted as one. A root is the name that a class carries for a time."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Literal, NamedTuple

from occledger.domain.contracts.legs import Legs, Security, security_leg
from occledger.domain.contracts.symbols import is_adjusted, non_flex_root
from occledger.domain.corporate_actions.dated_changes import RecitedAdjustment
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.reading import Acceleration, Removal, StrikeChange, TickerChange
from occledger.domain.values import HUNDRED

Basis = Literal["memo", "recital", "assumed"]
# Where a value came from: the field of the answer, the memo, and the path in its reading.
Origin = tuple[str, Memo, str]


def basket_origins(memo: Memo, path: str) -> list[Origin]:
    return [(part, memo, f"{path}.{part}") for part in ("securities", "cash", "pending")]


class Author(NamedTuple):
    """A memo that altered a basket, and the day on which that was first made known."""

    memo: Memo
    told_on: date


class Sources(NamedTuple):
    """What terms rest on."""

    memos: tuple[Memo, ...] = ()
    missing: tuple[str, ...] = ()
    origins: tuple[Origin, ...] = ()
    recited_adjustment: RecitedAdjustment | None = None
    # The last adjustment that altered the basket, and any correction of its cash since.
    author: Author | None = None
    correction: Author | None = None

    def adding(self, memo: Memo, origins: Iterable[Origin], missing: Iterable[str] = ()) -> "Sources":
        latest = {origin[0]: origin for origin in (*self.origins, *origins)}
        return self._replace(
            memos=self.memos if memo in self.memos else (*self.memos, memo),
            missing=tuple(dict.fromkeys((*self.missing, *missing))),
            origins=tuple(latest.values()),
        )


class ClassTerms(NamedTuple):
    """What each contract of a class delivers, and how. `legs` is None where no memo in force says."""

    legs: Legs | None
    multiplier: Decimal | None
    basis: Basis
    since: date | None = None
    broker_to_broker: bool = False
    acceleration: Acceleration | None = None
    sources: Sources = Sources()
    # The last day of each right or warrant, where a memo gives it.
    expiries: tuple[Removal, ...] = ()


class Departure(NamedTuple):
    """Contracts left a root for `to`. They carry `now`, which is None once another class has taken that root."""

    on: date
    to: str
    now: str | None
    memo: Memo
    path: str


class RootState(NamedTuple):
    """What a root stands for from `since` until its next stage. Without `terms`, nothing trades under it."""

    root: str
    since: date
    terms: ClassTerms | None
    # The root that the same contracts carried the day before, or None if they have just left this one.
    came_from: str | None = None
    # The memo that states the whole terms from this day.
    stated_by: Memo | None = None
    left: Departure | None = None

    @property
    def legs(self) -> Legs:
        return (self.terms and self.terms.legs) or ()

    @property
    def waits(self) -> bool:
        return any(leg.waits for leg in self.legs)


class ContractTransition(NamedTuple):
    """What a day did to each contract under `root`. Without a `new_root`, another class took the root from them."""

    on: date
    # Passages with the same turn happen at once, so that two roots can swap.
    turn: int
    root: str
    new_root: str | None
    memos: tuple[Memo, ...] = ()
    strikes: tuple[tuple[StrikeChange, Memo], ...] = ()
    tickers: tuple[TickerChange, ...] = ()
    joins: bool = False


class Clash(NamedTuple):
    """Memos that cannot all be right about a root from a day. Without an `end`, that lasts."""

    root: str
    start: date
    reason: str
    memos: tuple[Memo, ...]
    end: date | None = None
    of_terms: bool = True
    of_contracts: bool = True


@lru_cache(4096)
def unadjusted_terms(root: str) -> ClassTerms:
    """A plain root that no memo covers is taken to deliver 100 shares of the stock that it is named after."""
    if is_adjusted(root):
        return ClassTerms(None, None, "memo")
    stock = Security(symbol=non_flex_root(root), quantity=HUNDRED)
    return ClassTerms((security_leg(stock),), HUNDRED, "assumed")


def first_root_state(root: str) -> RootState:
    """A root before any memo has named it."""
    return RootState(root, date.min, unadjusted_terms(root))
