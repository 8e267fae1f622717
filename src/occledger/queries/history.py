"""The queries for the history of a root or of one contract, and for the table of changes."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import chain
from operator import attrgetter

from occledger.adapters.files.tables import listed
from occledger.domain.adjustments.replaced_strikes import last_replacement
from occledger.domain.clocks import ONE_DAY, today
from occledger.domain.contracts.symbol_formats import ParsedSymbol
from occledger.domain.contracts.symbols import LONGEST_SERIES, Series
from occledger.domain.deliverables.answers import Answer, with_ends
from occledger.domain.deliverables.expiry import Contract, contract_of, last_day_of
from occledger.domain.errors import InvalidInput
from occledger.domain.reports.answers import ContractChange, History, HistoryPeriod, terms_fields
from occledger.domain.reports.positions import Changes
from occledger.projections.changes import changes_as_known_then, changes_of
from occledger.projections.history import history_of
from occledger.queries.holder_warnings import earlier_namesakes
from occledger.queries.terms_repository import TermsRepository

_effect_on_contracts = attrgetter(
    "root", "date", "new_root", "contracts", "divisor", "reduction", "multiplier", "expirations_after", "expirations_to"
)


def _in_order(changes: Iterable[ContractChange]) -> tuple[ContractChange, ...]:
    return tuple(sorted(changes, key=lambda change: (change.date, change.step, change.root)))


def history(repository: TermsRepository, symbol: ParsedSymbol, held_on: date | None) -> History:
    """Return the periods of a root across its renames, or those of the contract that had this symbol on `held_on`."""
    root, series, doubt, _ = symbol
    terms_history = repository.terms_history(root)
    if series:
        day = held_on or _last_day_with_symbol(repository, series)
        periods = _contract_periods(repository, series, day)
        if doubt:
            periods = [_with_warnings(period, [doubt]) for period in periods]
        if not held_on:
            periods[-1] = _with_warnings(periods[-1], earlier_namesakes(repository, series, day))
    else:
        periods = [
            _period(name, start, end, repository.checked(name, answer))
            for name, start, end, answer in history_of(terms_history, root)
        ]
    changes = (
        change
        for change in changes_of(terms_history)
        if _is_shown(periods, change.root, change.date - ONE_DAY)
        and (_is_shown(periods, change.new_root, change.date) or not series)
    )
    return History(
        position=repository.position,
        symbol=root,
        known_on=repository.known_on,
        periods=tuple(periods),
        changes=_in_order(changes),
    )


def _is_shown(periods: Iterable[HistoryPeriod], root: str, day: date) -> bool:
    return any(period.symbol == root and (period.start or day) <= day <= (period.end or day) for period in periods)


def changes_between(
    repository: TermsRepository, root: ParsedSymbol | None, first: date, last: date, point_in_time: bool
) -> Changes:
    """Return the changes to contracts between two days, both included: all, or those in one root's history."""
    if point_in_time and repository.known_on:
        raise InvalidInput("Point-in-time rows are known on their own dates, so give no known-on date.")
    of_root = history(repository, root, None) if root else None
    found = of_root.changes if of_root else chain.from_iterable(map(changes_of, repository.terms_histories()))
    changes, notes = _in_order(change for change in found if first <= change.date <= last), []
    if point_in_time:
        as_known = _in_order(change for change in _as_known_then(repository, of_root) if first <= change.date <= last)
        notes = [*_notes_on_late_changes(changes, as_known), *_notes_on_revised_changes(changes, as_known)]
        changes = as_known
    return Changes(position=repository.position, known_on=repository.known_on, changes=changes, notes=tuple(notes))


def _as_known_then(repository: TermsRepository, of_root: History | None) -> Iterator[ContractChange]:
    lineage_set = repository.lineage_set(of_root.symbol if of_root else None)
    for lineage in [lineage_set.lineage_of(of_root.symbol)] if of_root else lineage_set.lineages:
        for change in changes_as_known_then(lineage_set, lineage):
            if of_root is None or _is_shown(of_root.periods, change.root, change.date - ONE_DAY):
                yield change


def _notes_on_late_changes(changes: Iterable[ContractChange], as_known: Iterable[ContractChange]) -> list[str]:
    """A table that left them out in silence would say that nothing happened."""
    known = {(change.root, change.date) for change in as_known}
    late = dict.fromkeys(f"{each.root} on {each.date}" for each in changes if (each.root, each.date) not in known)
    return [f"These changes have no row, since they were not known on their day: {listed(late, 20)}."] if late else []


def _notes_on_revised_changes(changes: Iterable[ContractChange], as_known: Iterable[ContractChange]) -> list[str]:
    """A split that is postponed after its day has a row on each of its days, and must not be applied twice."""
    standing = set(map(_effect_on_contracts, changes))
    gone = (each for each in as_known if _effect_on_contracts(each) not in standing)
    revised = dict.fromkeys(f"{each.root} on {each.date}" for each in gone)
    if not revised:
        return []
    return [f"Do not apply these rows as they are, since later memos revised them: {listed(revised, 20)}."]


def _period(root: str, start: date, end: date, answer: Answer, contract: Contract | None = None) -> HistoryPeriod:
    first = None if start == date.min else start
    last = None if end == date.max else end
    return HistoryPeriod(**terms_fields(root, answer), start=first, end=last, contract=contract)


def _with_warnings(period: HistoryPeriod, warnings: Iterable[str]) -> HistoryPeriod:
    return period.model_copy(update={"warnings": (*period.warnings, *warnings)})


def _last_day_with_symbol(repository: TermsRepository, series: Series) -> date:
    """Return the last day on which a contract can have had this symbol, before its strike or root was given up."""
    periods, last = repository.periods(series.root), min(series.expiration, today())
    if replaced := last_replacement(repository.replaced_strikes(series.root), series, last):
        return replaced[0] - ONE_DAY
    live = [end for start, end, answer in with_ends(periods) if start <= last and answer.securities is not None]
    return min(last, max(live, default=last))


def _contract_periods(repository: TermsRepository, series: Series, held_on: date) -> list[HistoryPeriod]:
    """Return a contract's periods, from the first day on which it can have been listed to its expiration."""
    terms_history, first = repository.terms_history(series.root), series.expiration - LONGEST_SERIES
    final_root = terms_history.checked_path(series.root, held_on, series.expiration).contract_path.root
    last = last_day_of(series, repository.periods(final_root))
    turning_days = {start for _, start, _, _ in history_of(terms_history, series.root)}
    turning_days |= {change.date for change in changes_of(terms_history)}
    days = sorted({first, *(day for day in turning_days if first < day <= last)})
    periods: list[HistoryPeriod] = []
    ends = [*(day - ONE_DAY for day in days[1:]), last]
    for day, end in zip(days, ends, strict=True):
        followed, stopped = terms_history.follow(series.root, series, held_on, day)
        answer = stopped or repository.answer(followed.root, day)
        period = _period(followed.root, day, end, answer, contract_of(series, followed, answer))
        if periods and period.model_copy(update={"start": periods[-1].start, "end": periods[-1].end}) == periods[-1]:
            periods[-1] = periods[-1].model_copy(update={"end": end})
        else:
            periods.append(period)
    return periods
