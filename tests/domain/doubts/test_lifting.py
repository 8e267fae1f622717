"""Only a memo that could know of a change in a delivered stock speaks for the classes that deliver it."""

import pytest

from tests.domain.stories import ALDR, WAITING, determination, further, split, told
from tests.helpers import adjustment, memo

BOUGHT = adjustment(70001, "1/2/2024", "1/3/2024", "BRCH changes to ALDR1", f"40 {ALDR}", "Merger")
SPLIT = split(70101, "3/1/2024", "3/4/2024")
BROKERS = "Effective March 4, 2024, ALDR1 exercise and assignment activity will settle broker-to-broker."


@pytest.mark.parametrize(
    "other, expected",
    [
        (memo(70102, "3/4/2024", "Alder Corp. - Broker-to-Broker Settlement Option Symbol: ALDR1", BROKERS), "unknown"),
        (further(70100, "2/20/2024", "3/20/2024", f"1) 40 {ALDR} 2) $50.00 Cash"), "unknown"),
        (further(70102, "3/15/2024", "3/20/2024", f"1) 80 {ALDR} 2) $50.00 Cash"), "final"),
    ],
    ids=["only the way to settle", "written before the split", "written after it"],
)
def test_what_lifts_the_doubt(ledger, record, other, expected):
    record(BOUGHT, SPLIT, other)
    assert ledger.deliverable("ALDR1", "2024-03-21").status == expected


def test_correcting_the_cash_of_an_earlier_window_does_not(ledger, record):
    fixed = determination(70100, "3/8/2024", f"1) 33 {ALDR} 2) $5.00 Cash", "0.5 x $10.00 = $5.00")
    corrected = determination(
        70103, "3/20/2024", f"1) 33 {ALDR} 2) $6.00 Cash", "0.5 x $12.00 = $6.00", mark="Correction"
    )
    merger = adjustment(70001, "3/1/2024", "3/4/2024", "BRCH changes to ALDR1", WAITING, "Merger")
    record(merger, fixed, split(70101, "3/6/2024", "3/11/2024"), corrected)
    assert ledger.deliverable("ALDR1", "2024-03-21").status == "unknown"


def test_a_new_name_leaves_the_flex_roots_as_they_were(ledger, record):
    record(adjustment(70101, "3/1/2024", "3/4/2024", "ALDR remains ALDR", f"100 {ALDR}", "Name/CUSIP Change"))
    assert told(ledger, "2ALDR", "2024-03-05") == "assumed: 100 ALDR"
