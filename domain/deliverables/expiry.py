"""When a contract expires, and what it is on a given day."""

from datetime import date

from occledger.domain.adjustments.contract_paths import FollowedContract
from occledger.domain.contracts.symbols import LONGEST_SERIES, Right, Series
from occledger.domain.deliverables.answers import Answer, Periods
from occledger.domain.values import Amount, Frozen, to_cents, trimmed


class Contract(Frozen):
    """`count` is how many contracts one has become; `exercise_cost` is for one of them."""

    symbol: str | None
    expiration: date
    right: Right
    strike: Amount | None
    count: Amount | None
    exercise_cost: Amount | None


def expiration_of(series: Series, answer: Answer) -> date:
    early = answer.acceleration
    return early.to if early and series.expiration > early.after else series.expiration


def last_day_of(series: Series, periods: Periods) -> date:
    """The contract's expiration, or the earlier one that a memo gave it while it could have been listed."""
    told = [answer for start, answer in periods if series.expiration - LONGEST_SERIES <= start <= series.expiration]
    return expiration_of(series, next((own for own in reversed(told) if own.status != "unknown"), Answer("unknown")))


def contract_of(series: Series, followed: FollowedContract, answer: Answer) -> Contract:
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
