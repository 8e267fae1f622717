"""A sentence that bears on the terms is read, or holds the memo."""

import random
import re
import textwrap
from pathlib import Path

import pytest

from benchmarks.layouts import written
from occledger.adapters.reader.memo import read_memo
from occledger.adapters.reader.sentences.phrasings import PHRASINGS, PhrasingMatch
from occledger.adapters.reader.sentences.splitting import sentences_in
from occledger.adapters.reader.sentences.topics import TOPICS, cues_in
from tests.adapters.reader.test_properties import WITH_TERMS, read, terms
from tests.domain.stories import ALDR
from tests.helpers import adjustment, memo


def reverse_split(prose=""):
    more = f"Strike Divisor: 1\nBackground\nAlder Corp. has combined its shares. {prose}"
    return adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", f"10 {ALDR}", "Reverse Split", more)


def is_held(result):
    return any(finding.holds for finding in result.findings)


def stated(reading):
    return reading.model_dump(exclude={"workings"})


@pytest.mark.parametrize("phrasing", PHRASINGS, ids=lambda phrasing: phrasing.example[:50])
def test_each_phrasing_reads_its_example(phrasing):
    text = f" {phrasing.example}."
    (sentence,) = sentences_in(text, text.lower(), [(0, len(text), False)])
    assert any(keyword in sentence.lowercase for keyword in phrasing.keywords)
    assert phrasing.read(PhrasingMatch(re.search(phrasing.pattern, sentence.lowercase), sentence, text)) is not None


@pytest.mark.parametrize("topic", TOPICS, ids=lambda topic: topic.name)
def test_each_topics_example_is_read_or_holds_the_memo(topic):
    plain, added = read_memo(reverse_split()), read_memo(reverse_split(f"{topic.example}."))
    assert topic in [found for found, _ in cues_in(topic.example.lower())]
    assert not is_held(plain)
    assert is_held(added) or stated(added.reading) != stated(plain.reading)


@pytest.mark.parametrize(
    "remark, holds",
    [
        ("Cash Amount Status: Preliminary", True),
        ("Exchange Ratio: Not yet final", True),
        ("Cash Amount Status: Final", False),
        ("All dollar amounts in this memo are Canadian dollars.", True),
        ("The cash portion is denominated in EUR.", True),
        ("The amount was declared in euros, and is shown in U.S. dollars.", False),
        ("The amount is payable in euros, and has been converted to U.S. dollars.", False),
    ],
)
def test_a_remark_that_firm_cash_is_not_final_or_not_us_dollars_holds_the_memo(remark, holds):
    legs, more = f"1) 10 {ALDR} 2) $40.00 Cash", f"Strike Divisor: 1\nBackground\nAlder Corp. has merged. {remark}"
    text = adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", legs, more=more)
    assert is_held(read_memo(text)) == holds


