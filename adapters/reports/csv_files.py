"""Streams rows into CSV files."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import IO

from occledger.adapters.reports.text import cell_text, inert


@contextmanager
def text_on(stream: IO[bytes]) -> Iterator[IO[str]]:
    text = io.TextIOWrapper(stream, "utf-8", errors="replace", newline="")
    try:
        yield text
    finally:
        text.detach()


def write_csv(stream: IO[bytes], header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with text_on(stream) as text:
        writer = csv.writer(text)
        writer.writerow(map(inert, header))
        writer.writerows([inert(cell if type(cell) is str else cell_text(cell)) for cell in row] for row in rows)
