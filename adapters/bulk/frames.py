"""Adds answers to polars and pandas frames. Each library is imported only when it is given a frame."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any

from occledger.adapters.bulk.answers import ADDED, AMOUNTS, NO_DATE, AnswerIndex, added_names
from occledger.adapters.files.dates import DateParser, UnclearDates
from occledger.domain.clocks import NEW_YORK
from occledger.domain.errors import InvalidInput, quoted

_EPOCH = date(1970, 1, 1).toordinal()
_MILLISECONDS_A_DAY = 86_400_000
# One scale for every ledger keeps the output's schema stable. It widens only if an amount needs it.
_SCALE = 6


class TextDates:
    """Dates that come as text or as objects. `note` says so if their order had to be assumed."""

    def __init__(self, order: str | None = None) -> None:
        self._order = order
        self.note: str | None = None

    def ordinals(self, values: list[object]) -> list[int | None]:
        """Return each value's day as an ordinal, or None where it is not a date."""
        texts = [
            "" if value is None else value.isoformat() if isinstance(value, date) else str(value) for value in values
        ]
        days = DateParser(self._order, lambda: enumerate(texts, 1))
        ordinals: list[int | None] = []
        for text in texts:
            try:
                ordinals.append(days.parse(text).toordinal())
            except UnclearDates as error:
                raise InvalidInput(f"The date column is unclear, so make it dates. {error}") from None
            except InvalidInput:
                ordinals.append(None)
        self.note = days.note
        return ordinals


def resolve_frame(index: AnswerIndex, frame: Any, symbol: str, day: str, dates: TextDates | None = None) -> Any:
    """Return a polars or pandas frame with the answer for each row's symbol and day added."""
    library = next(
        (kind.__module__.partition(".")[0] for kind in type(frame).__mro__ if kind.__name__ == "DataFrame"), ""
    )
    if library not in ("polars", "pandas"):
        raise InvalidInput("Give a polars or pandas DataFrame; collect a lazy frame first.")
    for name in (symbol, day):
        if list(frame.columns).count(name) != 1:
            raise InvalidInput(f"The frame needs one column named {quoted(name)}.")
    with index.lock:
        return (_polars if library == "polars" else _pandas)(index, frame, symbol, day, dates or TextDates())


def with_decimals(frame: Any, names: tuple[str, ...]) -> Any:
    """Return a polars frame with the named columns of text cast to decimals of one scale."""
    import polars as pl

    places = frame.select(pl.col(names).str.extract(r"\.([0-9]+)$").str.len_chars().max()).row(0)
    return frame.with_columns(pl.col(names).cast(pl.Decimal(38, max(_SCALE, *(value or 0 for value in places)))))


def _polars(index: AnswerIndex, frame: Any, symbol: str, day: str, dates: TextDates) -> Any:
    import polars as pl

    days = frame[day]
    if days.dtype == pl.Datetime:
        days = _polars_days(days)
    if days.dtype == pl.Date:
        ordinals = days.cast(pl.Int64) + _EPOCH
        ordinals = _within_calendar(ordinals, ordinals)
    else:
        days = _as_text(days)
        distinct = days.unique()
        ordinals = days.replace_strict(
            distinct, pl.Series(dates.ordinals(distinct.to_list()), dtype=pl.Int64), default=None
        )
    found = _looked_up(index, _as_text(frame[symbol]).fill_null(""), ordinals, as_text=False)
    return frame.hstack(found.rename(dict(zip(ADDED, added_names(frame.columns), strict=True))))


