"""The history of a root or of one contract, and the table of changes."""

from collections.abc import Iterable
from datetime import date

from occledger.domain.adjustments.replaced_strikes import last_replacement
from occledger.domain.clocks import ONE_DAY, today
from occledger.domain.contracts.symbol_formats import ParsedSymbol
from occledger.domain.contracts.symbols import LONGEST_SERIES, Series
from occledger.domain.deliverables.answers import Answer, with_ends
from occledger.domain.deliverables.expiry import Contract, contract_of, last_day_of
from occledger.domain.reports.answers import ContractChange, History, HistoryPeriod, terms_fields
from occledger.projections.changes import changes_of
from occledger.projections.history import history_of
from occledger.queries.terms_repository import TermsRepository


def in_order(changes: Iterable[ContractChange]) -> tuple[ContractChange, ...]:
    return tuple(sorted(changes, key=lambda own: (own.date, own.step, own.root)))


def history(answers: TermsRepository, spelled: ParsedSymbol, held_on: date | None) -> History:
    root, series, doubt, _ = spelled
    terms_history = answers.terms_history(root)
    if series:
        periods = _of_contract(answers, series, held_on or _last_seen(answers, series))
        if doubt:
            periods = [own.model_copy(update={"warnings": (*own.warnings, doubt)}) for own in periods]
    else:
        periods = [
            _period(name, start, end, answers.checked(name, answer))
            for name, start, end, answer in history_of(terms_history, root)
        ]

    def is_shown(name: str, day: date) -> bool:
        return any(own.symbol == name and (own.start or day) <= day <= (own.end or day) for own in periods)

    changes = (
        own
        for own in changes_of(terms_history)
        if is_shown(own.root, own.date - ONE_DAY) and (is_shown(own.new_root, own.date) or not series)
    )
    return History(
        position=answers.position,
        symbol=root,
        known_on=answers.known_on,
        periods=tuple(periods),
        changes=in_order(changes),
    )


def _period(root: str, start: date, end: date, answer: Answer, contract: Contract | None = None) -> HistoryPeriod:
    first, last = None if start == date.min else start, None if end == date.max else end
    return HistoryPeriod(**terms_fields(root, answer), start=first, end=last, contract=contract)


def _last_seen(answers: TermsRepository, series: Series) -> date:
    """The last day on which a contract can have had this symbol: before its strike or its root was given up."""
    periods, last = answers.periods(series.root), min(series.expiration, today())
    if went := last_replacement(answers.replaced_strikes(series.root), series, last):
        return went[0] - ONE_DAY
    live = [end for start, end, answer in with_ends(periods) if start <= last and answer.securities is not None]
    return min(last, max(live, default=last))


def _of_contract(answers: TermsRepository, series: Series, held_on: date) -> list[HistoryPeriod]:
    """From the first day on which it can have been listed, to its expiration."""
    terms_history, first = answers.terms_history(series.root), series.expiration - LONGEST_SERIES
    last = last_day_of(
        series, answers.periods(terms_history.checked_path(series.root, held_on, series.expiration).route.root)
    )
    turns = {start for _, start, _, _ in history_of(terms_history, series.root)}
    turns |= {own.date for own in changes_of(terms_history)}
    days = sorted({first, *(day for day in turns if first < day <= last)})
    periods: list[HistoryPeriod] = []
    for day, end in zip(days, [*(day - ONE_DAY for day in days[1:]), last], strict=True):
        followed, stopped = terms_history.follow(series.root, series, held_on, day)
        answer = stopped or answers.answer(followed.root, day)
        period = _period(followed.root, day, end, answer, contract_of(series, followed, answer))
        if periods and period.model_copy(update={"start": periods[-1].start, "end": periods[-1].end}) == periods[-1]:
            periods[-1] = periods[-1].model_copy(update={"end": end})
        else:
            periods.append(period)
    return periods
