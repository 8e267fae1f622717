"""Tables on their way in and out: their limits, their exactness, and a disk that takes no more."""

import csv
import random
import resource
import subprocess
from datetime import date

import openpyxl
import polars as pl
import pytest

from occledger.adapters.bulk import text_inputs, tidy_csv
from occledger.adapters.cli.progress import Progress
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


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_users_own_columns_keep_every_digit(examples, cli, tmp_path, suffix):
    own = {
        "order": pl.Series([1234567890123456789]),
        "seen": pl.Series([1709717400123456789]).cast(pl.Datetime("ns", "UTC")),
        "clock": pl.Series([34200123456789]).cast(pl.Time),
        "weight": pl.Series([0.1], dtype=pl.Float32),
        "price": pl.Series([0.12345678901234568]),
    }
    pl.DataFrame({"symbol": "QUAY1", "date": date(2024, 3, 6), **own}).write_parquet(tmp_path / "in.parquet")
    (row,) = resolved(cli, tmp_path / "in.parquet", tmp_path / f"out{suffix}")
    assert [row[name] for name in own] == [
        *("1234567890123456789", "2024-03-06T09:30:00.123456789+00:00", "09:30:00.123456789"),
        *("0.1", "0.12345678901234568"),
    ]


def test_a_workbooks_numbers_keep_every_digit(examples, cli, tmp_path):
    book = openpyxl.Workbook()
    for row in (["symbol", "date", "price"], ["QUAY1", date(2024, 3, 6), 0.1234567890123456]):
        book.active.append(row)
    book.save(tmp_path / "in.xlsx")
    assert resolved(cli, tmp_path / "in.xlsx", tmp_path / "out.csv")[0]["price"] == "0.1234567890123456"


@pytest.mark.parametrize(
    "account",
    ["x" * 131_073, f'"{"x" * 131_073}"', "x" * 3_000_000, "," * 20_000],
    ids=["a cell", "a quoted cell", "a row", "columns"],
)
def test_a_row_past_the_limits_costs_only_itself(examples, tmp_path, account):
    rows = (f"2024-03-06,{name},QUAY1240315C00025000,exercise,1\r\n" for name in ("A", account, "x" * 131_072))
    (tmp_path / "in.csv").write_text("date,account,symbol,action,contracts\r\n" + "".join(rows))
    report = examples.reprocess(tmp_path / "in.csv")
    assert [(row.line, row.status) for row in report.rows] == [(2, "catch_up"), (3, "invalid"), (4, "catch_up")]
    assert "past a limit" in report.rows[1].error


def test_a_header_past_the_limits_is_refused(examples, cli, tmp_path):
    (tmp_path / "in.csv").write_text(f"symbol,date{',more' * 20_000}\nQUAY1,2024-03-06\n")
    status, _, message = cli("resolve", tmp_path / "in.csv")
    assert (status, "16,384 columns" in message) == (2, True)


TIDY = [
    "",
    "a",
    "-1.5",
    "-1e9",
    "=A1",
    "@x",
    "\t1",
    "é",
    "a b ",
    '"a,b"',
    '""',
    '" "',
    '"say ""no"""',
    '" =1"',
    "#1",
    "NA",
]
UNTIDY = [" a", 'a"b', '"open', '"two\nlines"', "a,b,c", "a\rb", '"a" ', "\ufeff"]


@pytest.mark.parametrize("seed", range(30))
def test_polars_gives_the_same_bytes_as_reading_row_by_row(examples, cli, tmp_path, monkeypatch, seed):
    rng = random.Random(seed)
    between, ending, odd = rng.choice(",,;|"), rng.choice(["\n", "\r\n"]), [rng.choice(UNTIDY)] * (seed % 3 == 0)
    columns = [
        [*TIDY, *odd * 3],
        ["QUAY1", "trnw", '"FNCK1"', "SPX", "?", "", "QUAY1240315C00025000"],
        ["2024-03-06", "3/4/2024", "20240601", "never", "", *["13/3/2024"] * (seed % 2)],
    ]
    rows = [between.join(map(rng.choice, columns)) if rng.random() < 0.95 else "" for _ in range(60)]
    source = tmp_path / "in.csv"
    source.write_bytes(ending.join([between.join(["status", "Symbol", "date"]), *rows, ""]).encode())

    def results():
        told = [cli("resolve", source, "--output", tmp_path / name, "--json") for name in ("out.csv", "out.parquet")]
        return told, (tmp_path / "out.csv").read_bytes(), pl.read_parquet(tmp_path / "out.parquet").to_dicts()

    monkeypatch.setattr(Progress, "__call__", lambda self, count: None)
    row_by_row, frames = results(), []
    monkeypatch.setattr(tidy_csv, "SMALLEST", 0)
    monkeypatch.setattr(tidy_csv, "BLOCK_BYTES", rng.choice([1, 100, 10_000]))
    monkeypatch.setattr(text_inputs, "tidy_batches", lambda table: frames.append(table) or tidy_csv.tidy_batches(table))
    assert results() == row_by_row
    assert frames or odd


def test_columns_with_one_name_all_keep_their_values(examples, cli, tmp_path):
    (tmp_path / "in.csv").write_text("symbol,date,a,a_5,a\nQUAY1,2024-03-06,1,2,3\n")
    (row,) = cli("resolve", tmp_path / "in.csv", "--json")[1]["rows"]
    assert list(row.items())[2:5] == [("a", "1"), ("a_5", "2"), ("a_5_5", "3")]
