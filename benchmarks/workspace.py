"""The folder in which a benchmark keeps its files, and runs its commands."""

import compileall
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import occledger
from benchmarks.layouts import written
from benchmarks.stories import MemoFacts
from benchmarks.timing import COMMAND, LAUNCHER, CommandRun


class Workspace:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def run(self, *arguments: object, command: list[str] = COMMAND) -> CommandRun:
        output = self.folder / "output.txt"
        done = subprocess.check_output(
            [sys.executable, "-c", LAUNCHER, output, *command, *map(str, arguments)], text=True
        )
        seconds, peak, status = done.split()
        assert status in (("0", "1") if command is COMMAND else ("0",)), arguments
        return CommandRun(float(seconds), int(peak) / (1 << (20 if sys.platform == "darwin" else 10)), output)

    def saved(self, name: str, memos: list[MemoFacts]) -> Path:
        (self.folder / name).mkdir()
        for index, memo in enumerate(memos):
            (self.folder / name / f"{index:06d}.txt").write_text(written(memo))
        return self.folder / name


@contextmanager
def prepared_folder(keep: Path | None) -> Iterator[Path]:
    """Compile the product as pip does on installing, print the table's heading, and yield a new folder."""
    for package in ("", "domain", "projections", "adapters"):
        compileall.compile_dir(Path(occledger.__file__).parent / package, quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        if keep:
            keep.mkdir()
        print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
        print("| Work | Time | Baseline | Its time | Ratio | Target | |\n|---|---|---|---|---|---|---|")
        yield keep or Path(scratch)
