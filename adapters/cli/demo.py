"""The command that introduces the product. Its steps are in `walkthrough.py`, which is slow to import."""

from typing import Annotated

import typer

from occledger.adapters.cli.options import Json


def demo(
    keep: Annotated[
        str | None, typer.Option(metavar="FOLDER", help="Keep the example memos and their ledger in this new folder.")
    ] = None,
    json: Json = False,
) -> None:
    """Walk through the three uses, on example memos in a temporary ledger."""
    from occledger.adapters.cli.walkthrough import walk_through

    walk_through(keep, json)
