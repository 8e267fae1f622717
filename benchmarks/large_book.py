"""Times a day's run on a book of a million exercises, and on an empty one.

Run `python -m benchmarks.large_book` from the checkout. Filling the book takes most of the time.
"""

import argparse
import csv
import random
import subprocess
import tempfile
from datetime import date, timedelta
from pathlib import Path

from benchmarks.layouts import written
from benchmarks.stories import history
from benchmarks.timing import COMMAND, report, side_by_side, timed
from occledger import Ledger, View
from occledger.domain.settlement.calendar import trading_day_after

DAYS, DAYS_TO_A_FILE, ACCOUNTS, TURNS = 250, 10, 2000, 5


def write_activity(path: Path, days: list[date], rows_a_day: int, roots: list[str]) -> Path:
    """Write exercises that are spread over many accounts and roots, each with a contract of its own on its day."""
    with open(path, "w", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(["date", "account", "symbol", "action", "contracts"])
        for day in days:
            rng = random.Random(day.toordinal())
            for row in range(rows_a_day):
                symbol = f"{rng.choice(roots):<6}271217{rng.choice('CP')}{(row + 1) * 500:08d}"
                writer.writerow([day, f"U{rng.randrange(ACCOUNTS):07}", symbol, "assignment", rng.randrange(1, 50)])
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--exercises", type=int, default=1_000_000)
    rows_a_day = parser.parse_args().exercises // DAYS
    days = [date(2025, 1, 2)]
    while len(days) < DAYS + TURNS:
        days.append(trading_day_after(days[-1]))
    with tempfile.TemporaryDirectory() as name, Ledger.open(Path(name, "ledger.db"), create=True) as ledger:
        folder, memos = Path(name), history(1, 300)
        for index, memo in enumerate(memos):
            (folder / f"{index:04}.txt").write_text(written(memo))
        ledger.ingest(sorted(folder.glob("*.txt")))
        view = ledger.view()
        named = sorted({root for memo in memos for root in (memo.old, memo.new) if root})
        roots = [root for root in named if _is_settled_throughout(view, root, days)]
        for start in range(0, DAYS, DAYS_TO_A_FILE):
            ledger.book(write_activity(folder / "past.csv", days[start : start + DAYS_TO_A_FILE], rows_a_day, roots))
        files = [write_activity(folder / f"{day}.csv", [day], rows_a_day, roots) for day in days[DAYS:]]

        def run(file: Path, book: str) -> float:
            """Time a whole process, and check that it posted the day without doubting any of it."""
            output = folder / "postings.csv"
            arguments = ["book", file, "--db", folder / "ledger.db", "--book", folder / book, "--output", output]
            seconds = timed(lambda: subprocess.run([*COMMAND, *map(str, arguments)], check=True, capture_output=True))
            assert len(output.read_text().splitlines()) > 2 * rows_a_day
            return seconds

        for_large, for_empty = iter(files), iter(enumerate(files))
        large, empty = side_by_side(
            TURNS,
            lambda: run(next(for_large), "ledger.book.db"),
            lambda: next(run(file, f"empty-{turn}.db") for turn, file in for_empty),
        )
    work = f"`book` of a day's {rows_a_day:,} exercises, after {rows_a_day * DAYS:,}"
    report(work, large, "on an empty book", empty, 2)


def _is_settled_throughout(view: View, root: str, days: list[date]) -> bool:
    """Return whether a root has the same known terms on all these days, so that no row needs a person."""
    first, last = (view.deliverable(root, day) for day in (days[0] - timedelta(30), days[-1]))
    is_cash = first.securities == ()
    return (
        first.status in ("final", "assumed")
        and not is_cash
        and (first.status, first.memos) == (last.status, last.memos)
    )


if __name__ == "__main__":
    main()
