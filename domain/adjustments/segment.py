"""A segment is a date range that wholly contains every corporate action touching it.

So it can be recomputed from its starting state alone, without the rest of the lineage's history.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from operator import attrgetter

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
    """The changes in a date range, and the states that they lead to.

    The rules for terms write the states, day by day. The rules for doubts then only read them.
    """

    # The state on the eve of the segment of each root that a memo has named.
    opening: Mapping[str, RootState]
    flex_roots: Collection[str]
    # What the memos say of these days. Each list is in order of publication.
    actions: list[CorporateAction]
    recited_adjustments: list[RecitedAdjustment]
    discrepancies: list[Discrepancy]
    underlying_changes: list[UnderlyingChange]
    listed: list[ListedMemo]

    # Each root's states within the segment, in order of day.
    root_states: dict[str, list[RootState]] = field(default_factory=dict)
    transitions: list[ContractTransition] = field(default_factory=list)
    clashes: list[Clash] = field(default_factory=list)
    # The recited adjustments that were applied, because the ledger has no memo for them.
    applied_recitals: list[RecitedAdjustment] = field(default_factory=list)
    # Each root, old or new, with a day on which a memo in force speaks for its contracts.
    covered: set[tuple[str, date]] = field(default_factory=set)

    def state_of(self, root: str, day: date = date.max) -> RootState:
        """Return the root's state on the evening of this day, or by default its latest so far."""
        for state in reversed(self.root_states.get(root, ())):
            if state.since <= day:
                return state
        return self.opening.get(root) or first_root_state(root)

    def all_states(self, day: date = date.max) -> list[RootState]:
        """Return the state on this day of every root that a memo has named."""
        return [self.state_of(root, day) for root in {**self.opening, **self.root_states}]

    def class_states_back_to(self, first: date, root: str, day: date = date.max) -> Iterator[RootState]:
        """Yield the states of the class that carries `root` on `day`, under each of its roots, back to `first`."""
        state = self.state_of(root, day)
        while state.terms:
            yield state
            if state.since <= first or state.came_from is None:
                return
            state = self.state_of(state.came_from, state.since - ONE_DAY)

    def add_state(self, state: RootState) -> None:
        """Add the state, in place of any that its root has for the same day."""
        others = [other for other in self.root_states.get(state.root, ()) if other.since != state.since]
        self.root_states[state.root] = sorted([*others, state], key=attrgetter("since"))

    def set_terms(self, root: str, day: date, terms: ClassTerms | None, stated_by: Memo | None = None) -> None:
        """Give the contracts under this root these terms from this day."""
        state = self.state_of(root, day)
        if state.since == day:
            self.add_state(state._replace(terms=terms, stated_by=stated_by or state.stated_by))
        else:
            self.add_state(RootState(root, day, terms, root, stated_by, state.departure))
