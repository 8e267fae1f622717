"""A segment is a date range that wholly contains every corporate action touching it.

So it can be recomputed from its starting state alone, without the rest of the lineage's history.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from operator import attrgetter

from occledger.domain.adjustments.root_state import Clash, ClassTerms, ContractTransition, RootState, first_root_state
from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.symbols import is_adjusted
from occledger.domain.corporate_actions.dated_changes import (
    CorporateAction,
    Discrepancy,
    ListedMemo,
    RecitedAdjustment,
    RecitedUnderLaterRoot,
    TickerInUse,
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
    # The last change to the stock under each ticker, up to the day that is being applied.
    stocks: dict[str, UnderlyingChange]
    # The lineage's roots. A FLEX root is among them only if a memo names it.
    roots: Collection[str]
    # What the memos say of these days. Each list is in order of publication.
    actions: list[CorporateAction]
    recited_adjustments: list[RecitedAdjustment]
    recited_under_later_roots: list[RecitedUnderLaterRoot]
    discrepancies: list[Discrepancy]
    underlying_changes: list[UnderlyingChange]
    tickers_in_use: list[TickerInUse]
    listed: list[ListedMemo]

    # Each root's states within the segment, in order of day.
    root_states: dict[str, list[RootState]] = field(default_factory=dict)
    transitions: list[ContractTransition] = field(default_factory=list)
    clashes: list[Clash] = field(default_factory=list)
    # The recited adjustments that were applied, because the ledger has no memo for them.
    applied_recitals: list[RecitedAdjustment] = field(default_factory=list)
    # Each root, old or new, with a day on which a memo in force speaks for its contracts.
    covered: set[tuple[str, date]] = field(default_factory=set)
    # Those of them on which the contracts were adjusted, and not only given a determination.
    adjusted: set[tuple[str, date]] = field(default_factory=set)

    def state_of(self, root: str, day: date = date.max) -> RootState:
        """Return the root's state on the evening of this day, or by default its latest so far."""
        for state in reversed(self.root_states.get(root, ())):
            if state.since <= day:
                return state
        return self.opening.get(root) or first_root_state(root)

    def all_states(self, day: date = date.max) -> list[RootState]:
        """Return the state on this day of every root that a memo has named."""
        return [self.state_of(root, day) for root in {**self.opening, **self.root_states}]

    def state_of_class(self, known: RootState, day: date) -> RootState | None:
        """Return the state on this day of the class that has the `known` state, or None if it has no root then."""
        same_root = self.state_of(known.root, day)
        if same_root.option_class == known.option_class:
            return same_root
        for state in (*self.all_states(day), self.state_of(known.option_class.first_root, day)):
            if state.option_class == known.option_class:
                return state
        return None

    def class_states_back_to(self, first: date, root: str, day: date = date.max) -> Iterator[RootState]:
        """Yield the states of the class that carries `root` on `day`, under each of its roots, back to `first`."""
        state: RootState | None = self.state_of(root, day)
        while state and state.terms:
            yield state
            if state.since <= first:
                return
            state = self.state_of_class(state, state.since - ONE_DAY)

    def add_state(self, state: RootState) -> None:
        """Add the state, in place of any that its root has for the same day."""
        others = [other for other in self.root_states.get(state.root, ()) if other.since != state.since]
        self.root_states[state.root] = sorted([*others, state], key=attrgetter("since"))

    def note_adjusted(self, root: str, day: date) -> None:
        """Note that a memo in force, or a recital, adjusts the contracts under this root on this day."""
        self.covered.add((root, day))
        self.adjusted.add((root, day))

    def set_terms(self, root: str, day: date, terms: ClassTerms | None, stated_by: Memo | None = None) -> None:
        """Give the contracts under this root these terms from this day."""
        state = self.state_of(root, day)
        if state.since == day:
            stated_by = stated_by or state.stated_by
        adjusted_on = state.adjusted_on or (day if is_adjusted(root) else None)
        self.add_state(state._replace(since=day, terms=terms, stated_by=stated_by, adjusted_on=adjusted_on))
