"""How each report looks in a terminal. Importing a module registers its screens with `draw`."""

from occledger.adapters.cli.screens import book, ledger, positions, sources
from occledger.adapters.cli.screens.common import draw
from occledger.adapters.cli.screens.ledger import draw_resolved

__all__ = ["book", "draw", "draw_resolved", "ledger", "positions", "sources"]
