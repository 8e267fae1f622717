"""Reads a column of dates or times as days, one batch at a time, by what the whole column shows."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from functools import cache
from typing import NamedTuple

import polars as pl

from occledger.adapters.bulk.distinct import distinct_values
from occledger.adapters.files.dates import DatedRow, DateParser, UnclearDates
from occledger.domain.clocks import NEW_YORK
from occledger.domain.errors import InvalidInput, quoted

_EPOCH = date(1970, 1, 1).toordinal()
_MILLISECONDS_A_DAY = 86_400_000


class Days(NamedTuple):
    """The ordinal of each row's day, which is null where it has none, and why, if the rows say."""

    ordinals: pl.Series
    problems: pl.Series | None = None


class DayReader:
    """Reads the dates of one input, so that no answer depends on where a batch is cut.

    `whole_column` gives all the column's values, in any number of parts. It is called only if a value alone does not
    show its day: 3/4/2024, or a midnight in UTC. A text table gives `every_text` too, for the lines of its cells.
    """

    def __init__(
        self,
        whole_column: Callable[[], Iterable[pl.Series]],
        order: str | None = None,
        every_text: Callable[[], Iterable[DatedRow]] | None = None,
    ) -> None:
        self._whole_column, self._is_of_a_text_table = whole_column, every_text is not None
        self._holds_times = cache(self._find_times)
        self._parser = DateParser(order, every_text or self._every_text)

    @property
    def note(self) -> str | None:
        """What to tell the user, if the order of the dates had to be assumed."""
        return self._parser.note

    def settle(self, dtype: pl.DataType) -> None:
        """Read the whole column now, if it is of a type that may need that, and raise InvalidInput if it is unclear.

        A lazy frame's batches are read within a running query, which should not have to wait for a second.
        """
        if isinstance(dtype, pl.Datetime) and dtype.time_zone:
            self._holds_times()
        elif not dtype.is_temporal():
            for row in self._every_text():
                self._read_text(row[1])

    def read(self, column: pl.Series) -> Days:
        """Return the days of one batch."""
        column = plainly_named(column)
        if isinstance(column.dtype, pl.Datetime):
            column = self._dates_of(column)
        if column.dtype == pl.Date:
            ordinals = column.cast(pl.Int64) + _EPOCH
            return Days(_within_calendar(ordinals, ordinals))
        texts, codes = distinct_values(as_text(column).fill_null(""))
        read = list(map(self._read_text, texts))
        ordinals = pl.Series([ordinal for ordinal, _ in read], dtype=pl.Int64)
        if not (self._is_of_a_text_table and ordinals.null_count()):
            return Days(ordinals.gather(codes))
        return Days(ordinals.gather(codes), pl.Series([problem for _, problem in read], dtype=pl.String).gather(codes))

    def _read_text(self, text: str) -> tuple[int | None, str | None]:
        try:
            return self._parser.parse(text).toordinal(), None
        except UnclearDates as error:
            if self._is_of_a_text_table:
                raise
            raise InvalidInput(f"The date column is unclear, so make it dates. {error}") from None
        except InvalidInput as error:
            return None, str(error)

    def _every_text(self) -> Iterator[DatedRow]:
        rows_before = 0
        for part in self._whole_column():
            if not part.dtype.is_temporal():
                texts = as_text(part).fill_null("")
                yield from ((rows_before + row + 1, texts[row]) for row in texts.arg_unique())
            rows_before += len(part)

    def _dates_of(self, moments: pl.Series) -> pl.Series:
        """A column that is all midnights in its own zone holds dates, as daily bars do. Other times are New York's."""
        if not _has_a_zone(moments):
            return moments.dt.date()
        moments = _moments_within_calendar(moments)
        if has_times(moments) or self._holds_times():
            moments = moments.dt.convert_time_zone(NEW_YORK.key)
        return moments.dt.date()

    def _find_times(self) -> bool:
        parts = map(plainly_named, self._whole_column())
        return any(has_times(_moments_within_calendar(part)) for part in parts if _has_a_zone(part))


def has_times(moments: pl.Series) -> bool:
    """Return whether any of these moments is not a midnight in its own zone."""
    on_the_wall = moments.dt.replace_time_zone(None)  # Some zones have days without a midnight.
    return bool((on_the_wall != on_the_wall.dt.truncate("1d")).any())


def _has_a_zone(column: pl.Series) -> bool:
    return isinstance(column.dtype, pl.Datetime) and column.dtype.time_zone is not None


def _moments_within_calendar(moments: pl.Series) -> pl.Series:
    """polars panics on a zone's offset in a year that is far enough out."""
    return _within_calendar(moments, moments.dt.epoch("ms") // _MILLISECONDS_A_DAY + _EPOCH)


def _within_calendar(values: pl.Series, ordinals: pl.Series) -> pl.Series:
    """Null for a day beyond the calendar's. polars has such days, which come from counts in the wrong unit."""
    return pl.select(pl.when(ordinals.is_between(1, date.max.toordinal())).then(values)).to_series()


def unusable(name: object) -> InvalidInput:
    """Return the error for a column of lists, or of other values that are neither text nor dates."""
    return InvalidInput(f"The column {quoted(name)} holds values that cannot be read as text or as dates.")


def plainly_named(column: pl.Series) -> pl.Series:
    """Return a column under a name that polars cannot take for a pattern, as it takes `*` and `^a$`."""
    is_a_pattern = column.name == "*" or column.name.startswith("^")
    return column.alias(f" {column.name}") if is_a_pattern else column


def only_column(frame: pl.LazyFrame, name: str) -> pl.LazyFrame:
    """Return a frame of the one column with exactly this name."""
    return frame.select(pl.nth(frame.collect_schema().names().index(name)))


def as_text(column: pl.Series) -> pl.Series:
    """Return a column as text, or raise InvalidInput."""
    try:
        return plainly_named(column).cast(pl.String)
    except pl.exceptions.PolarsError:
        raise unusable(column.name) from None
