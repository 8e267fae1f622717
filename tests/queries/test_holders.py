"""What the holder of one contract is told, and what an answer says that it rests on."""

import io

import pytest

from occledger import Override
from tests.domain.stories import ALDR, SPIN_OFF, split
from tests.helpers import CASH_IN_LIEU, adjustment, memo

REVERSE_SPLIT = adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", f"4 {ALDR}", "Reverse Split")


def mentioning(answer, words):
    return [warning for warning in answer.warnings if words in warning]


def test_a_symbol_that_may_have_been_another_contracts_says_what_that_became(ledger, record):
    record(REVERSE_SPLIT)
    for answer in (ledger.deliverable("ALDR240621C2", "2024-04-01"), ledger.history("ALDR240621C2").periods[-1]):
        (warning,) = mentioning(answer, "--held-on")
        assert "became ALDR1 240621C00002000, which delivers 4 ALDR" in warning
    assert mentioning(ledger.deliverable("ALDR240621C2", "2024-04-01", held_on="2024-03-05"), "--held-on") == []
    assert mentioning(ledger.deliverable("ALDR280616C2", "2025-04-01"), "--held-on") == []


def test_an_adjustment_before_the_expiration_is_named_once_it_is_published(ledger, record):
    record(REVERSE_SPLIT)

    def named(symbol, **clocks):
        return len(mentioning(ledger.deliverable(symbol, "2024-02-01", **clocks), "70101"))

    assert [named("ALDR240621C2"), named("ALDR240621C2", known_on="2024-02-01"), named("ALDR240216C2")] == [1, 0, 0]


def notice(number, published, title, body):
    return memo(number, published, f"Alder Corp. - {title}\nOption Symbol: ALDR", body)


def test_a_halt_is_named_until_it_is_lifted_or_the_terms_change_or_for_a_year(ledger, record):
    def is_named(*days):
        return [bool(mentioning(ledger.deliverable("ALDR", day), "70100")) for day in days]

    record(notice(70100, "2/1/2024", "Trading Halt", "Trading in ALDR shares was halted today."))
    assert is_named("2024-01-31", "2024-02-01", "2025-01-31", "2025-02-01") == [False, True, True, False]
    record(split(70102, "6/3/2024", "6/4/2024"))
    assert is_named("2024-06-03", "2024-06-04") == [True, False]
    record(notice(70101, "3/1/2024", "Trading Halt Lifted", "Trading in ALDR shares resumed today."))
    assert is_named("2024-02-29", "2024-03-01") == [True, False]


@pytest.mark.parametrize(
    "sentence, is_named",
    [
        ("ALDR options will not be subject to automatic exercise.", True),
        ("OCC has removed ALDR options from ex by ex processing.", True),
        ("If trading is halted, ALDR options will not be subject to automatic exercise.", False),
        ("ALDR options may not be subject to automatic exercise.", False),
    ],
)
def test_only_a_plain_statement_ends_automatic_exercise(ledger, record, sentence, is_named):
    record(notice(70100, "2/1/2024", "Exercise Considerations", sentence))
    assert bool(mentioning(ledger.deliverable("ALDR", "2024-02-05"), "automatically")) == is_named


def test_an_answer_that_rests_on_an_amendment_says_so_everywhere(ledger, record):
    record(adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", f"{SPIN_OFF} 3) $5.00 Cash"))
    as_read = ledger.memo("70101").reading
    (stated,) = as_read.deliverables
    amended = stated.model_copy(update={"basket": stated.basket.model_copy(update={"cash": stated.basket.cash * 2})})
    ledger.amend("70101", as_read.model_copy(update={"deliverables": (amended,)}), reason="by telephone")
    answer = ledger.deliverable("ALDR1", "2024-03-05")
    assert (answer.basis, answer.overrides) == ("memo", (Override(memo="70101", by="tester", reason="by telephone"),))
    activity = io.BytesIO(b"date,account,symbol,action,contracts\n2024-03-05,A,ALDR1241220C5,exercise,1")
    assert mentioning(answer, "by telephone") and mentioning(ledger.book(activity).postings[0], "by telephone")
    ledger.amend("70101", as_read, reason="the memo was right")
    assert ledger.deliverable("ALDR1", "2024-03-05").overrides == ()
    assert mentioning(ledger.postings().postings[0], "by telephone")


def test_an_answer_as_known_then_says_when_it_rests_on_a_later_memo(ledger, record):
    (recorded,) = record(CASH_IN_LIEU)
    then, now = (ledger.deliverable("QUAY1", "2024-03-06", known_on=day) for day in ("2024-03-06", None))
    assert (len(mentioning(then, f"later memo: {recorded.id}")), mentioning(now, "later")) == (1, [])


def test_a_halt_is_still_named_under_a_new_symbol(ledger, record):
    record(
        notice(70100, "2/1/2024", "Trading Halt", "Trading in ALDR shares was halted today."),
        adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ELMS", "100 Elm (ELMS) Shares", "Symbol Change"),
    )
    assert mentioning(ledger.deliverable("ELMS", "2024-03-05"), "70100")
