"""Prints text and tables. Nothing given to these functions is ever taken as markup or as an escape sequence."""

import sys
from collections.abc import Iterable, Sequence
from functools import lru_cache

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from occledger.adapters.writers.text import cell_text, printable

_GOOD, _WAITING, _BAD = "green", "yellow", "red"
STYLES = {
    **dict.fromkeys(("final", "recorded", "on_time", "amended", "read", "matched", "agrees"), _GOOD),
    **dict.fromkeys(("pending", "assumed", "review", "differs", "moved", "not_found"), _WAITING),
    **dict.fromkeys(("unknown", "invalid", "rejected", "retracted", "not understood"), _BAD),
    "catch_up": "cyan",
}
# Rich measures every cell, which is too slow for a very long table.
_MOST_LAID_OUT = 2000


@lru_cache(4)
def _console_for(stream: object, width: int | None) -> Console:
    return Console(highlight=False, markup=False, emoji=False, width=width)


def _console(width: int | None = None) -> Console:
    return _console_for(sys.stdout, None if sys.stdout.isatty() else width)


def text(value: object, style: str = "") -> Text:
    return value if isinstance(value, Text) else Text(printable(cell_text(value)), style)


def marked(word: str) -> Text:
    return text(word.replace("_", " "), f"bold {STYLES.get(word, '')}")


def say(*parts: object, style: str = "") -> None:
    line = Text.assemble(*map(text, parts), style=style)
    if sys.stdout.isatty():
        _console().print(line)
    else:
        print(line.plain)


def facts(rows: Iterable[tuple[str, object]]) -> None:
    """Labelled lines. A line with nothing to say is left out."""
    grid = Table.grid(padding=(0, 2), pad_edge=True)
    grid.add_column(style="dim", no_wrap=True)
    grid.add_column(overflow="fold")
    for label, value in rows:
        if value:
            grid.add_row(text(label), text(value))
    _print(grid, 110)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], right: Sequence[str] = ()) -> None:
    """A table too wide for the terminal is shown a row at a time."""
    cells = [[text(value) for value in row] + [Text()] * (len(header) - len(row)) for row in rows]
    if len(cells) > _MOST_LAID_OUT:
        for line in [[text(name) for name in header], *cells]:
            print("\t".join(" ".join(cell.plain.split()) for cell in line))
        return
    columns = [[name, *(row[index].plain for row in cells)] for index, name in enumerate(header)]
    widest_words = [min(max(len(word) for cell in column for word in cell.split(" ")), 22) for column in columns]
    if cells and sum(widest_words) + 3 * len(header) > _console(170).width:
        for row in cells:
            facts(zip(header, row, strict=True))
            print()
        return
    laid_out = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name, column, widest_word in zip(header, columns, widest_words, strict=True):
        # Only prose wraps, so that an amount, a date or a root stays on one line.
        unbroken = max(map(len, column)) == widest_word
        laid_out.add_column(text(name), justify="right" if name in right else "left", overflow="fold", no_wrap=unbroken)
    for row in cells:
        laid_out.add_row(*row)
    _print(laid_out, 170)


def _print(laid_out: Table, piped_width: int) -> None:
    console = _console(piped_width)
    with console.capture() as captured:
        console.print(laid_out)
    for line in captured.get().splitlines():
        print(line.rstrip())
