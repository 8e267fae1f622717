"""Follows contracts to another day, or to their last, for `carry` and for `resolve --follow` alike.

All the contracts of a root and expiration that are held on one day take the same route, whatever their strike.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import date
from decimal import Decimal
from functools import cache, lru_cache
from itertools import pairwise
from math import prod
from typing import NamedTuple

from occledger.domain.adjustments.contract_paths import FollowedContract
from occledger.domain.adjustments.replaced_strikes import ReplacedStrikes, replaced_strikes, stale_strike
from occledger.domain.contracts.symbols import LONGEST_SERIES, Series, non_flex_root
from occledger.domain.deliverables.answers import Answer, Periods, answer_on
from occledger.domain.deliverables.expiry import expiration_of, last_day_of
from occledger.domain.values import ONE
from occledger.projections.checked_paths import CheckedPath
from occledger.projections.index_roots import unless_index
from occledger.projections.terms_history import TermsHistory

# A lineage's history holds its memos, so only so many are kept.
_ROOTS_REMEMBERED = 10_000
# Exchanges list strikes at least this far apart.
_LEAST_INTERVAL, _CENT = Decimal("0.50"), Decimal("0.01")
LoadHistories = Callable[[Collection[str]], Mapping[str, TermsHistory]]


class Route(NamedTuple):
    """The way of contracts from the day on which they are held to `day`, which is at most their last."""

    day: date
    path: CheckedPath


class Arrival(NamedTuple):
    """What one contract has become at the end of its route."""

    # None if it cannot be followed there.
    series: Series | None
    followed: FollowedContract
    # The answer for its root on that day or, if `is_stopped`, the reason why it cannot be followed.
    answer: Answer
    is_stopped: bool


class LineageRoutes:
    """The routes within one lineage."""

    def __init__(self, terms_history: TermsHistory, index_roots: Collection[str]) -> None:
        self._history, self._index_roots = terms_history, index_roots
        self._transitions = terms_history.transitions
        self.periods = cache(self._find_periods)
        self.replaced_strikes: Callable[[str], ReplacedStrikes] = cache(
            lambda root: replaced_strikes(self._transitions, root)
        )
        self.turning_days = cache(self._find_turning_days)
        self._path = lru_cache(10_000)(terms_history.checked_path)

    def _find_periods(self, root: str) -> Periods:
        periods = self._history.periods(root)
        return [(day, unless_index(root, answer.status, self._index_roots) or answer) for day, answer in periods]

    def _find_turning_days(self, root: str) -> list[date]:
        """Return the days, in order, between which it does not matter when a contract of this root is held."""
        days = {transition.on for transition in self._transitions}
        days.update(doubt.start for doubt in self._history.doubts_about_contracts())
        return sorted(days.union(day for day, _ in self.periods(root)))

    def route(self, root: str, expiration: date, held_on: date, as_of: date) -> Route:
        """Return the route to `as_of`, or to the contracts' last day if that comes first."""
        day = min(as_of, expiration)
        path = self._path(root, held_on, day)
        if day > held_on:
            # A memo on the path may have brought the expiration forward.
            any_series = Series(root, expiration, "call", ONE)
            last_day = max(last_day_of(any_series, self.periods(path.contract_path.root)), held_on)
            if last_day < day:
                return Route(last_day, self._path(root, held_on, last_day))
        return Route(day, path)

    def arrival(self, route: Route, series: Series) -> Arrival:
        """Return what a contract is at the end of its route."""
        followed, stopped = route.path.taken_by(series)
        answer = stopped or answer_on(self.periods(followed.root), route.day)
        became = None
        if followed.strike:
            became = Series(followed.root, expiration_of(series, answer), series.right, followed.strike)
        return Arrival(became, followed, answer, stopped is not None)

    def stale_strike(self, series: Series, held_on: date) -> str | None:
        """Return a warning if a memo had replaced the contract's strike by the day on which it was held."""
        return stale_strike(self.replaced_strikes(series.root), series, held_on)

    def depends_on_strike(self, route: Route, root: str) -> bool:
        """Return whether contracts on this route can fare differently by their strike."""
        changes_strikes = any(transition.strikes for transition in route.path.contract_path.transitions)
        return changes_strikes or bool(self.replaced_strikes(root))

    def changes_between(self, root: str, after: date, until: date) -> list[date]:
        """Return the days after one and up to another on which contracts leave, enter or change within a root."""
        days = {each.on for each in self._transitions if root in (each.root, each.new_root)}
        for (_, earlier), (day, answer) in pairwise(self.periods(root)):
            if answer.acceleration and answer.acceleration != earlier.acceleration:
                days.add(day)
        return sorted(day for day in days if after < day <= until)

    def why_symbol_is_shared(self, route: Route, series: Series, arrival: Arrival) -> list[str]:
        """Return a warning for each acceleration, join or rounding by which others may end with the same symbol."""
        if arrival.series is None:
            return []
        warnings, acceleration = [], arrival.answer.acceleration
        if acceleration and acceleration.to == arrival.series.expiration:
            warnings.append(
                f"Later series were brought forward to {acceleration.to}, so several contracts share this last symbol."
            )
        if _may_round_as_another(route, series.strike, arrival.series.strike):
            warnings.append("The strike was rounded when it was divided, so a nearby one may share this last symbol.")
        roots = {root for root, _, _ in route.path.contract_path.stays}
        for transition in self._transitions:
            is_in_its_life = arrival.series.expiration - LONGEST_SERIES <= transition.on <= route.day
            if transition.joins and transition.new_root in roots and is_in_its_life:
                warnings.append(
                    f"{transition.root} joined {transition.new_root} on {transition.on}, so contracts of both may "
                    "share this last symbol."
                )
        return warnings


