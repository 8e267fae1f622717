"""Adjustments that the ledger is shown to lack."""

from collections.abc import Iterator

from occledger.domain.adjustments.root_state import RootState
from occledger.domain.adjustments.segment import Segment
from occledger.domain.corporate_actions.dated_changes import RecitedAdjustment
from occledger.domain.doubts.doubt import Doubt, Effect


def terms_never_stated(root_state: RootState) -> Iterator[Doubt]:
    """An adjusted root has no usual deliverable, so without a memo it is unknown. Recited terms say that they are.

    UVXY1 meant 25 shares in 2017 and 10 in 2021. Nothing in the name tells which.
    """
    if root_state.terms is None:
        return
    root, recited_adjustment = root_state.root, root_state.terms.sources.recited_adjustment
    if recited_adjustment and root_state.terms.legs is not None:
        reason = f"{_lacks(recited_adjustment)}; these terms are as memo {recited_adjustment.memo.id} recites them."
        yield Doubt(root, root_state.since, Effect.WARNS, reason)
    elif recited_adjustment:
        yield Doubt(root, root_state.since, Effect.HIDES_TERMS, f"{_lacks(recited_adjustment)}.")
    elif root_state.terms.legs is None:
        kind = "a mini or adjusted" if root.endswith("7") else "an adjusted"
        yield Doubt(
            root,
            root_state.since,
            Effect.HIDES_TERMS,
            f"{root} is {kind} root, and no memo gives its terms on this date.",
        )


def recited_adjustments(segment: Segment) -> Iterator[Doubt]:
    """No contract is followed across an adjustment that is only recited.

    A recital gives the new basket, but neither the old root nor what happened to strikes.
    """
    for own in segment.recited:
        yield Doubt(own.root, own.on, Effect.STOPS_CONTRACTS, f"{_lacks(own)}.", (own.memo.id,), own.missing)


def discrepancies(segment: Segment) -> Iterator[Doubt]:
    """A memo that recites other terms or dates than the ledger has shows that a memo is missing.

    The ledger has 40 shares from November, and a March memo says that the deliverable is 80. The split could have come
    on any day between, so those days are unknown.
    """
    for own in segment.discrepancies:
        absent = f"memo {', '.join(own.missing)}" if own.missing else "a memo"
        reason = f"Memo {own.memo.id} retells the past of {own.root} otherwise, so the ledger lacks {absent}."
        yield Doubt(own.root, own.on, Effect.HIDES_EVERYTHING, reason, (own.memo.id,), own.missing, own.end)


def _lacks(recited: RecitedAdjustment) -> str:
    absent = f"memo {', '.join(recited.missing)}" if recited.missing else "its memo"
    when = "on" if recited.dated else "by"
    return f"{recited.root} was adjusted {when} {recited.on}, and the ledger lacks {absent}"
