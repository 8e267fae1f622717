"""Asking with positions, a stock's ticker, or a contract that may be stale."""

import io
from datetime import date
from decimal import Decimal

import pandas as pd
import polars as pl
import pytest

from occledger import InvalidInput
from tests.adapters.book.test_book import activity
from tests.domain.stories import ALDR, split
from tests.helpers import ROOT, adjustment

EXPORTS = sorted((ROOT / "tests" / "adapters" / "activity" / "positions").iterdir())
SPLIT = split(70101, "3/1/2024", "3/4/2024").replace("Disclaimer", "Old Strike New Strike 25 12.50 50 25 Disclaimer")


def carried(ledger, *rows, held_on="2024-02-15", as_of="2024-04-01", **options):
    report = ledger.carry(activity(*rows, header="symbol,quantity"), held_on, as_of, **options)
    return [(row.new_contract, row.new_quantity, row.status) for row in report.rows]


@pytest.mark.parametrize("path", EXPORTS, ids=lambda path: path.name)
def test_each_export_gives_its_one_option(examples, path):
    dated = path.name in ("plain.csv", "schwab.csv", "flex.xml")
    (row,) = examples.carry(path, None if dated else "2024-02-15", "2024-04-01").rows
    assert (row.new_contract, row.new_quantity, row.basket) == ("QUAY1 240621P00030000", -2, "62 QUAY + $330.90")
    assert "7" in row.account


@pytest.mark.parametrize("library", [pl, pd])
def test_a_frame_is_carried_like_a_file(examples, library):
    frame = library.DataFrame(
        {"symbol": ["FNCK240621C30", None], "quantity": [3, None], "held_on": [date(2024, 5, 1)] * 2}
    )
    assert [row.new_contract for row in examples.carry(frame, as_of="2024-06-03").rows] == ["FNCK1 240621C00020000"]


def test_positions_go_forwards_and_backwards_and_a_bad_row_keeps_its_place(ledger, record):
    record(SPLIT)
    rows = "ALDR240621C50,-3", "ALDR241345C50,1", "ALDR240301C50,1", "ALDR240621C50,1.5"
    assert carried(ledger, *rows) == [
        ("ALDR  240621C00025000", -6, "final"),
        (None, None, "invalid"),
        ("ALDR  240301C00050000", 1, "expired"),
        (None, None, "invalid"),
    ]
    back = carried(ledger, "ALDR240621C25,-6", held_on="2024-04-01", as_of="2024-02-15")
    assert back == [("ALDR  240621C00050000", -3, "assumed")]
    with pytest.raises(InvalidInput, match="--held-on"):
        carried(ledger, rows[0], held_on=None)


def test_an_accelerated_contract_stops_at_its_new_expiration(ledger, record):
    early = "Acceleration of Expirations\nSeries that expire after 3-15-2024 are advanced to 3-15-2024."
    record(adjustment(70101, "3/1/2024", "3/4/2024", "ALDR remains ALDR", "$900.00 Cash", "Cash Settlement", early))
    assert carried(ledger, "ALDR240621C5,1") == [("ALDR  240315C00005000", 1, "expired")]


def test_changes_show_a_split_and_a_day_that_cannot_be_crossed(ledger, record, cli, tmp_path):
    record(SPLIT, adjustment(70102, "5/1/2024", "5/3/2024", "ALDR remains ALDR", "some shares", "Merger"))
    figures = [(f"{change.date}", change.contracts, change.divisor) for change in ledger.changes().changes]
    assert figures == [("2024-03-04", 2, 2), ("2024-05-03", None, None)]
    assert ledger.changes("ALDR").changes == ledger.changes().changes
    assert "each contract becomes 2; strikes divided by 2" in cli("history", "ALDR")[1]
    cli("changes", "--output", tmp_path / "changes.parquet")
    assert pl.read_parquet(tmp_path / "changes.parquet").select("date", "divisor").row(0) == (date(2024, 3, 4), 2)


def test_a_stock_leads_to_its_roots_and_its_plain_root_names_them(examples, cli):
    assert [root.symbol for root in examples.roots("quay", "2024-03-06").roots] == ["QUAY", "QUAY1"]
    assert [root.symbol for root in examples.roots("TRNW", "2024-03-06").roots] == []
    named = ["QUAY1" in " ".join(examples.deliverable("QUAY", day).warnings) for day in ("2024-03-01", "2024-03-06")]
    assert (named, "62 QUAY" in cli("roots", "QUAY", "--as-of", "2024-03-06")[1]) == ([False, True], True)


def test_a_strike_that_a_split_did_away_with_is_questioned(ledger, record):
    record(SPLIT)
    assert "50 became 25" in ledger.deliverable("ALDR240621C50", "2024-04-01").warnings[0]
    assert ledger.deliverable("ALDR240621C25", "2024-04-01", held_on="2024-04-01").warnings == ()
    assert "became 25" in ledger.reprocess(activity("2024-04-01,A,ALDR240621C50,exercise,1")).rows[0].warnings[0]
    followed = [
        (period.end, period.contract.strike, period.contract.count)
        for period in ledger.history("ALDR240621C50").periods
    ]
    assert followed == [(date(2024, 3, 3), 50, 1), (date(2024, 6, 21), 25, 2)]