def _may_round_as_another(route: Route, old: Decimal, new: Decimal) -> bool:
    """A 4-for-1 split turns both 16.66 and 16.67 into 4.17. Listed strikes are mostly too far apart for that."""
    transitions = route.path.contract_path.transitions
    divisor = prod((change.divisor for transition in transitions for change, _ in transition.strikes), start=ONE)
    has_close_neighbours = old % _LEAST_INTERVAL != 0 or _LEAST_INTERVAL / divisor < _CENT
    return divisor > 1 and has_close_neighbours and new * divisor != old


class ContractRoutes:
    """The routes of any root. Lineages are loaded as they are needed, and many at once if `prepare` is called."""

    def __init__(self, load: LoadHistories, index_roots: Collection[str]) -> None:
        self._load, self._index_roots = load, index_roots
        self._by_root: dict[str, LineageRoutes] = {}

    def prepare(self, roots: Iterable[str]) -> None:
        """Load the lineages of roots that are about to be asked about."""
        wanted = set(map(non_flex_root, roots))
        if len(self._by_root) > _ROOTS_REMEMBERED:
            self._by_root = {root: routes for root, routes in self._by_root.items() if root in wanted}
        if lacking := wanted - self._by_root.keys():
            routes_of = cache(lambda history: LineageRoutes(history, self._index_roots))
            self._by_root.update((root, routes_of(history)) for root, history in self._load(lacking).items())

    def of(self, root: str) -> LineageRoutes:
        """Return the routes of a root's lineage."""
        if non_flex_root(root) not in self._by_root:
            self.prepare([root])
        return self._by_root[non_flex_root(root)]


class LastContract(NamedTuple):
    """What a contract is on its last day, or today. `series` and `contracts` are None if it cannot be followed."""

    series: Series | None
    contracts: Decimal | None
    warnings: tuple[str, ...]


def last_contract(routes: LineageRoutes, series: Series, held_on: date, today: date) -> LastContract:
    """Return the symbol that a contract has at its expiration, or today if it is still alive.

    A row may be dated after today, as in tomorrow's list of series. It has no key if its root changes in between, since
    today's rows would give that key to another contract, and its own contract another key.
    """
    if series.expiration < held_on:
        return LastContract(series, ONE, (f"The contract had expired on {series.expiration}.",))
    if days := routes.changes_between(series.root, today, held_on):
        reason = f"The contract cannot be followed. Its root's contracts change on {days[0]}, which is still to come."
        return LastContract(None, None, (reason,))
    route = routes.route(series.root, series.expiration, held_on, max(today, held_on))
    arrival = routes.arrival(route, series)
    warnings = [*arrival.followed.warnings, *routes.why_symbol_is_shared(route, series, arrival)]
    if arrival.is_stopped:
        warnings.insert(0, f"The contract cannot be followed. {' '.join(arrival.answer.warnings)}")
    if stale := routes.stale_strike(series, held_on):
        warnings.append(stale)
    if arrival.series and (days := routes.changes_between(arrival.series.root, today, arrival.series.expiration)):
        warnings.append(f"Its root's contracts change on {days[0]}, which is still to come, and so may this key.")
    count = arrival.followed.contracts if arrival.series else None
    return LastContract(arrival.series, count, tuple(dict.fromkeys(warnings)))
