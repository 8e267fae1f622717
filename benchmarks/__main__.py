"""Measures each job beside its baseline, checks that they agree, and prints the table of docs/performance.md.

Run `python -m benchmarks` from the checkout, with the `dev` extra installed. POSIX only.
`python -m benchmarks.bulk` measures the command `resolve`.
"""

import argparse
import csv
import json
import random
import sys
from collections import deque
from datetime import timedelta
from decimal import Decimal
from functools import partial
from itertools import islice
from pathlib import Path

import polars as pl

from benchmarks import baselines
from benchmarks.chains import covered_questions
from benchmarks.layouts import as_pdf, written
from benchmarks.stories import MemoFacts, history
from benchmarks.timing import CommandRun, report, side_by_side, timed
from benchmarks.workspace import Workspace, prepared_folder
from occledger import Ledger

# The parts in order, each with the part whose files it reads, if any.
PARTS = {
    "writing": None,
    "querying": None,
    "reading_pdfs": None,
    "starting": None,
    "carrying": None,
    "listing": "starting",
    "reprocessing": None,
    "workbooks": "reprocessing",
    "booking": "reprocessing",
}


def _subject(memo: MemoFacts) -> str:
    subject = written(memo).partition("Subject:")[2].strip().splitlines()[0]
    new = f" New Symbol: {memo.new}" if memo.new and memo.new != memo.old else ""
    return f"{subject} Option Symbol: {memo.old}{new}"


