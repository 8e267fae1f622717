"""Who owes what, exactly once."""

import csv
import io
import json
import random
import tracemalloc
from collections import Counter
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import openpyxl
import pytest

from occledger import InvalidInput
from occledger.domain.settlement.calendar import SettlementCalendar, remarks_on
from tests.helpers import CASH_IN_LIEU, EXAMPLES, MERGER, adjustment
from tests.projections.test_clocks import SEEDS, days_of, roots_of, rough_files

HEADER = "date,account,symbol,action,contracts\n"
ACTIVITY = EXAMPLES / "activity.csv"


def activity(*rows):
    return io.BytesIO((HEADER + "\n".join(rows)).encode())


def legs(row):
    return [
        (movement.asset, str(movement.amount), movement.late, str(movement.settles_on)) for movement in row.movements
    ]


@pytest.mark.parametrize(
    "exercised, settles",
    [
        ("2017-09-01", "2017-09-07"),
        ("2017-09-05", "2017-09-07"),
        ("2024-05-24", "2024-05-29"),
        ("2024-05-28", "2024-05-29"),
        ("2020-10-09", "2020-10-14"),  # Columbus Day trades but does not settle
        ("2024-11-08", "2024-11-12"),  # nor does Veterans Day
        ("2018-12-03", "2018-12-05"),  # a day of mourning that settled
        ("2012-10-24", "2012-10-29"),  # as did the days of a hurricane
        ("2006-12-27", "2007-01-02"),
        ("2025-04-17", "2025-04-21"),
    ],
)
def test_settlement_follows_the_cycle_of_the_day_and_its_own_calendar(exercised, settles):
    assert str(SettlementCalendar().settlement_date(date.fromisoformat(exercised))) == settles


def test_each_leg_is_signed_timed_and_totalled(examples):
    report = examples.reprocess(ACTIVITY, closures=["2024-03-07"])
    assert legs(report.rows[0]) == [
        ("USD", "-25000.00", False, "2024-03-11"),
        ("QUAY", "620", False, "2024-03-11"),
        ("USD", "3309.00", True, "2024-03-14"),
    ]
    assert [row.status for row in report.rows] == ["catch_up", "catch_up", "on_time"]
    assert [(total.account, str(total.late_amount)) for total in report.totals] == [
        ("Fund A", "3309.00"),
        ("Fund B", "-1323.60"),
    ]
    assert report.closures == (date(2024, 3, 7),)


def test_cash_is_rounded_per_contract(ledger, record):
    record(adjustment(70001, "3/1/2024", "3/4/2024", "ALDR remains ALDR", "$10.005 Cash"))
    row = ledger.reprocess(activity("2024-03-05,A,ALDR240315C5,exercise,1000")).rows[0]
    assert row.movements[-1].amount == Decimal("10010.00")


def test_no_row_vanishes(examples):
    report = examples.reprocess(
        activity(
            "2024-03-05,A,TRNW240315C25,exercise,1",
            "2024-03-18,A,QUAY1240315C25,exercise,1",
            "2024-03-05,A,QUAY1240315C25,exercise,1,000",
            '2024-03-05,"A,QUAY1240315C25,exercise,1',
            "2024-02-30,A,QUAY1240315C25,exercise,1",
            "2024-03-05,A,QUAY1,exercise,1",
            "2024-03-05,A,QUAY1240315C25,exercize,1",
            "2024-03-05,A,QUAY1240315C25,exercise,1.5",
            "2024-03-05,A,QUAY1240315C25,buy,1",
            "2024-03-05,B,QUAY1240315C25,exercise,1",
            "2024-03-05,A,ELMS240315C25,exercise,1",
        ),
        account="A",
    )
    assert [(row.line, row.status) for row in report.rows] == [
        (2, "unknown"),
        *((line, "invalid") for line in range(3, 10)),
        (12, "on_time"),
    ]
    assert "became QUAY1" in report.rows[0].warnings[0]
    assert "expired" in report.rows[1].error
    assert (report.summary.passed_over, report.summary.filtered_out, report.summary.assumed) == (1, 1, 1)


def test_a_run_can_be_narrowed(examples):
    narrowings = ({"symbol": "QUAY1 240315P00030000"}, {"start": "2024-03-08", "end": "2024-03-08"}, {"symbol": "ELMS"})
    assert [[row.line for row in examples.reprocess(ACTIVITY, **filters).rows] for filters in narrowings] == [
        [4],
        [3],
        [],
    ]


def random_rows(seed, memos):
    rng = random.Random(seed)
    return [
        f"{day},A{index},{root}701215{rng.choice('CP')}{rng.randrange(1, 400) / 8},{{}},{rng.randrange(1, 50)}"
        for index, (root, day) in enumerate(
            (root, day) for root in roots_of(memos) for day in days_of(memos)[:-1:2] if day < date(2026, 1, 1)
        )
    ]


