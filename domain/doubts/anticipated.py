"""Adjustments that are announced without a date."""

from collections.abc import Iterator

from occledger.domain.adjustments.segment import Chapter
from occledger.domain.doubts.doubt import Doubt, Effect


def anticipations(chapter: Chapter) -> Iterator[Doubt]:
    """An anticipated memo changes nothing, but the answers after it say that an adjustment may have followed.

    A merger is anticipated in October, and the ledger has nothing more. It may have closed, or never.
    """
    for action in chapter.actions:
        memo = action.memo
        if memo.reading.kind == "anticipated" and not action.hold:
            reason = f"Memo {memo.id} of {memo.published} anticipates an adjustment that is not in the ledger."
            for root in memo.reading.roots:
                if chapter.on(root, memo.published).terms:
                    yield Doubt(root, memo.published, Effect.WARNS, reason)
