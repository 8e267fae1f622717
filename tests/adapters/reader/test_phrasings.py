"""Phrasings that the reader must understand, and ones that it must hold."""

import csv
import json
import re

import pytest

from occledger.adapters.reader.layout.subject import read_subject_line
from occledger.adapters.reader.memo import read_memo
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import describe_legs
from tests.adapters.reader.scenarios import differences
from tests.helpers import CASH_IN_LIEU, MERGER, ROOT, SPLIT, adjustment, memo

ALDR = "Alder Corp. (ALDR) Common Shares"
CORPUS = ROOT / "tests" / "corpus"


def with_deliverable(deliverable, more=""):
    return read_memo(adjustment(70001, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", deliverable, more=more))


def codes(text):
    return [finding.code for finding in read_memo(text)[2]]


@pytest.mark.parametrize(
    "words, basket",
    [
        (f"1,250 {ALDR}", "1250 ALDR"),
        ("5.00 (New) 3D Alder 2X Fund (Series 10) (ALDR) Shares", "5.00 ALDR"),
        ("100 Alder (USA), Inc. (ALDR.B) Class B Common Shares", "100 ALDR.B"),
        ("100 aldertech inc. (ALDR) American Depositary Shares (ADS), each representing 2 Ordinary Shares", "100 ALDR"),
        ("100 Alder Media (ALDRA) Series A Northern Cable Common Shares", "100 ALDRA"),
        (f"1) 100 {ALDR} 2) 10 Alder Corp. Warrants (ALDR WS), expiring June 1, 2030", "100 ALDR + 10 ALDR WS"),
        (f"(A) 100 {ALDR}; plus (B) $5.00 Cash", "100 ALDR + $5.00"),
        (f"100 {ALDR} and $1,005.50 Cash ($10.055 x 100)", "100 ALDR + $1,005.50"),
        (f"2 {ALDR} (5 x 0.25, rounded up)", "2 ALDR"),
        (f"1) 6 {ALDR} 2) Cash in lieu of .5 of a share of ALDR", "6 ALDR + cash in lieu of 0.5 ALDR (pending)"),
        (f"1) 6 {ALDR} 2) $4.10 Cash in lieu of 0.5 fractional shares", "6 ALDR + $4.10"),
        ("$6,195.00 Cash ($62.00 less $0.05 fee x 100)", "$6,195.00"),
        ("$500.00 Cash, less withholdings, if any", "$500.00 + the final cash amount (pending)"),
        ("$500.00 Cash ($5.00 x 100, less fees)", "$500.00 + the final cash amount (pending)"),
        (f"100 {ALDR}, subject to proration", "100 ALDR + the final number of ALDR (pending)"),
        ("100 Alder Ltd. (ALDR) American DepositaryShares", "100 ALDR"),
        ("10 (New) ALDER lamps, Inc. (ALDR) Common Shares", "10 ALDR"),
        ("100 Alder Corp. (ALDP) Preferred Equity Units", "100 ALDP"),
        ("7 Alder Corp. (ALDRW) 5-Year Warrants", "7 ALDRW"),
        (f"1) 100 {ALDR} 2) 100 x the Non-Electing Distribution", "the final deliverable (pending)"),
        ("The options no longer call for delivery of the cancelled shares.", "nothing"),
        ("7 Alder Corp. Warrants expiring June 1, 2030 (ALDRW)", "7 ALDRW"),
        ("$500.00 Cash net of any applicable taxes", "$500.00 + the final cash amount (pending)"),
        ("$500.00 Cash Settlement in ALDR/2ALDR options is by one net payment.", "$500.00"),
        (
            f"27 {ALDR}, subject to adjustment as described in the Joint Information Statement filed May 2, 2024",
            "27 ALDR + the final number of ALDR (pending)",
        ),
        ("$6,021.50 Cash ($60.00 + $0.215 dividend = $60.215 x 100)", "$6,021.50"),
        ("Whatever non-electing holders receive, times 100", "the final deliverable (pending)"),
        ("$500.00 Cash Settlement of each exercise is by one net payment.", "$500.00"),
        ("$500.00 Cash ($5.00 x 100), representing the merger consideration", "$500.00"),
        ("$500.00 Cash ($4.99999 x 100, rounded up to the cent)", "$500.00"),
        ("$500.00 Cash ($5.00 x 100, a preliminary figure)", "$500.00 + the final cash amount (pending)"),
        (f"1) 100 {ALDR} 2) 44 x the Non-Electing Consideration, to be determined", "the final deliverable (pending)"),
        (f"100 {ALDR}Note: The non-transferable Birch Rights (BRCHR) will not be included.", "100 ALDR"),
    ],
)
def test_a_deliverable_is_read(words, basket):
    reading, _, findings, _ = with_deliverable(words)
    assert findings == []
    read = reading.deliverables[0].basket
    assert describe_legs(read.legs, read.pending) == basket


@pytest.mark.parametrize(
    "words",
    [
        f"100 {ALDR} held in escrow",
        f"100 {ALDR} or $500.00 Cash",
        f"100 {ALDR} 25 Birch Inc. (BRCH) Common Shares",
        "100 Alder Shares and 25 Birch Inc. (BRCH) Common Shares",
        f"1) 100 {ALDR} 2) 100 Contingent Value Rights",
        f"1) 100 {ALDR} 2) 10 Alder Warrants (TBD)",
        f"1) 100 {ALDR} 3) $5.00 Cash",
        f"1) 100 {ALDR} 2) $0.54 Cash per share",
        f"1) 100 {ALDR} 2) 5 {ALDR}",
        f"33½ {ALDR}",
        f"1) 100 {ALDR} 2) €500.00 Cash",
        "$5 million Cash",
        "$500.00 Cash* * Indicative, at the rate of exchange of the day before.",
        "The merger consideration of $500.00",
        "$500.00 Cash, known as the merger consideration",
        "$500.00 Cash (CAD)",
        "100 Alder Corp. (ALDN) Warrants",
        "$500.00 Cash Note: The rights are not included. The amount is approximate.",
        "$500.00 Cash Note: The amount is an estimate and does not include dividends.",
        f"27 {ALDR}, subject to adjustment as described in the Joint Information Statement Prospectus 7",
        "$500.00 Cash (Canadian dollars)",
        "$500.00 Cash (or $5.00 in shares)",
        f"100 {ALDR} Holders will also receive a cash payment.",
        f"100 {ALDR} Settlement is as usual. The deliverable also includes one right.",
        f"100 {ALDR} Note: A dividend of $5.00 is added on the pay date.",
        f"100 {ALDR} Note: This number is an estimate and may change.",
        f"1) 100 {ALDR} Pricing 2) $5.00 Cash",
        f"0 {ALDR}",
        "",
    ],
)
def test_a_deliverable_with_words_unaccounted_for_is_held(words):
    assert any(finding.holds for finding in with_deliverable(words)[2])


@pytest.mark.parametrize(
    "text, old, new, code",
    [
        (MERGER, "QUAY: 74836", "QUAY: 74837", "cusip_check_digit"),
        (MERGER, "QUAY: 74836", "QUAX: 74836", "cusip_unmatched"),
        (MERGER, "CUSIP:", "Settlement Allocation: QUAY: 95% CUSIP:", "allocation_sum"),
        (MERGER, "($3.00 x 100)", "($3.10 x 100)", "sum_mismatch"),
        (MERGER, "= 0.6275", "= 0.6375", "pricing_formula_mismatch"),
        (
            MERGER,
            "+ 3.00",
            "+ 3.00 If QUAY closes at 40.00, QUAY1 = 0.6275 (40.00) + 3.00 = 29.10",
            "pricing_example_mismatch",
        ),
        (
            MERGER,
            "0.6275 (QUAY) + 3.00",
            "0.2675 (QUAY) + 3.00 If QUAY closes at 40.00, QUAY1 = 0.2675 (40.00) + 3.00 = 13.70",
            "pricing_contradiction",
        ),
        (MERGER, "0.6275 QUAY shares", "0.7275 QUAY shares", "per_share_mismatch"),
        (MERGER, "yields $210", "yields $315", "multiplier_mismatch"),
        (MERGER, "New Symbol: QUAY1", "New Symbol: QUAY2", "header_mismatch"),
        (MERGER, "03/04/2024", "03/05/2024", "header_mismatch"),
        (MERGER, "Strike Divisor: 1", "Strike Divisor: 1 Multiplier: 10", "terms_conflict"),
        (MERGER, "Date: March 4", "Date: March 34", "unread_words"),
        (MERGER, "Disclaimer", "", "ending_missing"),
        (MERGER, "publication.", f"publication. {SPLIT}", "several_memos"),
        (CASH_IN_LIEU, "x $41.20", "x $42.10", "cash_in_lieu_arithmetic"),
        (CASH_IN_LIEU, "$330.90 Cash ($300.00 + $30.90)", "$30.90 Cash", "cash_mismatch"),
        (CASH_IN_LIEU, "became 1) 62", "became 1) 26", "recital_mismatch"),
        (CASH_IN_LIEU, "from March 4", "from March 5", "window_mismatch"),
        (MERGER, "03/04/2024", "03/04/202", "unread_words"),
        (MERGER, "Background", "Background Every strike is cut by a dollar.", "unread_sentence"),
        (SPLIT, "Disclaimer", "Old Strike New Strike 30 20 45 30 60 Disclaimer", "strike_table_unread"),
        (SPLIT, "Strike Divisor: 1.50", "", "ratio_mismatch"),
        (SPLIT, "New Multiplier: 150", "", "ratio_mismatch"),
        (SPLIT, "3 For 2", "5 For 4", "ratio_mismatch"),
        (SPLIT, "Disclaimer", "Old Strike New Strike 30 20 45 30.10 60 40 Disclaimer", "strike_table_mismatch"),
        (SPLIT, "Disclaimer", "Old Strike 30 45 60 New Strike 15 22.50 30 Disclaimer", "strike_change_mismatch"),
        (SPLIT, "New Deliverable Per Contract: 150", "Holders get 150", "terms_missing"),
    ],
    ids=lambda value: value[:24],
)
def test_each_check_catches_its_fault(text, old, new, code):
    assert codes(text) == []
    found = next(finding for finding in read_memo(text.replace(old, new))[2] if finding.code == code)
    assert all((found.expected, found.found, found.next_step, found.quote or code == "terms_missing"))


def test_a_futures_section_never_leaks_into_the_option_terms():
    futures = (
        "Effective Date: 3/5/2024 Futures Symbol: ALDR1D changes to ALDR2D Multiplier: 10 Deliverable Per "
        "Contract: $9.00 Cash"
    )
    for heading in ("Contract Adjustment - Futures", "Contract Adjustment", ""):
        reading, _, findings, _ = with_deliverable(
            f"10 {ALDR}", f"{heading} {futures} OCC will delay settlement of it."
        )
        assert (findings, reading.named_roots, reading.multiplier, reading.delayed) == (
            [],
            ("ALDR", "ALDR1"),
            100,
            None,
        )


@pytest.mark.parametrize(
    "words, method",
    [
        (
            "NSCC has now made the stock ineligible. Effective March 4, 2024, exercises are subject to "
            "broker to broker settlement.",
            "broker_to_broker",
        ),
        (
            "From March 4, 2024 exercises will settle broker-to-broker until the stock is again eligible at NSCC.",
            "broker_to_broker",
        ),
        (
            "Exercises were subject to broker to broker settlement. Beginning March 4, 2024, they will "
            "again settle at NSCC.",
            "nscc",
        ),
    ],
)
@pytest.mark.parametrize("month", ["March", "May"])
def test_broker_to_broker_settlement_starts_and_ends(words, method, month):
    words = words.replace("March", month)
    reading, _, findings, _ = read_memo(
        memo(70001, "3/1/2024", "Alder Corp. - Broker-To-Broker Settlement Option Symbol: ALDR", words)
    )
    assert (findings, reading.settlement.method, f"{reading.start:%B %d}") == ([], method, f"{month} 04")


@pytest.mark.parametrize(
    "scenario", json.loads((CORPUS / "expected.json").read_text()), ids=lambda scenario: scenario["name"]
)
def test_the_corpus_gets_its_expected_answers(ledger, scenario):
    assert list(differences(ledger, CORPUS, scenario)) == []


@pytest.mark.parametrize(
    "line, kind, roots, new",
    [
        (
            "ALDER - SPLITOPTION SYMBOLS: ALDR/ 2ALDR NEW SYMBOLS: ALDR1/ 2ALDR1 FUTURES SYMBOL: ALDR1D "
            "NEW SYMBOL: ALDR2D",
            "adjustment",
            "ALDR 2ALDR",
            "ALDR1 2ALDR1",
        ),
        (
            "Alder ? Anticipated Adjustment Option Symbol: ALDR New Symbol: To be determined * * * Update * * *",
            "anticipated",
            "ALDR",
            "",
        ),
        (
            "Alder ‒ Contract Adjustment Option Symbol: 3/4/24 - ALDR became ALDR1 3/8/24 - ALDR1 became ELMS1",
            "adjustment",
            "ALDR",
            "ALDR1 ELMS1",
        ),
        ("ALDER - SYMBOL CHANGE FUTURES SYMBOL: ALDR1D NEW SYMBOL: ELMS1D", "notice", "", ""),
    ],
)
def test_a_subject_gives_its_kind_and_option_symbols(line, kind, roots, new):
    subject = read_subject_line(line)
    assert (subject.kind, subject.roots, subject.new_roots) == (kind, roots.split(), new.split())


def test_real_subjects_agree_with_a_plain_scan_for_symbols(shared):
    with open(shared / "occ-index.csv", encoding="utf-8", errors="replace") as index:
        titles = [row[3] for row in csv.reader(index)]
    named = agreed = 0
    for title in titles:
        subject = read_subject_line(title)
        found = {*subject.roots, *subject.new_roots}
        assert not any(re.search(rf"\b{root}[A-Z]\b", title) and not re.search(rf"\b{root}\b", title) for root in found)
        if label := re.search(r"options? symbols?(?! change)", title, re.I):
            part = re.split(
                r"(?i)(?:adjusted )?futures? symbol|\*|(?:consolidation )?(?:effective |ex-)?date:|update",
                title[label.end() :],
            )[0]
            expected = set(
                re.findall(
                    r"\b[1-4]?[A-Z]{1,5}[1-9]?\b", re.sub(r"(?i)new (?:adjusted )?(?:option )?symbols?", "", part)
                )
            )
            named, agreed = named + 1, agreed + (found == expected and not subject.problems)
    assert named > 1000
    assert agreed / named >= 0.99, (agreed, named)


def test_every_real_memo_is_read_without_a_hold(ledger, shared):
    assert {memo.outcome for memo in ledger.ingest(shared / "occ").memos} == {"recorded"}


@pytest.mark.parametrize(
    "what, delayed",
    [
        ("the cash-in-lieu portion", "cash"),
        ("the fractional share portion", "cash"),
        ("the stock and cash portion", "all"),
        ("the ALDR shares and the cash portion", "all"),
        ("the ALDR1 deliverable", "all"),
    ],
)
def test_what_is_delayed_is_read_from_the_sentence(what, delayed):
    more = f"Delayed Settlement From May 1, 2024 OCC will delay settlement of {what} until the cash amount is known."
    assert with_deliverable(f"10 {ALDR}", more)[0].delayed == delayed


@pytest.mark.parametrize(
    "action, body",
    [
        (
            "Trading Halt/Broker-To-Broker Settlement",
            "From March 4, 2024 exercises are subject to broker to broker settlement.",
        ),
        ("Exchange Offer", "Effective Date: March 4, 2024 Option Symbol: ALDR changes to ELMS"),
        ("Name Change", "One component will change its ticker to ELMS."),
    ],
)
def test_a_memo_that_changes_terms_is_not_taken_for_a_notice(action, body):
    assert (
        read_memo(memo(70001, "3/1/2024", f"Alder Corp. - {action} Option Symbol: ALDR", body))[0].kind == "adjustment"
    )


def test_the_table_under_an_acceleration_is_not_a_change_of_symbol():
    more = (
        "Acceleration of Expirations Series that expire after 3-15-2024 are advanced to 3-15-2024. Option "
        "Symbol: Existing Expiration: ALDR All"
    )
    reading, _, findings, _ = with_deliverable("$500.00 Cash", more)
    assert (findings, str(reading.acceleration.to)) == ([], "2024-03-15")


@pytest.mark.parametrize(
    "sentence",
    [
        "The total amount of the purchase is estimated at $2.1 billion.",
        "The number of shares outstanding is estimated.",
    ],
)
def test_an_estimate_in_the_issuers_story_leaves_the_deliverable_firm(sentence):
    reading, _, findings, _ = with_deliverable(f"1) 10 {ALDR} 2) $5.00 Cash", f"Background\n{sentence}")
    assert (reading.deliverables[0].basket.pending, findings) == ((), [])


def test_a_sentence_may_repeat_two_long_new_roots():
    deliverables = f"ELMSQ 100 {ALDR} ELMS1 20 {ALDR}"
    sentence = "Background\nOption symbols ALD and ALD1 change to ELMSQ and ELMS1 in that order."
    symbols = "ALD changes to ELMSQ; ALD1 changes to ELMS1"
    assert codes(adjustment(70001, "3/1/2024", "3/4/2024", symbols, deliverables, more=sentence)) == []


@pytest.mark.parametrize(
    "more, baskets, found",
    [("", [], ["unread_sentence"]), ("A put that is exercised pays its full strike amount.", [Basket()], [])],
)
def test_an_end_of_delivery_is_never_a_notice(more, baskets, found):
    body = f"From March 4, 2024, ALDR options will no longer call for the delivery of Alder shares. {more}"
    text = memo(70001, "3/1/2024", "Alder Corp. - Trading Halt\nOption Symbol: ALDR", body)
    assert ([stated.basket for stated in read_memo(text).reading.deliverables], codes(text)) == (baskets, found)


@pytest.mark.parametrize(
    "ending, code",
    [
        ("CUSIP: 31452Z100", "ending_missing"),
        ("CUSIP: 31452Z10", "cut_off"),
        ("CUSIP: 31452Z100\nFutures Adjustment\nFutures Symbol: FNCK1D\nMultiplier:\nCUSIP:\nFNCK", "ending_missing"),
    ],
)
def test_a_text_that_ends_after_the_option_terms_is_not_held(ending, code):
    assert code in codes(SPLIT[: SPLIT.index("CUSIP:")] + ending)


@pytest.mark.parametrize(
    "field",
    [
        "Cash Component: $50.00",
        "Settlement: Delayed",
        "Settlement: Cash",
        "Revised Effective Date: March 11, 2024",
        "Background\nStrike Divisor: 2",
    ],
)
def test_a_labelled_field_is_never_passed_over(field):
    assert any(finding.holds for finding in with_deliverable(f"10 {ALDR}\nCUSIP: 014752109", field).findings)


@pytest.mark.parametrize("label", ["EXPIRATION:", "Expiration Date:", "Rights Expiration Date: 5:00 p.m. on"])
def test_the_labelled_expiration_of_rights_is_read(label):
    legs = f"1) 100 {ALDR} 2) 100 Alder Corp. Rights (ALDRR)"
    reading, _, findings, _ = with_deliverable(legs, f"Background\n{label} March 28, 2024, unless extended")
    assert ([(expiry.symbol, str(expiry.on)) for expiry in reading.expiries], findings) == (
        [("ALDRR", "2024-03-28")],
        [],
    )
