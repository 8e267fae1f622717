"""Classes that have ended, or may have."""

from collections.abc import Iterator
from datetime import date, timedelta

from occledger.domain.adjustments.root_state import RootState
from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.symbols import LONGEST_SERIES
from occledger.domain.doubts.doubt import Doubt, Effect

# Listed series run for about this long at most.
LONGEST_SERIES_YEARS = 3
_FRIDAY = 4


def ended_classes(state: RootState) -> Iterator[Doubt]:
    """A class that delivers only cash ends at its accelerated expiration, or without one some months after it is final.

    QNTH was cashed out in 2017. QNTH options in 2021 are some other company's, and owe nothing of the $2,375.
    """
    root, last_day = state.root, state.class_ends_on
    if state.terms is None:
        return
    if last_day and state.terms.acceleration:
        yield Doubt(root, last_day + ONE_DAY, Effect.HIDES_TERMS, f"Every {root} series had expired by {last_day}.")
    elif state.delivers_only_cash:
        reason = "Expirations of cash-only options are brought forward, and no memo gives the date by this day."
        yield Doubt(root, state.since, Effect.WARNS, reason)
        if last_day:
            reason = f"{root} has delivered only cash since {state.terms.since}, and such a class ends within months."
            yield Doubt(root, last_day + ONE_DAY, Effect.HIDES_TERMS, reason)


def expired_rights(state: RootState) -> Iterator[Doubt]:
    """A class that delivers rights or warrants is unknown once they have expired, until a memo says what is left.

    OCC removes them by a further adjustment, unless the offering is extended. Only that memo can say which.
    """
    if state.terms is None:
        return
    for expiry in state.terms.expiries:
        if expiry.on and any(leg.asset == expiry.symbol for leg in state.legs):
            reason = (
                f"The {expiry.symbol} in {state.root} were to expire on {expiry.on}, and no memo here says what "
                "followed."
            )
            yield Doubt(state.root, _next_weekday(expiry.on), Effect.HIDES_TERMS, reason)


def old_terms(state: RootState) -> Iterator[Doubt]:
    """Terms that are older than the longest series carry a warning.

    Memos seldom say when a class's last series expires, and its root may then be given to another class.
    """
    since = state.terms.since if state.terms else state.departure and state.departure.on
    if since:
        reason = f"These terms date from {since}; the root may have lapsed or been reused since."
        yield Doubt(state.root, _years_after(since) + ONE_DAY, Effect.WARNS, reason)


def old_classes(state: RootState) -> Iterator[Doubt]:
    """An adjusted class that began longer ago than the longest series says so, however new its terms are.

    No new series are listed in an adjusted class. VOLT1 began in 2017, so by 2021 the root may be another class's,
    even though a memo of 2018 gave it new terms.
    """
    if state.adjusted_on and state.terms and state.terms.since != state.adjusted_on:
        reason = f"This class began on {state.adjusted_on}, so its series may all have expired, and its root be reused."
        yield Doubt(state.root, state.adjusted_on + LONGEST_SERIES + ONE_DAY, Effect.WARNS, reason)


def _next_weekday(day: date) -> date:
    if day.weekday() >= _FRIDAY:
        return day + timedelta(days=7 - day.weekday())
    return day + ONE_DAY


def _years_after(day: date) -> date:
    if (day.month, day.day) == (2, 29):
        day -= ONE_DAY
    return day.replace(year=day.year + LONGEST_SERIES_YEARS)
