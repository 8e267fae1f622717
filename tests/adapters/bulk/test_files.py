"""Folders, dates that are settled for a whole input, and runs that fail."""

import resource
import signal
import subprocess
import sys
from datetime import UTC, date, datetime

import polars as pl
import pytest

from occledger import Ledger
from tests.adapters.bulk.chains import cut_batches
from tests.helpers import COMMAND, EXAMPLES

MIDNIGHT, NOON = datetime(2024, 5, 6, tzinfo=UTC), datetime(2024, 5, 6, 16, tzinfo=UTC)


def folder_of(path, *columns_of_dates):
    for number, dates in enumerate(columns_of_dates):
        (path / f"part={number}").mkdir(parents=True)
        pl.DataFrame({"symbol": "FNCK", "date": dates}).write_parquet(path / f"part={number}" / "rows.parquet")
    return path


def visible(folder):
    return sorted(path.name for path in folder.iterdir() if not path.name.startswith((".", "ledger.db")))


# FNCK's contracts move to FNCK1 on May 6, 2024.
@pytest.mark.parametrize(
    "dates, moved_to",
    [
        (["5/6/2024", "5/6/2024", "5/25/2024"], "FNCK1"),
        (["5/4/2024", "5/4/2024", "25/5/2024"], None),
        (["6/4/2024", "6/4/2024", "25/5/2024"], None),
        (["6/4/2024", "6/4/2024", "5/25/2024"], "FNCK1"),
        ([MIDNIGHT] * 3, "FNCK1"),
        ([MIDNIGHT, MIDNIGHT, NOON], None),
        ([MIDNIGHT.isoformat()] * 3, "FNCK1"),
        ([MIDNIGHT.isoformat(), MIDNIGHT.isoformat(), NOON.isoformat()], None),
    ],
)
def test_the_last_batch_settles_the_dates_of_the_first(examples, cli, tmp_path, monkeypatch, dates, moved_to):
    cut_batches(monkeypatch, 1)
    frame = pl.DataFrame({"symbol": "FNCK", "date": dates})
    frame.write_parquet(tmp_path / "one.parquet")
    frame.write_csv(tmp_path / "tidy.csv")
    (tmp_path / "untidy.csv").write_text(f"An export\n\n{frame.write_csv()}")
    folder_of(tmp_path / "folder", *([day] for day in dates))
    for name in ("one.parquet", "tidy.csv", "untidy.csv", "folder"):
        assert cli("resolve", tmp_path / name, "--json")[1]["rows"][0]["moved_to"] == moved_to, name
    lazy = examples.view().resolve(pl.scan_parquet(tmp_path / "folder"))
    assert lazy.head(1).collect()["moved_to"][0] == lazy.collect(engine="streaming")["moved_to"][0] == moved_to


def test_a_folder_keeps_its_partitions_and_is_replaced_by_the_next_run(examples, cli, tmp_path):
    source, output = tmp_path / "chain", tmp_path / "out"
    for day in ("2024-05-03", "2024-05-06"):
        (source / f"date={day}").mkdir(parents=True)
        pl.DataFrame({"symbol": ["FNCK"]}).write_parquet(source / f"date={day}" / "rows.parquet")
    cli("resolve", source, "-o", output)
    assert pl.read_parquet(output).select("date", "moved_to").rows() == [
        (date(2024, 5, 3), None),
        (date(2024, 5, 6), "FNCK1"),
    ]
    (source / "date=2024-05-06" / "rows.parquet").unlink()
    assert cli("resolve", source, "-o", output)[0] == 0
    assert pl.read_parquet(output)["status"].to_list() == ["assumed"]


@pytest.mark.parametrize("name", ["notes.txt", "part=0/mine.parquet"])
def test_an_output_that_a_user_has_added_to_is_not_replaced(examples, cli, tmp_path, name):
    source, output = folder_of(tmp_path / "chain", [date(2024, 5, 3)]), tmp_path / "out"
    cli("resolve", source, "-o", output)
    (output / name).write_text("mine")
    status, _, err = cli("resolve", source, "-o", output)
    assert (status, "choose another name" in err, (output / name).read_text()) == (2, True, "mine")


