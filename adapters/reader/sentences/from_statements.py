"""Adds what a memo's sentences state to its draft, wherever the labelled fields are silent."""

import re

from occledger.adapters.reader.draft import Draft
from occledger.adapters.reader.sentences.delay_scope import security_type
from occledger.adapters.reader.sentences.memo_statements import MemoStatements
from occledger.adapters.reader.sentences.statements import (
    Delivers,
    Expires,
    NotFinal,
    Removed,
    StrikesChange,
    TickerChanges,
)
from occledger.adapters.reader.terms.blocks import LabelledTerms
from occledger.adapters.reader.terms.figures import record_figures
from occledger.adapters.reader.terms.values import Figure, record_strike_examples
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import Pending
from occledger.domain.contracts.symbols import bare, is_adjusted, non_flex_root
from occledger.domain.memos.reading import (
    Removal,
    StatedBasket,
    TickerChange,
)
from occledger.domain.values import ZERO


def add_deliverables(statements: MemoStatements, terms: LabelledTerms) -> None:
    """Add the baskets that sentences state to `terms`, unless the memo has a deliverable field."""
    if terms.has_deliverable:
        return
    deliveries = statements.of_type(Delivers)
    changes = [delivery for delivery in deliveries if not delivery.as_before]
    has_several_dates = len({change.on for change in changes if change.on}) > 1
    for delivery in changes or deliveries[:1]:
        if not any(parsed.basket.amounts == delivery.parsed.basket.amounts for parsed in terms.baskets):
            delivery.parsed.on = delivery.on if has_several_dates else None
            terms.baskets.append(delivery.parsed)


def add_figures(draft: Draft, statements: MemoStatements, terms: LabelledTerms) -> None:
    """Add the multiplier and the changes of strikes that sentences state.

    A field that gives the same kind of figure is left as it is, and the sentence is later checked against it.
    """
    changes = [change for change in statements.of_type(StrikesChange) if change.what not in terms.figure_kinds]
    if "strikes" in terms.figure_kinds or draft.get("strike_changes"):
        changes = [change for change in changes if change.what == "multiplier"]
    if not changes:
        return
    # The strikes get a date only if it differs from the memo's.
    strikes_date = min((change.on for change in changes if change.on), default=None)
    if draft.get("effective") in (None, strikes_date):
        strikes_date = None
    figures = []
    for change in changes:
        on = None if change.what == "multiplier" else strikes_date
        figures.append(Figure(change.what, change.value, change.span, on=on))
    record_figures(draft, figures, [])
    if draft.get("strike_changes"):
        for sentence in statements.sentences:
            if "strike" in sentence.lowercase:
                record_strike_examples(draft, *sentence.span)


def add_ticker_changes(draft: Draft, statements: MemoStatements) -> None:
    """Add the first change of ticker that a sentence states, in a memo without a deliverable.

    Where the sentence omits the old ticker, it is known only if the memo renames one standard root to the new ticker.
    """
    changes = statements.of_type(TickerChanges)
    if not changes or draft.get("ticker_changes") or draft.get("deliverables"):
        return
    change = changes[0]
    standard_roots = {non_flex_root(root) for root in draft.get("roots") or () if not is_adjusted(root)}
    new_roots = {non_flex_root(rename.new) for rename in draft.get("renames") or () if rename.old != rename.new}
    old = change.old
    if not old and len(standard_roots) == 1 and bare(change.new) in new_roots:
        old = standard_roots.pop()
    if old and old != change.new:
        draft.add("ticker_changes", TickerChange(old=old, new=change.new, on=change.on), change.span)


def add_removals(draft: Draft, statements: MemoStatements) -> None:
    """Add the rights and warrants that leave a deliverable on a stated day, or may leave it once they expire."""
    delivered = draft.delivered_securities()
    for removal in statements.of_type(Removed):
        if not draft.get("deliverables") or (removal.on and removal.symbol in delivered):
            draft.add("removals", Removal(symbol=removal.symbol, on=removal.on), removal.span)
    # The last date counts, because a memo about an extended offering gives the old date first.
    expiries = {}
    for expiry in statements.of_type(Expires):
        for ticker in _expiring_tickers(expiry, delivered):
            expiries[ticker] = expiry
    for ticker, expiry in expiries.items():
        draft.add("expiries", Removal(symbol=ticker, on=expiry.on), expiry.span)


def _expiring_tickers(expiry: Expires, delivered: dict[str, str]) -> list[str]:
    """Return the delivered securities that expire. A bare "Expiration:" means the rights, or else the warrants."""
    if expiry.words:
        expiring_type = security_type(expiry.words)
    elif "right" in map(security_type, delivered.values()):
        expiring_type = "right"
    else:
        expiring_type = "warrant"
    of_that_type = [ticker for ticker, words in delivered.items() if security_type(words) == expiring_type]
    named = [ticker for ticker in of_that_type if re.search(rf"\b{re.escape(ticker)}\b", expiry.words)]
    return named or of_that_type


def mark_estimates(draft: Draft, statements: MemoStatements) -> None:
    """Make a figure pending if a sentence calls it an estimate, even though its leg reads as firm."""
    deliverables: list[StatedBasket] = draft.get("deliverables") or []
    for statement in statements.of_type(NotFinal):
        for index, deliverable in enumerate(deliverables):
            basket = deliverable.basket
            if any(part.kind != "cash_in_lieu" for part in basket.pending):
                continue
            if estimated := _as_estimate(basket, statement, draft):
                deliverables[index] = deliverable.model_copy(update={"basket": estimated})
                draft.spans[f"deliverables.{index}.basket.pending.{len(basket.pending)}"] = statement.span


def _as_estimate(basket: Basket, statement: NotFinal, draft: Draft) -> Basket | None:
    """Return the basket with the part that the statement speaks of pending, or None if it has no such part."""
    underlyings = set(map(non_flex_root, draft.get("roots") or ()))
    securities = [leg.symbol for leg in basket.securities or ()]
    received = [symbol for symbol in securities if bare(symbol) not in underlyings] or securities
    if statement.what == "cash" or (statement.what == "shares" and not received):
        if not basket.cash:
            return None
        pending = (*basket.pending, Pending(kind="cash"))
        return basket.model_copy(update={"cash": ZERO, "estimated_cash": basket.cash, "pending": pending})
    if statement.what == "shares":
        parts = [Pending(kind="quantity", symbol=symbol) for symbol in received]
    else:
        parts = [Pending(kind="deliverable")]
    return basket.model_copy(update={"pending": (*basket.pending, *parts)})
