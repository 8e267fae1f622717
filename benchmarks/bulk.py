"""Measures the command `resolve` beside a DuckDB script, whole process against whole process, and checks they agree.

Run `python -m benchmarks.bulk` from the checkout, with the `dev` extra installed. POSIX only.
"""

import argparse
import json
import sys
from collections.abc import Callable
from datetime import date
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import median

import polars as pl

from benchmarks import baselines, chains
from benchmarks.stories import history
from benchmarks.timing import CommandRun, report
from benchmarks.workspace import Workspace, prepared_folder

DUCKDB_SCRIPT = [sys.executable, str(Path(__file__).with_name("duckdb_script.py"))]
DAYS = 10


def _report(work: str, ours: CommandRun, baseline: str, theirs: CommandRun, most: float) -> None:
    work, baseline = f"{work}, in {ours.megabytes:,.0f} MB", f"{baseline}, in {theirs.megabytes:,.0f} MB"
    report(work, ours.seconds, baseline, theirs.seconds, most)


class BulkBenchmark(Workspace):
    def __init__(self, folder: Path, memos: int, rows: int, seed: int, turns: int) -> None:
        super().__init__(folder)
        self.memos, self.rows, self.seed, self.turns = history(seed, memos), rows, seed, turns
        self.db, self.timeline = folder / "ledger.db", folder / "timeline.parquet"
        self.run("ingest", self.saved("memos", self.memos), "--db", self.db)
        self.run("timeline", self.timeline, "--db", self.db)

    def resolve(self, source: Path, output: Path, *flags: str) -> CommandRun:
        return self.run("resolve", source, "--db", self.db, "--output", output, "--json", *flags)

    def in_turns(self, *jobs: Callable[[], CommandRun]) -> list[CommandRun]:
        """Return the median time and the peak memory of each job. They take turns, so a busy moment falls on all."""
        turns = [[job() for job in jobs] for _ in range(self.turns)]
        return [
            CommandRun(median(run.seconds for run in runs), max(run.megabytes for run in runs), runs[-1].output)
            for runs in zip(*turns, strict=True)
        ]

    def beside_duckdb(self, work: str, source: Path, most: float, *flags: str) -> CommandRun:
        ours, theirs = (source.with_stem(name) for name in ("ours", "theirs"))
        by_us, by_duckdb = self.in_turns(
            partial(self.resolve, source, ours, *flags),
            partial(self.run, source, self.timeline, theirs, *flags, command=DUCKDB_SCRIPT),
        )
        baselines.require_the_same(ours, theirs)
        _report(work, by_us, "a DuckDB script", by_duckdb, most)
        return by_us

    def chain(self) -> None:
        source, followed = self.folder / "chain.parquet", self.folder / "followed.parquet"
        pl.concat(islice(chains.daily_chains(self.memos, self.rows // DAYS, self.seed), DAYS)).write_parquet(source)
        plain = self.beside_duckdb(f"`resolve` of a chain of {self.rows:,} rows", source, 0.7)
        self.beside_duckdb("The same with `--point-in-time`", source, 1, "--point-in-time")
        (following,) = self.in_turns(partial(self.resolve, source, followed, "--follow"))
        has_a_key = pl.col("last_contract").is_not_null()
        assert pl.scan_parquet(followed).select(has_a_key.mean()).collect().item() > 0.9
        _report("The same with `--follow`", following, "plain `resolve`", plain, 2)
        self.partitioned(plain)

    def partitioned(self, plain: CommandRun) -> None:
        """Ten times as many days of the same chain, each in a folder that gives its date."""
        source, rows = self.folder / "chains", 0
        for chain in islice(chains.daily_chains(self.memos, self.rows // DAYS, self.seed), 10 * DAYS):
            partition = source / f"date={chain['date'][0]}"
            partition.mkdir(parents=True)
            chain.drop("date").write_parquet(partition / "part.parquet", compression="snappy")
            rows += len(chain)
        ours = self.resolve(source, self.folder / "resolved")
        assert sum(json.loads(ours.output.read_text())["summary"].values()) == rows
        _report(f"{rows:,} rows in a folder", ours, "a tenth as many in a file", plain, 11)

    def scattered(self) -> None:
        source = self.folder / "scattered.parquet"
        frame = _frame_of(chains.scattered_questions(self.memos, self.rows // 10, self.seed))
        frame.write_parquet(source)
        work = f"`resolve` of {len(frame):,} rows scattered over {frame['symbol'].n_unique():,} roots and 12 years"
        self.beside_duckdb(work, source, 1)

    def covered(self) -> None:
        frame = _frame_of(chains.covered_questions(self.memos, self.rows // 10, self.seed))
        for kind, write, most in (("Parquet", frame.write_parquet, 0.8), ("CSV", frame.write_csv, 1)):
            source = self.folder / f"covered.{kind.lower()}"
            write(source)
            self.beside_duckdb(f"`resolve` of {len(frame):,} rows that memos cover, {kind} to {kind}", source, most)


def _frame_of(questions: list[tuple[str, date]]) -> pl.DataFrame:
    return pl.DataFrame(questions, schema=["symbol", "date"], orient="row")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--memos", type=int, default=20_000)
    parser.add_argument("--rows", type=int, default=10_000_000, help="of the chain; the other tables are scaled to it")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--turns", type=int, default=3, help="how many runs each median is of")
    parser.add_argument("--keep", type=Path, help="work in this new folder, and leave its files for profiling")
    options = parser.parse_args()
    with prepared_folder(options.keep) as folder:
        bench = BulkBenchmark(folder, options.memos, options.rows, options.seed, options.turns)
        bench.chain()
        bench.scattered()
        bench.covered()


if __name__ == "__main__":
    main()