@pytest.mark.parametrize(
    "other, option, strike, unclear",
    [
        ("P25", None, 2500, False),
        ("P25000", None, "2.5", False),
        ("P250", None, 2500, True),
        ("P250", "thousandths", "2.5", False),
    ],
)
def test_the_rest_of_a_file_settles_a_short_strike(ledger, other, option, strike, unclear):
    rows = (f"2024-04-01,A,ALDR 240621{tail},exercise,1" for tail in ("C2500", other))
    report = ledger.book(activity(*rows), strikes=option, dry_run=True)
    calls = [posting.amount for posting in report.postings if posting.leg == "strike" and "C0" in posting.symbol]
    assert (calls, bool(report.attention)) == ([] if unclear else [-100 * Decimal(strike)], unclear)


def test_a_price_matches_its_ticker_across_punctuation(ledger, record):
    stock = f"40 {ALDR}".replace("(ALDR)", "(ALDR.B)")
    record(adjustment(70101, "3/1/2024", "3/4/2024", "BRCH changes to ALDRB1", stock, "Merger"))
    assert ledger.deliverable("ALDR/B1", "2024-03-05", prices={"aldr b": "2"}).value.basket == 80


def test_gaps_reads_positions_too(ledger, record):
    record((ROOT / "adapters" / "cli" / "examples" / "occ-list.csv").read_text())
    held = io.BytesIO(b"symbol,quantity\nOXBW240621C5,1\n")
    assert [gap.number for gap in ledger.gaps(for_file=held, held_on="2024-05-01").gaps] == ["70150"]


def test_a_side_column_gives_the_sign_or_an_invalid_row(ledger):
    rows = (f"ALDR240621C50,2,{side}" for side in ("Sell", "Long", "either"))
    report = ledger.carry(activity(*rows, header="symbol,quantity,side"), "2024-02-15", "2024-04-01")
    assert [row.new_quantity for row in report.rows] == [-2, 2, None]


def test_roots_with_strikes_but_no_right_are_not_taken_for_stock(ledger):
    with pytest.raises(InvalidInput, match="right"):
        ledger.carry(activity("ALDR,2,50,2024-06-21", header="ticker,qty,strike,expiration"), "2024-02-15")


def test_what_looks_like_an_option_is_invalid_and_never_passed_over(ledger):
    assert [status for *_, status in carried(ledger, "ALDR 50C,1", "ALDR240621,1", "ALDR June call,1")] == [
        "invalid"
    ] * 3
    table = activity("ALDR,3,call,,2024-06-21", header="symbol,quantity,right,strike,expiration")
    assert [row.status for row in ledger.carry(table, "2024-02-15").rows] == ["invalid"]


def test_a_strike_that_could_be_read_otherwise_says_so(ledger):
    def report(*symbols):
        return ledger.carry(activity(*(f"{symbol},1" for symbol in symbols), header="symbol,quantity"), "2024-02-15")

    assert "C10000" in report("ALDR 240621C500", "ELMS 240621C10000").notes[0]
    assert "others in dollars" in report("ALDR 240621C50", "ELMS 240621C10000").rows[1].warnings[-1]
    assert "--strikes" in ledger.history("ALDR 240621C2500").periods[0].warnings[-1]


def test_a_contract_that_has_expired_since_is_still_carried_back(ledger, record):
    record(SPLIT)
    back = carried(ledger, "ALDR240315C25,2", held_on="2024-04-01", as_of="2024-02-15")
    assert back == [("ALDR  240315C00050000", 1, "assumed")]


def test_the_column_of_contracts_is_preferred_and_position_may_be_the_side(ledger):
    table = activity("ALDR,ALDR240621C50,Short,3", header="symbol,contract,position,quantity")
    assert [row.new_quantity for row in ledger.carry(table, "2024-02-15", "2024-04-01").rows] == [-3]


def test_a_call_or_put_with_a_garbled_symbol_is_invalid_and_never_passed_over(examples, tmp_path):
    options = ["<b>FNCK</b>,C,60,2024-06-21", "Fenwick Corp,Put,60,2024-06-21", "FNCK,C,,"]
    others = ["Cash and money market,--,--,--", "912828YK0,,,2026-10-15", "./ESM4 EW4K4 240524C5000,C,5000,2024-05-24"]
    rows = "".join(f"{row},1\n" for row in options + others)
    (tmp_path / "held.csv").write_text(f"symbol,right,strike,expiration,quantity\n{rows}")
    report = examples.view().carry(tmp_path / "held.csv", "2024-04-15", "2024-05-20")
    assert ([row.status for row in report.rows], report.passed_over) == (["invalid"] * 3, 3)
