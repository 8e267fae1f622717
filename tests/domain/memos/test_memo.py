from datetime import UTC, datetime

import pytest

from occledger.domain.errors import InvalidInput
from occledger.domain.memos.events import ContractAdjusted, EventMetadata, MemoNumbered, Source, WholeCopyReceived
from occledger.domain.memos.findings import A_LEG, cut_short, finding, unread_sentence, unread_words
from occledger.domain.memos.identity import Copy
from occledger.domain.memos.memo import FailsChecks, Memo, MemoChanged
from occledger.domain.memos.reading import Reading

READING = Reading(
    number="70101",
    published="2024-03-01",
    subject="Alder Corp. - Spin-off",
    kind="adjustment",
    roots=["ALDR"],
    deliverables=[{"basket": {"securities": [{"symbol": "ALDR", "quantity": "100"}]}}],
)
SPANS = {"subject": (0, 5), "roots.0": (6, 10)}
UNREAD = unread_sentence("cash", "Cash may follow.", 0)
BAD_SUM = finding("sum_mismatch", "850", "805")


def at(position):
    return EventMetadata(position, datetime(2024, 3, 1, tzinfo=UTC), "Ann")


def passes(reading, text, spans):
    return []


def fails(reading, text, spans):
    return [BAD_SUM]


def edited(**fields):
    return READING.model_copy(update=fields)


def copy_of(reading=READING, findings=(), reader_version=1):
    return Copy(Source(name="memo.txt", sha256="0"), "Alder ALDR", reading, SPANS, findings, reader_version)


def recorded(*findings, reading=READING):
    return Memo.from_event(Memo.record(reading.number or "unnumbered", copy_of(reading, findings), at(3)))


def retracted(memo):
    return memo.apply(memo.retract("mistaken", at(4)))


def codes(event):
    return [finding.code for finding in event.findings]


def test_recording_starts_a_stream_that_later_events_continue():
    memo = recorded()
    assert (type(memo.last_event), memo.stream, memo.last_event.originator_version) == (ContractAdjusted, 3, 1)
    event = memo.retract("mistaken", at(9))
    assert (event.originator_id, event.originator_version, event.position) == (memo.last_event.originator_id, 2, 9)
    assert memo.apply(event).retracted
    assert not memo.retracted


def test_a_number_that_came_later_survives_a_whole_copy_without_one():
    memo = recorded(reading=edited(number=None))
    fields = {
        "originator_id": memo.last_event.originator_id,
        "originator_version": 2,
        "memo_id": "70101",
        **at(4)._asdict(),
    }
    memo = memo.apply(MemoNumbered(**fields, number="70101", source=memo.text_event.source))
    memo = memo.apply(WholeCopyReceived(**fields, **copy_of(edited(number=None))._asdict()))
    assert (memo.id, memo.reading.number, memo.stream) == ("70101", "70101", 3)


def test_a_memo_is_retracted_once_and_an_amendment_restores_it():
    memo = retracted(recorded())
    with pytest.raises(InvalidInput, match="already retracted"):
        memo.retract("again", at(5))
    assert not memo.apply(memo.amend(READING, "right after all", at(5), passes)).retracted


def test_accepting_lifts_the_readers_holds_and_keeps_its_warnings():
    memo = recorded(UNREAD, finding("cusip_unmatched", "a security", "a CUSIP"), cut_short("cut_off"))
    event = memo.accept("harmless", at(4), passes, is_held=True)
    assert codes(event) == ["cusip_unmatched", "ending_missing"]
    assert (memo.apply(event).holding, memo.apply(event).is_amended) == (None, True)


@pytest.mark.parametrize(
    ("findings", "is_held", "message"),
    [
        ((), False, "not held for review"),
        ((finding("several_memos", "one", "two"),), True, "mixes the terms of several"),
        ((unread_words(A_LEG, "$3,125.00 Cash"),), True, "lacks this part of the deliverable"),
    ],
)
def test_what_cannot_be_accepted(findings, is_held, message):
    with pytest.raises(InvalidInput, match=message):
        recorded(*findings).accept("harmless", at(4), passes, is_held=is_held)


def test_accepting_does_not_lift_a_failed_check():
    memo = recorded(BAD_SUM)
    event = memo.accept("harmless", at(4), fails, is_held=True)
    with pytest.raises(FailsChecks, match="stays held: its reading fails the check sum_mismatch"):
        memo.require_released(event.findings)


def test_an_amendment_must_pass_the_checks():
    with pytest.raises(FailsChecks, match="The amended reading fails") as refusal:
        recorded().amend(READING, "typo", at(4), fails)
    assert refusal.value.findings == (BAD_SUM,)


def test_an_amendment_keeps_the_spans_and_warnings_of_what_it_leaves_alone():
    memo = recorded(cut_short("cut_off"))
    event = memo.amend(edited(subject="Alder"), "typo", at(4), passes)
    assert (list(event.spans), codes(event)) == (["roots.0"], ["amended_without_ending"])
    assert codes(memo.amend(edited(deliverables=()), "typo", at(4), passes)) == []


def test_a_new_number_becomes_the_id_unless_another_memo_has_had_it():
    memo, reading = recorded(), edited(number="70102")
    other = recorded(reading=reading)
    assert memo.amend(reading, "typo", at(5), passes).memo_id == "70102"
    assert memo.amend(reading, "typo", at(5), passes, namesake=retracted(other)).memo_id == "70101"
    with pytest.raises(InvalidInput, match="the number of another memo, 70102"):
        memo.amend(reading, "typo", at(5), passes, namesake=other)


def test_a_listed_memo_is_neither_amended_nor_read_again():
    memo = Memo.from_event(Memo.record_listing("70101", copy_of(), at(1)))
    assert not memo.can_be_read_again
    with pytest.raises(InvalidInput, match="only listed"):
        memo.amend(READING, "typo", at(2), passes)


def test_a_newer_reader_never_overrules_a_person():
    memo, newer = recorded(), copy_of(edited(subject="Alder"), reader_version=7)
    event = memo.read_again(newer, at(4))
    assert (event.reading.subject, event.reason) == ("Alder", "Read again by reader version 7.")
    assert memo.apply(memo.amend(READING, "checked", at(4), passes)).read_again(newer, at(5)) is None


@pytest.mark.parametrize(
    ("position", "was_held", "is_held", "message"),
    [(2, False, False, "changed by Ann at position 3"), (3, False, True, "has held"), (3, True, False, "has released")],
)
def test_a_decision_about_a_memo_that_has_changed_is_refused(position, was_held, is_held, message):
    recorded().require_unchanged_since(3, was_held=is_held, is_held=is_held)
    with pytest.raises(MemoChanged, match=message):
        recorded().require_unchanged_since(position, was_held=was_held, is_held=is_held)
