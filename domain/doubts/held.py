"""Memos that are held for review."""

from collections.abc import Iterator

from occledger.domain.adjustments.segment import Segment
from occledger.domain.adjustments.windows import window_root_states
from occledger.domain.clocks import ONE_DAY
from occledger.domain.corporate_actions.dated_changes import CorporateAction
from occledger.domain.doubts.doubt import Doubt, Effect


def held_adjustments(segment: Segment) -> Iterator[Doubt]:
    """A held memo makes its roots unknown from its effective date, or from that of the memo which it would replace.

    With the reverse split of March 4 held, ALDR and ALDR1 are unknown from March 4: something happened, and we cannot
    say what. Days whose whole terms a later memo states are not hidden.
    """
    for action in segment.actions:
        if action.hold and not action.memo.reading.determines:
            for day in sorted({action.first_day, max(action.first_day, action.memo.start)}):
                for root in _named_roots(action):
                    root_state = segment.on(root, day)
                    restated = (
                        root_state.since == day
                        and root_state.stated_by
                        and root_state.stated_by.order > action.memo.order
                    )
                    effect = Effect.STOPS_CONTRACTS if restated else Effect.HIDES_EVERYTHING
                    yield Doubt(root, day, effect, _reason(action), (action.memo.id,))


def held_determinations(segment: Segment) -> Iterator[Doubt]:
    """A held determination makes its roots unknown from its own day, and its window too if that had been settled.

    A held correction of $4.70 leaves nobody sure of the $4.70. A window that was still open stays pending, and says so.
    """
    for action in segment.actions:
        reading = action.memo.reading
        if not (action.hold and reading.determines):
            continue
        day, reason, memos = reading.determined_day, _reason(action), (action.memo.id,)
        for root in _named_roots(action):
            root_state = segment.on(root, day)
            if not (
                root_state.since == day and root_state.stated_by and root_state.stated_by.order > action.memo.order
            ):
                yield Doubt(root, day, Effect.HIDES_TERMS, reason, memos)
        for root in reading.roots:
            root_states = window_root_states(segment, action, root)
            delayed = next((own for own in root_states if any(leg.delay for leg in own.legs)), None)
            if delayed and (start := max(delayed.since, action.first_day)) < day:
                if action.replaced:
                    yield Doubt(delayed.root, start, Effect.HIDES_TERMS, reason, memos, end=day - ONE_DAY)
                else:
                    warning = f"{reason} It may settle this window."
                    yield Doubt(delayed.root, start, Effect.WARNS, warning, end=day - ONE_DAY)


def _reason(action: CorporateAction) -> str:
    assert action.hold is not None
    # Only the code is given: the finding's figures may be what a determination is about.
    return f"Memo {action.memo.id} is held for review ({action.hold.code})."


def _named_roots(action: CorporateAction) -> list[str]:
    reading = action.memo.reading
    named = [*reading.named_roots, *reading.workings.header_roots, *reading.workings.header_new_roots]
    return list(dict.fromkeys(named + [root for old in action.replaced[-1:] for root in old.reading.named_roots]))
