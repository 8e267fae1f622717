"""The command line's conventions."""

import csv
import shutil
import sqlite3
from datetime import UTC, date, datetime
from decimal import Decimal

import openpyxl
import pandas as pd
import polars as pl
import pytest

from occledger import InvalidInput, Ledger
from occledger.adapters.cli.app import COMMANDS
from tests.helpers import CASH_IN_LIEU, EXAMPLES, MERGER


@pytest.mark.parametrize(
    "arguments",
    [
        "show QUAY1 --as-of 2024-02-30",
        "show QUAY1 --known-on yesterday",
        "show QUAY1 --at 99",
        "show QUAY1 --at 2999-01-01T00:00",
        "show QUAY1 --price QUAY",
        "show QUAY1 --price QUAY=NaN",
        "show QUAY1X1",
        "show",
        "history QUAY1 --output history.pdf",
        "windows --output nowhere/windows.csv",
        "ingest absent.txt",
        "memo 1",
        "retract 70101",
        "amend 70101 absent.json --reason x",
        "reprocess absent.csv",
        "resolve .",
        "verify --checkpoint nonsense",
        "export ledger.db",
        "show -QUAY1240315C25",
        "import ledger.db",
        "serve --host 0.0.0.0",
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(examples, cli, tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    before = set(tmp_path.iterdir())
    status, out, err = cli(*arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert (examples.position, examples.verify().ok, set(tmp_path.iterdir())) == (3, True, before)


@pytest.mark.parametrize("arguments", ["show A", "verify", "rebuild", "ingest absent.txt", "import absent.jsonl"])
def test_a_mistake_creates_no_ledger(cli, tmp_path, arguments):
    assert (cli(*arguments.split())[0], list(tmp_path.iterdir())) == (2, [])


def test_a_file_that_is_not_a_ledger_is_left_alone(cli, tmp_path):
    (tmp_path / "text.db").write_text(MERGER)
    other = sqlite3.connect(tmp_path / "other.db")
    other.execute("CREATE TABLE trades (id)")
    other.close()
    for path in sorted(tmp_path.iterdir()):
        before = path.read_bytes()
        status, _, err = cli("--db", path, "ingest", EXAMPLES / "70140-split.txt")
        assert (status, "not an occledger ledger" in err, path.read_bytes()) == (2, True, before)


@pytest.mark.parametrize(
    "arguments, status, words",
    [
        ("show quay1240315c25 --as-of 2024-03-05 --price QUAY=40 --explain", 0, "costs $2,500.00"),
        ("show TRNW", 1, "QUAY1"),
        ("history TRNW", 0, "62 QUAY + $330.90"),
        ("windows QUAY1", 0, "2024-03-12"),
        ("memo 70115", 0, "working: cash in lieu"),
        ("review", 0, "0 memos held"),
        ("reread", 0, "3 memos read again"),
        ("audit FNCK", 0, "ContractAdjusted"),
        ("gaps", 0, "0 memos absent"),
        ("verify", 0, "Verified"),
        ("checkpoint", 0, "3:"),
        ("rebuild", 0, "3 events"),
        (f"reprocess {EXAMPLES / 'activity.csv'}", 0, "+3,309.00"),
        (f"resolve {EXAMPLES / 'activity.csv'}", 0, "330.90"),
    ],
    ids=lambda value: str(value).split()[0],
)
def test_a_command_speaks_to_people_and_to_programs(examples, cli, arguments, status, words):
    for_people, for_programs = cli(*arguments.split()), cli(*arguments.split(), "--json")
    assert (for_people[0], for_programs[0], for_programs[1]["position"]) == (status, status, 3)
    assert words in for_people[1]


def test_the_demo_answers_one_day_before_and_after_its_cash_was_fixed(cli, tmp_path):
    steps = [step["result"] for step in cli("demo", "--json")[1]["steps"]]
    assert [(step["as_of"], step["cash"]) for step in steps[4:6]] == [("2024-03-06", None), ("2024-03-06", "330.90")]
    assert [posting["leg"] for posting in steps[3]["postings"]] == ["cash"] * 3
    assert list(tmp_path.iterdir()) == []


def test_a_memos_text_stays_text_in_terminals_and_spreadsheets(ledger, record, cli, tmp_path):
    record(
        CASH_IN_LIEU.replace("Subject: Tarnwell", "Subject: =[red]Tarn").replace(
            "2) $330.90", "2) \x1b]0;x\x07\x9b$390.30"
        )
    )
    ledger.retract(record(MERGER)[0].id, reason="=HYPERLINK(1)\x1b[2J", by="@me")
    for arguments in (["review"], ["memo", "70115"], ["audit"]):
        out = cli(*arguments)[1]
        assert "=[red]Tarn" in out
        assert not set(out) & set("\x1b\x07\x9b")
    for name in ("audit.csv", "audit.xlsx"):
        cli("audit", "--output", tmp_path / name)
    with open(tmp_path / "audit.csv", newline="") as written:
        assert not any(cell.startswith(("=", "@")) for row in csv.reader(written) for cell in row)
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "audit.xlsx").active.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if str(cell.value).startswith("=")} == {"s"}


def test_resolve_keeps_the_input_and_reports_bad_rows(examples, cli, tmp_path):
    (tmp_path / "in.csv").write_text("Date;Symbol;cash\n2024-03-05;quay1;-1.5\nnever;QUAY1;x\n2024-03-05;?;y\n")
    assert cli("resolve", tmp_path / "in.csv", "--output", tmp_path / "out.parquet")[0] == 1
    frame = pl.read_parquet(tmp_path / "out.parquet")
    assert frame.select("cash", "status", "occ_cash").rows() == [
        ("-1.5", "final", Decimal("330.90")),
        ("x", "invalid", None),
        ("y", "invalid", None),
    ]
    frame.select("Date", "Symbol").write_parquet(tmp_path / "in.parquet")
    cli("resolve", tmp_path / "in.parquet", "--point-in-time", "--output", tmp_path / "out.csv")
    assert pl.read_csv(tmp_path / "out.csv")["status"].to_list() == ["pending", "invalid", "invalid"]


@pytest.mark.parametrize("library", [pl, pd])
def test_frames_may_hold_moments_gaps_or_nothing(examples, library):
    moments = [
        datetime(2024, 3, 4, 3, tzinfo=UTC),
        datetime(2024, 3, 4, 15, tzinfo=UTC),
        None,
        datetime(2024, 3, 5, tzinfo=UTC),
    ]
    frame = library.DataFrame({"root": ["TRNW", "TRNW", "TRNW", None], "date": moments})
    view = examples.view()
    assert list(view.resolve(frame, symbol="root")["status"]) == ["assumed", "moved", "invalid", "invalid"]
    assert len(view.resolve(frame[:0], symbol="root")) == 0
    with pytest.raises(InvalidInput, match="symbol"):
        view.resolve(frame)


def test_the_timeline_is_a_typed_flat_table(examples, cli, tmp_path):
    cli("timeline", tmp_path / "timeline.parquet")
    day = date(2024, 3, 5)
    rows = (
        pl.read_parquet(tmp_path / "timeline.parquet")
        .filter(root="QUAY1")
        .filter(pl.lit(day).is_between("effective_from", "effective_to"))
    )
    assert rows.sort("known_from").select("known_from", "known_to", "cash").rows() == [
        (date(2024, 3, 1), date(2024, 3, 11), None),
        (date(2024, 3, 12), date.max, Decimal("330.90")),
    ]


def test_an_export_replaces_only_an_export(examples, cli, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    assert [cli("export", tmp_path / name)[0] for name in ("backup", "backup", "notes.txt")] == [0, 0, 2]
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_an_export_does_not_replace_an_empty_write_ahead_log(tmp_path):
    with Ledger.open(tmp_path / "new.db", create=True) as ledger:
        assert (tmp_path / "new.db-wal").stat().st_size == 0
        with pytest.raises(InvalidInput, match="overwrite"):
            ledger.export(tmp_path / "new.db-wal")


@pytest.mark.parametrize("name", ["in.csv", "in.parquet"])
@pytest.mark.parametrize(("order", "status"), [("dmy", "final"), ("mdy", "unknown"), (None, "unknown")])
def test_resolve_reads_text_dates_in_the_order_given(examples, cli, tmp_path, name, order, status):
    frame = pl.DataFrame({"symbol": ["QUAY1"], "date": ["01/04/2024"]})
    (frame.write_csv if name == "in.csv" else frame.write_parquet)(tmp_path / name)
    flags = ["--date-order", order] if order else []
    result = cli("resolve", tmp_path / name, "--output", tmp_path / "out.csv", *flags)
    assert pl.read_csv(tmp_path / "out.csv")["status"].to_list() == [status]
    assert ("month first" in str(result)) == (order is None)


def test_ingest_expands_the_wildcards_that_a_shell_has_left(cli, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "memos [2024]")
    assert cli("ingest", tmp_path / "memos [2024]" / "*.txt", "--json")[1]["position"] == 3
    status, _, message = cli("ingest", tmp_path / "*.pdf")
    assert (status, "There is no file" in message) == (2, True)


@pytest.mark.parametrize(
    "command, method, expected",
    [
        (["ingest", EXAMPLES / "occ-list.csv"], "ingest", "Events 4 to "),
        (["retract", "70140", "--reason", "wrong file"], "retract", "Events 4 to 4 were committed to the ledger"),
        (["book", EXAMPLES / "activity.csv"], "book", "committed to the book while it ran"),
        (["rebuild"], "rebuild", "Nothing was committed"),
    ],
)
def test_ctrl_c_says_what_was_committed(examples, cli, monkeypatch, command, method, expected):
    work = getattr(Ledger, method)

    def interrupted(*arguments, **options):
        work(*arguments, **options)
        raise KeyboardInterrupt

    monkeypatch.setattr(Ledger, method, interrupted)
    status, out, message = cli(*command)
    assert (status, out, expected in message) == (130, "", True), message


def test_help_groups_every_command_with_its_whole_summary(cli):
    words = " ".join(cli("--help")[1].split())
    for heading, commands in COMMANDS.items():
        summaries = (f"{command.__name__.rstrip('_')} {command.__doc__.splitlines()[0]}" for command in commands)
        assert f"{heading}: {' '.join(summaries)}" in words


def test_a_run_that_writes_a_file_still_says_what_needs_a_person(examples, cli, tmp_path):
    (tmp_path / "in.csv").write_text(
        (EXAMPLES / "activity.csv").read_text() + "never,Fund A,QUAY1240315C25,exercise,1\n"
    )
    status, out, _ = cli("book", tmp_path / "in.csv", "--output", tmp_path / "out.csv")
    assert (status, "'never' is not a date" in out, "run 1" in out) == (1, True, True)


def test_the_audit_trail_shows_when_an_event_was_recorded(examples, cli):
    recorded_at = examples.audit().events[0].recorded_at
    assert f"Recorded  {recorded_at:%Y-%m-%d %H:%M:%S} UTC" in cli("audit")[1]
