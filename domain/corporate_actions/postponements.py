"""A postponement that gives a new date, and leaves the terms to the memo that it postpones."""

from dataclasses import replace

from occledger.domain.memos.memo import Memo


def with_earlier_terms(memo: Memo, earlier: Memo) -> Memo | None:
    """Return the memo with the earlier memo's terms on its new date, or None if they cannot simply be moved.

    "The split will now be effective on March 11. All other terms are unchanged." Terms for two days, or with an
    accelerated expiration, would need more dates than the one that is given.
    """
    new, old = memo.reading, earlier.reading
    if earlier.holding or old.kind != "adjustment" or len(old.dates) != 1 or old.acceleration or old.same_terms:
        return None
    if new.moves and new.moves != old.moves:
        return None
    undated = {
        name: tuple(part.model_copy(update={"on": None}) for part in getattr(old, name))
        for name in ("renames", "ticker_changes", "deliverables", "strike_changes", "removals")
    }
    heading = {name: getattr(new, name) for name in ("number", "published", "marks", "effective", "cites", "replaces")}
    settlement = old.settlement.model_copy(update={"on": None}) if old.settlement else None
    return replace(memo, reading=old.model_copy(update=undated | heading | {"settlement": settlement}))
