"""What a reading holds, in the form in which a sentence can be compared with it."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import cached_property

from occledger.adapters.reader.sentences.delays import sort_of
from occledger.adapters.reader.sentences.splitting import Sentence
from occledger.adapters.reader.sentences.statements import CalledOff, Delivers, NewDate, Statement
from occledger.adapters.reader.words.tokens import A_DATE, DATE, NUMBER, to_date, to_number
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.symbols import bare, non_flex_root
from occledger.domain.memos.reading import Reading
from occledger.domain.values import CENT, HUNDRED, ONE, ZERO

_NOT_FIGURES = re.compile(
    rf"{DATE}|#\s?[0-9]+|(?i:memos?|rules?|sections?|chapter|article|series|class|t ?\+) ?[0-9.]+|[0-9]+:[0-9]+"
    r"|(?<![0-9.$])[1-9]\)|[0-9.]+[- ]for[- ][0-9.]+|[0-9.]+ ?%|\b(?:19|20)[0-9]{2}\b(?! [A-Z]| shares)"
)
_FIGURE = re.compile(rf"(?<![A-Za-z0-9.,-])({NUMBER})(?![A-Za-z0-9-])")
_CAPITALS = re.compile(r"(?<![A-Za-z0-9])[1-4]?[A-Z]{2,6}[1-9]?(?:[./][A-Z]{1,2}\b| WS\b)?(?![A-Za-z0-9])")
_HEADING = re.compile(r"\b[A-Z]{2,20}:?(?: [A-Z]{2,20}\b:?){2,12}")
_ABBREVIATIONS = (
    "OCC NSCC DTC DTCC CNS NYSE NASDAQ OTC OTCQX OTCQB CBOE SEC FINRA ETF ETN ADS ADR ADSS CVR CVRS CUSIP LLC LP LTD "
    "INC "
    "PLC NV SA AG SE USD US USA FLEX ET CT NOT NOTE NEW II III IV REIT IRS ENCORE LEAPS NAV ISIN MKT ARCA BZX"
)
_NOT_TICKERS = frozenset(_ABBREVIATIONS.split())


def figures_in(sentence: Sentence) -> set[Decimal]:
    return {to_number(found) for found in _FIGURE.findall(_NOT_FIGURES.sub(" ", sentence.text))}


def dates_in(sentence: Sentence) -> set[date | None]:
    return {to_date(found) for found in A_DATE.findall(sentence.text)}


def symbols_in(sentence: Sentence) -> set[str]:
    """The roots and tickers. In a sentence that is all capitals, nothing tells them from words."""
    if sum(map(str.islower, sentence.text)) * 4 < len(sentence.text):
        return set()
    return symbols_among(_HEADING.sub("", sentence.text))


def symbols_among(words: str) -> set[str]:
    return {bare(word) for word in _CAPITALS.findall(words)} - _NOT_TICKERS


class Known:
    def __init__(self, reading: Reading, legs: dict[str, str], statements: list[Statement]) -> None:
        """`legs` has the memo's words for each security that it delivers."""
        self.reading, self._legs = reading, legs
        self.baskets = [stated.basket for stated in reading.deliverables]
        told = [own for own in statements if isinstance(own, Delivers) and own.listed.basket in self.baskets]
        # Where each sentence ends that gave one of the baskets.
        self.basket_sentences = {own.span[1] for own in told}
        new_days = {own.on for own in statements if isinstance(own, NewDate)}
        old_days = {own.on for own in statements if isinstance(own, CalledOff) and own.on}
        # Whether the memo itself shows that its date is not the one that was put off.
        self.has_new_date = bool(new_days & set(reading.dates) or (old_days and not old_days & set(reading.dates)))

    @cached_property
    def delivered(self) -> set[str]:
        return set(map(bare, self._legs))

    @cached_property
    def sorts(self) -> set[str]:
        """Of `warrant` and `right`, those that are delivered."""
        return set(map(sort_of, self._legs.values()))

    @cached_property
    def roots(self) -> set[str]:
        return {name for root in self.reading.named_roots for name in (root, non_flex_root(root))}

    @cached_property
    def symbols(self) -> set[str]:
        reading = self.reading
        changed = {bare(ticker) for change in reading.ticker_changes for ticker in (change.old, change.new)}
        in_lieu = {bare(leg.symbol) for basket in self.baskets for leg in basket.pending if leg.symbol}
        stocks = {root.rstrip("123456789") for root in self.roots}
        return self.roots | stocks | self.delivered | changed | in_lieu

    @property
    def has_cash(self) -> bool:
        return any(basket.cash or basket.pending or not basket.securities for basket in self.baskets)

    @cached_property
    def _figures(self) -> set[Decimal]:
        reading, workings = self.reading, self.reading.workings
        recited = [reading.recital.basket] if reading.recital and reading.recital.basket else []
        figures = {figure for basket in self.baskets + recited for figure in _figures_of(basket)}
        figures |= {figure for change in reading.strike_changes for figure in change.figures}
        figures |= {own.multiplier for own in reading.multipliers} | {reading.multiplier or HUNDRED}
        figures |= {
            figure for own in workings.cash_in_lieu for figure in (own.fraction, own.price, own.fee, own.amount)
        }
        figures |= {to_number(part) for own in workings.sums for part in _FIGURE.findall(own.expression)}
        figures |= {own.result for own in workings.sums} | {strike for pair in workings.strikes for strike in pair}
        return {ZERO, ONE, HUNDRED, CENT} | {figure * scale for figure in figures for scale in (CENT, ONE, HUNDRED)}

    def has_figure(self, figure: Decimal) -> bool:
        """Whether it is a figure of the reading, per contract or per share. A fraction may be rounded otherwise."""
        return figure in self._figures or (figure < 1 and any(abs(figure - own) * 10_000 < 1 for own in self._figures))


def _figures_of(basket: Basket) -> Iterator[Decimal]:
    fractions = {leg.symbol: leg.fraction for leg in basket.pending if leg.fraction}
    yield from (basket.cash, basket.estimated_cash, basket.cash + basket.estimated_cash, *fractions.values())
    for leg in basket.securities or ():
        yield from (leg.quantity, leg.quantity + fractions.get(leg.symbol, ZERO), leg.allocation or ZERO)
