"""Checks the printed pricing formula. Prices always come from the basket, never from the formula."""

import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import assert_never

from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import LegKind, Legs, Pending
from occledger.domain.contracts.symbols import is_adjusted
from occledger.domain.memos.findings import Fault
from occledger.domain.memos.reading import Formula, Reading
from occledger.domain.memos.steps import stated_multiplier
from occledger.domain.validation.arithmetic import evaluate
from occledger.domain.values import CENT, HUNDRED, ONE, ZERO, to_cents, trimmed

_TOLERANCE = Decimal("0.00006")
_FIGURE = re.compile(r"[0-9]*\.?[0-9]+")


def priced_parts(legs: Legs, pending: Iterable[Pending]) -> tuple[dict[str, Decimal], Decimal]:
    """Return what gives a deliverable its worth: the number of each security, and the cash.

    A fraction whose cash is still pending counts as shares, and an estimate as cash.
    """
    shares = {}
    cash = ZERO
    for leg in legs:
        match leg.kind:
            case LegKind.SECURITY:
                shares[leg.asset] = leg.amount or ZERO
            case LegKind.CASH:
                cash += leg.amount or ZERO
            case LegKind.UNDETERMINED:
                pass  # an undetermined deliverable is never priced
            case _:
                assert_never(leg.kind)
    for part in pending:
        if part.symbol and part.fraction:
            shares[part.symbol] = shares.get(part.symbol, ZERO) + part.fraction
    return shares, cash


def shares_of(basket: Basket) -> dict[str, Decimal]:
    """Return the number of each security, counting a fraction whose cash is still pending."""
    return priced_parts(basket.legs, basket.pending)[0]


def check_pricing(reading: Reading) -> Iterator[Fault]:
    """Yield a fault for each formula that differs from its deliverable, and each example that does not work out."""
    for index, formula in enumerate(reading.workings.formulas):
        multiplier = stated_multiplier(reading, formula.root)[0] or HUNDRED
        path = f"workings.formulas.{index}"
        baskets = [
            stated.basket
            for stated in reading.deliverables
            if stated.basket.securities is not None and (not stated.roots or formula.root in stated.roots)
        ]
        if baskets and not any(_formula_matches(formula, basket, multiplier) for basket in baskets):
            weights = [(symbol, count / multiplier) for symbol, count in shares_of(baskets[0]).items()]
            expected = _format_formula(weights, (baskets[0].cash + baskets[0].estimated_cash) / multiplier)
            found = _format_formula(list(formula.weights), formula.constant)
            if _is_contradicted(reading, formula, baskets, multiplier):
                yield Fault("pricing_contradiction", expected, found, path)
                continue
            yield Fault("pricing_formula_mismatch", expected, found, path)
        yield from _check_example(formula, baskets, multiplier, f"{path}.example")


def _check_example(formula: Formula, baskets: list[Basket], multiplier: Decimal, path: str) -> Iterator[Fault]:
    """Check a worked example's result against its arithmetic, and against the basket's worth at its prices."""
    if not formula.example:
        return
    values = [evaluate(formula.example.expression)]
    prices = dict(formula.example_prices)
    if len(baskets) == 1 and prices:
        basket = baskets[0]
        shares = shares_of(basket)
        if prices.keys() >= shares.keys():
            worth = sum(count * prices[symbol] for symbol, count in shares.items())
            values.append((worth + basket.cash + basket.estimated_cash) / multiplier)
    for value in values:
        if value is not None and abs(value - formula.example.result) > CENT:
            yield Fault("pricing_example_mismatch", to_cents(value), formula.example.result, path)
            return


def _is_contradicted(reading: Reading, formula: Formula, baskets: list[Basket], multiplier: Decimal) -> bool:
    """Return whether the worked example repeats the figures by which the formula differs from the deliverable.

    A formula alone may have a slip. But where the deliverable has 54 shares, the formula has 0.45 and its example
    multiplies by 0.45 too, the memo says 45 twice and 54 once, and a person must decide.
    """
    if formula.example is None:
        return False
    worked_out = evaluate(formula.example.expression)
    if worked_out is None or abs(worked_out - formula.example.result) > CENT:
        return False  # an example that does not work out is no witness
    if stated_multiplier(reading, formula.root)[0] is None and any(map(is_adjusted, reading.roots)):
        return False  # an earlier memo may have changed the multiplier
    in_formula = [weight for _, weight in formula.weights]
    if formula.constant:
        in_formula.append(formula.constant)
    in_example = {Decimal(figure) for figure in _FIGURE.findall(formula.example.expression)}
    # An example does not write out a weight of 1, so its terms are counted as well.
    same_terms = formula.example.expression.count("+") + 1 == len(in_formula)
    if not same_terms or not set(in_formula) <= in_example | {ONE}:
        return False
    return not any(_has_figures(basket, in_formula, multiplier) for basket in baskets)


def _has_figures(basket: Basket, figures: list[Decimal], multiplier: Decimal) -> bool:
    """Return whether a formula with these figures could be the basket's, allowing for rounding and pending parts."""
    if any(leg.kind != "cash_in_lieu" for leg in basket.pending):
        return True
    amounts = list(shares_of(basket).values())
    if basket.cash:
        amounts.append(basket.cash)
    # A formula may count a pending fraction or leave it out, and may round to the cent.
    slack = ONE if basket.pending else ONE / 2
    if len(amounts) != len(figures):
        return False
    pairs = zip(sorted(amounts), sorted(figures), strict=True)
    return all(abs(amount - figure * multiplier) <= slack for amount, figure in pairs)


def _formula_matches(formula: Formula, basket: Basket, multiplier: Decimal) -> bool:
    weights: dict[str, Decimal] = {}
    for symbol, weight in formula.weights:
        key = _alphanumeric(symbol)
        weights[key] = weights.get(key, ZERO) + weight
    shares = {_alphanumeric(symbol): count for symbol, count in shares_of(basket).items()}
    return (
        weights.keys() == shares.keys()
        and all(abs(weights[symbol] - count / multiplier) < _TOLERANCE for symbol, count in shares.items())
        and abs(formula.constant - (basket.cash + basket.estimated_cash) / multiplier) < _TOLERANCE
    )


def _alphanumeric(ticker: str) -> str:
    return "".join(filter(str.isalnum, ticker))


def _format_formula(weights: list[tuple[str, Decimal]], constant: Decimal) -> str:
    terms = [f"{trimmed(round(weight, 8))} ({symbol})" for symbol, weight in weights]
    if constant or not terms:
        terms.append(str(trimmed(round(constant, 8))))
    return " + ".join(terms)