def amounts(report, field):
    total = Counter()
    for row in report.rows:
        for moved in row.movements:
            if getattr(moved, field) is not None:
                total[row.line, moved.leg, moved.asset] += getattr(moved, field)
    return total


@pytest.mark.parametrize("seed", SEEDS)
def test_an_exercise_and_its_assignment_sum_to_zero(seed, ledger, tmp_path):
    memos, paths = rough_files(seed, tmp_path / "memos")
    ledger.ingest(paths)
    exercised, assigned = (
        amounts(ledger.reprocess(activity(*(row.format(action) for row in random_rows(seed, memos)))), "amount")
        for action in ("exercise", "assignment")
    )
    assert exercised
    assert {key: -amount for key, amount in assigned.items()} == dict(exercised)


@pytest.mark.parametrize("every_position", [True, False])
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow
def test_changes_add_up_to_the_full_run(seed, every_position, ledger, tmp_path):
    """A job names the positions that it ran at if it skips some, or is asked for them."""
    memos, paths = rough_files(seed, tmp_path / "memos")
    rng, rows = random.Random(seed), [row.format("exercise") for row in random_rows(seed, memos)]
    rng.shuffle(paths)
    for path in paths:
        outcome = ledger.ingest([path]).memos[0]
        if rng.random() < 0.3 and ledger.memo(outcome.id).state != "retracted":
            retracted = ledger.retract(outcome.id, reason="test")
            if rng.random() < 0.5 and not any(finding.holds for finding in retracted.findings):
                ledger.amend(outcome.id, retracted.reading, reason="restored")
    positions = [
        position for position in range(1, ledger.position + 1) if every_position or position == 1 or rng.random() < 0.6
    ]
    paid = amounts(ledger.reprocess(activity(*rows), at=1), "amount")
    for index, position in enumerate(positions[1:], 1):
        earlier = {"since": positions[index - 1], "ran_at": [] if every_position else positions[:index]}
        changes = ledger.reprocess(activity(*rows), at=position, **earlier)
        if changes.summary.unconfirmed:
            changes = ledger.reprocess(activity(*rows), at=position, **earlier | {"ran_at": positions[:index]})
        paid.update(amounts(changes, "change"))
        full = ledger.reprocess(activity(*rows), at=position)
        owed = amounts(full, "amount")
        waiting = {(row.line, moved.leg) for row in full.rows for moved in row.movements if moved.amount is None}
        answered = {row.line for row in full.rows if row.movements}
        assert all(paid[key] == owed[key] for key in {*paid, *owed} if key[0] in answered and key[:2] not in waiting)
        assert not any(row.movements for row in ledger.reprocess(activity(*rows), at=position, since=position).rows)


def test_a_retraction_reverses_nothing_and_its_undoing_pays_nothing(examples):
    reading = examples.retract("70115", reason="doubt").reading
    moved = examples.reprocess(ACTIVITY, since=3).rows[0].movements[0]
    assert (moved.previous, moved.amount, moved.change) == (Decimal("3309.00"), None, None)
    examples.amend("70115", reading, reason="confirmed")
    assert {total.change for total in examples.reprocess(ACTIVITY, since=4).totals} == {0}


def test_going_back_to_an_assumption_is_flagged(ledger, record):
    record(adjustment(70001, "3/1/2024", "3/4/2024", "ALDR remains ALDR", "$500.00 Cash"))
    ledger.retract("70001", reason="doubt")
    row = ledger.reprocess(activity("2024-03-05,A,ALDR240315C4,exercise,1"), since=1).rows[0]
    assert [(movement.asset, movement.change) for movement in row.movements] == [("ALDR", 100), ("USD", -500)]
    assert "rested on memo 70001" in row.warnings[-1]


def test_an_assumption_from_before_the_exercise_is_not_taken_as_paid(ledger, record, monkeypatch):
    waiting = adjustment(70001, "3/1/2024", "3/4/2024", "ALDR remains ALDR", "$500.00 Cash, less fees, if any")
    final = adjustment(70002, "3/8/2024", "3/4/2024", "ALDR remains ALDR", "$495.00 Cash", mark="Update")
    for days, text in enumerate([MERGER, waiting, final]):
        monkeypatch.setattr(
            "occledger.domain.clocks.now", lambda days=days: datetime(2024, 3, 1, tzinfo=UTC) + timedelta(days)
        )
        record(text)
    row = ledger.reprocess(activity("2024-03-05,A,ALDR240315C4,exercise,1"), since=2).rows[0]
    assert [(movement.leg, movement.previous, movement.change) for movement in row.movements] == [
        ("strike", None, -400),
        ("cash", None, 495),
    ]


