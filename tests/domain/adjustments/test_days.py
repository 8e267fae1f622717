"""Several roots in one memo, and several memos on one day."""

import pytest

from tests.domain.stories import ALDR, SPIN_OFF, dividend, followed, further, told
from tests.helpers import adjustment


@pytest.mark.parametrize(
    "figures",
    [
        "New Multiplier: ALDR: 100 ALDR7: 10\nStrike Divisor: ALDR: 2 ALDR7: 4\nContract Multiplier: ALDR: 2 ALDR7: 4",
        "New Multiplier: 100 (ALDR); 10 (ALDR7)\nStrike Divisor: 2 for ALDR, 4 for ALDR7\n"
        "Contract Multiplier: ALDR - 2; ALDR7 - 4",
    ],
)
def test_one_memo_may_give_each_root_its_own_figures(ledger, record, figures):
    text = adjustment(
        70101, "3/1/2024", "3/4/2024", "ALDR remains ALDR; ALDR7 remains ALDR7", f"ALDR: 100 {ALDR} ALDR7: 10 {ALDR}"
    )
    assert record(text.replace("Multiplier: 100", figures))[0].findings == ()
    assert [ledger.deliverable(root, "2024-03-04").multiplier for root in ("ALDR", "ALDR7")] == [100, 10]
    assert [followed(ledger, root, "2024-03-01", "2024-03-04") for root in ("ALDR", "ALDR7")] == [
        "2 ALDR at 25",
        "4 ALDR7 at 12.5",
    ]


def test_a_list_of_figures_that_leaves_out_a_root_is_held(record):
    text = adjustment(
        70101, "3/1/2024", "3/4/2024", "ALDR remains ALDR; ALDR7 remains ALDR7", f"ALDR: 100 {ALDR} ALDR7: 10 {ALDR}"
    )
    assert record(text.replace("Multiplier: 100", "Multiplier: ALDR7: 10"))[0].outcome == "review"


@pytest.mark.parametrize("number", [70100, 70102])
@pytest.mark.parametrize(
    "symbols, deliverable, action, more, contract, terms",
    [
        ("ALDR changes to ELMS", "100 Elm (ELMS) Shares", "Symbol Change", "", "1 ELMS at 49", "final: 100 ELMS"),
        ("ALDR changes to ALDR1", SPIN_OFF, "Distribution", "", "1 ALDR1 at 49", "final: 100 ALDR + 25 BRCH"),
        ("ALDR changes to ALDR1", f"25 {ALDR}", "Reverse Split", "", "unknown", "unknown: unknown"),
        (
            "ALDR remains ALDR",
            f"100 {ALDR}",
            "Stock Split",
            "Contract Multiplier: 2 Strike Divisor: 2",
            "unknown",
            "final: 100 ALDR",
        ),
    ],
)
def test_a_dividend_composes_with_another_memo_of_its_day_or_leaves_it_unknown(
    ledger, record, number, symbols, deliverable, action, more, contract, terms
):
    other = adjustment(number, "3/1/2024", "3/4/2024", symbols, deliverable, action, more)
    record(dividend(70101, "3/1/2024", "3/4/2024", "1.00"), other)
    assert (followed(ledger, "ALDR", "2024-03-01", "2024-03-04"), told(ledger, symbols.split()[-1], "2024-03-04")) == (
        contract,
        terms,
    )


def test_a_memo_that_was_overtaken_and_never_updated_is_not_believed(ledger, record):
    record(
        adjustment(70101, "1/2/2024", "1/3/2024", "ALDR changes to ALDR1", f"40 {ALDR}"),
        further(70102, "3/1/2024", "3/20/2024", f"1) 40 {ALDR} 2) $40.00 Cash"),
        further(70103, "3/4/2024", "3/6/2024", f"1) 40 {ALDR} 2) 5 Birch Inc. (BRCH) Shares"),
    )
    assert [ledger.deliverable("ALDR1", day).status for day in ("2024-03-19", "2024-03-20")] == ["final", "unknown"]


def test_a_root_that_moved_is_listed_again_when_any_memo_shows_its_ticker_in_use(ledger, record):
    record(adjustment(70101, "3/1/2021", "3/4/2021", "BRCH changes to ELMS", "100 Elm (ELMS) Shares", "Symbol Change"))
    record(adjustment(70901, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", SPIN_OFF))
    assert [ledger.deliverable("BRCH", day).status for day in ("2024-03-01", "2024-03-04")] == ["moved", "assumed"]
    assert (followed(ledger, "BRCH", "2024-03-05", "2024-03-01"), ledger.verify().ok) == ("unknown", True)
