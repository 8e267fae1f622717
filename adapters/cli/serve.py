"""The command that starts the web server."""

from typing import Annotated

import typer

from occledger.adapters.cli.options import Db
from occledger.domain.errors import InvalidInput
from occledger.ledger import Ledger


def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port; 0 picks a free one.")] = 8000,
    host: Annotated[str, typer.Option(help="The address. Any but loopback needs OCCLEDGER_TOKEN.")] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Another name that clients reach this server by.")
    ] = None,
    review: Annotated[
        bool, typer.Option("--review", help="Add the desk for uploading and clearing memos. Needs OCCLEDGER_TOKEN.")
    ] = False,
    db: Db = None,
) -> None:
    """Serve the pages and the HTTP API, read-only unless --review is given."""
    try:
        from occledger.adapters.web.server import run
    except ImportError:
        raise InvalidInput("The pages need the `web` extra; install occledger with [web].") from None
    with Ledger.open(db) as ledger:
        run(ledger, host, port, allow_host or [], review)
