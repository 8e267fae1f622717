"""The steps of `occledger demo`: a walk through the three uses, on example memos with invented issuers."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import chdir
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel

from occledger.adapters.cli.screens import draw
from occledger.adapters.cli.terminal import print_line
from occledger.domain.errors import InvalidInput
from occledger.ledger import Ledger

_CONTRACT = "QUAY1240315C00025000"
_FIRST_MEMO, _BOOK = "memos/70101-merger.txt", "occledger.book.db"


class Step(NamedTuple):
    """One step of the demo: what it shows, the command that a user would type, and that command's report."""

    about: str
    command: str
    report: BaseModel


def walk_through(keep: str | None, as_json: bool) -> None:
    """Run the steps and print them. They run in the new folder `keep`, or else in a temporary one."""
    if keep and Path(keep).exists():
        raise InvalidInput(f"{keep} already exists; name a new folder.")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(keep or scratch)
        _copy_examples(folder)
        with chdir(folder), Ledger.open("occledger.db", create=True) as ledger:
            steps = [Step(*step) for step in _run_steps(ledger)]
            position = ledger.position
    if as_json:
        results = [
            {"about": step.about, "command": step.command, "result": step.report.model_dump(mode="json")}
            for step in steps
        ]
        print(json.dumps({"position": position, "steps": results}))
        return
    for number, step in enumerate(steps, 1):
        print_line(f"{number}. {step.about}", style="bold")
        print_line(f"$ occledger {step.command}\n", style="cyan")
        draw(step.report)
        print_line("\n")
    if keep:
        print_line(f"The example ledger is in {keep}.")
    else:
        print_line("To try these commands yourself: occledger demo --keep example && cd example")


def _copy_examples(folder: Path) -> None:
    memos_folder = folder / "memos"
    memos_folder.mkdir(parents=True)
    for example in (files("occledger.adapters.cli") / "examples").iterdir():
        destination = memos_folder if example.name.endswith(".txt") else folder
        (destination / example.name).write_bytes(example.read_bytes())


def _run_steps(ledger: Ledger) -> Iterator[tuple[str, str, BaseModel]]:
    yield (
        "Each memo becomes an event that is never changed.",
        f"ingest {_FIRST_MEMO}",
        ledger.ingest(_FIRST_MEMO, by="demo"),
    )
    yield (
        "Operations: the daily job posts what is determined. The cash for the fraction is not, so it waits.",
        "book activity.csv",
        ledger.book("activity.csv", book=_BOOK, by="demo"),
    )
    yield "Some days later, a memo fixes that cash.", "ingest memos", ledger.ingest("memos", by="demo")
    yield (
        "The same export again. The book remembers, and posts only the cash.",
        "book activity.csv",
        ledger.book("activity.csv", book=_BOOK, by="demo"),
    )
    yield (
        "Research: what did an exercise on March 6 deliver, as known that day? The cash was not yet fixed.",
        "show QUAY1 --as-of 2024-03-06 --known-on 2024-03-06",
        ledger.deliverable("QUAY1", "2024-03-06", "2024-03-06"),
    )
    yield (
        "The same day, as known now. The memo of March 12 reaches back over its window.",
        f"show {_CONTRACT} --as-of 2024-03-06 --price QUAY=41.20",
        ledger.deliverable(_CONTRACT, "2024-03-06", prices={"QUAY": "41.20"}),
    )
    yield "Audit: what each event changed.", "audit QUAY1", ledger.audit("QUAY1")
    yield "Nothing has been altered since.", "verify", ledger.verify(book=_BOOK)
