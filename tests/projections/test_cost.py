"""The work on a lineage grows in step with its length, up to a limit. Work is counted here, and timed in benchmarks."""

import pytest

from benchmarks.lineages import LINEAGES
from occledger.projections import read_models, terms_history


@pytest.mark.parametrize("shape", LINEAGES)
def test_ten_times_the_memos_take_no_more_than_fifteen_times_the_work(shape, ledger, record, monkeypatch):
    handled, apply_segment = [], terms_history.apply_segment
    monkeypatch.setattr(
        terms_history, "apply_segment", lambda *given: handled.append(len(given[1])) or apply_segment(*given)
    )
    work = []
    for root, size in (("ALDR", 12), ("BRCH", 120)):
        handled.clear()
        outcomes = record(*LINEAGES[shape](root, size, first_number=size * 1000))
        assert {memo.outcome for memo in outcomes} == {"recorded"}
        assert len(ledger.audit(root).events) == size
        work.append(sum(handled))
    assert work[1] <= 15 * work[0]


def test_a_memo_beyond_the_limit_is_refused_and_the_rest_go_on(ledger, record, monkeypatch):
    monkeypatch.setattr(read_models, "LONGEST_LINEAGE", 3)
    memos = record(*LINEAGES["dividends"]("ALDR", 4, 70_000), *LINEAGES["dividends"]("BRCH", 1, 71_000))
    assert [memo.outcome for memo in memos] == ["recorded"] * 3 + ["rejected", "recorded"]
    assert "limit" in memos[3].message
    assert (ledger.retract("70000", reason="it can still be changed").state, ledger.verify().ok) == ("retracted", True)
