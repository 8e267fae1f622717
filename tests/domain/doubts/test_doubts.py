"""Each sort of doubt, and the sound histories that must escape it."""

import polars as pl
import pytest

from tests.domain.stories import ALDR, SPIN_OFF, WAITING, determination, dividend, further, split, told
from tests.helpers import CASH_IN_LIEU, MERGER, adjustment, memo

BOUGHT = adjustment(70001, "1/2/2024", "1/3/2024", "BRCH changes to ALDR1", f"40 {ALDR}")
RECITAL = "Birch options were adjusted on January 3, 2024 (See OCC Information Memos #70001 and #70050). "


@pytest.mark.parametrize(
    "change",
    [
        split(70101, "3/1/2024", "3/4/2024"),
        dividend(70101, "3/1/2024", "3/4/2024", "1.00"),
        adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ALDR2", SPIN_OFF),
        adjustment(
            70101, "3/1/2024", "3/4/2024", "ALDR changes to ELMS", "100 Elm (ELMS) Shares", "Symbol Change"
        ).replace("Multiplier", "Underlying Security: ALDR changes to ELMS\nMultiplier"),
        adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ELMS", "100 Elm (ELMS) Shares", "Symbol Change"),
        adjustment(70101, "3/1/2024", "3/4/2024", "ALDR remains ALDR", "$500.00 Cash"),
        adjustment(70101, "3/1/2024", "3/4/2024", "ALDR remains ALDR", "a pony"),
    ],
)
def test_a_change_in_a_delivered_stock_hides_a_class_until_its_own_memo_arrives(ledger, record, change):
    record(BOUGHT)
    record(change)
    assert [ledger.deliverable("ALDR1", day).status for day in ("2024-03-01", "2024-03-04")] == ["final", "unknown"]
    assert ledger.view().resolve(pl.DataFrame({"symbol": ["ALDR1"], "date": ["2024-03-04"]}))["status"][0] == "unknown"
    assert ledger.deliverable("ALDR1", "2024-03-04", "2024-02-29").status == "final"
    assert [event.memo for event in ledger.audit("ALDR1").events] == ["70001", "70101"]
    record(further(70102, "3/1/2024", "3/4/2024", "80 Oak Inc. (OAKS) Shares"))
    assert (told(ledger, "ALDR1", "2024-03-04"), ledger.verify().ok) == ("final: 80 OAKS", True)


def test_the_doubt_goes_when_the_change_is_called_off_or_retracted(ledger, record):
    put_off = memo(70102, "3/3/2024", "Alder Corp. - Stock Split Postponed\nOption Symbol: ALDR", "A date follows.")
    record(BOUGHT, split(70101, "3/1/2024", "3/4/2024"), put_off)
    assert [ledger.deliverable("ALDR1", "2024-03-05", known).status for known in ("2024-03-02", None)] == [
        "unknown",
        "final",
    ]
    ledger.retract("70102", reason="test")
    assert (ledger.deliverable("ALDR1", "2024-03-05").status, ledger.verify().ok) == ("unknown", True)


def test_a_new_name_for_a_stock_casts_no_doubt(ledger, record):
    record(BOUGHT, adjustment(70101, "3/1/2024", "3/4/2024", "ALDR remains ALDR", f"100 {ALDR}", "Name/CUSIP Change"))
    assert told(ledger, "ALDR1", "2024-03-04") == "final: 40 ALDR"


@pytest.mark.parametrize("shares, status", [(40, "final"), (80, "unknown")])
def test_a_recital_of_other_terms_hides_the_days_on_which_they_may_have_changed(ledger, record, shares, status):
    recital = f"{RECITAL}The deliverable is currently {shares} {ALDR}."
    record(
        BOUGHT,
        further(70101, "3/1/2024", "3/8/2024", f"1) {shares} {ALDR} 2) $9.00 Cash", more=f"Background\n{recital}"),
    )
    assert [ledger.deliverable("ALDR1", day).status for day in ("2024-01-03", "2024-02-01")] == ["final", status]
    assert told(ledger, "ALDR1", "2024-03-01") == f"final: {shares} ALDR"


def test_a_held_memo_does_not_hide_days_that_a_later_memo_states(ledger, record):
    record(MERGER.replace("Common Shares", "Common Shares or the like"), CASH_IN_LIEU)
    assert [told(ledger, root, "2024-03-05") for root in ("QUAY1", "TRNW")] == [
        "final: 62 QUAY + $330.90",
        "unknown: unknown",
    ]


