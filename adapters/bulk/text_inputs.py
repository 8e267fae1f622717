"""A CSV file or a workbook, as batches of text with their answers."""

from collections.abc import Iterator
from itertools import islice

import polars as pl

from occledger.adapters.bulk.columns import Columns
from occledger.adapters.bulk.days import DayReader, Days
from occledger.adapters.bulk.resolver import Resolver
from occledger.adapters.bulk.tidy_csv import LINE, is_tidy, tidy_batches
from occledger.adapters.files.dates import DatedRow
from occledger.adapters.files.tables import Table, UserFile

BATCH_ROWS = 50_000
_PROBLEM = "problem"


class TextInput:
    """A table whose cells are all text. A name may stand twice in its `header`, so batches go by column numbers."""

    def __init__(self, file: UserFile, columns: Columns, date_order: str | None) -> None:
        self._table = table = Table(file, columns.are_in, columns.wanted, every_digit=True)
        self.header = table.header
        symbol, day = columns.places(file.note, table.keys, lambda: (record.cells for record in table.records()))
        self._symbol, self._day, self._is_tidy = str(symbol), str(day), is_tidy(table)
        self._days = DayReader(tuple, date_order, self._every_date)

    @property
    def notes(self) -> tuple[str, ...]:
        """What must be said of how the table was read. It is complete once the batches have been read."""
        return (*self._table.file.notes, *filter(None, [self._days.note]))

    def resolved(self, resolver: Resolver, typed: bool) -> Iterator[pl.DataFrame]:
        """Yield the rows with their answers. There is at least one batch, even if it is empty."""
        for batch in self._batches():
            days = self._days.read(batch[self._day])
            if _PROBLEM in batch.columns and batch[_PROBLEM].count():
                problems = batch[_PROBLEM] if days.problems is None else batch[_PROBLEM].fill_null(days.problems)
                days = Days(days.ordinals.set(batch[_PROBLEM].is_not_null(), None), problems)
            yield batch.drop(LINE, _PROBLEM, strict=False).hstack(resolver.answers(batch[self._symbol], days, typed))

    def _batches(self) -> Iterator[pl.DataFrame]:
        """Yield the rows in batches. The last may be empty, so that a table without rows has one too."""
        schema = {LINE: pl.Int64, _PROBLEM: pl.String, **dict.fromkeys(map(str, range(len(self.header))), pl.String)}
        if self._is_tidy:
            yield from tidy_batches(self._table)
            yield pl.DataFrame(schema=schema)
            return
        rows = ((line, problem, *cells) for line, cells, problem in self._table.records())
        while True:
            batch = list(islice(rows, BATCH_ROWS))
            yield pl.DataFrame(batch, schema, orient="row")
            if len(batch) < BATCH_ROWS:
                return

    def _every_date(self) -> Iterator[DatedRow]:
        for batch in self._batches():
            yield from batch.select(LINE, self._day)[batch[self._day].arg_unique()].iter_rows()
