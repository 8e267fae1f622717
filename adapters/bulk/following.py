"""Finds the symbol that each row's contract has on its last day.

Nearly every contract meets no change, and keeps its symbol. The ledger's change spans show which may not. For those,
the rules are asked once for each root, expiration and stretch of days, and for each strike only where it matters.
"""

from bisect import bisect_right
from collections.abc import Callable, Collection
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import polars as pl

from occledger.adapters.bulk.answers import SLOT
from occledger.adapters.bulk.distinct import mapped
from occledger.adapters.bulk.symbols import Symbols
from occledger.domain.contracts.symbols import Series, non_flex_root, series_of_osi
from occledger.domain.values import ONE, trimmed, written
from occledger.projections.change_spans import ChangeSpan
from occledger.projections.contract_routes import ContractRoutes, last_contract

FOLLOWED = ("last_contract", "last_count")
_BARE_ROOT = "A root is no contract, so it is not followed."
_NEVER = date.max.toordinal() + 1
# The lengths of an OSI symbol's parts: the root, the expiration, and the strike that follows the right.
_ROOT, _DAY, _STRIKE = 6, 6, 8
_ROUTES_REMEMBERED = 500_000


class _Group(NamedTuple):
    """Contracts that take one route. `held_on` is any of the days that they share it on."""

    root: str
    expiration: date
    held_on: date
    depends_on_strike: bool


class _Outcome(NamedTuple):
    """The root and expiration of the last symbol, its strike unless that stays, the count, and any warnings."""

    head: str | None
    strike: str | None
    contracts: str | None
    warnings: str | None


