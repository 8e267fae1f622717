"""A class is a set of contracts that is adjusted as one. A root is the name that a class carries for a time."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from occledger.domain.contracts.symbols import ANY_FLEX, is_adjusted, is_flex, listed_root
from occledger.domain.contracts.terms import Basket, Security, Window
from occledger.domain.memos.reading import Acceleration, StrikeChange, TickerChange
from occledger.domain.reports.answers import Basis
from occledger.domain.values import HUNDRED
from occledger.projections.memos import Memo

# Where a value came from: the field of the answer, the memo, and the path in its reading.
Origin = tuple[str, Memo, str]


def basket_origins(memo: Memo, path: str) -> list[Origin]:
    return [(part, memo, f"{path}.{part}") for part in ("securities", "cash", "pending")]


class Stage(NamedTuple):
    """A class's terms from `since` until its next stage. With a `doubt`, they are not to be answered."""

    since: date
    root: str
    basket: Basket | None
    multiplier: Decimal | None
    basis: Basis
    terms_since: date | None = None
    broker_to_broker: bool = False
    window: Window | None = None
    determined_on: date | None = None
    acceleration: Acceleration | None = None
    doubt: str | None = None
    held: Memo | None = None
    anticipated: Memo | None = None
    memos: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    origins: tuple[Origin, ...] = ()


class ContractChange(NamedTuple):
    """What a day did to each contract. An `obstacle` says why contracts cannot be followed across it."""

    on: date
    memo: Memo | None = None
    strikes: StrikeChange | None = None
    obstacle: str | None = None


class Settled(NamedTuple):
    memo: Memo
    before: Basket
    after: Basket


@dataclass(eq=False, slots=True)
class OptionClass:
    stages: list[Stage]
    changes: list[ContractChange] = field(default_factory=list)
    tickers: list[tuple[date, TickerChange]] = field(default_factory=list)
    # The day on which it was consolidated into another class, or lost its root to one.
    joined: "tuple[date, OptionClass] | None" = None
    displaced: date | None = None
    # The day on which it was formed from two classes, so that a contract's past is ambiguous.
    merged: date | None = None
    settled: Settled | None = None

    def stage_on(self, day: date) -> Stage:
        for stage in reversed(self.stages):
            if stage.since <= day:
                break
        return stage

    def successor_on(self, day: date) -> "OptionClass":
        """The class that these contracts belong to on that day."""
        current = self
        while current.joined and current.joined[0] <= day:
            current = current.joined[1]
        return current

    def begin(self, stage: Stage) -> None:
        if self.stages[-1].since == stage.since:
            self.stages[-1] = stage
        else:
            self.stages.append(stage)


class Tenure(NamedTuple):
    """Who carries a root from `since`. `left` is the class that gave it up that day."""

    since: date
    holder: OptionClass | None
    left: OptionClass | None = None


@lru_cache(4096)
def standard_basket(root: str) -> Basket:
    return Basket(securities=(Security(symbol=listed_root(root), quantity=HUNDRED),))


@lru_cache(4096)
def unadjusted_stage(root: str, since: date) -> Stage:
    """What is known of a root that no memo covers."""
    if not is_adjusted(root):
        return Stage(since, root, standard_basket(root), HUNDRED, "assumed")
    kind = "a mini or adjusted" if root.endswith("7") else "an adjusted"
    return Stage(
        since, root, None, None, "memo", doubt=f"{root} is {kind} root, and no memo gives its terms on this date."
    )


class Roots:
    """Every root of a lineage, and the classes that have carried it."""

    def __init__(self) -> None:
        self.tenures: dict[str, list[Tenure]] = {}

    def of(self, root: str) -> list[Tenure]:
        """The root's tenures, from the beginning of time. Asking changes nothing."""
        if tenures := self.tenures.get(root):
            return tenures
        shared = self.tenures.get(ANY_FLEX + root[1:]) if is_flex(root) else None
        if shared and (model := shared[0].holder):
            stages = [stage._replace(root=root) for stage in model.stages]
            return [Tenure(date.min, OptionClass(stages, list(model.changes)))]
        return [Tenure(date.min, OptionClass([unadjusted_stage(root, date.min)]))]

    def tenure_on(self, root: str, day: date) -> Tenure:
        for tenure in reversed(self.of(root)):
            if tenure.since <= day:
                break
        return tenure

    def holder(self, root: str, day: date) -> OptionClass:
        """The class that now carries the root. A memo that names a vacant root shows that it is in use again."""
        tenures = self.tenures.get(root) or self.tenures.setdefault(root, self.of(root))
        holder = tenures[-1].holder
        if holder is None:
            holder = OptionClass([unadjusted_stage(root, day)])
            self.hand_over(root, Tenure(day, holder))
        return holder

    def hand_over(self, root: str, tenure: Tenure) -> None:
        tenures = self.tenures.get(root) or self.tenures.setdefault(root, self.of(root))
        if tenures[-1].since == tenure.since:
            tenures.pop()
        tenures.append(tenure)
