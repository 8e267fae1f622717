"""Adds what sentences state to a reading, wherever its labelled fields are silent."""

import re
from collections.abc import Iterable
from datetime import date
from typing import TypeVar

from occledger.adapters.reader.draft import Draft
from occledger.adapters.reader.sentences import statements as said
from occledger.adapters.reader.sentences.delays import sort_of
from occledger.adapters.reader.sentences.phrasings import statements_in
from occledger.adapters.reader.sentences.splitting import Sentence
from occledger.adapters.reader.sentences.statements import Statement
from occledger.adapters.reader.terms.blocks import Body
from occledger.adapters.reader.terms.figures import keep_figures
from occledger.adapters.reader.terms.values import Figure, note_strike_examples
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import Pending
from occledger.domain.contracts.symbols import bare, is_adjusted, non_flex_root
from occledger.domain.memos.reading import Removal, StatedBasket, TickerChange
from occledger.domain.values import ZERO

Sort = TypeVar("Sort", bound=Statement)
_MOST_STATEMENTS = 200


class Stated:
    """The statements of a memo's sentences."""

    def __init__(self, sentences: Iterable[Sentence], text: str) -> None:
        self.sentences = list(sentences)
        self.all = [own for sentence in self.sentences for own in statements_in(sentence, text)][:_MOST_STATEMENTS]

    def of(self, sort: type[Sort]) -> list[Sort]:
        return [own for own in self.all if isinstance(own, sort)]

    @property
    def changes_terms(self) -> bool:
        sorts = (said.StrikesChange, said.Removed)
        return any(isinstance(own, sorts) or (isinstance(own, said.Delivers) and not own.as_before) for own in self.all)

    @property
    def new_date(self) -> said.NewDate | None:
        dates = {own.on: own for own in self.of(said.NewDate)}
        return next(iter(dates.values())) if len(dates) == 1 else None

    def calls_off(self, effective: date | None) -> bool:
        """Whether nothing is left with a date. A memo may put off one date, and give the terms for another."""
        called_off = self.of(said.CalledOff)
        if effective and any(own.on == effective for own in called_off):
            return not self.new_date
        return bool(called_off) and not effective and not self.new_date

    def effective(self) -> tuple[date, tuple[int, int]] | None:
        """The first day on which a stated change holds."""
        changes = (said.RootsChange, said.StrikesChange, said.Delivers, said.Removed)
        return min(((own.on, own.span) for own in self.all if isinstance(own, changes) and own.on), default=None)


def add_deliverables(stated: Stated, body: Body) -> None:
    if body.has_deliverable:
        return
    told = stated.of(said.Delivers)
    changed = [own for own in told if not own.as_before]
    for own in changed or told[:1]:
        if not any(listed.basket.amounts == own.listed.basket.amounts for listed in body.listed):
            own.listed.on = own.on if len({other.on for other in changed if other.on}) > 1 else None
            body.listed.append(own.listed)


def add_figures(draft: Draft, stated: Stated, body: Body) -> None:
    """A field that speaks of the same figure is left as it is; the sentence is then checked against it."""
    told = [own for own in stated.of(said.StrikesChange) if own.what not in body.figures_given]
    if "strikes" in body.figures_given or draft.get("strike_changes"):
        told = [own for own in told if own.what == "multiplier"]
    if told:
        first = min((own.on for own in told if own.on), default=None)
        later = first if first and draft.get("effective") not in (None, first) else None
        keep_figures(
            draft,
            [Figure(own.what, own.value, own.span, on=None if own.what == "multiplier" else later) for own in told],
            [],
        )
        for sentence in stated.sentences if draft.get("strike_changes") else ():
            if "strike" in sentence.low:
                note_strike_examples(draft, *sentence.span)


def add_ticker_changes(draft: Draft, stated: Stated) -> None:
    """Only where the memo is about that stock's own options, or delivers it, is it known which ticker is meant."""
    if draft.get("ticker_changes"):
        return
    plain = {non_flex_root(root) for root in draft.get("roots") or () if not is_adjusted(root)}
    renamed = {non_flex_root(own.new) for own in draft.get("renames") or () if own.old != own.new}
    for own in stated.of(said.TickerChanges)[:1]:
        old = own.old or (plain.pop() if len(plain) == 1 and bare(own.new) in renamed else None)
        if old and old != own.new and not draft.get("deliverables"):
            draft.add("ticker_changes", TickerChange(old=old, new=own.new, on=own.on), own.span)


def add_removals(draft: Draft, stated: Stated) -> None:
    """Rights leave a deliverable on a stated day, or may leave it once they expire."""
    delivered = draft.securities()
    for own in stated.of(said.Removed):
        if not draft.get("deliverables") or (own.on and own.symbol in delivered):
            draft.add("removals", Removal(symbol=own.symbol, on=own.on), own.span)
    expiring = {}
    for expiry in stated.of(said.Expires):
        named = [ticker for ticker in delivered if re.search(rf"\b{re.escape(ticker)}\b", expiry.words)]
        sort = sort_of(expiry.words) if expiry.words else _sort_that_expires(delivered)
        of_that_sort = [ticker for ticker, words in delivered.items() if sort_of(words) == sort]
        for ticker in [ticker for ticker in named if ticker in of_that_sort] or of_that_sort:
            # An offering that is extended is told with its old date first.
            expiring[ticker] = expiry
    for ticker, expiry in expiring.items():
        draft.add("expiries", Removal(symbol=ticker, on=expiry.on), expiry.span)


def _sort_that_expires(delivered: dict[str, str]) -> str:
    """Return what a bare "Expiration:" speaks of: the rights if any are delivered, and otherwise the warrants."""
    return "right" if "right" in map(sort_of, delivered.values()) else "warrant"


def mark_estimates(draft: Draft, stated: Stated) -> None:
    """A figure that a sentence calls an estimate is pending, even if its leg reads as firm."""
    deliverables: list[StatedBasket] = draft.get("deliverables") or []
    for own in stated.of(said.NotFinal):
        for index, deliverable in enumerate(deliverables):
            basket = deliverable.basket
            if all(leg.kind == "cash_in_lieu" for leg in basket.pending) and (unsure := _estimated(basket, own, draft)):
                deliverables[index] = deliverable.model_copy(update={"basket": unsure})
                draft.spans[f"deliverables.{index}.basket.pending.{len(basket.pending)}"] = own.span


def _estimated(basket: Basket, own: said.NotFinal, draft: Draft) -> Basket | None:
    stocks = set(map(non_flex_root, draft.get("roots") or ()))
    securities = [leg.symbol for leg in basket.securities or ()]
    received = [symbol for symbol in securities if bare(symbol) not in stocks] or securities
    if own.what == "cash" or (own.what == "shares" and not received):
        moved = {"cash": ZERO, "estimated_cash": basket.cash, "pending": (*basket.pending, Pending(kind="cash"))}
        return basket.model_copy(update=moved) if basket.cash else None
    parts = (
        [Pending(kind="quantity", symbol=symbol) for symbol in received]
        if own.what == "shares"
        else [Pending(kind="deliverable")]
    )
    return basket.model_copy(update={"pending": (*basket.pending, *parts)})
