"""Every rule that yields doubts."""

from collections.abc import Callable, Iterable

from occledger.domain.adjustments.root_state import RootState
from occledger.domain.adjustments.segment import Segment
from occledger.domain.doubts import (
    absent,
    anticipated,
    changed_stock,
    clashes,
    flex,
    halts,
    held,
    lapsed,
    listed,
    unusual_roots,
)
from occledger.domain.doubts.doubt import Doubt

# These look at what happened on some days. Their doubts must start on one of the segment's days.
ABOUT_EVENTS: tuple[Callable[[Segment], Iterable[Doubt]], ...] = (
    held.held_adjustments,
    held.held_determinations,
    clashes.clashes,
    absent.discrepancies,
    absent.corrections_cited_under_later_roots,
    absent.recited_adjustments,
    flex.flex_siblings_left_out,
    changed_stock.changed_stocks,
    changed_stock.tickers_taken_over,
    changed_stock.postponed_changes,
    anticipated.anticipations,
    halts.halts,
    listed.listed_adjustments,
    listed.listed_determinations,
    listed.listed_updates,
)
# These look at one root's terms, even if no memo names it. Their doubts may start on any day, and go with the state.
# They warn or hide terms. Only a rule of the first list can stop contracts.
ABOUT_TERMS: tuple[Callable[[RootState], Iterable[Doubt]], ...] = (
    absent.terms_never_stated,
    unusual_roots.index_options,
    unusual_roots.unsafe_assumptions,
    unusual_roots.shares_named_like_cash,
    lapsed.ended_classes,
    lapsed.expired_rights,
    lapsed.old_terms,
    lapsed.old_classes,
    flex.assumed_flex_roots,
)
