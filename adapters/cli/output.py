"""The functions by which a command prints or writes its result, and sets its exit status.

The status is 0 when the work is done, and 1 when something in the result needs a person.
"""

import sys
from json import dumps
from typing import Any

import typer
from pydantic import BaseModel

from occledger.adapters.system.secrets import without_passwords
from occledger.adapters.writers.files import refuse_overwriting
from occledger.adapters.writers.text import as_json, printable
from occledger.domain.version import VERSION
from occledger.ledger import Ledger, store_of


def print_note(message: str) -> None:
    """Print a message on standard error, with any password in it masked."""
    print(printable(without_passwords(message)), file=sys.stderr)


def print_error(message: str) -> None:
    """Print a message on standard error, after the program's name."""
    print_note(f"occledger: {message}")


def print_result(json: bool, sentence: str, **fields: object) -> None:
    """Print the result of a command that has no report: the fields as JSON, or else the sentence."""
    if json:
        print(dumps({**fields, "version": VERSION}))
    else:
        print(printable(sentence))


def print_and_exit(report: BaseModel, json: bool, needs_a_person: bool = False) -> None:
    """Print a report, as JSON or for a person to read, and end the command."""
    if json:
        print(as_json(report))
    else:
        from occledger.adapters.cli.screens import draw  # Rich is slow to import, and JSON does without it

        draw(report)
    raise typer.Exit(int(needs_a_person))


def output_and_exit(ledger: Ledger, report: Any, json: bool, output: str | None, needs_a_person: bool = False) -> None:
    """Write a report to the output file, or print it if there is none, and end the command. JSON is always printed."""
    if output:
        from occledger.adapters.writers.tabular import write_report

        protect_inputs(ledger, output)
        write_report(output, report)
        print_note(f"Wrote {output}.")
        if not json:
            for note in getattr(report, "notes", ()):
                print_note(note)  # a CSV file has no place for them
            raise typer.Exit(int(needs_a_person))
    print_and_exit(report, json, needs_a_person)


def protect_inputs(ledger: Ledger, output: str | None, *inputs: str) -> None:
    """Raise InvalidInput if writing the output would overwrite the ledger, or another of the command's inputs."""
    if output:
        refuse_overwriting(output, *store_of(ledger).files, *inputs)
