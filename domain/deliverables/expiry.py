"""When a contract expires, and what it is on a given day."""

from datetime import date

from pydantic import Field

from occledger.domain.adjustments.contract_paths import FollowedContract
from occledger.domain.contracts.symbols import LONGEST_SERIES, Right, Series
from occledger.domain.deliverables.answers import Answer, Periods
from occledger.domain.values import Amount, Frozen, to_cents, trimmed


class Contract(Frozen):
    """One option contract, as it is on the day that was asked about."""

    symbol: str | None = Field(description="Its OSI symbol, or null if it cannot be followed to that day.")
    expiration: date = Field(description="Its expiration, which a memo may have brought forward.")
    right: Right = Field(description="Whether it is a call or a put.")
    strike: Amount | None = Field(description="Its strike, or null if it cannot be followed to that day.")
    count: Amount | None = Field(description="How many contracts the one that was held has become.")
    exercise_cost: Amount | None = Field(
        description="The strike times the multiplier, in dollars, for one of those contracts."
    )


def expiration_of(series: Series, answer: Answer) -> date:
    """Return the series' expiration, or the earlier one that these terms give it."""
    acceleration = answer.acceleration
    if acceleration and series.expiration > acceleration.after:
        return acceleration.to
    return series.expiration


def last_day_of(series: Series, periods: Periods) -> date:
    """Return the contract's expiration, or the earlier one that a memo gave it while it could have been listed."""
    for start, answer in reversed(periods):
        if series.expiration - LONGEST_SERIES <= start <= series.expiration and answer.status != "unknown":
            return expiration_of(series, answer)
    return series.expiration


def contract_of(series: Series, followed: FollowedContract, answer: Answer) -> Contract:
    """Return what the series has become, under these terms."""
    expiration = expiration_of(series, answer)
    strike = followed.strike
    return Contract(
        symbol=Series(followed.root, expiration, series.right, strike).osi if strike else None,
        expiration=expiration,
        right=series.right,
        strike=strike,
        count=None if followed.obstacle else trimmed(round(followed.contracts, 8)),
        exercise_cost=to_cents(strike * answer.multiplier) if strike and answer.multiplier else None,
    )
