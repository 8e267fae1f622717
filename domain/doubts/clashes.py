"""Memos that cannot all be right."""

from collections.abc import Iterator

from occledger.domain.adjustments.segment import Segment
from occledger.domain.doubts.doubt import Doubt, Effect


def clashes(segment: Segment) -> Iterator[Doubt]:
    """Where memos clash, none of them is believed.

    One gives 33 shares, which then settle, and its determination gives 38. To choose either would be a guess.
    """
    for clash in segment.clashes:
        effect = Effect.STOPS_CONTRACTS
        if clash.about_terms:
            effect = Effect.HIDES_EVERYTHING if clash.about_contracts else Effect.HIDES_TERMS
        memos = tuple(memo.id for memo in clash.memos)
        yield Doubt(clash.root, clash.start, effect, clash.reason, memos).for_days_until(clash.end)