class Benchmark(Workspace):
    def __init__(self, folder: Path, memos: int, rows: int, seed: int) -> None:
        super().__init__(folder)
        self.size, self.rows, self.seed = memos, rows, seed
        self.memos, self.db = history(seed, memos), folder / "large.db"
        self.memory: list[str] = []
        self.warming = ""

    def writing(self) -> None:
        small = self.folder / "small.db"
        tenth = self.run("ingest", self.saved("small", history(self.seed, self.size // 10)), "--db", small, "--json")
        ingest = self.run("ingest", self.saved("large", self.memos), "--db", self.db, "--json")
        assert {memo["outcome"] for memo in json.loads(ingest.output.read_text())["memos"]} == {"recorded"}
        states = baselines.stored_states(self.db)
        assert len(states) == self.size
        bare = timed(lambda: baselines.bare_appends(self.folder / "bare.db", states))
        report(f"Ingest {self.size:,} memos", ingest.seconds, "bare appends", bare, 8)
        report(f"Ingest {self.size:,} memos", ingest.seconds, "a tenth as many", tenth.seconds, 12)
        rebuilds: list[CommandRun] = []
        rebuild, replay, rebuild_tenth = side_by_side(
            3,
            lambda: rebuilds.append(self.run("rebuild", "--db", self.db)) or rebuilds[-1].seconds,
            lambda: timed(lambda: baselines.bare_replay(self.folder / "bare.db")),
            lambda: self.run("rebuild", "--db", small).seconds,
        )
        report("`rebuild`", rebuild, "bare replay", replay, 4)
        report("`rebuild`", rebuild, "a tenth as many", rebuild_tenth, 12)
        assert json.loads(self.run("verify", "--db", self.db, "--json").output.read_text())["ok"]
        self.memory += [f"ingest {ingest.megabytes:.0f} MB", f"rebuild {rebuilds[-1].megabytes:.0f} MB"]

    def querying(self) -> None:
        questions = covered_questions(self.memos, self.rows, self.seed)
        frame = pl.DataFrame(questions, schema=["symbol", "date"], orient="row")
        with Ledger.open(self.db) as ledger:
            view = ledger.view()
            view.write_timeline(self.folder / "timeline.parquet")
            timeline = baselines.present_timeline(self.folder / "timeline.parquet")
            duck = baselines.duckdb_with(frame, timeline)
            first = timed(lambda: view.resolve(frame))
            assert view.resolve(frame).equals(baselines.polars_join(frame, timeline))
            assert view.resolve(frame).equals(baselines.duckdb_join(duck))
            jobs = (
                lambda: view.resolve(frame),
                lambda: baselines.duckdb_join(duck),
                lambda: baselines.polars_join(frame, timeline),
            )
            ours, by_duckdb, by_polars = side_by_side(5, *(lambda job=job: timed(job) for job in jobs))
            report(f"`resolve` on a warm view, {self.rows:,} rows", ours, "DuckDB `ASOF JOIN`", by_duckdb, 1)
            report(f"`resolve` on a warm view, {self.rows:,} rows", ours, "polars `join_asof`", by_polars, 1.5)
            some = questions[:100_000]
            warming = timed(lambda: deque((view.deliverable(*question) for question in some), maxlen=0))
            for question, expected in zip(some, baselines.sqlite_lookups(self.db, some), strict=True):
                found = view.deliverable(*question)
                legs = None if found.securities is None else [(leg.symbol, leg.quantity) for leg in found.securities]
                assert (found.status, legs, found.cash, found.multiplier, " ".join(found.memos)) == expected[:5]
            ours, theirs = side_by_side(
                5,
                lambda: timed(lambda: deque((view.deliverable(root, day) for root, day in some), maxlen=0)),
                lambda: timed(lambda: deque(baselines.sqlite_lookups(self.db, some), maxlen=0)),
            )
            report(f"{len(some):,} queries on a warm view", ours, "raw `sqlite3` look-ups", theirs, 1 / 3)
        roots = len({root for root, _ in some})
        self.warming = f"A view's first `resolve` took {first:.1f} s"
        self.warming += f", and its first query of a root {warming / roots * 1000:.1f} ms."

    def reading_pdfs(self) -> None:
        memos, folder = self.memos[: self.size // 30], self.folder / "pdfs"
        folder.mkdir()
        for index, memo in enumerate(memos):
            (folder / f"{index:06d}.pdf").write_bytes(as_pdf(written(memo)))
        ledgers = (self.folder / f"pdfs-{turn}.db" for turn in range(3))

        def ingest() -> float:
            result = self.run("ingest", folder, "--db", next(ledgers), "--json")
            assert [memo["outcome"] for memo in json.loads(result.output.read_text())["memos"]] == ["recorded"] * len(
                memos
            )
            return result.seconds

        ours, theirs = side_by_side(3, ingest, lambda: timed(lambda: baselines.bare_extraction(folder)))
        report(f"Ingest {len(memos):,} PDFs", ours, "pypdfium2's bare extraction", theirs, 1.2)

    def starting(self) -> None:
        memo = next(memo for memo in self.memos[self.size // 2 :] if memo.recites and not memo.mark)
        few, empty = self.folder / "few.db", self.folder / "empty.db"
        self.run("ingest", self.saved("few", [memo, *memo.recites, *self.memos][:5]), "--db", few)
        show = ("show", memo.old, "--as-of", memo.recites[-1].effective)
        imports = "import sqlalchemy; from pydantic import BaseModel"
        large, small, bare = side_by_side(
            9,
            lambda: self.run(*show, "--db", self.db).seconds,
            lambda: self.run(*show, "--db", few).seconds,
            lambda: self.run(command=[sys.executable, "-c", imports]).seconds,
        )
        report("Cold `show`", large, "Python, SQLAlchemy and pydantic", bare, 2)
        report("Cold `show`", large, "five memos", small, 1.2)
        Ledger.open(empty, create=True).close()
        extra = [
            extra_memo
            for extra_memo in history(self.seed, self.size + 200)
            if extra_memo.number >= 100_000 + self.size and extra_memo.effective
        ]
        files, copies = (iter(sorted(self.saved(name, extra[:7]).iterdir())) for name in ("extra", "copies"))
        ours, theirs = side_by_side(
            7,
            lambda: self.run("ingest", next(files), "--db", self.db).seconds,
            lambda: self.run("ingest", next(copies), "--db", empty).seconds,
        )
        report("Ingest one more memo", ours, "an empty ledger", theirs, 1.5)

    def reprocessing(self) -> None:
        rng, source, output = random.Random(self.seed), self.folder / "activity.csv", self.folder / "report.csv"
        # An operations file: the windows of the last 2,000 determinations, 2,000 accounts and 40 strikes.
        replaced = {memo.replaces for memo in self.memos}
        settled = [memo for memo in self.memos if len(memo.recites) == 1 and memo.number not in replaced][-2000:]
        expected = Decimal(0)
        with open(source, "w", newline="") as stream:
            writer = csv.writer(stream)
            writer.writerow(["date", "account", "symbol", "action", "contracts"])
            for memo in rng.choices(settled, k=self.rows):
                start, right, count = memo.recites[0].effective, rng.choice("CP"), rng.randrange(1, 200)
                day = start + timedelta(rng.randrange((memo.published - start).days + 1))
                symbol = f"{memo.old:<6}{start + timedelta(40):%y%m%d}{right}{rng.randrange(1, 41) * 2500:08d}"
                writer.writerow([day, f"A{rng.randrange(2000)}", symbol, "exercise", count])
                expected += memo.basket.cash * count * (1 if right == "C" else -1)
        result = self.run("reprocess", source, "--db", self.db, "--output", output, "--json")
        assert (
            sum(Decimal(total["late_amount"]) for total in json.loads(result.output.read_text())["totals"]) == expected
        )
        with open(output, newline="") as stream:
            sample, lines = list(islice(csv.reader(stream), 1, 3001)), 3001 + sum(1 for _ in stream)
        same_size = timed(lambda: baselines.csv_expand(source, self.folder / "copy.csv", sample, lines))
        report(f"`reprocess`, {self.rows:,} rows", result.seconds, f"`csv`: those in, {lines:,} out", same_size, 2)
        self.memory.append(f"reprocess {result.megabytes:.0f} MB")

    def first_rows(self, count: int) -> Path:
        with open(self.folder / "activity.csv") as rows:
            (self.folder / "export.csv").write_text("".join(islice(rows, count + 1)))
        return self.folder / "export.csv"

    def workbooks(self) -> None:
        count, output = self.rows // 50, self.folder / "report.xlsx"
        reprocess = partial(self.run, "reprocess", self.first_rows(count), "--db", self.db, "--output", output)
        reprocess()
        sheets = baselines.cells_in(output)
        ours, theirs = side_by_side(
            3,
            lambda: reprocess().seconds,
            lambda: timed(lambda: baselines.bare_workbook(self.folder / "bare.xlsx", sheets)),
        )
        report(f"`reprocess`, {count:,} rows, to xlsx", ours, "XlsxWriter: the same cells", theirs, 1.2)

    def carrying(self) -> None:
        """A book of positions: 2,000 roots with 20 strikes each, held a week before an adjustment."""
        rng, source = random.Random(self.seed), self.folder / "positions.csv"
        adjusted = [memo for memo in self.memos if memo.effective and not memo.mark][-2000:]
        with open(source, "w", newline="") as stream:
            writer = csv.writer(stream)
            writer.writerow(["symbol", "quantity", "held_on"])
            for memo in rng.choices(adjusted, k=self.rows):
                symbol = f"{memo.old:<6}{memo.effective + timedelta(40):%y%m%d}C{rng.randrange(5, 25) * 5000:08d}"
                writer.writerow([symbol, rng.randrange(1, 200), memo.effective - timedelta(7)])
        files = ("--db", self.db, "--output", self.folder / "output.csv")
        ours = self.run("carry", source, "--as-of", "2070-01-01", *files)
        theirs = self.run("resolve", source, "--date-column", "held_on", *files).seconds
        report(f"`carry`, {self.rows:,} rows, CSV to CSV", ours.seconds, "`resolve` of the same rows", theirs, 3)
        self.memory.append(f"carry {ours.megabytes:.0f} MB")

    def listing(self) -> None:
        source, listed = self.folder / "list.csv", self.folder / "listed.db"
        with open(source, "w", newline="") as stream:
            rows = ([memo.number, memo.published, memo.effective, _subject(memo)] for memo in self.memos)
            csv.writer(stream).writerows([["number", "post date", "ex/eff date", "title"], *rows])
        ours = self.run("ingest", source, "--db", listed, "--json")
        quarter = self.saved("quarter", history(self.seed, self.size // 4))
        theirs = self.run("ingest", quarter, "--db", self.folder / "quarter.db", "--json").seconds
        report(f"Ingest a list of {self.size:,} rows", ours.seconds, "a quarter as many memos", theirs, 1)
        memo = next(memo for memo in self.memos[self.size // 2 :] if memo.recites and not memo.mark)
        jobs = (lambda db=db: self.run("show", memo.old, "--db", db).seconds for db in (listed, self.folder / "few.db"))
        large, small = side_by_side(9, *jobs)
        report("Cold `show` on that list", large, "five memos", small, 1.2)

    def booking(self) -> None:
        sizes = self.rows // 10, self.rows // 1000
        books = [self.folder / f"{size}.book.db" for size in sizes]
        runs = []
        for size, book in zip(sizes, books, strict=True):
            output = ("--output", self.folder / "postings.csv")
            runs.append(self.run("book", self.first_rows(size), "--db", self.db, "--book", book, *output))
        states = baselines.stored_states(books[0], "book_events")
        bare = timed(lambda: baselines.bare_appends(self.folder / "bare-book.db", states))
        report(f"`book`, {sizes[0]:,} exercises", runs[0].seconds, f"bare appends of {len(states):,} events", bare, 3)
        idle = (lambda book=book: self.run("book", "--db", self.db, "--book", book).seconds for book in books)
        large, small = side_by_side(3, *idle)
        report("`book` with nothing new", large, "a book of a hundredth as many", small, 1.2)
        self.memory.append(f"book {runs[0].megabytes:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--memos", type=int, default=60_000)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="work in this new folder, and leave its files for profiling")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS), help="run these, and what they need")
    options = parser.parse_args()
    chosen = {*options.only, *(PARTS[part] for part in options.only)}
    with prepared_folder(options.keep) as folder:
        bench = Benchmark(folder, options.memos, options.rows, options.seed)
        if "writing" not in chosen:
            bench.run("ingest", bench.saved("large", bench.memos), "--db", bench.db)
        for part in PARTS:
            if part in chosen:
                getattr(bench, part)()
        print(f"\nPeak memory of the largest process: {', '.join(bench.memory) or 'not measured'}. {bench.warming}")


if __name__ == "__main__":
    main()