def test_reports_agree_and_keep_users_text_as_text(ledger, record, tmp_path):
    record(MERGER, CASH_IN_LIEU)
    file = tmp_path / "in.csv"
    file.write_text(
        ACTIVITY.read_text().replace("Fund A", '"=1+1,\x1b[2J""x"""') + "2024-03-05,@B,+nonsense,exercise,1\n"
    )
    view = ledger.view("2024-03-11")
    summaries = [view.reprocess_to(file, tmp_path / f"out.{suffix}") for suffix in ("csv", "xlsx", "json")]
    assert json.loads((tmp_path / "out.json").read_text()) == view.reprocess(file).model_dump(mode="json")
    with open(tmp_path / "out.csv", newline="") as written:
        lines = list(csv.DictReader(written))
    assert [line["amount"] for line in lines[:3]] == ["-25000.00", "620", ""]
    assert (lines[0]["account"], lines[-1]["account"], lines[-1]["symbol"]) == (
        '\'=1+1,\x1b[2J"x"',
        "'@B",
        "'+nonsense",
    )
    workbook = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert {sheet.title: sheet.max_row for sheet in workbook.worksheets[1:]} == {
        "Movements": 7,
        "Pending": 4,
        "Problems": 2,
    }
    assert not any(cell.data_type == "f" for sheet in workbook for row in sheet.iter_rows() for cell in row)
    front = {row[0]: row[1] for row in workbook["Summary"].values}
    assert (front["Ledger position"], front["Input SHA-256"]) == ("2", summaries[1].source_sha256)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_an_output_file_appears_whole_or_not_at_all(examples, tmp_path, suffix):
    output = tmp_path / "out" / f"report.{suffix}"
    output.parent.mkdir()
    output.write_text("yesterday's")
    rows = [f"{day},A,QUAY1240315C25,exercise,1" for day in ("2024-03-05", "13/03/2024", "03/14/2024")]
    with pytest.raises(InvalidInput, match="mixes"):
        examples.view().reprocess_to(activity(*rows), output)
    assert [path.read_text() for path in output.parent.iterdir()] == ["yesterday's"]


@pytest.mark.slow
def test_memory_does_not_grow_with_the_rows(examples, tmp_path):
    peaks = []
    for count in (1, 30_000, 60_000):
        (tmp_path / "in.csv").write_text(HEADER + "2024-03-05,A,QUAY1240315C25,exercise,1\n" * count)
        tracemalloc.start()
        examples.view().reprocess_to(tmp_path / "in.csv", tmp_path / "out.csv")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 1_000_000


def test_amounts_from_before_the_adjustment_are_paid_only_if_a_run_is_named(ledger, record, cli, tmp_path):
    dividend = adjustment(70000, "1/2/2024", "1/3/2024", "ALDR remains ALDR", "100 Alder Corp. (ALDR) Common Shares")
    waiting = adjustment(70001, "3/1/2024", "3/4/2024", "ALDR remains ALDR", "$500.00 Cash, less fees, if any")
    for text in (
        dividend,
        waiting,
        adjustment(70002, "3/8/2024", "3/4/2024", "ALDR remains ALDR", "$495.00 Cash", mark="Update"),
    ):
        record(text)
    (tmp_path / "in.csv").write_text(HEADER + "2024-03-05,A,ALDR240315C4,exercise,1\n")

    def run(*flags):
        status, report, _ = cli("reprocess", tmp_path / "in.csv", "--since", 2, *flags, "--json")
        return status, {total["asset"]: total["change"] for total in report["totals"]}, report["rows"][0]["warnings"]

    status, totals, warnings = run()
    assert (status, totals, "--ran-at" in warnings[-1]) == (1, {"USD": "95.00"}, True)
    assert run("--ran-at", 2)[:2] == (0, {"USD": "95.00"})
    assert run("--ran-at", 1)[:2] == (0, {"USD": "495.00", "ALDR": "-100"})


def test_users_can_open_a_day_but_not_also_close_it(examples):
    row = activity("2024-03-27,A,QUAY1240419C25,exercise,1")
    assert str(examples.reprocess(row, open_days=["2024-03-29"]).rows[0].movements[0].settles_on) == "2024-03-29"
    with pytest.raises(InvalidInput, match="both"):
        examples.reprocess(ACTIVITY, open_days=["2024-03-29"], closures=["2024-03-29"])


@pytest.mark.parametrize(
    "day, remark",
    [("1998-06-01", "calendars begin"), ("2014-12-20", None), ("2014-12-13", "closed"), ("2015-03-21", "closed")],
)
def test_an_unusual_exercise_date_gets_a_warning(day, remark):
    assert [remark in text for text in remarks_on(date.fromisoformat(day))] == [True] * bool(remark)
