"""Functions that print text and tables. Nothing given to them is ever taken as markup or as an escape sequence."""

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
_MAX_ALIGNED_ROWS = 2000


@lru_cache(4)
def _console_for(stream: object, width: int | None) -> Console:
    """Return a console for this stream. Rich inspects standard output only once, so each stream needs a new console."""
    return Console(highlight=False, markup=False, emoji=False, width=width)


def _console(width: int | None = None) -> Console:
    """Return the console for standard output. The width applies only when that is not a terminal."""
    return _console_for(sys.stdout, None if sys.stdout.isatty() else width)


def safe_text(value: object, style: str = "") -> Text:
    """Return a value as styled text, without any control characters."""
    return value if isinstance(value, Text) else Text(printable(cell_text(value)), style)


def status_text(word: str) -> Text:
    """Return a status or an outcome in bold, and in the colour that says whether it is good."""
    return safe_text(word.replace("_", " "), f"bold {STYLES.get(word, '')}")


def print_line(*parts: object, style: str = "") -> None:
    """Print the parts on one line. Styles are used only on a terminal."""
    line = Text.assemble(*map(safe_text, parts), style=style)
    if sys.stdout.isatty():
        _console().print(line)
    else:
        print(line.plain)


def print_facts(rows: Iterable[tuple[str, object]]) -> None:
    """Print each value beside its label. An empty value is left out."""
    grid = Table.grid(padding=(0, 2), pad_edge=True)
    grid.add_column(style="dim", no_wrap=True)
    grid.add_column(overflow="fold")
    for label, value in rows:
        if value:
            grid.add_row(safe_text(label), safe_text(value))
    _print_grid(grid, 110)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], right: Sequence[str] = ()) -> None:
    """Print a table, with the columns named in `right` aligned to the right.

    A table that is too wide for the terminal is shown a row at a time, and a very long one is separated by tabs.
    """
    cells = [_padded_cells(row, len(header)) for row in rows]
    if len(cells) > _MAX_ALIGNED_ROWS:
        for line in [[safe_text(name) for name in header], *cells]:
            print("\t".join(" ".join(cell.plain.split()) for cell in line))
        return
    columns = [[name, *(row[index].plain for row in cells)] for index, name in enumerate(header)]
    narrowest_widths = [_narrowest_width(column) for column in columns]
    if cells and sum(narrowest_widths) + 3 * len(header) > _console(170).width:
        for row in cells:
            print_facts(zip(header, row, strict=True))
            print()
        return
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name, column, narrowest_width in zip(header, columns, narrowest_widths, strict=True):
        # Only prose wraps, so that an amount, a date or a root stays on one line.
        no_wrap = max(map(len, column)) == narrowest_width
        grid.add_column(safe_text(name), justify="right" if name in right else "left", overflow="fold", no_wrap=no_wrap)
    for row in cells:
        grid.add_row(*row)
    _print_grid(grid, 170)


def _padded_cells(row: Sequence[object], length: int) -> list[Text]:
    return [safe_text(value) for value in row] + [Text()] * (length - len(row))


def _narrowest_width(column: Sequence[str]) -> int:
    """Return the width that a column needs so that no word is broken, unless the word is very long."""
    longest_word = max(len(word) for cell in column for word in cell.split(" "))
    return min(longest_word, 22)


def _print_grid(grid: Table, piped_width: int) -> None:
    console = _console(piped_width)
    with console.capture() as captured:
        console.print(grid)
    for line in captured.get().splitlines():
        print(line.rstrip())
