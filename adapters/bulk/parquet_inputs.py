"""A Parquet file, or a folder of them, as batches with their answers."""

import io
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import polars as pl

from occledger.adapters.bulk.columns import SAMPLE, Columns
from occledger.adapters.bulk.days import DayReader, as_text, only_column
from occledger.adapters.bulk.frames import batches_of
from occledger.adapters.bulk.resolver import Resolver
from occledger.adapters.files.sections import column_key
from occledger.adapters.files.tables import UserFile, listed
from occledger.domain.errors import InvalidInput, quoted

_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"
_TEXT_TYPES = (pl.String, pl.Categorical, pl.Enum)


class ParquetFile(NamedTuple):
    """One file of the input. `partitions` are the columns that only its folders give, such as date=2024-03-06."""

    name: str
    # Its path within the input's folder, or its own name.
    relative_path: Path
    rows: pl.LazyFrame
    partitions: tuple[str, ...] = ()


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """Turn a failure to read a file into an error that names it."""
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        hint = "; give its times a named zone, such as UTC." if "time zone" in str(error) else "."
        raise InvalidInput(f"The file {name} is not a Parquet table that polars can read{hint}") from None


def _scan(path: Path | io.BytesIO) -> pl.LazyFrame:
    """The path is made absolute, so that no name is taken for a URL or a pattern."""
    source = path.absolute() if isinstance(path, Path) else path
    return pl.scan_parquet(source, glob=False, hive_partitioning=False)


def single_file(file: UserFile) -> ParquetFile:
    """Return a file on disk, or one that came through a pipe."""
    with _reading(file.name):
        if file.is_on_disk:
            return ParquetFile(file.name, Path(Path(file.name).name), _scan(Path(file.name)))
        with file.open() as stream:
            return ParquetFile(file.name, Path("part.parquet"), _scan(io.BytesIO(stream.read())))


def files_in(folder: Path) -> tuple[list[ParquetFile], list[str]]:
    """Return a folder's Parquet files, in the order of their paths, and the names of the files that are not read.

    Names that start with a dot or an underscore are left out, as Spark and Hive leave out their own.
    """
    files, others = [], []
    for path in sorted(_once_each(_paths_in(folder), folder)):
        if path.suffix.lower() in (".parquet", ".parq", ".pq") or UserFile(path).head.startswith(b"PAR1"):
            files.append(_with_partitions(path, path.relative_to(folder)))
        else:
            others.append(str(path.relative_to(folder)))
    if not files:
        raise InvalidInput(f"The folder {folder} has no Parquet files.")
    return files, others


