"""Resolves tables on disk, and writes the timeline. CSV needs no extra; Parquet needs polars."""

import json
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from operator import attrgetter
from typing import IO, Any

from occledger.adapters.bulk.answers import ADDED, AMOUNTS, AnswerIndex, added_names, invalid
from occledger.adapters.bulk.columns import SAMPLE, Columns
from occledger.adapters.bulk.frames import TextDates, resolve_frame, with_decimals
from occledger.adapters.bulk.tidy import resolve_tidy, tidy_frame
from occledger.adapters.files.dates import DateParser, UnclearDates
from occledger.adapters.files.parquet import is_parquet, polars, read_frame, values_in, with_exact_text
from occledger.adapters.files.sections import column_key
from occledger.adapters.files.tables import Table, UserFile
from occledger.adapters.writers.csv_files import write_csv, write_csv_frame
from occledger.adapters.writers.files import atomic_write, suffix_of
from occledger.adapters.writers.parquet_files import write_frame
from occledger.adapters.writers.sheets import Sheet, open_workbook
from occledger.adapters.writers.text import cell_text
from occledger.domain.errors import InvalidInput

SUFFIXES = (".csv", ".parquet", ".xlsx", ".json")
_added = attrgetter(*ADDED)


class Resolution:
    """A user's table with answers added. `counts` by status is complete once the rows have been read."""

    def __init__(
        self, index: AnswerIndex, file: UserFile, symbol: str | None, day: str | None, date_order: str | None
    ) -> None:
        self._index, self._date_order = index, date_order
        self._file, self._columns = file, Columns(symbol, day)
        # With polars, the whole result: typed as its Parquet file was, or else as text.
        self._typed: Any = None
        self._text: Any = None
        self.counts: Counter[str] = Counter()
        if is_parquet(file):
            self._typed = self._resolve_parquet(file)
            self.header: list[str] = self._typed.columns
            return
        self._table = Table(file, self._columns.are_in, self._columns.wanted, every_digit=True)
        self._places = self._columns.places(file, self._table.keys, (record.cells for record in self._table.records()))
        self.header = [*self._table.header, *added_names(self._table.header)]
        if (tidy := tidy_frame(self._table)) is not None:
            symbol_at, day_at = self._places
            self._text, note = resolve_tidy(index, tidy, symbol_at, day_at, date_order)
            self._count(self._text, note)

    def _count(self, resolved: Any, note: str | None) -> None:
        self.counts.update(dict(resolved[:, resolved.width - len(ADDED)].value_counts().iter_rows()))
        if note:
            self._file.note(note)

    @property
    def notes(self) -> tuple[str, ...]:
        return self._file.notes

    def _resolve_parquet(self, file: UserFile) -> Any:
        pl, frame, dates = polars(), read_frame(file), TextDates(self._date_order)
        keys = list(map(column_key, frame.columns))
        if not self._columns.are_in(keys):
            raise InvalidInput(f"The file {file.name} lacks {self._columns.wanted}.")
        is_text = (pl.String, pl.Categorical, pl.Enum)
        sample = (
            column.cast(pl.String).fill_null("") if column.dtype in is_text else [""] * len(column)
            for column in frame[:SAMPLE]
        )
        columns = [
            frame.columns[place] for place in self._columns.places(file, keys, map(list, zip(*sample, strict=True)))
        ]
        try:
            resolved = resolve_frame(self._index, frame, columns[0], columns[1], dates)
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
            raise InvalidInput(f"The file {file.name} is not a Parquet table of symbols and dates.") from None
        self._count(resolved, dates.note)
        return resolved

    def rows(self) -> Iterator[Sequence[Any]]:
        """Return each row's cells, followed by its answer."""
        frame = self._text if self._typed is None else with_exact_text(self._typed)
        return self._one_by_one() if frame is None else values_in(frame)

    def _one_by_one(self) -> Iterator[Sequence[Any]]:
        table, index = self._table, self._index
        symbol, day = self._places
        days = DateParser(self._date_order, lambda: ((record.line, record.cells[day]) for record in table.records()))
        records = table.records()
        while batch := list(islice(records, 50_000)):
            for (_, cells, problem), base in zip(batch, index.bases(r.cells[symbol] for r in batch), strict=True):
                try:
                    answer = invalid(problem) if problem else index.answer(base, days.parse(cells[day]))
                except UnclearDates:
                    raise
                except InvalidInput as error:
                    answer = invalid(str(error))
                self.counts[answer.status] += 1
                yield [*cells, *_added(answer)]
        if days.note:
            self._file.note(days.note)

    def records(self) -> Iterator[dict[str, str | None]]:
        """Return each row as text by column name."""
        names = _distinct(self.header)
        return (
            {n: None if cell is None else cell_text(cell) for n, cell in zip(names, row, strict=True)}
            for row in self.rows()
        )

    def write(self, output: str | os.PathLike[str], position: int) -> None:
        """Write the result to a file, in the format that its suffix names."""
        suffix = suffix_of(output, SUFFIXES)
        with atomic_write(output) as stream:
            if suffix == ".csv" and self._text is not None:
                write_csv_frame(stream, self.header, self._text)
            elif suffix == ".csv":
                write_csv(stream, self.header, self.rows())
            elif suffix == ".json":
                self.write_json(stream, position)
            elif suffix == ".xlsx":
                with open_workbook(stream) as workbook:
                    sheet = Sheet(workbook, "Resolved", self.header)
                    for row in self.rows():
                        sheet.append(row)
            else:
                write_frame(stream, self._as_frame() if self._typed is None else self._typed)

    def _as_frame(self) -> Any:
        pl, names, frame = polars(), _distinct(self.header), self._text
        if frame is None:
            frame = pl.DataFrame(list(self.rows()), schema=dict.fromkeys(names, pl.String), orient="row")
        amounts = tuple(names[ADDED.index(name) - len(ADDED)] for name in AMOUNTS)
        return with_decimals(frame.rename(dict(zip(frame.columns, names, strict=True))), amounts)

    def write_json(self, stream: IO[bytes], position: int) -> None:
        """Write the rows, the ledger's position, the counts and the notes as one JSON object."""
        stream.write(b'{"rows": [')
        for number, record in enumerate(self.records()):
            stream.write(f"{', ' if number else ''}{json.dumps(record)}".encode())
        stream.write(f'], "position": {position}, "summary": {json.dumps(self.counts)}'.encode())
        stream.write(f', "notes": {json.dumps(self.notes)}}}\n'.encode())


def _distinct(names: list[str]) -> list[str]:
    """A name that comes again gets its column's number."""
    distinct: dict[str, None] = {}
    taken = set(names)
    for number, name in enumerate(names, 1):
        if name in distinct:
            while name in taken:
                name = f"{name}_{number}"
            taken.add(name)
        distinct[name] = None
    return list(distinct)
