"""The adjusted roots that deliver a stock, beside its plain root."""

from collections.abc import Mapping
from datetime import date

from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.symbols import LONGEST_SERIES, bare
from occledger.domain.deliverables.answers import Answer, Periods, answer_on


def delivers(answer: Answer, ticker: str) -> bool:
    return any(bare(leg.symbol) == ticker for leg in answer.securities or ())


def may_deliver(periods: Periods, root: str, ticker: str, day: date) -> bool:
    """Whether the root delivers the stock, or has lately become unknown after it did or under its name."""
    past = [(start, answer) for start, answer in periods if start <= day]
    since, now = past[-1]
    if now.status != "unknown":
        return delivers(now, ticker)
    before = next((answer for _, answer in reversed(past) if answer.status != "unknown"), now)
    is_named_after_it = root.strip("123456789") == ticker and bool(now.memos or now.missing_memos)
    return since + LONGEST_SERIES >= day and (delivers(before, ticker) or is_named_after_it)


def naming_siblings(periods: Periods, ticker: str, adjusted: Mapping[str, Periods]) -> Periods:
    """Some exports drop a root's digit, so a plain root's answers name the live classes that could be meant.

    A class is taken to be live for as long as a series can run after its terms began.
    """
    ends = {
        answer.terms_since + LONGEST_SERIES + ONE_DAY
        for own in adjusted.values()
        for _, answer in own
        if answer.terms_since and delivers(answer, ticker)
    }
    if not ends:
        return periods
    named: Periods = []
    for day in sorted(ends.union(start for own in (periods, *adjusted.values()) for start, _ in own)):
        answer = answer_on(periods, day)
        live = [root for root, own in adjusted.items() if root != answer.moved_to and _is_live(own, ticker, day)]
        if live and answer.securities:
            warning = (
                f"{' and '.join(live)} also deliver{'s' * (len(live) == 1)} {ticker}; check that no digit was dropped."
            )
            answer = answer._replace(warnings=(*answer.warnings, warning))
        if not named or not answer.says_the_same_as(named[-1][1]):
            named.append((day, answer))
    return named


def _is_live(periods: Periods, ticker: str, day: date) -> bool:
    answer = answer_on(periods, day)
    return delivers(answer, ticker) and day <= (answer.terms_since or day) + LONGEST_SERIES
