"""Adjustments that are announced without a date."""

from collections.abc import Iterator

from occledger.domain.adjustments.segment import Segment
from occledger.domain.corporate_actions.titles import calls_off
from occledger.domain.doubts.doubt import Doubt, Effect


def anticipations(segment: Segment) -> Iterator[Doubt]:
    """An anticipated memo changes nothing, but the answers after it say that an adjustment may have followed.

    A merger is anticipated in October, and the ledger has nothing more. It may have closed, or never. A dividend in
    November says nothing of that, so the memo is named until another fulfils it or calls it off.
    """
    for action in segment.actions:
        memo = action.memo
        if memo.reading.kind == "anticipated" and not action.hold:
            reason = f"Memo {memo.id} of {memo.published} anticipates an adjustment that is not in the ledger."
            for root in memo.reading.roots:
                if segment.state_of(root, memo.published).terms:
                    doubt = Doubt(root, memo.published, Effect.WARNS, reason)
                    yield doubt._replace(outlasts_new_terms=not calls_off(memo.reading))
