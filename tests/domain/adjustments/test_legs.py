"""Each leg has its own settlement."""

import io

import pytest

from tests.domain.stories import ALDR, WAITING, determination, followed, further, told
from tests.helpers import adjustment, memo

WARRANTS = f"1) 100 {ALDR} 2) 12 Alder Corp. Warrants (ALDRW)"


def movements(ledger, day, **clocks):
    file = io.BytesIO(f"date,symbol,action,contracts\n{day},ALDR1241220C5,exercise,1".encode())
    return [(own.asset, own.late, str(own.settles_on)) for own in ledger.reprocess(file, **clocks).rows[0].movements]


@pytest.mark.parametrize(
    "what", ["the ALDRW component and the cash portion", "the warrants and the cash in lieu portion"]
)
def test_only_the_legs_that_were_delayed_are_late(ledger, record, what):
    delay = f"Delayed Settlement\nOCC will delay settlement of {what} of the ALDR1 deliverable until they are known."
    pending = f"{WARRANTS} 3) Cash in lieu of 0.5 fractional ALDRW warrants"
    record(
        adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", pending, more=delay),
        determination(70102, "3/12/2024", f"{WARRANTS} 3) $4.00 Cash", "0.5 x $8.00 = $4.00"),
    )
    window = ledger.deliverable("ALDR1", "2024-03-05").window
    assert (window.delayed, window.legs, ledger.windows().windows[0].legs) == ("all", *[("ALDRW", "USD")] * 2)
    assert movements(ledger, "2024-03-05") == [
        ("USD", False, "2024-03-07"),
        ("ALDR", False, "2024-03-07"),
        ("ALDRW", True, "2024-03-14"),
        ("USD", True, "2024-03-14"),
    ]


def test_shares_can_be_released_while_the_cash_waits(ledger, record):
    record(
        adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", "100 x the Non-Electing Consideration"),
        determination(70102, "3/7/2024", WAITING, ""),
        determination(70103, "3/19/2024", f"1) 33 {ALDR} 2) $4.00 Cash", "0.5 x $8.00 = $4.00"),
    )
    assert movements(ledger, "2024-03-05", known_on="2024-03-08") == [
        ("USD", True, "2024-03-11"),
        ("ALDR", True, "2024-03-11"),
        ("USD", True, "None"),
    ]
    assert movements(ledger, "2024-03-12") == [
        ("USD", False, "2024-03-14"),
        ("ALDR", False, "2024-03-14"),
        ("USD", True, "2024-03-21"),
    ]


def test_cash_in_lieu_belongs_to_its_own_security(ledger, record):
    later = f"1) 33 {ALDR} 2) 5 Birch Inc. (BRCH) Shares 3) $4.00 Cash"
    record(
        adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", WAITING),
        further(70103, "4/1/2024", "4/2/2024", f"{later} 4) Cash in lieu of 0.5 fractional BRCH shares"),
        determination(
            70104,
            "4/9/2024",
            later.replace("4.00 Cash", "5.00 Cash ($4.00 + $1.00)"),
            "0.5 x $2.00 = $1.00",
            start="4/2/2024",
        ),
    )
    assert [ledger.deliverable("ALDR1", day).cash for day in ("2024-03-05", "2024-04-03")] == [None, 5]


def test_a_corrected_amount_reaches_the_memo_that_repeated_the_wrong_one(ledger, record):
    elms = "1) 33 Elm Co. (ELMS) Shares 2) ${} Cash"
    record(
        adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", WAITING),
        determination(70102, "3/8/2024", f"1) 33 {ALDR} 2) $4.00 Cash", "0.5 x $8.00 = $4.00"),
        adjustment(70103, "3/11/2024", "3/12/2024", "ALDR1 changes to ELMS1", elms.format("4.00"), "Symbol Change"),
        determination(
            70104, "3/14/2024", elms.format("4.10"), "0.5 x $8.20 = $4.10", "ELMS1", mark="*** Correction ***"
        ),
    )
    assert [told(ledger, *asked) for asked in (("ALDR1", "2024-03-05"), ("ELMS1", "2024-03-13"))] == [
        "final: 33 ALDR + $4.10",
        "final: 33 ELMS + $4.10",
    ]


def headed_with_its_own_day(deliverable):
    subject = "Alder Corp. - Cash In Lieu Settlement\nAdjusted Option Symbol: ALDR1\nDate: 3/19/2024"
    body = f"The price is in. 0.5 x $8.00 = $4.00\nNew Deliverable Per Contract: {deliverable}"
    return memo(70102, "3/19/2024", subject, body)


def test_a_determination_that_gives_only_its_own_day_ends_the_wait_of_the_last_adjustment(ledger, record):
    record(
        adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", WAITING, "Reverse Split"),
        headed_with_its_own_day(f"1) 33 {ALDR} 2) $4.00 Cash"),
    )
    assert {told(ledger, "ALDR1", day) for day in ("2024-03-04", "2024-03-19")} == {"final: 33 ALDR + $4.00"}
    assert followed(ledger, "ALDR", "2024-03-01", "2024-03-20") == "1 ALDR1 at 50"
    assert ledger.verify().ok


@pytest.mark.parametrize("deliverable", [f"1) 16 {ALDR} 2) $4.00 Cash", f"1) 33 {ALDR} 2) $37.00 Cash"])
def test_a_determination_of_other_terms_that_gives_only_its_own_day_shows_a_missing_memo(ledger, record, deliverable):
    record(
        adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", WAITING, "Reverse Split"),
        headed_with_its_own_day(deliverable),
    )
    assert ledger.deliverable("ALDR1", "2024-03-05").status in ("pending", "unknown")
    assert followed(ledger, "ALDR", "2024-03-01", "2024-03-20") == "unknown"