def _paths_in(folder: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise InvalidInput(f"The folder {error.filename} cannot be read: {error.strerror}.")

    seen = set()
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        # A link may lead back to a folder that has been read.
        seen.add(os.path.realpath(parent))
        links = (name for name in folders if Path(parent, name).is_symlink())
        read = {name for name in links if os.path.realpath(Path(parent, name)) in seen}
        folders[:] = [name for name in folders if not _is_hidden(name) and name not in read]
        yield from (Path(parent, name) for name in names if not _is_hidden(name))


def _once_each(paths: Iterable[Path], folder: Path) -> list[Path]:
    """A link such as `latest` gives a file a second path. The path without a link is kept, or else the first."""
    real_folder = Path(os.path.realpath(folder))
    kept: dict[Path, Path] = {}
    for path in sorted(paths):
        real = Path(os.path.realpath(path))
        if real not in kept or real == real_folder / path.relative_to(folder):
            kept[real] = path
    return list(kept.values())


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or (name.startswith("_") and "=" not in name)


def _with_partitions(path: Path, relative_path: Path) -> ParquetFile:
    with _reading(str(path)):
        rows = _scan(path)
        own_columns = rows.collect_schema().names()
    pairs = (part.split("=", 1) for part in relative_path.parent.parts if "=" in part)
    values = {unquote(name): None if value == _NULL_PARTITION else unquote(value) for name, value in pairs}
    partitions = {name: pl.lit(value, pl.String) for name, value in values.items() if name not in own_columns}
    return ParquetFile(str(path), relative_path, rows.with_columns(**partitions), tuple(partitions))


class ParquetInput:
    """Parquet files that make one table. Every file is opened, and must have both columns, before any is resolved."""

    def __init__(self, files: list[ParquetFile], not_read: list[str], columns: Columns, date_order: str | None) -> None:
        self.files, self._schemas = files, []
        self._notes = [f"Not read, since they are not Parquet: {listed(not_read)}."] if not_read else []
        for file in files:
            with _reading(file.name):
                self._schemas.append(file.rows.collect_schema())
            if not columns.are_in(list(map(column_key, self._schemas[-1].names()))):
                raise InvalidInput(f"The file {file.name} lacks {columns.wanted}.")
        self.header = list(dict.fromkeys(name for schema in self._schemas for name in schema))
        self._symbol, self._day = self._choose_columns(columns)
        for file, schema in zip(files, self._schemas, strict=True):
            if lacking := [name for name in (self._symbol, self._day) if name not in schema]:
                raise InvalidInput(f"The file {file.name} lacks the column {quoted(lacking[0])}, which others have.")
        self._days = DayReader(self._every_date, date_order)

    @property
    def notes(self) -> tuple[str, ...]:
        """What must be said of how the table was read. It is complete once the batches have been read."""
        return (*self._notes, *filter(None, [self._days.note]))

    def _choose_columns(self, columns: Columns) -> tuple[str, str]:
        """The choice is among the columns of all the files. The first that has rows gives the sample."""
        for file in self.files:
            with _reading(file.name):
                first_rows = file.rows.head(SAMPLE).collect()
            if not first_rows.is_empty():
                break
        texts = [name for name, dtype in first_rows.schema.items() if dtype in _TEXT_TYPES]
        cells = (first_rows[name].to_list() if name in texts else [""] * len(first_rows) for name in self.header)
        sample = [[cell or "" for cell in row] for row in zip(*cells, strict=True)]
        keys, note = list(map(column_key, self.header)), self._notes.append
        symbol = columns.symbol_place(note, keys, sample, lambda place: self._every_text(self.header[place]))
        day = columns.date_place(note, keys, {column_key(name) for file in self.files for name in file.partitions})
        return self.header[symbol], self.header[day]

    def _every_text(self, name: str) -> Iterator[str]:
        for file, schema in zip(self.files, self._schemas, strict=True):
            if schema.get(name) in _TEXT_TYPES:
                for batch in _batches(file.name, only_column(file.rows, name)):
                    yield from as_text(batch[name]).drop_nulls().unique()

    def _every_date(self) -> Iterator[pl.Series]:
        for file in self.files:
            yield from (batch[self._day] for batch in _batches(file.name, only_column(file.rows, self._day)))

    def resolved(self, resolver: Resolver, typed: bool) -> Iterator[pl.DataFrame]:
        """Yield the rows of all the files as one table, with their answers. A column that a file lacks is null."""
        no_rows = self._with_every_column()
        for file in self.files:
            for batch in self.resolved_file(file, resolver, typed):
                with _reading(file.name):
                    widened = pl.concat([no_rows, batch], how="diagonal_relaxed")
                yield widened

    def _with_every_column(self) -> pl.DataFrame:
        """Return an empty frame whose types hold those of all the files. Raise InvalidInput if one does not fit."""
        common = pl.DataFrame(schema=self._schemas[0])
        for file, schema in zip(self.files, self._schemas, strict=True):
            try:
                common = pl.concat([common, pl.DataFrame(schema=schema)], how="diagonal_relaxed")
            except pl.exceptions.PolarsError:
                raise _other_types(file) from None
        for file, schema in zip(self.files, self._schemas, strict=True):
            if not all(_keeps_its_values(dtype, common.schema[name]) for name, dtype in schema.items()):
                raise _other_types(file)
        return common

    def resolved_file(self, file: ParquetFile, resolver: Resolver, typed: bool) -> Iterator[pl.DataFrame]:
        """Yield one file's rows with their answers. There is at least one batch, even if it is empty."""
        for batch in _batches(file.name, file.rows):
            try:
                found = resolver.answers(batch[self._symbol], self._days.read(batch[self._day]), typed)
            except InvalidInput as error:
                raise InvalidInput(f"{file.name}: {error}" if len(self.files) > 1 else str(error)) from None
            found.columns = resolver.names_beside(self.header)
            yield batch.hstack(found)


def _keeps_its_values(own: pl.DataType, common: pl.DataType) -> bool:
    """polars would turn a date into a count of days beside integers, and round large integers beside floats."""
    if own in (common, pl.Null) or (own in _TEXT_TYPES and common in _TEXT_TYPES):
        return True
    return (own.is_integer() and common.is_integer()) or (own.is_float() and common.is_float())


def _other_types(file: ParquetFile) -> InvalidInput:
    return InvalidInput(f"The columns of {file.name} have other types than those of another file; write to a folder.")


def _batches(name: str, rows: pl.LazyFrame) -> Iterator[pl.DataFrame]:
    batches, is_empty = batches_of(rows), True
    while True:
        with _reading(name):
            batch = next(batches, None)
        if batch is None:
            break
        is_empty = False
        yield batch
    if is_empty:
        yield pl.DataFrame(schema=rows.collect_schema())
