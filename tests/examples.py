"""Runs the console examples that a page of the manual shows.

A line `# 2024-03-07` sets the clock, and `$ cat FILE` writes the file that it shows.
"""

import re
import shlex
from datetime import datetime
from pathlib import Path

from occledger.adapters.cli.progress import Progress
from occledger.domain import clocks


def steps_of(page):
    """Yield each comment or command of the page's examples, with the lines that it is shown to print."""
    examples = "".join(re.findall(r"```console\n(.*?)```", page, re.S))
    for step in re.split(r"^(?=\$ |# 2)", examples, flags=re.M)[1:]:
        command, *shown = step.splitlines()
        yield command, shown


def perform(command, shown, cli, monkeypatch):
    """Carry out one step, and return the lines that it prints."""
    if command.startswith("#"):
        moment = datetime.fromisoformat(f"{command[2:]}T13:00:00Z")
        monkeypatch.setattr(clocks, "now", lambda: moment)
        return []
    # A count of rows appears only where the machine is slow.
    monkeypatch.setattr(Progress, "__call__", lambda self, count: None)
    program, *arguments = shlex.split(command[2:])
    if program == "cat":
        Path(*arguments).write_text("\n".join(shown) + "\n")
        return shown
    status, out, err = cli(*arguments)
    assert status in (0, 1), err
    return [line.rstrip() for line in (err + out).splitlines()]
