"""Each file in `exports/` tells of two QUAY1 30 puts that were assigned on March 8, 2024."""

import io
import re
from datetime import date
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

from occledger import InvalidInput
from tests.adapters.activity.test_files import opened, read

EXPORTS = Path(__file__).with_name("exports")
WITH_SHARES = sorted(set(EXPORTS.iterdir()) - {EXPORTS / "download.ofx", EXPORTS / "schwab-carried-over.csv"})


def export(name, *changes):
    text = (EXPORTS / name).read_text()
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


def legs(ledger, text, **clocks):
    rows = ledger.reconcile(io.BytesIO(text.encode()), **clocks).rows
    return [[(leg.status, leg.booked) for leg in row.legs] for row in rows]


@pytest.mark.parametrize("path", sorted(EXPORTS.iterdir()), ids=lambda path: path.name)
def test_only_the_row_that_removes_the_option_counts(path):
    (row,) = opened(path.read_bytes())
    assert (row.date, row.symbol, row.action, row.contracts) == (
        date(2024, 3, 8),
        "QUAY1 240315P00030000",
        "assignment",
        2,
    )
    assert (row.error, row.unclear) == (None, False)


@pytest.mark.parametrize("path", WITH_SHARES, ids=lambda path: path.name)
def test_the_strike_and_the_shares_are_found_and_late_cash_only_where_it_has_a_known_form(examples, path):
    (row,) = examples.reconcile(path).rows
    late_cash = "matched" if path.name == "tastytrade.csv" else "not_found"
    assert [(leg.owed, leg.status) for leg in row.legs] == [
        (-6000, "matched"),
        (124, "matched"),
        (Decimal("661.80"), late_cash),
    ]


def test_cash_that_is_not_found_lists_the_rows_that_could_be_it(examples):
    cash = examples.reconcile(EXPORTS / "schwab.csv").rows[0].legs[2]
    assert (cash.booked, cash.lines) == (None, (5,))


@pytest.mark.parametrize(
    "old, new, expected",
    [
        ("661.80", "61.80", [("matched", -6000), ("matched", 124), ("differs", Decimal("61.80"))]),
        ('00",124', '00",200', [("matched", -6000), ("differs", 200), ("matched", Decimal("661.80"))]),
        (
            "-6,000.00",
            "-6,000.01",
            [("differs", Decimal("-6000.01")), ("matched", 124), ("matched", Decimal("661.80"))],
        ),
    ],
)
def test_a_break_shows_on_its_own_leg(examples, old, new, expected):
    assert legs(examples, export("tastytrade.csv", old, new)) == [expected]


def test_one_row_of_shares_is_never_matched_to_two_exercises(examples):
    other = "U7,OPT,QUAY1 240419P00030000,20240308,Assignment,2,0\n"
    assert [row[1][0] for row in legs(examples, export("flex.csv") + other)] == ["matched", "not_found"]


def test_the_workbook_puts_the_breaks_first(examples, cli, tmp_path):
    short = "2024-03-14T17:00:00-0400,Receive Deliver,Exercise,,QUAY1 240315C00025000,Equity Option,,0,1\n"
    (tmp_path / "export.csv").write_text(export("tastytrade.csv") + short)
    assert cli("reconcile", tmp_path / "export.csv", "--output", tmp_path / "out.xlsx")[0] == 1
    statuses = [row[6] for row in openpyxl.load_workbook(tmp_path / "out.xlsx").active.values]
    assert statuses == ["status", *["not_found"] * 3, *["matched"] * 3]
    assert "Not found in this file" in cli("reconcile", tmp_path / "export.csv")[1]


@pytest.mark.parametrize(
    "name, old, new, told",
    [
        ("flex.csv", "Assignment,2", "Assignment,-2", "wrong sign"),
        ("flex.csv", "Assignment,2", "Exercise,2", "wrong sign"),
        ("alpaca.json", "OPASN", "OPEXC", "may reverse"),
        ("schwab.csv", '"Assigned"', '"Early Assignment"', "form that is not known"),
        ("robinhood.csv", "Put $30.00,OASGN", "Put $30.00 assigned,NEW", "form that is not known"),
        ("fidelity.csv", " as of Mar-08-2024", "", "posting date"),
        ("flex.csv", "20240308", "03/08/2024", "--date-order"),
    ],
)
def test_a_doubtful_row_is_invalid_or_unclear(name, old, new, told):
    (row,) = opened(export(name, old, new))
    assert told in (row.error or row.warning)
    assert row.error or row.unclear


@pytest.mark.parametrize(
    "data",
    [
        "Date,Action,Symbol,Quantity,Amount\n3/8/2024,OPT ASG,QUAY1 240315P00030000,2,0\n",
        '[{"kind": "assignment"}, {"kind": "buy"}]',
        "<Trades2><Row /></Trades2>",
        "When,What\n3/8/2024,assigned\n",
    ],
)
def test_an_unknown_layout_is_refused_once_with_those_that_are_known(data):
    with pytest.raises(InvalidInput, match="Robinhood, Schwab"):
        read(opened(data))


@pytest.mark.parametrize("name", ["etrade.csv", "thinkorswim.csv", "tastytrade.csv", "robinhood.csv"])
def test_an_equal_row_with_the_opposite_sign_is_never_added_to_it(name):
    text = re.sub("Assignment|Assigned", "Exercise", export(name)).replace("ASSIGNMENT", "EXERCISE")
    text = text.replace("OASGN", "OEXCS")
    removal = next(line for line in text.splitlines() if "QUAY1" in line and re.search(r"[, ]2(\.0)?($|[, ])", line))
    first, second = opened(text + re.sub(r"([, ])(2(\.0)?($|[, ]))", r"\1-\2", removal, count=1))
    assert (first.error, "opposite sign" in second.error) == (None, True)


def test_each_flex_statement_counts_its_own_trades_if_it_has_no_events():
    second = export("flex-trades.xml").replace("20240308", "20240311").removeprefix("<FlexQueryResponse>")
    rows = opened(export("flex.xml").replace("</FlexQueryResponse>", second))
    assert [row.date.day for row in rows] == [8, 11]


def test_a_delivery_that_was_booked_twice_is_a_break(examples):
    twice = export("flex.csv") + "U7,STK,QUAY,20240308,Buy,124,-6000\n"
    assert legs(examples, twice)[0][:2] == [("differs", -12000), ("differs", 248)]


def test_cash_that_nothing_owes_is_a_break(ledger):
    text = export("tastytrade.csv", '00",124', '00",200').replace("QUAY1", "QUAY ").replace("QUAY _", "QUAY_")
    assert legs(ledger, text) == [[("matched", -6000), ("matched", 200), ("differs", Decimal("661.80"))]]


@pytest.mark.parametrize(
    "change", [lambda text: text.replace(",", ", "), lambda text: text.replace("Header", "HEADER")]
)
def test_a_statement_that_was_saved_again_loses_no_row(change):
    assert read(opened(change(export("ibkr-history.csv")))) == read(opened(export("ibkr-history.csv")))


def test_a_statement_without_its_codes_is_refused():
    with pytest.raises(InvalidInput, match="no code column"):
        read(opened(export("ibkr-statement.csv", ",Code", ",Remark")))


def test_a_minus_sign_may_follow_its_amount(examples):
    assert legs(examples, export("flex.csv", "-6000", "6000-"))[0][0] == ("matched", -6000)
