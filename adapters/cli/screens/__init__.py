"""The screens that show each report in a terminal. Importing a module registers its screens with `draw`."""

from occledger.adapters.cli.screens import answers, book, integrity, memos, positions, sources, tables
from occledger.adapters.cli.screens.common import draw
from occledger.adapters.cli.screens.tables import draw_resolved

__all__ = ["answers", "book", "draw", "draw_resolved", "integrity", "memos", "positions", "sources", "tables"]
