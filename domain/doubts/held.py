"""Memos that are held for review."""

from collections.abc import Iterator
from datetime import date

from occledger.domain.adjustments.segment import Segment
from occledger.domain.adjustments.windows import states_in_window
from occledger.domain.clocks import ONE_DAY
from occledger.domain.corporate_actions.dated_changes import CorporateAction, memos_in_doubt
from occledger.domain.doubts.doubt import Doubt, Effect


def held_adjustments(segment: Segment) -> Iterator[Doubt]:
    """A held memo makes its roots unknown from its effective date, or from that of the memo which it would replace.

    With the reverse split of March 4 held, ALDR and ALDR1 are unknown from March 4: something happened, and we cannot
    say what. Days whose whole terms a later memo states are not hidden.
    """
    for action in segment.actions:
        if not action.hold or action.memo.reading.determines:
            continue
        for day in action.days_in_doubt:
            for root in _roots_in_doubt(action):
                is_restated = _is_stated_by_a_later_memo(segment, action, root, day)
                effect = Effect.STOPS_CONTRACTS if is_restated else Effect.HIDES_EVERYTHING
                yield Doubt(root, day, effect, _reason(action), (action.memo.id,))


def held_determinations(segment: Segment) -> Iterator[Doubt]:
    """A held determination makes its roots unknown from its own day, and its window too if that had been settled.

    A held correction of $4.70 leaves nobody sure of the $4.70. A window that was still open stays pending, and says so.
    """
    for action in segment.actions:
        reading = action.memo.reading
        if not (action.hold and reading.determines):
            continue
        for root in _roots_in_doubt(action):
            if not _is_stated_by_a_later_memo(segment, action, root, reading.determined_day):
                yield Doubt(root, reading.determined_day, Effect.HIDES_TERMS, _reason(action), (action.memo.id,))
        for root in reading.roots:
            yield from _doubts_on_window(segment, action, root)


def _doubts_on_window(segment: Segment, action: CorporateAction, root: str) -> Iterator[Doubt]:
    states = states_in_window(segment, action, root)
    delayed = next((state for state in states if any(leg.delay for leg in state.legs)), None)
    if delayed is None:
        return
    start, end = max(delayed.since, action.first_day), action.memo.reading.determined_day - ONE_DAY
    if start > end:
        return
    if action.replaced:
        yield Doubt(delayed.root, start, Effect.HIDES_TERMS, _reason(action), (action.memo.id,)).for_days_until(end)
    else:
        reason = f"{_reason(action)} It may settle this window."
        yield Doubt(delayed.root, start, Effect.WARNS, reason).for_days_until(end)


def _is_stated_by_a_later_memo(segment: Segment, action: CorporateAction, root: str, day: date) -> bool:
    state = segment.state_of(root, day)
    return state.since == day and state.stated_by is not None and state.stated_by.order > action.memo.order


def _reason(action: CorporateAction) -> str:
    assert action.hold is not None
    # Only the code is given: the finding's figures may be what a determination is about.
    return f"Memo {action.memo.id} is held for review ({action.hold.code})."


def _roots_in_doubt(action: CorporateAction) -> list[str]:
    """Return every root that the memo names, in its header or its body, and those of the memo that it would replace."""
    reading = action.memo.reading
    roots = [*reading.named_roots, *reading.workings.header_roots, *reading.workings.header_new_roots]
    assert action.hold is not None
    for old in memos_in_doubt(action.replaced, action.hold):
        roots += old.reading.named_roots
    return list(dict.fromkeys(roots))
