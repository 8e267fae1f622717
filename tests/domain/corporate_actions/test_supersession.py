"""Which memos belong to one action."""

import pytest

from tests.domain.stories import ALDR, dividend, followed, further, told
from tests.helpers import MERGER, adjustment, memo

REVERSE_SPLIT = adjustment(70101, "1/2/2024", "1/3/2024", "ALDR changes to ALDR1", f"40 {ALDR}", "Reverse Split")
ACCELERATION = "Acceleration of Expirations\nSeries that expire after {0} are advanced to {0}."


def test_an_update_leaves_alone_what_took_effect_on_another_date(ledger, record):
    spin_off = f"1) 80 {ALDR} 2) 20 Birch Inc. (BRCH) Common Shares"
    record(
        REVERSE_SPLIT,
        further(70102, "1/10/2024", "1/18/2024", f"80 {ALDR}"),
        further(70103, "3/28/2024", "4/4/2024", spin_off, mark="Update"),
    )
    assert [told(ledger, "ALDR1", day) for day in ("2024-02-16", "2024-04-04")] == [
        "final: 80 ALDR",
        "final: 80 ALDR + 20 BRCH",
    ]


def test_a_correction_belongs_to_the_memo_with_its_date_however_old(ledger, record):
    record(
        dividend(70101, "1/2/2024", "7/1/2024", "1.00"),
        dividend(70102, "1/2/2024", "10/1/2024", "1.50"),
        dividend(70103, "6/20/2024", "7/1/2024", "1.10", mark="Correction"),
    )
    assert followed(ledger, "ALDR", "2024-01-02", "2024-12-02") == "1 ALDR at 47.4"


def test_a_cited_memo_is_replaced_even_under_another_root_or_after_it_took_effect(ledger, record):
    cites = "This memo corrects OCC Information Memo #70101."
    record(
        dividend(70101, "3/1/2024", "3/4/2024", "1.00", "ALD"),
        dividend(70102, "3/6/2024", "3/5/2024", "1.00", more=cites),
    )
    assert (ledger.memo("70101").replaced_by, told(ledger, "ALD", "2024-03-06")) == ("70102", "assumed: 100 ALD")


def test_an_update_that_fits_two_announced_actions_is_held(record):
    announced = [dividend(70101, "1/2/2024", "7/1/2024", "1.00"), dividend(70102, "1/2/2024", "10/1/2024", "1.50")]
    update = record(*announced, dividend(70103, "6/3/2024", "8/1/2024", "1.25", mark="Update"))[-1]
    assert (update.outcome, update.findings[0].code) == ("review", "ambiguous_update")


def test_two_unmarked_dividends_on_one_day_are_held(record):
    memos = record(dividend(70101, "3/1/2024", "3/8/2024", "1.00"), dividend(70102, "3/4/2024", "3/8/2024", "1.25"))
    assert memos[-1].outcome == "review"


def test_an_update_of_the_expiration_changes_that_alone(ledger, record):
    cash = adjustment(
        70101, "3/1/2024", "3/4/2024", "ALDR remains ALDR", "$500.00 Cash", more=ACCELERATION.format("3-15-2024")
    )
    body = "This memo updates OCC Information Memo #70101.\n" + ACCELERATION.format("4-19-2024")
    record(
        cash, memo(70102, "3/6/2024", "Alder Corp. - Contract Adjustment\nOption Symbol: ALDR\n*** Update ***", body)
    )
    answer = ledger.deliverable("ALDR251219C4")
    assert (answer.describe(), str(answer.as_of), str(answer.contract.expiration)) == ("$500.00", *["2024-04-19"] * 2)


def test_an_update_follows_a_rename_that_overtook_its_memo(ledger, record):
    rename = adjustment(70102, "3/4/2024", "3/6/2024", "ALDR changes to ELMS", "100 Elm (ELMS) Shares", "Symbol Change")
    record(dividend(70101, "3/1/2024", "3/20/2024", "1.00"), rename)
    for _ in range(2):
        assert followed(ledger, "ALDR", "2024-03-01", "2024-03-21") == "1 ELMS at 49"
        assert [told(ledger, root, "2024-03-21") for root in ("ALDR", "ELMS")] == [
            "moved: moved to ELMS",
            "final: 100 ELMS",
        ]
        record(dividend(70103, "3/7/2024", "3/20/2024", "1.00", "ELMS", "Update"))


@pytest.mark.parametrize("clean_first", [True, False])
def test_a_held_copy_gives_way_to_a_clean_one(ledger, record, clean_first):
    copies = [MERGER, MERGER.replace("Common Shares", "Common Shares or the like")]
    for text in copies if clean_first else reversed(copies):
        record(text)
    assert (ledger.review().memos, ledger.deliverable("QUAY1", "2024-03-05").memos) == ((), ("70101",))


def renamed(number, published, effective, mark=""):
    elms = "100 Elm Inc. (ELMS) Common Shares"
    return adjustment(number, published, effective, "ALDR changes to ELMS", elms, "Symbol Change", mark=mark)


@pytest.mark.parametrize(
    "first, second",
    [
        (
            dividend(70101, "3/1/2024", "3/8/2024", "1.00"),
            dividend(70102, "3/11/2024", "3/7/2024", "1.10", mark="Correction"),
        ),
        (
            dividend(70101, "3/1/2024", "3/8/2024", "1.00"),
            dividend(70102, "3/4/2024", "3/8/2024", "1.00").replace("Cash Distribution", "Capital Gains Distribution"),
        ),
        (renamed(70101, "3/1/2024", "3/8/2024"), renamed(70102, "3/11/2024", "4/25/2024", "Update")),
        (
            further(70101, "3/1/2024", "3/8/2024", f"80 {ALDR}"),
            further(70102, "3/5/2024", "6/10/2024", f"1) 80 {ALDR} 2) $25.00 Cash", mark="Update"),
        ),
    ],
    ids=["late date and figure", "equal payments", "rename moved far", "nothing in common"],
)
def test_a_memo_that_could_be_an_update_or_another_action_is_held(record, first, second):
    outcomes = record(first, second)
    assert [[finding.code for finding in outcome.findings] for outcome in outcomes] == [[], ["ambiguous_update"]]
