"""Times commands as whole processes, and prints a row of the table."""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import NamedTuple

COMMAND = [sys.executable, "-c", "from occledger.adapters.cli.main import main; main()"]
# A child's peak memory starts at its parent's, so commands are launched by a small process that reports on them.
LAUNCHER = (
    "import os, subprocess, sys, time; began = time.perf_counter(); "
    "child = subprocess.Popen(sys.argv[2:], stdout=open(sys.argv[1], 'w'), stderr=subprocess.DEVNULL); "
    "_, status, usage = os.wait4(child.pid, 0); "
    "print(time.perf_counter() - began, usage.ru_maxrss, os.waitstatus_to_exitcode(status))"
)


class CommandRun(NamedTuple):
    seconds: float
    megabytes: float
    output: Path


def timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def side_by_side(times: int, *jobs: Callable[[], float]) -> list[float]:
    """The median of each job, run in turns so that a busy moment falls on all alike."""
    return [median(column) for column in zip(*([job() for job in jobs] for _ in range(times)), strict=True)]


def report(work: str, ours: float, baseline: str, theirs: float, most: float) -> None:
    ratio = ours / theirs
    verdict = "met" if ratio <= most else "**missed**"
    print(
        f"| {work} | {ours:.3g} s | {baseline} | {theirs:.3g} s | {ratio:.2f}× | {most:.3g}× | {verdict} |", flush=True
    )
