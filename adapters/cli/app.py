"""The commands, and how errors reach the user. Commands call `Ledger` and hold no rules."""

import os
import re
import sys
from collections.abc import Callable
from itertools import chain
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from occledger.adapters.cli import answers, book, integrity, memos, positions, sources, tables
from occledger.adapters.cli.options import Db, complain
from occledger.domain.errors import LedgerError
from occledger.domain.version import VERSION

COMMANDS: dict[str, tuple[Callable[..., None], ...]] = {
    "Start here": (answers.demo, memos.ingest, answers.serve),
    "Research": (answers.show, answers.history, answers.windows, tables.resolve, tables.timeline),
    "Positions": (positions.carry, positions.changes, positions.roots),
    "Operations": (book.book, book.postings, book.reconcile, tables.reprocess),
    "Reviewing memos": (memos.review, memos.memo, memos.accept, memos.amend, memos.retract, memos.reread),
    "What the ledger lacks": (sources.gaps, sources.crosscheck),
    "Audit": (integrity.audit, integrity.verify, integrity.checkpoint),
    "Upkeep": (integrity.export, integrity.import_, integrity.rebuild),
}


def _name(command: Callable[..., None]) -> str:
    return command.__name__.rstrip("_")


class _ByUse(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """Typer's own list has no headings, and cuts a summary that does not fit on its line."""
        width = max(map(len, self.commands))
        for heading, commands in COMMANDS.items():
            with formatter.section(heading):
                formatter.write_dl([(_name(own).ljust(width), (own.__doc__ or "").split("\n")[0]) for own in commands])


app = typer.Typer(
    cls=_ByUse, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None, no_args_is_help=True
)


def _version(asked: bool) -> None:
    if asked:
        print(f"occledger {VERSION}")
        raise typer.Exit


@app.callback()
def occledger(
    db: Db = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """What any option delivered on any date, as known on any date, from OCC's memos.

    Start with `occledger demo`. Exit status: 0 done, 1 something needs a person, 2 wrong usage or an unusable ledger.
    """
    if db is not None:
        os.environ["OCCLEDGER_DB"] = db


for _command in chain.from_iterable(COMMANDS.values()):
    app.command(_name(_command))(_command)


def run(arguments: list[str]) -> int:
    try:
        status = app(arguments, prog_name="occledger", standalone_mode=False)
        sys.stdout.flush()
        return status if isinstance(status, int) else 0
    except LedgerError as error:
        complain(str(error))
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        complain(f"{error.strerror or error}.")
    except Exception as error:
        # Typer's usage errors have no public base class.
        if not hasattr(error, "format_message"):
            raise
        hint = " Add --help to see the usage." if arguments else ""
        message = error.format_message()
        if any(re.match(r"-[A-Z0-9]{8}", argument) for argument in arguments):
            hint = " Put -- before a symbol that starts with a dash."
        complain(
            message.rstrip(".") + "." + hint if arguments and message[-1] != "?" else message, prefix=bool(arguments)
        )
    return 2
