"""State belongs to a class and to a stock. Roots and tickers are names that change hands."""

import pytest

from tests.domain.stories import ALDR, SPIN_OFF, determination, dividend, followed, further, told
from tests.helpers import adjustment


def rename(number, published, effective, old, new, more=""):
    stock = f"100 Some Corp. ({new}) Common Shares"
    return adjustment(number, published, effective, f"{old} changes to {new}", stock, "Name/Symbol Change", more)


def test_a_step_binds_to_the_class_that_carried_its_root_on_the_eve(ledger, record):
    both = "1) 100 Elm (ELMS) Shares 2) 88 Birch Inc. (ALDR) Shares"
    record(
        rename(70101, "3/1/2024", "3/4/2024", "BRCH", "ALDR"),
        adjustment(70102, "3/1/2024", "3/4/2024", "ALDR changes to ELMS1", both, "Distribution and Symbol Change"),
    )
    assert [followed(ledger, root, "2024-03-01", "2024-03-05") for root in ("ALDR", "BRCH")] == [
        "1 ELMS1 at 50",
        "1 ALDR at 50",
    ]
    assert told(ledger, "ALDR", "2024-03-05") == "final: 100 ALDR"


def test_a_class_that_arrives_with_the_same_terms_joins_the_one_that_is_there(ledger, record):
    record(
        rename(70101, "3/1/2024", "3/4/2024", "ALDRA", "ELMS"), rename(70102, "3/1/2024", "3/5/2024", "ALDRK", "ELMS")
    )
    assert {followed(ledger, root, "2024-03-01", "2024-03-06") for root in ("ALDRA", "ALDRK")} == {"1 ELMS at 50"}
    before = ledger.deliverable("ELMS251219C50", "2024-03-01", held_on="2024-03-06")
    assert (before.symbol, any("ALDRK" in warning for warning in before.warnings)) == ("ALDRA", True)


def test_a_leg_follows_its_stock_through_each_new_ticker(ledger, record):
    record(
        adjustment(70101, "1/2/2024", "1/3/2024", "ALDR changes to ALDR1", SPIN_OFF),
        rename(70102, "3/1/2024", "3/4/2024", "BRCH", "ELMS"),
        rename(70103, "6/3/2024", "6/4/2024", "ELMS", "FIRS"),
    )
    assert [told(ledger, "ALDR1", day) for day in ("2024-03-04", "2024-06-04")] == [
        "final: 100 ALDR + 25 ELMS",
        "final: 100 ALDR + 25 FIRS",
    ]
    assert "ALDR1" in [root.symbol for root in ledger.roots("FIRS", "2024-06-04").roots]
    assert ledger.verify().ok


def test_a_stock_that_changes_under_its_new_ticker_puts_the_class_in_doubt(ledger, record):
    record(
        adjustment(70101, "1/2/2024", "1/3/2024", "ALDR changes to ALDR1", SPIN_OFF),
        rename(70102, "3/1/2024", "3/4/2024", "BRCH", "ELMS"),
        adjustment(70103, "6/3/2024", "6/4/2024", "ELMS changes to ELMS1", "10 Elm (ELMS) Shares", "Reverse Split"),
    )
    assert [ledger.deliverable("ALDR1", day).status for day in ("2024-06-03", "2024-06-04")] == ["final", "unknown"]


def test_a_class_that_is_named_after_the_old_ticker_stays_in_doubt(ledger, record):
    record(
        adjustment(70101, "1/2/2024", "1/3/2024", "ALDR changes to ALDR1", f"10 {ALDR}", "Reverse Split"),
        rename(70102, "3/1/2024", "3/4/2024", "ALDR", "ELMS"),
    )
    assert ledger.deliverable("ALDR1", "2024-03-04").status == "unknown"


def test_another_classs_memo_shows_that_a_delivered_stock_split(ledger, record):
    record(
        adjustment(70101, "1/2/2024", "1/3/2024", "BRCH changes to ALDR1", f"40 {ALDR}", "Merger"),
        adjustment(70102, "2/1/2024", "2/2/2024", "ELMS changes to ALDR2", f"70 {ALDR}", "Merger"),
        further(70103, "3/1/2024", "3/4/2024", f"80 {ALDR}"),
    )
    assert [ledger.deliverable("ALDR2", day).status for day in ("2024-03-01", "2024-03-04")] == ["final", "unknown"]


