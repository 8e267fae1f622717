"""What a basket is worth at given prices."""

from collections.abc import Iterable, Mapping
from decimal import Decimal, InvalidOperation

from pydantic import Field

from occledger.domain.contracts.symbols import bare
from occledger.domain.deliverables.answers import Answer
from occledger.domain.deliverables.expiry import Contract
from occledger.domain.errors import InvalidInput, quoted
from occledger.domain.validation.pricing import priced_parts
from occledger.domain.values import ZERO, Amount, Frozen, to_cents


class Value(Frozen):
    """What one contract's deliverable is worth at given prices. Every field is null if a price is missing."""

    basket: Amount | None = Field(
        default=None,
        description="The value of the deliverable, in dollars. A pending fraction counts at its share's price.",
    )
    underlying_price: Amount | None = Field(
        default=None, description="The value divided by the multiplier, which is the price to compare with the strike."
    )
    intrinsic: Amount | None = Field(
        default=None, description="What exercising one contract would gain, in dollars, and never less than zero."
    )
    at_the_money_price: Amount | None = Field(
        default=None, description="The price at which the contract is at the money, if it delivers only one security."
    )


def split_prices(given: Iterable[str]) -> dict[str, str]:
    """Return the price of each ticker, from pairs as people type them: REG=62.23."""
    prices = {}
    for pair in given:
        symbol, equals, price = pair.partition("=")
        if not equals:
            raise InvalidInput(f"{quoted(pair)} is not a price; write it like REG=62.23.")
        prices[symbol] = price
    return prices


def parse_prices(prices: Mapping[str, Decimal | int | str]) -> dict[str, Decimal]:
    """Return exact prices by ticker, or raise `InvalidInput`."""
    parsed = {}
    for symbol, price in prices.items():
        if isinstance(price, float):
            raise InvalidInput(f"The price of {quoted(symbol)} is a float; give a Decimal or a string.")
        try:
            amount = Decimal(price.strip().removeprefix("$") if isinstance(price, str) else price)
            if not 0 <= amount < 10**9:
                raise InvalidOperation
        except (InvalidOperation, TypeError, ValueError):
            raise InvalidInput(f"{quoted(price)} is not a price; write it like REG=62.23.") from None
        parsed[bare(symbol.strip().upper())] = amount
    return parsed


def value_of(answer: Answer, contract: Contract | None, prices: Mapping[str, Decimal]) -> tuple[Value, list[str]]:
    """Return what the deliverable is worth at these prices, and any warnings about that value."""
    if answer.securities is None:
        return Value(), ["There is no value, because the basket is not known."]
    shares, cash = priced_parts(answer.legs, answer.pending)
    if unpriced := [symbol for symbol in shares if bare(symbol) not in prices]:
        return Value(), [f"There is no value, because no price was given for {', '.join(unpriced)}."]
    worth = cash + sum(count * prices[bare(symbol)] for symbol, count in shares.items())
    intrinsic = at_the_money = None
    if contract and (cost := contract.exercise_cost) is not None:
        intrinsic = to_cents(max(worth - cost if contract.right == "call" else cost - worth, ZERO))
        if len(shares) == 1 and cost >= cash:
            at_the_money = to_cents((cost - cash) / sum(shares.values()))
    value = Value(
        basket=to_cents(worth),
        underlying_price=to_cents(worth / answer.multiplier) if answer.multiplier else None,
        intrinsic=intrinsic,
        at_the_money_price=at_the_money,
    )
    if answer.pending:
        return value, ["The value is an estimate, because part of the basket is pending."]
    return value, []
