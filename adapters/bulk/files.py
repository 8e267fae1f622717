"""Resolves a file or a folder, batch by batch, and writes the result."""

import json
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

import polars as pl

from occledger.adapters.bulk.columns import Columns
from occledger.adapters.bulk.parquet_inputs import ParquetInput, files_in, single_file
from occledger.adapters.bulk.parquet_outputs import write_batches
from occledger.adapters.bulk.resolver import Resolver
from occledger.adapters.bulk.text_inputs import TextInput
from occledger.adapters.files.parquet import is_parquet, values_in, with_exact_text
from occledger.adapters.files.tables import UserFile
from occledger.adapters.writers.csv_files import write_csv, write_csv_frames
from occledger.adapters.writers.files import atomic_write, suffix_of
from occledger.adapters.writers.folders import atomic_folder, is_meant_as_a_folder
from occledger.adapters.writers.sheets import Sheet, open_workbook
from occledger.adapters.writers.text import cell_text
from occledger.domain.errors import InvalidInput

SUFFIXES = (".csv", ".parquet", ".xlsx", ".json")
_KEYS_NOT_SIGNALS = (
    "last_contract, last_count and their warnings rest on every memo, so they are keys to join on, not signals."
)


class Resolution:
    """A user's table with answers added. `counts`, by status, and `notes` are complete once it has been read.

    `progress` is called after each batch with the number of rows so far.
    """

    def __init__(
        self,
        resolver: Resolver,
        source: str | IO[bytes],
        columns: Columns,
        date_order: str | None,
        progress: Callable[[int], None] = lambda rows: None,
    ) -> None:
        self._resolver, self._progress = resolver, progress
        self._folder = Path(source) if isinstance(source, str) and os.path.isdir(source) else None
        self._input: ParquetInput | TextInput
        if self._folder:
            self._input = ParquetInput(*files_in(self._folder), columns, date_order)
        elif is_parquet(file := UserFile(source)):
            self._input = ParquetInput([single_file(file)], [], columns, date_order)
        else:
            self._input = TextInput(file, columns, date_order)
        self.header = [*self._input.header, *resolver.names_beside(self._input.header)]
        self.counts: Counter[str] = Counter()

    @property
    def notes(self) -> tuple[str, ...]:
        """What must be said of how the table was read."""
        if self._resolver.follower and self._resolver.index.clocks.point_in_time:
            return (*self._input.notes, _KEYS_NOT_SIGNALS)
        return self._input.notes

    def place_of(self, added: str) -> int:
        """Return the place in `header` of one of the added columns."""
        return len(self._input.header) + self._resolver.columns.index(added)

    def _batches(self, typed: bool) -> Iterator[pl.DataFrame]:
        """Yield the resolved rows, under names that all differ."""
        for batch in self._counted(self._input.resolved(self._resolver, typed)):
            batch.columns = _distinct(self.header)
            yield batch

    def _counted(self, batches: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
        for batch in batches:
            # The status is the first added column. Files differ in width, so its place is counted from the end.
            statuses = batch.to_series(batch.width - len(self._resolver.columns))
            runs = statuses.rle().struct.unnest()
            for status, count in runs.group_by("value", maintain_order=True).sum().iter_rows():
                self.counts[status] += count
            self._progress(self.counts.total())
            yield batch

    def rows(self) -> Iterator[Sequence[Any]]:
        """Yield each row's cells, followed by its answer."""
        for batch in self._batches(typed=False):
            yield from values_in(with_exact_text(batch))

    def write(self, output: str, position: int) -> None:
        """Write the result to a file, in the format that its suffix names, or to a folder of Parquet files."""
        if self._folder and Path(os.path.realpath(output)).is_relative_to(self._folder.resolve()):
            raise InvalidInput(f"{output} is within the input's folder, and would be read with it; choose another.")
        if is_meant_as_a_folder(output):
            self._write_folder(output)
            return
        suffix = suffix_of(output, SUFFIXES)
        with atomic_write(output) as stream:
            if suffix == ".parquet":
                write_batches(stream, self._batches(typed=True))
            elif suffix == ".json":
                self.write_json(stream, position)
            elif suffix == ".xlsx":
                with open_workbook(stream) as workbook:
                    sheet = Sheet(workbook, "Resolved", self.header)
                    for row in self.rows():
                        sheet.append(row)
            elif isinstance(self._input, TextInput):
                write_csv_frames(stream, self.header, (batch.cast(pl.String) for batch in self._batches(typed=False)))
            else:
                write_csv(stream, self.header, self.rows())

    def _write_folder(self, output: str) -> None:
        """Each Parquet file keeps its place, and so its partition. Any other input becomes one file."""
        sources = [file.name for file in self._input.files] if isinstance(self._input, ParquetInput) else []
        with atomic_folder(output, sources) as folder:
            if not isinstance(self._input, ParquetInput):
                _write_into(folder / "part.parquet", self._batches(typed=True))
                return
            for file in self._input.files:
                batches = self._counted(self._input.resolved_file(file, self._resolver, typed=True))
                _write_into(folder / file.relative_path, (batch.drop(file.partitions) for batch in batches))

    def write_json(self, stream: IO[bytes], position: int) -> None:
        """Write the rows, the ledger's position, the counts and the notes as one JSON object. Cells are text."""
        names = _distinct(self.header)
        as_it_is = names[self.place_of("standard")] if self._resolver.legs else None
        stream.write(b'{"rows": [')
        for number, row in enumerate(self.rows()):
            cells = zip(names, row, strict=True)
            record = {name: cell if cell is None or name == as_it_is else cell_text(cell) for name, cell in cells}
            stream.write(f"{', ' if number else ''}{json.dumps(record)}".encode())
        stream.write(f'], "position": {position}, "summary": {json.dumps(self.counts)}'.encode())
        stream.write(f', "notes": {json.dumps(self.notes)}}}\n'.encode())


def _write_into(path: Path, batches: Iterable[pl.DataFrame]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(path, "xb") as stream:
        write_batches(stream, batches)
        stream.flush()
        os.fsync(stream.fileno())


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
