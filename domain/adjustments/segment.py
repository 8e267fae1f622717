"""A chapter is a stretch of days that no action reaches out of, so its terms follow from how it opens."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date

from occledger.domain.adjustments.root_state import Clash, ClassTerms, ContractTransition, RootState, first_root_state
from occledger.domain.clocks import ONE_DAY
from occledger.domain.corporate_actions.dated_changes import (
    CorporateAction,
    Discrepancy,
    ListedMemo,
    RecitedAdjustment,
    UnderlyingChange,
)
from occledger.domain.memos.memo import Memo


@dataclass(slots=True)
class Segment:
    """The rules for terms write it, day by day. The rules for doubts then only read it."""

    # The stage of each root on the eve of the chapter, for those that memos have named.
    opening: Mapping[str, RootState]
    flex_roots: Collection[str]
    # Each in order of publication.
    actions: list[CorporateAction]
    recited_adjustments: list[RecitedAdjustment]
    discrepancies: list[Discrepancy]
    news: list[UnderlyingChange]
    listed: list[ListedMemo]

    root_states: dict[str, list[RootState]] = field(default_factory=dict)
    transitions: list[ContractTransition] = field(default_factory=list)
    clashes: list[Clash] = field(default_factory=list)
    # The stand-ins that no real memo made needless.
    recited: list[RecitedAdjustment] = field(default_factory=list)
    # The roots, old and new, whose contracts a memo in force speaks for on a day.
    covered: set[tuple[str, date]] = field(default_factory=set)

    def on(self, root: str, day: date = date.max) -> RootState:
        for root_state in reversed(self.root_states.get(root, ())):
            if root_state.since <= day:
                return root_state
        return self.opening.get(root) or first_root_state(root)

    def everything_on(self, day: date = date.max) -> list[RootState]:
        """The stage of every root that a memo has named."""
        return [self.on(root, day) for root in {**self.opening, **self.root_states}]

    def class_back_to(self, first: date, root: str, day: date = date.max) -> Iterator[RootState]:
        """The stages of the class that carries `root` on `day`, under each of its names, from then back to `first`."""
        root_state = self.on(root, day)
        while root_state.terms:
            yield root_state
            if root_state.since <= first or root_state.came_from is None:
                return
            root_state = self.on(root_state.came_from, root_state.since - ONE_DAY)

    def begin(self, root_state: RootState) -> None:
        """Adds the stage, in place of any that the root has for the same day."""
        others = [own for own in self.root_states.get(root_state.root, ()) if own.since != root_state.since]
        self.root_states[root_state.root] = sorted([*others, root_state], key=lambda own: own.since)

    def revise(self, root: str, day: date, terms: ClassTerms | None, stated_by: Memo | None = None) -> None:
        """Gives the root's contracts these terms from this day."""
        root_state = self.on(root, day)
        if root_state.since == day:
            self.begin(root_state._replace(terms=terms, stated_by=stated_by or root_state.stated_by))
        else:
            self.begin(RootState(root, day, terms, root, stated_by, root_state.left))
