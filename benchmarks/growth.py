"""Times ten times the memos on one root against a tenth as many, and prints that table of docs/performance.md.

Run `python -m benchmarks.growth` from the checkout. The calls are timed inside one process, since start-up would hide
the work on the smaller ledger.
"""

import tempfile
from pathlib import Path
from statistics import median

from benchmarks.lineages import LINEAGES
from benchmarks.timing import timed
from occledger import Ledger

FEW, MANY, TURNS = 100, 1000, 5
JOBS = ("ingest", "verify", "audit", "show")


def seconds_of_jobs(shape: str, size: int) -> list[float]:
    """Return the time of each job on a new ledger with this many memos of one shape."""
    root = "ALDR1" if shape in ("windows", "further adjustments") else "ALDR"
    with tempfile.TemporaryDirectory() as name:
        memos = Path(name, "memos")
        memos.mkdir()
        for index, text in enumerate(LINEAGES[shape]("ALDR", size, 100_000)):
            (memos / f"{index:04}.txt").write_text(text)
        with Ledger.open(Path(name, "ledger.db"), create=True) as ledger:
            return [
                timed(lambda: ledger.ingest(memos)),
                timed(ledger.verify),
                timed(lambda: ledger.audit(root)),
                timed(lambda: ledger.deliverable(root, "2012-01-03")),
            ]


def main() -> None:
    print(f"| Memos on the root | {' | '.join(JOBS)} |\n|---{'|---' * len(JOBS)}|")
    for shape in LINEAGES:
        seconds_of_jobs(shape, FEW)  # Imports and compiled patterns are not part of the work.
        turns = [(seconds_of_jobs(shape, FEW), seconds_of_jobs(shape, MANY)) for _ in range(TURNS)]
        ratios = [median(many[job] / few[job] for few, many in turns) for job in range(len(JOBS))]
        print(f"| {shape.capitalize()} | {' | '.join(f'{ratio:.1f}×' for ratio in ratios)} |", flush=True)


if __name__ == "__main__":
    main()
