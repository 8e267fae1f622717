"""Adjustments that the ledger is shown to lack."""

from collections.abc import Iterator

from occledger.domain.adjustments.root_state import RootState
from occledger.domain.adjustments.segment import Segment
from occledger.domain.corporate_actions.dated_changes import RecitedAdjustment
from occledger.domain.doubts.doubt import Doubt, Effect


def terms_never_stated(state: RootState) -> Iterator[Doubt]:
    """An adjusted root has no usual deliverable, so without a memo it is unknown. Recited terms say that they are.

    UVXY1 meant 25 shares in 2017 and 10 in 2021. Nothing in the name tells which.
    """
    if state.terms is None:
        return
    root, recital = state.root, state.terms.sources.recital
    if recital and state.terms.legs is not None:
        reason = f"{_what_is_lacking(recital)}; these terms are as memo {recital.memo.id} recites them."
        yield Doubt(root, state.since, Effect.WARNS, reason)
    elif recital:
        yield Doubt(root, state.since, Effect.HIDES_TERMS, f"{_what_is_lacking(recital)}.")
    elif state.terms.legs is None:
        kind = "a mini or adjusted" if root.endswith("7") else "an adjusted"
        reason = f"{root} is {kind} root, and no memo gives its terms on this date."
        yield Doubt(root, state.since, Effect.HIDES_TERMS, reason)


def recited_adjustments(segment: Segment) -> Iterator[Doubt]:
    """No contract is followed across an adjustment that is only recited.

    A recital gives the new basket, but neither the old root nor what happened to strikes.
    """
    for recital in segment.applied_recitals:
        reason = f"{_what_is_lacking(recital)}."
        yield Doubt(recital.root, recital.on, Effect.STOPS_CONTRACTS, reason, (recital.memo.id,), recital.missing)


def discrepancies(segment: Segment) -> Iterator[Doubt]:
    """A memo that recites other terms or dates than the ledger has shows that a memo is missing.

    The ledger has 40 shares from November, and a March memo says that the deliverable is 80. The split could have come
    on any day between, so those days are unknown.
    """
    for discrepancy in segment.discrepancies:
        root, memo, missing = discrepancy.root, discrepancy.memo, discrepancy.missing
        absent = f"memo {', '.join(missing)}" if missing else "a memo"
        reason = f"Memo {memo.id} retells the past of {root} otherwise, so the ledger lacks {absent}."
        yield Doubt(root, discrepancy.on, Effect.HIDES_EVERYTHING, reason, (memo.id,), missing, discrepancy.end)


def _what_is_lacking(recital: RecitedAdjustment) -> str:
    absent = f"memo {', '.join(recital.missing)}" if recital.missing else "its memo"
    when = "on" if recital.dated else "by"
    return f"{recital.root} was adjusted {when} {recital.on}, and the ledger lacks {absent}"
