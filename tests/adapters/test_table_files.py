"""Tables on their way in and out: their limits, their exactness, and a disk that takes no more."""

import csv
import resource
import subprocess
from datetime import date

import openpyxl
import polars as pl
import pytest

from tests.helpers import COMMAND


def resolved(cli, source, output):
    cli("resolve", source, "--output", output)
    if output.suffix == ".xlsx":
        header, *rows = openpyxl.load_workbook(output).active.iter_rows(values_only=True)
        return [dict(zip(header, row, strict=True)) for row in rows]
    with open(output, newline="", encoding="utf-8") as written:
        return list(csv.DictReader(written))


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".xlsx", ".json"])
def test_a_full_disk_gives_one_line_and_no_file(examples, tmp_path, suffix):
    rows = "".join(f"QUAY1,2024-03-06,{hash(str(number))}\n" for number in range(20_000))
    (tmp_path / "in.csv").write_text(f"symbol,date,noise\n{rows}")
    (tmp_path / "out").mkdir()
    done = subprocess.run(
        [*COMMAND, "resolve", tmp_path / "in.csv", "--output", tmp_path / "out" / f"resolved{suffix}"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr.count("\n"), "cannot be written" in done.stderr) == (2, 1, True), done.stderr
    assert list((tmp_path / "out").iterdir()) == []


def test_text_stays_text_in_a_workbook_and_a_cut_is_shown(examples, cli, tmp_path):
    notes = [
        "=1+1",
        "{=A1}",
        "<r><t>a</t></r></is></c><c><f>1</f><is><r></r>",
        "http://example.com",
        "007",
        "x" * 40_000,
    ]
    pl.DataFrame({"symbol": "QUAY1", "date": date(2024, 3, 6), "note": notes}).write_csv(tmp_path / "in.csv")
    *whole, cut = (row["note"] for row in resolved(cli, tmp_path / "in.csv", tmp_path / "out.xlsx"))
    assert (whole, cut.lstrip("x")) == (notes[:-1], " [cut: 40,000 characters in all]")