def test_a_moved_root_warns_of_a_new_listing_and_is_assumed_after_the_longest_series(ledger, record):
    record(rename(70101, "3/1/2020", "3/4/2020", "ALDR", "ELMS"))
    soon, late = (ledger.deliverable("ALDR", day) for day in ("2021-03-04", "2023-09-01"))
    assert (soon.status, "new listing" in soon.warnings[0]) == ("moved", True)
    assert (late.status, late.moved_to) == ("assumed", "ELMS")


def test_a_ticker_that_is_shown_in_use_but_not_since_when_is_assumed_from_30_days_after_the_move(ledger, record):
    record(rename(70101, "3/1/2023", "3/1/2023", "ALDR", "ELMS"), dividend(70901, "3/1/2024", "3/4/2024", "1.00"))
    assert [ledger.deliverable("ALDR", day).status for day in ("2023-03-30", "2023-03-31")] == ["moved", "assumed"]


@pytest.mark.parametrize(
    "cusip, contracts",
    [
        ("CUSIP: ALDR: 11020Z105", ["1 ELMS at 50", "1 ALDR at 49"]),
        ("", ["unknown", "unknown"]),
    ],
)
def test_only_a_cusip_shows_which_class_a_memo_means_that_was_written_before_a_hand_over(
    ledger, record, cusip, contracts
):
    record(
        dividend(70101, "3/1/2024", "3/12/2024", "1.00", more=cusip),
        rename(70102, "3/4/2024", "3/11/2024", "ALDR", "ELMS"),
        rename(70103, "3/4/2024", "3/12/2024", "BRCH", "ALDR", cusip),
    )
    assert [followed(ledger, root, "2024-03-01", "2024-03-13") for root in ("ALDR", "BRCH")] == contracts


def test_a_day_whose_part_of_two_equal_fractions_cannot_be_told_is_unknown(ledger, record):
    half = "Cash in lieu of 0.5 fractional ALDR shares"
    workings = "0.5 x $8.00 = $4.00\n0.5 x $6.00 = $3.00"
    record(
        adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", f"1) 49 {ALDR} 2) {half}"),
        further(70102, "3/6/2024", "3/7/2024", f"1) 73 {ALDR} 2) {half} 3) {half}"),
        determination(70103, "3/12/2024", f"1) 73 {ALDR} 2) $7.00 Cash", workings),
    )
    assert [told(ledger, "ALDR1", day) for day in ("2024-03-06", "2024-03-07")] == [
        "unknown: unknown",
        "final: 73 ALDR + $7.00",
    ]


@pytest.mark.parametrize(
    "next_change, expected",
    [
        (rename(70103, "3/12/2024", "3/13/2024", "ELMS", "FIRS", "CUSIP: FIRS: 11020Z105"), "100 ALDR + 25 FIRS"),
        (adjustment(70103, "3/12/2024", "3/13/2024", "ELMS changes to ELMS1", "10 Elm (ELMS) Shares"), "unknown"),
    ],
    ids=["another ticker", "a reverse split"],
)
@pytest.mark.parametrize("published", ["3/1/2024", "3/5/2024"], ids=["before the announcement", "after it"])
def test_a_memo_that_names_a_stock_by_its_old_ticker_keeps_up_with_it(ledger, record, published, next_change, expected):
    record(
        adjustment(70101, published, "3/20/2024", "ALDR changes to ALDR1", SPIN_OFF, more="CUSIP: BRCH: 11020Z105"),
        rename(70102, "3/4/2024", "3/7/2024", "BRCH", "ELMS", "CUSIP: ELMS: 11020Z105"),
        next_change,
    )
    answer = ledger.deliverable("ALDR1", "2024-03-20")
    assert (answer.describe(), {"70102", "70103"} <= set(answer.memos)) == (expected, True)


