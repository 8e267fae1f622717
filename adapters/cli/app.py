"""The list of commands, and the handling of their errors. Commands call `Ledger` and hold no rules."""

import os
import re
import sys
from collections.abc import Callable
from itertools import chain
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from occledger.adapters.cli import answers, book, demo, integrity, memos, positions, serve, sources, tables
from occledger.adapters.cli.options import Db
from occledger.adapters.cli.output import print_error, print_note
from occledger.domain.errors import LedgerError
from occledger.domain.version import VERSION

COMMANDS: dict[str, tuple[Callable[..., None], ...]] = {
    "Start here": (demo.demo, memos.ingest, serve.serve),
    "Research": (answers.show, answers.history, answers.windows, tables.resolve, tables.timeline),
    "Positions": (positions.carry, positions.changes, positions.roots),
    "Operations": (book.book, book.decide, book.postings, book.reconcile, tables.reprocess),
    "Reviewing memos": (memos.review, memos.memo, memos.accept, memos.amend, memos.retract, memos.reread),
    "What the ledger lacks": (sources.gaps, sources.crosscheck),
    "Audit": (integrity.audit, integrity.verify, integrity.checkpoint),
    "Upkeep": (integrity.export, integrity.import_, integrity.rebuild),
}


def _command_name(command: Callable[..., None]) -> str:
    return command.__name__.rstrip("_")


def _summary(command: Callable[..., None]) -> str:
    return (command.__doc__ or "").split("\n")[0]


class _GroupedByUse(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """List the commands under headings. Typer's list has none, and cuts a summary that does not fit on its line."""
        width = max(map(len, self.commands))
        for heading, commands in COMMANDS.items():
            with formatter.section(heading):
                formatter.write_dl([(_command_name(command).ljust(width), _summary(command)) for command in commands])


app = typer.Typer(
    cls=_GroupedByUse, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None, no_args_is_help=True
)


def _print_version(requested: bool) -> None:
    if requested:
        print(f"occledger {VERSION}")
        raise typer.Exit


@app.callback()
def occledger(
    db: Db = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """What any option delivered on any date, as known on any date, from OCC's memos.

    Start with `occledger demo`. Exit status: 0 done, 1 something needs a person, 2 wrong usage or an unusable ledger.
    """
    if db is not None:
        os.environ["OCCLEDGER_DB"] = db


for _command in chain.from_iterable(COMMANDS.values()):
    app.command(_command_name(_command))(_command)


def run(arguments: list[str]) -> int:
    """Run a command line, and return its exit status. An expected error is printed without a traceback."""
    try:
        status = app(arguments, prog_name="occledger", standalone_mode=False)
        sys.stdout.flush()
        return status if isinstance(status, int) else 0
    except LedgerError as error:
        print_error(str(error))
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        print_error(f"{error.strerror or error}.")
    except Exception as error:
        # Typer's usage errors have no public base class.
        if not hasattr(error, "format_message"):
            raise
        _print_usage_error(error.format_message(), arguments)
    return 2


def _print_usage_error(message: str, arguments: list[str]) -> None:
    if not arguments:
        print_note(message)  # the message is the whole help
    elif message.endswith("?"):
        print_error(message)  # it already suggests what was meant
    elif any(re.match(r"-[A-Z0-9]{8}", argument) for argument in arguments):
        print_error(f"{message.rstrip('.')}. Put -- before a symbol that starts with a dash.")
    else:
        print_error(f"{message.rstrip('.')}. Add --help to see the usage.")
