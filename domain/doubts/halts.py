"""Notices that trading is halted, or that a class will not be exercised automatically."""

import re
from collections.abc import Iterator
from datetime import timedelta

from occledger.domain.adjustments.segment import Segment
from occledger.domain.corporate_actions.titles import title_of
from occledger.domain.doubts.doubt import Doubt, Effect
from occledger.domain.doubts.listed import citing
from occledger.domain.memos.memo import Memo

_NAMED_FOR = timedelta(days=365)
_LIFTS = re.compile(r"resum|lifted|reinstat|restor|return(?:ed)? to|\bend(?:ed|s| of)\b")


def halts(segment: Segment) -> Iterator[Doubt]:
    """Such a notice is named until a memo lifts it or changes the terms, or for a year.

    A bank is halted on March 12, and its puts expire on March 15, deep in the money. They lapse unless their holders
    give instructions, which a holder who asks about the contract must be told.
    """
    memos = [action.memo for action in segment.actions if not action.hold] + [listed.memo for listed in segment.listed]
    for memo in memos:
        if not memo.restricts_exercise:
            continue
        day = memo.start if memo.reading.kind == "adjustment" else memo.published
        for root in memo.reading.roots:
            root_that_evening = next(
                (step.new_root for step in memo.steps if (step.root, step.on) == (root, day)), root
            )
            doubt = Doubt(root_that_evening, day, Effect.WARNS, _reason(memo))
            if _LIFTS.search(title_of(memo.reading)):
                doubt = doubt._replace(effect=Effect.NONE)
            elif memo.is_listed:
                doubt = citing(memo, root_that_evening, day, Effect.WARNS)
            yield doubt._replace(end=day + _NAMED_FOR, topic="halt", outlasts_renames=True)


def _reason(memo: Memo) -> str:
    return (
        f"Memo {memo.id} of {memo.published} ({title_of(memo.reading)}) restricts these options: they may not be "
        "exercised automatically, however far in the money."
    )