class Follower:
    """Follows the contracts of many batches, and remembers what the rules have said."""

    def __init__(
        self, load_spans: Callable[[Collection[str]], list[ChangeSpan]], routes: ContractRoutes, today: date
    ) -> None:
        self._load_spans, self._routes, self._today = load_spans, routes, today
        self._spans: dict[str, list[ChangeSpan]] = {}
        self._forget()

    def _forget(self) -> None:
        self._groups: list[_Group] = []
        self._group_ids: dict[tuple[str, date, object], int] = {}
        self._outcomes: dict[tuple[int, str], _Outcome] = {}

    def follow(self, symbols: Symbols, ordinals: pl.Series) -> pl.DataFrame:
        """Return each row's `last_contract`, its `last_count` as text, and any `warnings` about its contract."""
        if len(self._group_ids) + len(self._outcomes) > _ROUTES_REMEMBERED:
            self._forget()
        roots = [name.root for name in symbols.names]
        padded = pl.Series([root and root.ljust(_ROOT) for root in roots], dtype=pl.String).gather(symbols.codes)
        rows = pl.DataFrame({"code": symbols.codes, "day": ordinals, "root": padded, "tail": symbols.tails})
        is_sound = pl.col("day").is_not_null() & pl.col("root").is_not_null()
        followed = rows.select(
            last_contract=pl.when(is_sound).then(pl.col("root") + pl.col("tail")),
            last_count=pl.when(is_sound & pl.col("tail").is_not_null()).then(pl.lit("1")),
            warnings=pl.when(is_sound & pl.col("tail").is_null()).then(pl.lit(_BARE_ROOT)),
        )
        expirations = mapped(symbols.tails.str.head(_DAY), _ordinal_of_expiration, pl.Int64)
        may_change = (self._first_changes(roots, symbols.codes, ordinals) <= expirations) | (expirations < ordinals)
        may_change |= ordinals > self._today.toordinal()
        places = may_change.fill_null(False).arg_true()
        if places.is_empty():
            return followed
        changing = self._by_the_rules(roots, rows.with_columns(expiration=expirations)[places])
        return pl.DataFrame([followed[name].scatter(places, changing[name]) for name in followed.columns])

    def _first_changes(self, roots: list[str | None], codes: pl.Series, ordinals: pl.Series) -> pl.Series:
        """Return, for each row, the earliest expiration at which its contract may meet a change."""
        lacking = {non_flex_root(root) for root in roots if root} - self._spans.keys()
        self._spans.update((root, []) for root in lacking)
        for span in self._load_spans(lacking) if lacking else ():
            self._spans[span.root].append(span)
        keys, first_days = [], []
        for code, root in enumerate(roots):
            for since, first_day in _steps(self._spans[non_flex_root(root)] if root else []):
                keys.append(code * SLOT + since)
                first_days.append(first_day)
        wanted = codes.cast(pl.Int64) * SLOT + ordinals
        places = pl.Series(keys, dtype=pl.Int64).search_sorted(wanted.fill_null(0), side="right") - 1
        return pl.select(pl.when(ordinals.is_not_null()).then(pl.Series(first_days).gather(places))).to_series()

    def _by_the_rules(self, roots: list[str | None], rows: pl.DataFrame) -> pl.DataFrame:
        asked = rows.select("code", "day", "expiration").unique()
        self._routes.prepare(roots[code] or "" for code in asked["code"].unique())
        ids = [self._group_id(roots[code] or "", day, expiration) for code, day, expiration in asked.iter_rows()]
        by_strike = [self._groups[id].depends_on_strike for id in ids]
        asked = asked.with_columns(group=pl.Series(ids, dtype=pl.Int64), by_strike=pl.Series(by_strike))
        rows = rows.join(asked, on=["code", "day", "expiration"], maintain_order="left")
        rows = rows.with_columns(own_strike=pl.col("tail").str.tail(_STRIKE))
        rows = rows.with_columns(asked_strike=pl.when("by_strike").then("own_strike").otherwise(pl.lit("")))
        asked = rows.select("group", "asked_strike").unique()
        outcomes = [self._outcome(id, strike) for id, strike in asked.iter_rows()]
        asked = asked.hstack(pl.DataFrame(outcomes, dict.fromkeys(_Outcome._fields, pl.String), orient="row"))
        right = pl.col("tail").str.slice(_DAY, 1)
        return rows.join(asked, on=["group", "asked_strike"], maintain_order="left").select(
            last_contract=pl.col("head") + right + pl.coalesce("strike", "own_strike"),
            last_count="contracts",
            warnings="warnings",
        )

    def _group_id(self, root: str, day: int, expires: int) -> int:
        """Days between two turning days share a route. A stopped route is not shared, as its reason names the day."""
        held_on, expiration, routes = date.fromordinal(day), date.fromordinal(expires), self._routes.of(root)
        stretch = (bisect_right(routes.turning_days(root), held_on), expiration < held_on)
        for key in ((root, expiration, stretch), (root, expiration, held_on)):
            if key in self._group_ids:
                return self._group_ids[key]
        depends_on_strike = is_stopped = False
        if held_on <= expiration:
            route = routes.route(root, expiration, held_on, max(self._today, held_on))
            depends_on_strike = routes.depends_on_strike(route, root)
            is_stopped = route.path.contract_path.obstacle is not None
        self._group_ids[root, expiration, held_on if is_stopped else stretch] = len(self._groups)
        self._groups.append(_Group(root, expiration, held_on, depends_on_strike))
        return len(self._groups) - 1

    def _outcome(self, group_id: int, strike: str) -> _Outcome:
        """`strike` is in thousandths, or is empty where any strike would do."""
        if (group_id, strike) not in self._outcomes:
            root, expiration, held_on, _ = self._groups[group_id]
            series = Series(root, expiration, "call", Decimal(strike) / 1000 if strike else ONE)
            last = last_contract(self._routes.of(root), series, held_on, self._today)
            osi = last.series.osi if last.series else None
            self._outcomes[group_id, strike] = _Outcome(
                head=osi and osi[: _ROOT + _DAY],
                strike=osi[-_STRIKE:] if osi and strike else None,
                contracts=None if last.contracts is None else written(trimmed(last.contracts)),
                warnings=" ".join(last.warnings) or None,
            )
        return self._outcomes[group_id, strike]


def _ordinal_of_expiration(day: str | None) -> int | None:
    return None if day is None else series_of_osi(f"{'A':<{_ROOT}}{day}C{1:0{_STRIKE}}").expiration.toordinal()


def _steps(spans: list[ChangeSpan]) -> list[tuple[int, int]]:
    """Return the earliest first day of the spans that are not yet over, as steps: each holds from its ordinal on."""
    steps, earliest = [], _NEVER
    for span in sorted(spans, key=lambda span: span.last_day, reverse=True):
        steps.append((date.fromisoformat(span.last_day).toordinal() + 1, earliest))
        earliest = min(earliest, date.fromisoformat(span.first_day).toordinal())
    return [(0, earliest), *reversed(steps)]
