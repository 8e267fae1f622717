"""Answers one batch of symbols and days. Every table is resolved through here, whatever it comes from."""

import threading
from collections.abc import Collection
from dataclasses import dataclass

import polars as pl

from occledger.adapters.bulk.answers import ADDED, AMOUNTS, LEGS, AnswerIndex
from occledger.adapters.bulk.days import Days, as_text
from occledger.adapters.bulk.following import FOLLOWED, Follower
from occledger.adapters.bulk.symbols import read_symbols

# The index and the follower grow as they are asked, and threads may share a view.
_LOCK = threading.RLock()


@dataclass(frozen=True)
class Resolver:
    """The columns to add to a table. With a `follower` they include each contract's last symbol."""

    index: AnswerIndex
    follower: Follower | None = None
    legs: bool = False

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the added columns, before any is prefixed."""
        return (*ADDED, *(LEGS if self.legs else ()), *(FOLLOWED if self.follower else ()))

    @property
    def amounts(self) -> tuple[str, ...]:
        """The names of those that hold decimals."""
        return (*AMOUNTS, *(["last_count"] if self.follower else []))

    def names_beside(self, existing: Collection[object]) -> list[str]:
        """Return the names of the added columns, prefixed where needed so that no input column is overwritten."""
        names = []
        for name in self.columns:
            while name in existing:
                name = f"occ_{name}"
            names.append(name)
        return names

    def schema(self) -> list[pl.DataType]:
        """Return the types of the added columns."""
        nothing = pl.Series([], dtype=pl.String)
        return self.answers(nothing, Days(nothing.cast(pl.Int64)), typed=True).dtypes

    def answers(self, symbols: pl.Series, days: Days, typed: bool) -> pl.DataFrame:
        """Return the added columns for a batch. Amounts are decimals if `typed`, and else text."""
        read = read_symbols(as_text(symbols))
        with _LOCK:
            places = self.index.places(read.names, read.codes, days.ordinals)
            table, scale = self.index.answers(typed), self.index.scale
            followed = self.follower.follow(read, days.ordinals) if self.follower else None
        found = table.select(name for name in self.columns if name not in FOLLOWED)[places]
        if days.problems is not None:
            found = found.with_columns(warnings=days.problems.fill_null(found["warnings"]))
        if followed is None:
            return found
        warnings = found["warnings"]
        for more in (read.doubts, followed["warnings"]):
            warnings = warnings if more is None else _with_more(warnings, more)
        count = followed["last_count"]
        return found.with_columns(
            warnings=warnings,
            last_contract=followed["last_contract"],
            last_count=count.cast(pl.Decimal(38, scale)) if typed else count,
        )


def _with_more(warnings: pl.Series, more: pl.Series) -> pl.Series:
    """Return the warnings with more added on the few rows that have any."""
    places = more.is_not_null().arg_true()
    if places.is_empty():
        return warnings
    joined = (warnings.gather(places) + " " + more.gather(places)).str.strip_chars_start(" ")
    return warnings.clone().scatter(places, joined)
