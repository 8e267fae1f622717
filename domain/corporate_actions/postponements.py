"""Memos that take their date from another: by a postponement, or by a later memo's recital."""

import re
from dataclasses import replace

from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import Pending
from occledger.domain.corporate_actions.titles import title_of
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.reading import StatedBasket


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


def as_recited(anticipated: Memo, later: Memo) -> Memo | None:
    """Return an anticipated memo as the adjustment that a later memo says it was, or None if that leaves too much open.

    "TNDR options were adjusted on March 11 (see memo 83009)" means that the anticipated liquidation of 83009 took
    effect on March 11. An anticipated reading has roots but no terms, so the basket is the recited one, or else waits
    for the determination. A split or a dividend may have changed strikes, which no recital gives.
    """
    old, recital = anticipated.reading, later.reading.recital
    if old.kind != "anticipated" or recital is None or recital.current or len(recital.dates) + len(recital.memos) != 2:
        return None
    if re.search("split|dividend|distribution", title_of(old)) or recital.dates[0] < old.published:
        return None
    if later.reading.multiplier not in (None, 100) or set(later.reading.roots).isdisjoint(old.named_roots):
        return None
    basket = recital.basket
    if later.reading.kind == "final_consideration" and not (basket and basket.pending):
        basket = Basket(securities=None, pending=(Pending(kind="deliverable"),))
    if basket is None:
        return None
    terms = {
        "kind": "adjustment",
        "effective": recital.dates[0],
        "renames": tuple(rename.model_copy(update={"on": None}) for rename in old.renames),
        "deliverables": (StatedBasket(basket=basket),),
    }
    return replace(anticipated, reading=old.model_copy(update=terms))
