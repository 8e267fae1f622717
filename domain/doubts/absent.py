"""Adjustments that the ledger is shown to lack."""

from collections.abc import Iterator

from occledger.domain.adjustments.root_state import Stage
from occledger.domain.adjustments.segment import Chapter
from occledger.domain.corporate_actions.dated_changes import StandIn
from occledger.domain.doubts.doubt import Doubt, Effect


def terms_never_stated(stage: Stage) -> Iterator[Doubt]:
    """An adjusted root has no usual deliverable, so without a memo it is unknown. Recited terms say that they are.

    UVXY1 meant 25 shares in 2017 and 10 in 2021. Nothing in the name tells which.
    """
    if stage.terms is None:
        return
    root, stand_in = stage.root, stage.terms.sources.stand_in
    if stand_in and stage.terms.legs is not None:
        reason = f"{_lacks(stand_in)}; these terms are as memo {stand_in.memo.id} recites them."
        yield Doubt(root, stage.since, Effect.WARNS, reason)
    elif stand_in:
        yield Doubt(root, stage.since, Effect.HIDES_TERMS, f"{_lacks(stand_in)}.")
    elif stage.terms.legs is None:
        kind = "a mini or adjusted" if root.endswith("7") else "an adjusted"
        yield Doubt(
            root, stage.since, Effect.HIDES_TERMS, f"{root} is {kind} root, and no memo gives its terms on this date."
        )


def recited_adjustments(chapter: Chapter) -> Iterator[Doubt]:
    """No contract is followed across an adjustment that is only recited.

    A recital gives the new basket, but neither the old root nor what happened to strikes.
    """
    for own in chapter.recited:
        yield Doubt(own.root, own.on, Effect.STOPS_CONTRACTS, f"{_lacks(own)}.", (own.memo.id,), own.missing)


def discrepancies(chapter: Chapter) -> Iterator[Doubt]:
    """A memo that recites other terms or dates than the ledger has shows that a memo is missing.

    The ledger has 40 shares from November, and a March memo says that the deliverable is 80. The split could have come
    on any day between, so those days are unknown.
    """
    for own in chapter.discrepancies:
        absent = f"memo {', '.join(own.missing)}" if own.missing else "a memo"
        reason = f"Memo {own.memo.id} retells the past of {own.root} otherwise, so the ledger lacks {absent}."
        yield Doubt(own.root, own.on, Effect.HIDES_EVERYTHING, reason, (own.memo.id,), own.missing, own.end)


def _lacks(stand_in: StandIn) -> str:
    absent = f"memo {', '.join(stand_in.missing)}" if stand_in.missing else "its memo"
    return (
        f"{stand_in.root} was adjusted {'on' if stand_in.dated else 'by'} {stand_in.on}, and the ledger lacks {absent}"
    )