def test_a_class_is_in_doubt_once_another_company_has_the_ticker_of_its_stock(ledger, record):
    record(
        adjustment(70101, "1/2/2024", "1/3/2024", "ALDR changes to ALDR1", SPIN_OFF, more="CUSIP: BRCH: 11020Z105"),
        rename(70102, "3/1/2024", "3/4/2024", "ELMS", "BRCH", "CUSIP: BRCH: 13046Z101"),
    )
    assert [ledger.deliverable("ALDR1", day).status for day in ("2024-03-01", "2024-03-04")] == ["final", "unknown"]


def test_a_class_that_awaits_an_election_is_in_doubt_once_the_buyer_changes_its_ticker(ledger, record):
    record(
        adjustment(70101, "1/2/2024", "1/3/2024", "BRCH changes to ALDR1", "100 x the Non-Electing Consideration"),
        rename(70102, "3/1/2024", "3/4/2024", "ALDR", "ELMS"),
    )
    assert [ledger.deliverable("ALDR1", day).status for day in ("2024-03-01", "2024-03-04")] == ["pending", "unknown"]


def test_a_clash_goes_with_a_class_that_another_memo_moves_on_the_same_day(ledger, record):
    record(
        adjustment(70101, "1/2/2024", "1/3/2024", "ALDR changes to ALDR1", f"80 {ALDR}"),
        further(70102, "2/1/2024", "3/4/2024", f"123 {ALDR}"),
        further(70103, "2/14/2024", "2/15/2024", f"1) 120 {ALDR} 2) $5.00 Cash"),
        adjustment(
            70104, "3/1/2024", "3/4/2024", "ALDR1 changes to ALDR2", f"1) 120 {ALDR} 2) $5.00 Cash", "Symbol Change"
        ),
    )
    assert ledger.deliverable("ALDR2", "2024-03-04").status == "unknown"


@pytest.mark.parametrize(
    ("as_of", "expected"), [("2024-03-01", "1 BRCH at 50"), ("2024-03-04", "1 ALDR at 50")], ids=["before", "between"]
)
def test_a_buyer_that_takes_its_targets_ticker_a_day_late_is_followed_backwards(ledger, record, as_of, expected):
    cusip = "CUSIP: ALDR: 38971Z107"
    record(
        adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", f"50 {ALDR}", "Merger", cusip),
        rename(70102, "3/1/2024", "3/5/2024", "BRCH", "ALDR", cusip),
    )
    assert followed(ledger, "ALDR", "2024-03-06", as_of) == expected
    assert followed(ledger, "ALDR", "2024-03-04", "2024-03-06") == "1 ALDR at 50"


def test_a_held_move_is_named_where_another_class_takes_the_root_that_day(ledger, record):
    record(
        rename(70101, "1/2/2024", "1/3/2024", "ALDR", "BRCH"),
        rename(70102, "3/1/2024", "3/4/2024", "ELMS", "BRCH"),
        rename(70103, "3/1/2024", "3/4/2024", "BRCH", "FIRS", "The Zorp will be frobbed at $4.00 per contract."),
    )
    answer = ledger.deliverable("ALDR", "2024-03-05")
    assert (answer.status, "Memo 70103, which is in doubt" in answer.warnings[0]) == ("unknown", True)


@pytest.mark.parametrize(
    ("issuer", "status"), [("Birch Inc.", "unknown"), ("Alder Corp.", "final"), ("The Alder Corporation", "final")]
)
def test_a_memo_under_a_vacated_root_follows_only_its_own_issuer(ledger, record, issuer, status):
    merger = adjustment(70102, "3/1/2024", "3/8/2024", "ALDR remains ALDR", "$500.00 Cash", "Cash Settlement")
    record(rename(70101, "3/1/2024", "3/4/2024", "ALDR", "ELMS"), merger.replace("Alder Corp.", issuer))
    assert told(ledger, "ELMS", "2024-03-07") == "final: 100 ELMS"
    answer = ledger.deliverable("ELMS", "2024-03-08")
    assert (answer.status, answer.cash) == (status, 500 if status == "final" else None)
