"""Dates as dataframes and statistics packages give them."""

from datetime import UTC, date, datetime

import pandas as pd
import polars as pl
import pytest

from occledger import InvalidInput

MIDNIGHT, ONE_AM = datetime(2024, 3, 4, tzinfo=UTC), datetime(2024, 3, 4, 1, tzinfo=UTC)


@pytest.mark.parametrize("frame", [pl.DataFrame, pd.DataFrame])
@pytest.mark.parametrize("form", [lambda moment: moment, datetime.isoformat], ids=["times", "text"])
def test_a_column_of_midnights_holds_dates_and_any_other_holds_moments(examples, frame, form):
    def statuses(*moments):
        table = frame({"symbol": ["TRNW"] * len(moments), "date": list(map(form, moments))})
        return examples.view().resolve(table)["status"].to_list()

    assert (statuses(MIDNIGHT), statuses(MIDNIGHT, ONE_AM)) == (["moved"], ["assumed", "assumed"])


@pytest.mark.parametrize("kind", ["date32[pyarrow]", "timestamp[ns][pyarrow]", "timestamp[us, tz=UTC][pyarrow]"])
def test_arrow_backed_dates_are_dates(examples, kind):
    day = MIDNIGHT if "UTC" in kind else MIDNIGHT.date() if "date" in kind else MIDNIGHT.replace(tzinfo=None)
    days = pd.Series([day, None], dtype=kind)
    frame = pd.DataFrame({"symbol": pd.Series(["TRNW"] * 2, dtype="string[pyarrow]"), "date": days})
    assert examples.view().resolve(frame)["status"].to_list() == ["moved", "invalid"]


def test_a_day_number_that_could_be_sas_or_a_spreadsheets_is_refused(examples):
    sas = (date(2024, 3, 4) - date(1960, 1, 1)).days
    with pytest.raises(InvalidInput, match="SAS"):
        examples.view().resolve(pl.DataFrame({"symbol": ["TRNW"], "date": [sas]}))


def test_a_users_own_times_keep_their_fractions(examples, cli, tmp_path):
    table = pl.DataFrame(
        {"symbol": ["TRNW"], "date": [date(2024, 3, 4)], "seen": [datetime(2024, 3, 4, 9, 30, 0, 250)]}
    )
    table.write_parquet(tmp_path / "in.parquet")
    cli("resolve", tmp_path / "in.parquet", "--output", tmp_path / "out.csv")
    assert "09:30:00.000250" in (tmp_path / "out.csv").read_text()


def test_a_view_that_was_asked_about_later_days_answers_for_earlier_ones(examples):
    view = examples.view()

    def statuses(day):
        return view.resolve(pl.DataFrame({"symbol": ["TRNW", "QUAY1", "trnw"], "date": day}))["status"].to_list()

    later, earlier = ["moved", "final", "moved"], ["assumed", "unknown", "assumed"]
    assert [statuses(day) for day in ("2024-03-06", "2024-01-02", "2024-03-06")] == [later, earlier, later]


@pytest.mark.parametrize(
    "day, status",
    [("2024092800000", "invalid"), ("2024092800000.0", "invalid"), ("0024-03-04", "invalid"), ("20240304.0", "moved")],
)
def test_only_what_is_a_date_is_read_as_one(examples, day, status):
    assert examples.view().resolve(pl.DataFrame({"symbol": ["TRNW"], "date": [day]}))["status"][0] == status


def test_a_zone_may_skip_midnight(examples):
    frame = pd.DataFrame({"symbol": ["TRNW"], "date": pd.to_datetime(["2024-04-26 18:00"]).tz_localize("Africa/Cairo")})
    assert examples.view().resolve(frame)["status"].to_list() == ["moved"]


MARCH_4, BEYOND_THE_CALENDAR = (date(2024, 3, 4) - date(1970, 1, 1)).days, 4_000_000


@pytest.mark.parametrize("kind", [pl.Date, pl.Datetime("ms"), pl.Datetime("ms", "UTC")])
def test_a_day_beyond_the_calendar_is_invalid(examples, kind):
    counts = pl.Series([MARCH_4, BEYOND_THE_CALENDAR, -BEYOND_THE_CALENDAR * 500])
    days = (counts if kind == pl.Date else counts * 86_400_000).cast(kind)
    frame = pl.DataFrame({"symbol": "TRNW", "date": days})
    assert examples.view().resolve(frame)["status"].to_list() == ["moved", "invalid", "invalid"]


@pytest.mark.parametrize("frame", [pl.DataFrame, pd.DataFrame])
@pytest.mark.parametrize("column", ["symbol", "date"])
def test_a_column_of_lists_is_refused_by_name(examples, frame, column):
    table = {"symbol": ["TRNW"], "date": ["2024-03-04"]}
    with pytest.raises(InvalidInput, match=f"column .{column}. holds"):
        examples.view().resolve(frame(table | {column: [table[column]]}))


@pytest.mark.parametrize("kind", [pl.Date, pl.Datetime("ms")])
def test_a_users_own_date_that_cannot_be_written_is_refused(examples, tmp_path, kind):
    seen = pl.Series([BEYOND_THE_CALENDAR], dtype=pl.Int32).cast(pl.Date).cast(kind)
    table = pl.DataFrame({"symbol": "TRNW240315C25", "quantity": 1, "seen": seen})
    with pytest.raises(InvalidInput, match="years 1 to 9999"):
        examples.view().carry(table, "2024-02-01", "2024-03-04")


@pytest.mark.parametrize("moments, day", [([MIDNIGHT], 4), ([MIDNIGHT, ONE_AM], 3)])
def test_positions_are_dated_by_the_same_rule_of_midnights(examples, moments, day):
    table = pl.DataFrame({"symbol": "TRNW240315C25", "quantity": 1, "held_on": moments})
    assert {row.held_on for row in examples.view().carry(table, as_of="2024-03-08").rows} == {date(2024, 3, day)}


@pytest.mark.parametrize(
    "day, expiration",
    [("2024-03-04T00:00:00Z", "2024-06-21T20:00:00Z"), ("2024-03-04T15:00:00Z", "2024-06-21T00:00:00Z")],
)
def test_times_in_one_column_do_not_move_the_midnights_of_another(examples, tmp_path, day, expiration):
    (tmp_path / "a.csv").write_text(
        f"symbol,right,strike,expiration,quantity,action,date,held_on\nQUAY1,C,25,{expiration},1,exercise,{day},{day}\n"
    )
    view, expected = examples.view(), (date(2024, 3, 4), "QUAY1 240621C00025000")
    (held,), (exercised,) = view.carry(tmp_path / "a.csv").rows, view.reprocess(tmp_path / "a.csv").rows
    assert (held.held_on, held.contract) == (exercised.date, exercised.symbol) == expected


def test_a_lists_effective_dates_stay_dates_beside_its_posting_times(ledger, tmp_path):
    (tmp_path / "list.csv").write_text(
        "number,post date,ex/eff date,title\n"
        "70101,2024-03-01T15:00:00Z,2024-03-04T00:00:00Z,Alder Corp. - Contract Adjustment Option Symbol: ALDR\n"
    )
    ledger.ingest(tmp_path / "list.csv")
    assert ledger.memo("70101").reading.effective == date(2024, 3, 4)
