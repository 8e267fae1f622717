"""The adjusted roots that deliver a stock, beside its plain root."""

from collections.abc import Mapping
from datetime import date

from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.symbols import LONGEST_SERIES, bare, root_ticker
from occledger.domain.deliverables.answers import Answer, Periods, answer_on


def delivers(answer: Answer, ticker: str) -> bool:
    """Return whether an answer's deliverable includes this stock."""
    return any(bare(leg.symbol) == ticker for leg in answer.securities or ())


def may_deliver(periods: Periods, root: str, ticker: str, day: date) -> bool:
    """Return whether the root delivers the stock, or has lately become unknown after it did or under its name."""
    past = [(start, answer) for start, answer in periods if start <= day]
    since, now = past[-1]
    if now.status != "unknown":
        return delivers(now, ticker)
    before = next((answer for _, answer in reversed(past) if answer.status != "unknown"), now)
    is_named_after_it = root_ticker(root) == ticker and bool(now.memos or now.missing_memos)
    return since + LONGEST_SERIES >= day and (delivers(before, ticker) or is_named_after_it)


def with_sibling_warnings(periods: Periods, ticker: str, adjusted: Mapping[str, Periods]) -> Periods:
    """Return a plain root's periods, with a warning wherever a live adjusted class also delivers its stock.

    Some exports drop a root's digit, so ALDR may stand for ALDR1. A class is taken to be live for as long as a series
    can run after its terms began.
    """
    boundaries = set()
    for sibling_periods in adjusted.values():
        for _, answer in sibling_periods:
            if answer.terms_since and delivers(answer, ticker):
                boundaries.add(answer.terms_since + LONGEST_SERIES + ONE_DAY)
    if not boundaries:
        return periods
    for root_periods in (periods, *adjusted.values()):
        boundaries.update(start for start, _ in root_periods)
    warned: Periods = []
    for day in sorted(boundaries):
        answer = answer_on(periods, day)
        live = [root for root in adjusted if root != answer.moved_to and _is_live(adjusted[root], ticker, day)]
        if live and answer.securities:
            verb = "delivers" if len(live) == 1 else "deliver"
            warning = f"{' and '.join(live)} also {verb} {ticker}; check that no digit was dropped."
            answer = answer._replace(warnings=(*answer.warnings, warning))
        if not warned or not answer.says_the_same_as(warned[-1][1]):
            warned.append((day, answer))
    return warned


def _is_live(periods: Periods, ticker: str, day: date) -> bool:
    answer = answer_on(periods, day)
    return delivers(answer, ticker) and day <= (answer.terms_since or day) + LONGEST_SERIES
