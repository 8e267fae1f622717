"""A person's decisions about a memo: accepting it, rehearsing, and coming second."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from occledger import InvalidInput, Ledger
from occledger.domain.clocks import today
from tests.helpers import CASH_IN_LIEU, MERGER, ROOT, SPLIT, adjustment

WRONG_CASH = CASH_IN_LIEU.replace("$330.90 Cash", "$339.00 Cash")
ODD_SENTENCE = adjustment(
    70200, "6/3/2024", "6/4/2024", "ALDR changes to ALDR1", "10 Alder Corp. (ALDR) Common Shares",
    more="CUSIP: ALDR: 014752100\nPricing\nThe deliverable also carries the good wishes of the board.",
)  # fmt: skip
TWO_LEGS = adjustment(
    70200, "6/3/2024", "6/4/2024", "ALDR changes to ALDR1",
    "1) 100 Alder Corp. (ALDR) Common Shares\n2) 25 Elm Inc. (ELMS) Common Shares",
)  # fmt: skip


def with_cash(reading, cash):
    values = reading.model_dump(mode="json")
    values["deliverables"][0]["basket"]["cash"] = cash
    return type(reading).model_validate(values)


def test_accepting_puts_the_reading_in_force_and_keeps_its_warnings(ledger, record, cli):
    (held,) = record(ODD_SENTENCE)
    assert ([finding.code for finding in held.findings], ledger.deliverable("ALDR1", "2024-06-05").status) == (
        ["unread_sentence", "cusip_check_digit"],
        "unknown",
    )
    status, told, _ = cli("accept", "70200", "--reason", "a flourish", "--by", "Ana", "--json")
    answer, event = ledger.deliverable("ALDR1", "2024-06-05", explain=True), ledger.audit().events[-1]
    assert (status, told["state"], answer.describe(), len(answer.warnings)) == (0, "recorded", "10 ALDR", 1)
    assert (event.event, event.recorded_by, event.reason) == ("ReadingAmended", "Ana", "a flourish")
    assert all(evidence.quote for evidence in answer.explanation)
    assert ledger.reread(apply=True).position == 2


@pytest.mark.parametrize(
    "text, memo, why",
    [
        (WRONG_CASH, "70115", "stays held: its reading fails the check"),
        (SPLIT, "70140", "is not held"),
    ],
)
def test_what_fails_a_check_or_is_not_held_cannot_be_accepted(ledger, record, cli, text, memo, why):
    record(MERGER, text)
    status, _, message = cli("accept", memo, "--reason", "looks fine")
    assert (status, why in message, ledger.position) == (2, True, 2), message


def test_a_dry_run_tells_what_the_decision_then_does_and_records_nothing(db, tmp_path):
    (tmp_path / "memo.txt").write_text(ODD_SENTENCE)
    with Ledger.open(db, create=True) as ledger:
        ledger.ingest(tmp_path / "memo.txt")
        reading = ledger.memo("70200").reading.model_copy(update={"multiplier": Decimal("100.0"), "number": "70201"})
        for position, decide in enumerate(
            (ledger.accept, lambda memo, **how: ledger.amend(memo, reading, **how), ledger.retract), 1
        ):
            rehearsed = decide("70200", reason="a test", dry_run=True)
            assert ledger.position == position
            done = decide("70200", reason="a test")
            assert (done.state, done.events[-1].changes) == (rehearsed.state, rehearsed.events[-1].changes)
        assert (ledger.position, ledger.verify().ok) == (4, True)


def test_a_memo_that_has_changed_since_it_was_seen_is_not_overwritten(ledger, record):
    record(ODD_SENTENCE, SPLIT)
    ledger.accept("70200", reason="first", by="Ana", unchanged_since=1)
    with pytest.raises(InvalidInput, match="changed by Ana at position 3"):
        ledger.retract("70200", reason="second", unchanged_since=2)
    record(SPLIT.replace("FNCK", "ELMS"))
    with pytest.raises(InvalidInput, match="Another memo has held memo 70140"):
        ledger.retract("70140", reason="second", unchanged_since=3)
    assert ledger.position == 4


def test_review_says_what_each_held_memo_blocks(ledger, record):
    soon = f"{today() + timedelta(3):%m/%d/%Y}"
    live = ODD_SENTENCE.replace("6/4/2024", soon).replace("ALDR", "ELMS").replace("70200", "70201")
    record(MERGER, WRONG_CASH, live, ODD_SENTENCE.replace("2024", "2014"))
    assert {memo.id: memo.blocks for memo in ledger.review().memos} == {
        "70200": None,
        "70115": "open_window",
        "70201": "live_class",
    }


def test_accepting_a_memo_that_is_cut_off_leaves_a_warning_and_a_copy_with_more_terms_puts_it_in_doubt(
    ledger, record, cli
):
    (cut,) = record(TWO_LEGS[: TWO_LEGS.index("2) 25")])
    assert [finding.code for finding in cut.findings] == ["cut_off"]
    status, _, message = cli("accept", cut.id, "--reason", "nothing better at hand")
    (warning,) = ledger.deliverable("ALDR1", "2024-06-05").warnings
    assert (status, "cut off" in message, "cut off" in warning) == (0, True, True)
    record(TWO_LEGS)
    assert ledger.deliverable("ALDR1", "2024-06-05").status == "unknown"


def test_accepting_an_ambiguous_update_says_that_both_memos_apply(ledger, record, cli):
    first = (ROOT / "tests" / "corpus" / "special-dividend-strike.txt").read_text().replace("#81330", "")
    record(first, first.replace("1.864", "1.684").replace("43.14", "43.32").replace("186.40", "168.40"))
    (held,) = ledger.review().memos
    assert "BOTH apply" in cli("accept", held.id, "--reason", "two dividends")[2]


@pytest.mark.parametrize("accepted", [False, True])
def test_a_cut_off_memo_warns_until_its_deliverable_is_amended(ledger, record, accepted):
    (cut,) = record(TWO_LEGS[: TWO_LEGS.index("2) 25")])
    if accepted:
        ledger.accept(cut.id, reason="nothing better at hand")
    reading = ledger.memo(cut.id).reading
    for subject in ("Alder", "Alder Corp."):
        ledger.amend(cut.id, reading.model_copy(update={"subject": subject}), reason="a slip")
        (warning,) = ledger.deliverable("ALDR1", "2024-06-05").warnings
        assert "cut off" in warning
    ledger.amend(cut.id, with_cash(reading, "5"), reason="the rest, from the original")
    answer = ledger.deliverable("ALDR1", "2024-06-05")
    assert answer.warnings == (answer.overrides[0].describe(),)


def test_a_whole_copy_does_not_overwrite_the_amendment_of_one_without_its_ending(ledger, record):
    (cut,) = record(TWO_LEGS[: TWO_LEGS.index("2) 25")])
    later = ledger.memo(cut.id).reading.model_copy(update={"effective": date(2024, 6, 6)})
    ledger.amend(cut.id, later, reason="postponed, by telephone")
    record(TWO_LEGS.replace("\n2) 25 Elm Inc. (ELMS) Common Shares", ""))
    assert ledger.memo(cut.id).reading.effective == date(2024, 6, 6)


@pytest.mark.parametrize("cash, is_told", [("30", True), ("300", False)])
def test_amending_the_cash_away_from_the_memos_own_sum_is_pointed_out(ledger, record, cli, tmp_path, cash, is_told):
    record(MERGER)
    (tmp_path / "reading.json").write_text(with_cash(ledger.memo("70101").reading, cash).model_dump_json())
    status, _, message = cli("amend", "70101", tmp_path / "reading.json", "--reason", "by telephone")
    assert (status, "works out $300.00 as 3.00 * 100" in message) == (0, is_told), message


def cash_merger(deliverable):
    return adjustment(70200, "6/3/2024", "6/4/2024", "ALDR remains ALDR", deliverable, "Cash Settlement")


@pytest.mark.parametrize(
    "deliverable, basket",
    [
        ("$3,125.00 Cash ($31.25 x 100), which takes in the last dividend", "$3,125.00"),
        ("1) 10 Elm Inc. (ELMS) Common Shares of the usual sort 2) $5.00 Cash, by wire", "10 ELMS + $5.00"),
        ("$3,125.00 Cash, wired in U.S. dollars", "$3,125.00"),
        ("$3,125.00 Cash\nNote: The amount includes the last dividend.", "$3,125.00"),
    ],
)
def test_accepting_a_leg_with_unread_words_keeps_the_leg(ledger, record, deliverable, basket):
    (held,) = record(cash_merger(deliverable))
    assert {finding.code for finding in held.findings} == {"unread_words"}
    ledger.accept("70200", reason="the words change nothing")
    assert ledger.deliverable("ALDR", "2024-06-05").describe() == basket


@pytest.mark.parametrize(
    "deliverable",
    [
        "Whatever the annex provides",
        "1) $5.00 Cash, by wire 2) One share of the escrow",
        "$5.00 Cash together with 10 Elm Inc. (ELMS) Common Shares",
        "1) 10 Elm Inc. (ELMS) Common Shares 3) $5.00 Cash",
        "10 Elm Inc. (ELMS) Common Shares\nCUSIP: ELMS: 014752109\nCash Component: $75.00 per contract",
    ],
)
def test_a_reading_that_lacks_a_leg_cannot_be_accepted(ledger, record, deliverable):
    record(cash_merger(deliverable))
    with pytest.raises(InvalidInput, match="lacks this part of the deliverable"):
        ledger.accept("70200", reason="looks fine")
    assert ledger.deliverable("ALDR", "2024-06-05").status == "unknown"


@pytest.mark.parametrize(
    "deliverable",
    [
        "$4.10 Cash per share",
        "$4.10 Cash per ADS",
        "$4.10 Cash for each common unit",
        "1) 10 Elm Inc. (ELMS) Common Shares 2) $4.10 Cash a share",
        "0.5 Elm Inc. (ELMS) Common Shares per ALDR share",
        "$1.2 million",
        "$612.00 Cash (CAD)",
        "$612.00 Cash in Canadian dollars",
        "$612.00 Cash, payable in euros",
        "$612.00 Cash (preliminary; see the annex)",
        "10 Elm Inc. (ELMS) Common Shares, to be confirmed",
    ],
)
def test_a_leg_whose_unread_words_change_its_meaning_cannot_be_accepted(ledger, record, deliverable):
    record(cash_merger(deliverable))
    with pytest.raises(InvalidInput, match="lacks this part of the deliverable"):
        ledger.accept("70200", reason="looks fine")
    assert ledger.deliverable("ALDR", "2024-06-05").status == "unknown"


def test_unread_words_do_not_hide_an_unread_sentence(record):
    (held,) = record(ODD_SENTENCE.replace("Common Shares", "Common Shares of the usual sort"))
    assert {finding.code for finding in held.findings if finding.holds} == {"unread_words", "unread_sentence"}