def test_a_cash_only_class_ends_within_months(ledger, record):
    record(adjustment(70101, "3/1/2024", "3/4/2024", "ALDR remains ALDR", "$500.00 Cash"))
    assert [ledger.deliverable("ALDR", day).status for day in ("2024-08-31", "2024-09-01")] == ["final", "unknown"]


@pytest.mark.parametrize(
    "root, day, status, word",
    [
        ("CBTX", "2021-06-01", "assumed", "assumed"),
        ("CBTX", "2025-06-02", "unknown", "index"),
        ("SIXRE", "2025-06-02", "unknown", "index"),
        ("SIXG", "2025-06-02", "assumed", "assumed"),
        ("SPYJ", "2013-06-03", "unknown", "jumbo"),
        ("3SPY", "2024-03-01", "unknown", "cash"),
        ("2SPY", "2024-03-01", "assumed", "assumed"),
        ("ALDR", "2009-12-31", "assumed", "Before 2010"),
        ("ALDR", "2010-01-01", "assumed", "assumed"),
    ],
)
def test_only_an_ordinary_root_is_assumed_to_deliver_100_shares(ledger, root, day, status, word):
    answer = ledger.deliverable(root, day)
    assert (answer.status, word in " ".join(answer.warnings)) == (status, True)
    row = ledger.view().resolve(pl.DataFrame({"symbol": [root], "date": [day]})).row(0, named=True)
    assert (row["status"], row["warnings"]) == (status, " ".join(answer.warnings))


def test_a_stocks_old_terms_do_not_outlive_the_index_that_takes_its_root(ledger, record):
    record(dividend(70101, "3/1/2021", "3/4/2021", "1.00", "CBTX"))
    assert [ledger.deliverable("CBTX", day).status for day in ("2021-06-01", "2025-06-02")] == ["final", "unknown"]


def test_a_determination_just_before_a_stock_changes_is_no_adjustment_for_that_change(ledger, record):
    record(
        adjustment(70001, "1/2/2024", "1/3/2024", "BRCH changes to ALDR2", f"40 {ALDR}"),
        adjustment(70002, "3/1/2024", "3/4/2024", "ELMS changes to ALDR1", WAITING),
        further(70003, "3/8/2024", "3/14/2024", f"80 {ALDR}", root="ALDR2"),
        determination(70004, "3/12/2024", f"1) 33 {ALDR} 2) $5.00 Cash", "0.5 x $10.00 = $5.00"),
        further(70005, "3/13/2024", "3/14/2024", f"1) 66 {ALDR} 2) $5.00 Cash"),
    )
    assert told(ledger, "ALDR1", "2024-03-13") == "final: 33 ALDR + $5.00"
    assert ledger.deliverable("ALDR1", "2024-03-14", "2024-03-12").status == "unknown"
    assert told(ledger, "ALDR1", "2024-03-14") == "final: 66 ALDR + $5.00"


@pytest.mark.parametrize(("issuer", "verb"), [("Alder Corp.", "is currently"), ("Elm Inc.", "became")])
@pytest.mark.parametrize(
    ("cited", "shares", "status"), [(70105, 25, "unknown"), (70105, 27, "final"), (70100, 25, "final")]
)
def test_a_correction_may_be_cited_only_under_a_later_root(ledger, record, issuer, verb, cited, shares, status):
    recital = (
        f"Options were adjusted on March 4, 2024 (See OCC Information Memo #{cited}). "
        f"The deliverable {verb} {shares} {ALDR}.\nContract Adjustment\n"
    )
    later = further(70201, "5/1/2024", "5/6/2024", f"1) {shares} Elm Inc. (ELMS) Shares 2) $7.00 Cash", root="ELMS1")
    record(adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", f"27 {ALDR}", "Reverse Split"))
    record(later.replace("Alder Corp.", issuer).replace("Contract Adjustment\n", recital))
    answer = ledger.deliverable("ALDR1", "2024-03-05")
    assert (answer.status, answer.missing_memos) == (status, ("70105",) if status == "unknown" else ())
    assert ledger.view().resolve(pl.DataFrame({"symbol": ["ALDR1"], "date": ["2024-03-05"]}))["status"][0] == status
    assert ledger.verify().ok
