"""Summarizes a reading as sets of symbols and figures, with which a sentence can be compared."""

from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property

from occledger.adapters.reader.sentences.delay_scope import security_type
from occledger.adapters.reader.sentences.mentions import numbers_among
from occledger.adapters.reader.sentences.statements import CalledOff, Delivers, NewDate, Statement
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.symbols import bare, non_flex_root, plain_root
from occledger.domain.memos.reading import Reading
from occledger.domain.values import CENT, HUNDRED, ONE, ZERO


class ReadingSummary:
    """What a reading contains. A sentence that mentions anything else may state a term that was not read."""

    def __init__(self, reading: Reading, leg_words: dict[str, str], statements: list[Statement]) -> None:
        """`leg_words` has the memo's words for each security that it delivers, by ticker."""
        self.reading, self._leg_words = reading, leg_words
        self.baskets = [stated.basket for stated in reading.deliverables]
        deliveries = [statement for statement in statements if isinstance(statement, Delivers)]
        # Where each sentence ends that gave one of the baskets.
        self.basket_sentence_ends = {
            delivery.span[1] for delivery in deliveries if delivery.parsed.basket in self.baskets
        }
        new_days = {statement.on for statement in statements if isinstance(statement, NewDate)}
        old_days = {statement.on for statement in statements if isinstance(statement, CalledOff) and statement.on}
        # Whether the memo itself shows that its date is not the one that was put off.
        self.has_new_date = bool(new_days & set(reading.dates) or (old_days and not old_days & set(reading.dates)))

    @cached_property
    def delivered(self) -> set[str]:
        """The tickers that are delivered, without punctuation."""
        return set(map(bare, self._leg_words))

    @cached_property
    def security_types(self) -> set[str]:
        """The types of the delivered securities, as `security_type` names them."""
        return set(map(security_type, self._leg_words.values()))

    @cached_property
    def roots(self) -> set[str]:
        """The roots that the memo names, each also without its FLEX prefix."""
        return {name for root in self.reading.named_roots for name in (root, non_flex_root(root))}

    @cached_property
    def symbols(self) -> set[str]:
        """Every root and ticker that the reading has."""
        reading = self.reading
        changed = {bare(ticker) for change in reading.ticker_changes for ticker in (change.old, change.new)}
        in_lieu = {bare(leg.symbol) for basket in self.baskets for leg in basket.pending if leg.symbol}
        stocks = {plain_root(root) for root in self.roots}
        return self.roots | stocks | self.delivered | changed | in_lieu

    @property
    def has_cash(self) -> bool:
        """Whether a basket has cash, or may turn out to have some."""
        return any(basket.cash or basket.pending or not basket.securities for basket in self.baskets)

    @cached_property
    def _figures(self) -> set[Decimal]:
        reading, workings = self.reading, self.reading.workings
        figures = {reading.multiplier or HUNDRED}
        for basket in self.baskets:
            figures.update(_figures_of(basket))
        if reading.recital and reading.recital.basket:
            figures.update(_figures_of(reading.recital.basket))
        for change in reading.strike_changes:
            figures.update(change.figures)
        figures.update(stated.multiplier for stated in reading.multipliers)
        for working in workings.cash_in_lieu:
            figures.update((working.fraction, working.price, working.fee, working.amount))
        for stated_sum in workings.sums:
            figures.update(numbers_among(stated_sum.expression), [stated_sum.result])
        for old_and_new in workings.strikes:
            figures.update(old_and_new)
        return {ZERO, ONE, HUNDRED, CENT} | {figure * scale for figure in figures for scale in (CENT, ONE, HUNDRED)}

    def has_figure(self, figure: Decimal) -> bool:
        """Return whether the reading has this figure, per contract or per share. A fraction may differ by rounding."""
        if figure in self._figures:
            return True
        return figure < 1 and any(abs(figure - other) * 10_000 < 1 for other in self._figures)


def _figures_of(basket: Basket) -> Iterator[Decimal]:
    fractions = {leg.symbol: leg.fraction for leg in basket.pending if leg.fraction}
    yield from (basket.cash, basket.estimated_cash, basket.cash + basket.estimated_cash, *fractions.values())
    for leg in basket.securities or ():
        yield from (leg.quantity, leg.quantity + fractions.get(leg.symbol, ZERO), leg.allocation or ZERO)