def _polars_days(moments: Any) -> Any:
    """A column that is all midnights in its own zone holds dates, as daily bars do."""
    if not moments.dtype.time_zone:
        return moments.dt.date()
    # polars panics on a zone's offset in a year that is far enough out.
    moments = _within_calendar(moments, moments.dt.epoch("ms") // _MILLISECONDS_A_DAY + _EPOCH)
    holds_times = (moments != moments.dt.truncate("1d")).any()
    return (moments.dt.convert_time_zone(NEW_YORK.key) if holds_times else moments).dt.date()


def _within_calendar(values: Any, ordinals: Any) -> Any:
    """Null for a day beyond the calendar's. polars has such days, which come from counts in the wrong unit."""
    import polars as pl

    return pl.select(pl.when(ordinals.is_between(1, date.max.toordinal())).then(values)).to_series()


def _unusable(column: Any) -> InvalidInput:
    return InvalidInput(f"The column {quoted(column.name)} holds values that cannot be read as text or as dates.")


def _as_text(column: Any) -> Any:
    import polars as pl

    try:
        return column.cast(pl.String)
    except pl.exceptions.PolarsError:
        raise _unusable(column) from None


def answers_as_text(index: AnswerIndex, symbols: Any, ordinals: Any) -> Any:
    """For two polars series. Amounts keep the digits that the ledger has."""
    with index.lock:
        return _looked_up(index, symbols, ordinals, as_text=True)


def _looked_up(index: AnswerIndex, symbols: Any, ordinals: Any, as_text: bool) -> Any:
    import polars as pl

    distinct, first_days = pl.DataFrame({"symbol": symbols, "day": ordinals}).group_by("symbol").min().iter_columns()
    bases = pl.Series(index.bases(distinct.to_list(), first_days.fill_null(0).to_list()), dtype=pl.Int64)
    if "polars" not in index.built:
        texts = pl.DataFrame(index.columns(), schema=dict.fromkeys(ADDED, pl.String))
        index.built["polars"] = pl.Series(index.keys, dtype=pl.Int64).set_sorted(), texts, with_decimals(texts, AMOUNTS)
    keys, texts, typed = index.built["polars"]
    wanted = symbols.replace_strict(distinct, bases, default=None, return_dtype=pl.Int64) + ordinals
    return (texts if as_text else typed)[keys.search_sorted(wanted.fill_null(NO_DATE), side="right") - 1]


def _pandas(index: AnswerIndex, frame: Any, symbol: str, day: str, dates: TextDates) -> Any:
    import numpy as np
    import pandas as pd

    # A missing value has the code -1, which picks the extra item at the end.
    codes, distinct = _factorized(frame[symbol])
    bases = np.array(index.bases([*map(str, distinct), None]), dtype=np.int64)[codes]
    codes, distinct = _factorized(frame[day], _pandas_days)
    ordinals = np.array([ordinal or 0 for ordinal in dates.ordinals([*distinct, None])], dtype=np.int64)[codes]
    if "pandas" not in index.built:
        columns = index.columns()
        columns |= {name: [None if text is None else Decimal(text) for text in columns[name]] for name in AMOUNTS}
        index.built["pandas"] = np.array(index.keys, dtype=np.int64), pd.DataFrame(columns, dtype=object)
    keys, answers = index.built["pandas"]
    found = answers.take(keys.searchsorted(np.where(ordinals > 0, bases + ordinals, NO_DATE), side="right") - 1)
    found.index, found.columns = frame.index, added_names(frame.columns)
    return pd.concat([frame, found], axis=1)


def _pandas_days(days: Any) -> Any:
    import pandas as pd

    if isinstance(days.dtype, pd.ArrowDtype):
        days = pd.to_datetime(days.astype(object)) if "timestamp" in str(days.dtype) else days.astype(object)
    if not pd.api.types.is_datetime64_any_dtype(days):
        return days
    on_the_wall = days.dropna().dt.tz_localize(None)  # some zones have days without a midnight
    holds_times = days.dt.tz and (on_the_wall != on_the_wall.dt.normalize()).any()
    return (days.dt.tz_convert(NEW_YORK.key) if holds_times else days).dt.tz_localize(None).dt.normalize()


def _factorized(column: Any, prepared: Callable[[Any], Any] = lambda column: column) -> Any:
    """Each row's code, and the distinct values. pandas fails on lists, and on some days beyond the calendar's."""
    try:
        return prepared(column).factorize()
    except (TypeError, ValueError, OverflowError, NotImplementedError):
        raise _unusable(column) from None