WILL = ["will", "shall", "will also", "will therefore", "shall now"]
CHANGES = [
    "settlement of all exercises {will} be {delayed} until further notice",
    "OCC {will} {delay} settlement of these options",
    "the adjustment has been {postponed}",
    "the issuer has {postponed} the reverse split",
    "{strikes} {will} be {reduced} by $1.35",
    "the deliverable {will} {include} $41.37 in cash",
    "{include_} $41.37 {will} be added to the deliverable",
    "each contract {will} {deliver} 17 Birch Inc. (BRCH) Common Shares",
    "exercises {will} settle broker-to-broker",
    "the option symbol {will} change to BRCH4",
    "the multiplier {will} be 175",
    "the split has been {postponed}, and OCC will write again if a new date is set",
    "the split was {postponed} this morning",
    "because it is not known if the shares will trade, OCC {will} {delay} settlement",
    "upon exercise, each contract {will} also deliver $25.00 cash",
    "the cash will not be delayed, but settlement of the shares {will} be {delayed}",
    "if ALDR closes at 20, ALDR1 = 0.10 (20) = 2.00 OCC {will} {delay} settlement",
    "NSCC will no longer accept ALDR1 activity for settlement",
    "the adjustment {will} become effective on June 17, 2024",
    "all outstanding series {will} expire on June 21, 2024",
]
WORDS = {
    "will": WILL,
    "delayed": ["delayed", "deferred", "suspended", "held", "postponed", "frozen"],
    "delay": ["delay", "defer", "suspend", "withhold", "pause"],
    "postponed": ["postponed", "cancelled", "withdrawn", "rescinded", "abandoned", "shelved"],
    "strikes": ["strike prices", "all strikes", "the exercise price of each series"],
    "reduced": ["reduced", "lowered", "decreased", "cut", "increased"],
    "include": ["include", "contain", "carry"],
    "include_": ["a payment of", "cash of"],
    "deliver": ["deliver", "call for", "represent", "require the delivery of"],
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_sentence_that_changes_the_terms_is_never_passed_over_however_it_is_worded(change):
    rng, plain = random.Random(change), stated(read_memo(reverse_split()).reading)
    for _ in range(25):
        opening = rng.choice(["", "Accordingly, ", "Please note that ", "In addition, "])
        words = opening + change.format(**{name: rng.choice(choices) for name, choices in WORDS.items()})
        result = read_memo(reverse_split(f"{words[0].upper()}{words[1:]}."))
        assert is_held(result) or stated(result.reading) != plain, words


@pytest.mark.parametrize(
    "words",
    [
        "If NSCC can no longer accept the shares, OCC will delay settlement of exercises.",
        "Occasionally, exercises are settled broker to broker.",
        "The strike prices will not be reduced.",
        "Each ALDR1 contract will call for 10 ALDR shares.",
        "The company has postponed its annual meeting.",
        "The regular dividend is one for which no adjustment will be made.",
    ],
)
def test_a_sentence_that_changes_nothing_holds_nothing(words):
    result = read_memo(reverse_split(words))
    assert (result.findings, stated(result.reading)) == ([], stated(read_memo(reverse_split()).reading))


def test_the_memo_shows_what_became_of_each_sentence(ledger, record):
    record(reverse_split("Members should tell the holders of these options. The deliverable will be doubled."))
    verdicts = {sentence.quote: sentence.verdict for sentence in ledger.memo("70101").sentences}
    assert verdicts["Alder Corp. has combined its shares"] == "story"
    assert verdicts["Members should tell the holders of these options"] == "boilerplate"
    assert verdicts["The deliverable will be doubled"] == "not understood"
    assert [finding.code for finding in ledger.memo("70101").findings] == ["unread_sentence"]


FURNITURE = [
    "Page 2 of 3",
    "11/14/26, 9:41 AM Information Memo",
    "https://infomemo.theocc.com/infomemos?number={number} 2/3",
    "#{number} Page 2",
    "\f",
]


@pytest.mark.parametrize("furniture", FURNITURE)
def test_page_furniture_at_any_line_gives_the_same_terms_or_a_hold(furniture):
    recorded = tried = 0
    for told in random.Random(furniture).sample(WITH_TERMS, 4):
        lines = [
            part for line in written(told).splitlines() for part in textwrap.wrap(line, 70, break_on_hyphens=False)
        ]
        whole = terms(read("\n".join(lines)))
        for place in range(len(lines)):
            result = read("\n".join([*lines[:place], furniture.format(number=told.number), *lines[place:]]))
            assert is_held(result.copy) or terms(result) == whole, (told.number, place)
            recorded, tried = recorded + (not is_held(result.copy)), tried + 1
    assert recorded > 0.9 * tried


def test_reread_proposes_what_an_earlier_reader_passed_over(ledger):
    ledger.restore(Path(__file__).with_name("read_by_version_1.jsonl"))
    assert ledger.deliverable("ALDR1", "2024-03-05").window is None
    assert [memo.outcome for memo in ledger.reread().memos] == ["differs"]
    ledger.reread(apply=True)
    assert ledger.deliverable("ALDR1", "2024-03-05").window.delayed == "all"


def test_a_rename_that_only_a_sentence_gives_is_read():
    words = "Option symbol ALDR will change to ELMS on March 4, 2024. Each contract will call for 100 ELMS Shares."
    reading = read_memo(memo(70101, "3/1/2024", "Alder Corp. - Name/Symbol Change", words)).reading
    assert (reading.kind, reading.moves, f"{reading.start}") == ("adjustment", {"ALDR": "ELMS"}, "2024-03-04")


def test_a_rename_of_options_that_are_never_named_is_held():
    words = "The options will trade under the new symbol ELMS from March 4, 2024."
    assert is_held(read_memo(memo(70101, "3/1/2024", "Alder Corp. - Name/Symbol Change", words)))


def test_a_merger_that_has_closed_fixes_no_amount():
    words = "Now that the merger is consummated, holders can no longer elect."
    assert read_memo(reverse_split(words)).reading.kind == "adjustment"


def test_a_date_in_the_header_makes_terms_firm_though_the_cash_is_anticipated():
    subject = "Alder Fund - Liquidation/Anticipated Cash Settlement Option Symbol: ALDR Date: 03/04/2024"
    terms = "New Deliverable Per Contract: 100 x the cash proceeds per ALDR share, to be determined"
    assert read_memo(memo(70101, "3/1/2024", subject, terms)).reading.kind == "adjustment"


@pytest.mark.parametrize("rest", ["All other terms are unchanged", "In every other respect it is as that memo says"])
def test_a_postponement_may_leave_the_terms_to_the_memo_before(ledger, record, rest):
    words = f"The adjustment in Memo #70101 has been postponed and will now be effective on March 11, 2024. {rest}."
    record(
        reverse_split(), memo(70102, "3/3/2024", "Alder Corp. - Reverse Split Option Symbol: ALDR ***Update***", words)
    )
    assert [ledger.deliverable("ALDR1", day).status for day in ("2024-03-08", "2024-03-11")] == ["unknown", "final"]