@pytest.mark.parametrize("output", ["out", "out.parquet", "out.csv"])
@pytest.mark.parametrize("damage", ["cut short", "empty", "garbled", "no dates"])
def test_a_bad_file_is_named_and_nothing_is_written(examples, cli, tmp_path, damage, output):
    source = folder_of(tmp_path / "chain", [date(2024, 5, 3)], [date(2024, 5, 3)])
    bad = source / "part=1" / "rows.parquet"
    whole = bad.read_bytes()
    bad.write_bytes({"cut short": whole[:-20], "garbled": whole[:4] + b"\xff" * 60 + whole[64:]}.get(damage, b""))
    if damage == "no dates":
        pl.DataFrame({"symbol": ["FNCK"]}).write_parquet(bad)
    status, _, err = cli("resolve", source, "-o", tmp_path / output)
    assert (status, str(bad) in err.replace("\n", ""), visible(tmp_path)) == (2, True, ["chain"]), err


def test_a_full_disk_leaves_the_earlier_output(examples, cli, tmp_path):
    source, output = folder_of(tmp_path / "chain", [date(2024, 5, 3)]), tmp_path / "out"
    cli("resolve", source, "-o", output)
    large = pl.DataFrame({"symbol": "FNCK", "date": date(2024, 5, 3), "price": pl.int_range(50_000, eager=True).hash()})
    large.write_parquet(source / "part=0" / "second.parquet")

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    done = subprocess.run([*COMMAND, "resolve", source, "-o", output], capture_output=True, preexec_fn=limit_files)
    assert (done.returncode, done.stderr.count(b"\n"), b"cannot be written" in done.stderr) == (2, 1, True), done
    assert (len(pl.read_parquet(output)), list(tmp_path.glob(".*"))) == (1, [])


@pytest.mark.parametrize("output", ["out", "out.parquet"])
@pytest.mark.parametrize("way", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_run_leaves_no_output(examples, tmp_path, output, way):
    source = folder_of(tmp_path / "chain", *[[date(2024, 5, 3)]] * 3)
    program = (
        "import os, signal; from occledger.adapters.cli import main, progress\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"progress.Progress.__call__ = lambda self, rows: rows == 2 and os.kill(os.getpid(), {int(way)})\n"
        "main.main()"
    )
    arguments = [sys.executable, "-c", program, "resolve", source, "-o", tmp_path / output]
    done = subprocess.run(arguments, capture_output=True, timeout=60)
    assert done.returncode in (130, -way) and b"Traceback" not in done.stderr, done.stderr.decode()
    assert visible(tmp_path) == ["chain"]


def test_lazy_frames_run_together_and_after_the_ledger_is_closed(examples):
    frame = pl.LazyFrame({"symbol": ["FNCK  240621C00030000"], "date": [date(2024, 5, 3)]})
    with Ledger.open() as ledger:
        lazy = [ledger.view().resolve(frame, follow=True) for _ in range(8)]
    assert pl.concat(lazy).collect()["last_contract"].to_list() == ["FNCK1 240621C00020000"] * 8


def test_commands_that_do_no_bulk_work_do_not_import_polars(tmp_path):
    activity = str(EXAMPLES / "activity.csv")
    commands = [
        ["ingest", *map(str, EXAMPLES.glob("*.txt"))],
        ["show", "QUAY1"],
        ["book", activity, "--book", str(tmp_path / "book.db")],
        ["gaps", "--for", activity],
    ]
    program = (
        "import sys; from occledger.adapters.cli.app import run\n"
        f"assert all(run(command) in (0, 1) for command in {commands})\n"
        "assert 'polars' not in sys.modules"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("values", [(date(2024, 5, 3), 20240503), (2**53 + 1, 0.5)])
def test_files_are_not_merged_into_a_type_that_changes_their_values(examples, cli, tmp_path, values):
    (tmp_path / "in").mkdir()
    for number, value in enumerate(values):
        frame = pl.DataFrame({"symbol": "FNCK", "date": "2024-05-03", "own": [value]})
        frame.write_parquet(tmp_path / "in" / f"{number}.parquet")
    status, _, err = cli("resolve", tmp_path / "in", "-o", tmp_path / "out.parquet")
    assert (status, "other types" in err, (tmp_path / "out.parquet").exists()) == (2, True, False)


def test_a_file_to_which_a_link_leads_is_read_once_under_its_own_path(examples, cli, tmp_path):
    folder = folder_of(tmp_path / "in", ["2024-05-03"])
    (folder / "latest").symlink_to(folder / "part=0")
    (folder / "loop").symlink_to(folder)
    assert cli("resolve", folder, "-o", tmp_path / "out.parquet")[0] == 0
    assert pl.read_parquet(tmp_path / "out.parquet")["part"].to_list() == ["0"]
