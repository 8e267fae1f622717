"""Checks the printed pricing formula. Prices always come from the basket, never from the formula."""

from collections.abc import Iterator
from decimal import Decimal

from occledger.domain.checks.arithmetic import evaluate
from occledger.domain.contracts.terms import Basket
from occledger.domain.memos.findings import Fault
from occledger.domain.memos.reading import Formula, Reading
from occledger.domain.memos.steps import stated_multiplier
from occledger.domain.values import CENT, HUNDRED, ZERO, to_cents, trimmed

_TOLERANCE = Decimal("0.00006")


def shares_of(basket: Basket) -> dict[str, Decimal]:
    """Shares of each security, counting a fraction whose cash is still pending."""
    shares = {leg.symbol: leg.quantity for leg in basket.securities or ()}
    for leg in basket.pending:
        if leg.symbol and leg.fraction:
            shares[leg.symbol] = shares.get(leg.symbol, ZERO) + leg.fraction
    return shares


def check_pricing(reading: Reading) -> Iterator[Fault]:
    for index, formula in enumerate(reading.workings.formulas):
        multiplier = stated_multiplier(reading, formula.root)[0] or HUNDRED
        path = f"workings.formulas.{index}"
        baskets = [
            stated.basket
            for stated in reading.deliverables
            if stated.basket.securities is not None and (not stated.roots or formula.root in stated.roots)
        ]
        if baskets and not any(_prices(formula, basket, multiplier) for basket in baskets):
            weights = [(symbol, count / multiplier) for symbol, count in shares_of(baskets[0]).items()]
            expected = _written(weights, (baskets[0].cash + baskets[0].estimated_cash) / multiplier)
            yield Fault("pricing_formula_mismatch", expected, _written(list(formula.weights), formula.constant), path)
        if formula.example:
            values = [evaluate(formula.example.expression)]
            prices = dict(formula.example_prices)
            if len(baskets) == 1 and prices and prices.keys() >= (shares := shares_of(baskets[0])).keys():
                worth = sum(count * prices[symbol] for symbol, count in shares.items())
                values.append((worth + baskets[0].cash + baskets[0].estimated_cash) / multiplier)
            for value in values:
                if value is not None and abs(value - formula.example.result) > CENT:
                    yield Fault("pricing_example_mismatch", to_cents(value), formula.example.result, f"{path}.example")
                    break


def _prices(formula: Formula, basket: Basket, multiplier: Decimal) -> bool:
    weights: dict[str, Decimal] = {}
    for symbol, weight in formula.weights:
        key = _bare(symbol)
        weights[key] = weights.get(key, ZERO) + weight
    shares = {_bare(symbol): count for symbol, count in shares_of(basket).items()}
    return (
        weights.keys() == shares.keys()
        and all(abs(weights[symbol] - count / multiplier) < _TOLERANCE for symbol, count in shares.items())
        and abs(formula.constant - (basket.cash + basket.estimated_cash) / multiplier) < _TOLERANCE
    )


def _bare(ticker: str) -> str:
    return "".join(filter(str.isalnum, ticker))


def _written(weights: list[tuple[str, Decimal]], constant: Decimal) -> str:
    terms = [f"{trimmed(round(weight, 8))} ({symbol})" for symbol, weight in weights]
    return " + ".join([*terms, str(trimmed(round(constant, 8)))] if constant or not terms else terms)
