"""Memos that were written before a memo that only OCC's list shows."""

import pytest

from tests.domain.stories import ALDR, WAITING, dividend, further, told


def row(number, posted, effective, subject):
    return f'number,post date,ex/eff date,title\n{number},{posted},{effective},"Alder Corp. - {subject}"\n'


@pytest.mark.parametrize(("published", "status"), [("2/1/2024", "unknown"), ("3/20/2024", "final")])
def test_only_a_memo_written_since_a_listed_adjustment_lifts_its_doubt(ledger, record, published, status):
    record(
        dividend(70101, published, "4/1/2024", "0.87"),
        row(70200, "3/1/2024", "3/4/2024", "Cash Settlement/Acceleration of Expirations Option Symbol: ALDR"),
    )
    assert ledger.deliverable("ALDR", "2024-04-01").status == status


def test_a_listed_determination_may_have_fixed_a_sum_before_the_memo_that_awaits_it_took_effect(ledger, record):
    record(
        further(70101, "3/1/2024", "3/18/2024", WAITING),
        further(70300, "3/19/2024", "3/18/2024", f"1) 33 {ALDR} 2) $4.00 Cash", mark="Correction"),
    )
    assert ledger.deliverable("ALDR1", "2024-03-18").window is not None
    record(row(70200, "3/6/2024", "", "Cash In Lieu Settlement Adjusted Option Symbol: ALDR1"))
    answer = ledger.deliverable("ALDR1", "2024-03-18")
    assert (answer.status, answer.missing_memos) == ("unknown", ("70200",))
    assert told(ledger, "ALDR1", "2024-03-20") == "final: 33 ALDR + $4.00"
    assert ledger.verify().ok
