"""The commands, and how errors reach the user. Commands call `Ledger` and hold no rules."""

import os
import re
import sys
from typing import Annotated

import typer

from occledger.adapters.cli import answers, book, integrity, memos, positions, sources, tables
from occledger.adapters.cli.options import Db, complain
from occledger.domain.errors import LedgerError
from occledger.domain.version import VERSION

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None, no_args_is_help=True)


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


for _command in (
    *(answers.demo, memos.ingest, answers.show, answers.history, answers.windows),
    *(positions.carry, positions.changes, positions.roots),
    *(book.book, book.postings, book.reconcile),
    *(tables.reprocess, tables.resolve, tables.timeline),
    *(memos.memo, memos.review, memos.accept, memos.amend, memos.retract, memos.reread),
    *(sources.gaps, sources.crosscheck, integrity.audit, integrity.verify, integrity.checkpoint, integrity.rebuild),
    *(integrity.export, integrity.import_, answers.serve),
):
    app.command(_command.__name__.rstrip("_"))(_command)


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
