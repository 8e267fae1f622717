"""A ticker is read as itself wherever it stands, even if it spells a word that the reader looks for."""

import ast
import csv
import re

import pytest

from occledger.adapters.reader.layout.subject import read_subject_line
from occledger.adapters.reader.limits import NotAMemo
from occledger.adapters.reader.memo import read_memo
from occledger.adapters.reader.words.tickers import PLACEHOLDERS
from tests.helpers import ROOT, memo

pytestmark = pytest.mark.slow

# In the memos below, this stands for the ticker under test. It is no word, and no part of one.
MARK = "QZXJ"
SPLIT = """QZXJ (QZXJ) will combine its shares. QZXJ options will be adjusted on March 4, 2024.
Contract Adjustment
Effective Date: March 4, 2024
Option Symbol: QZXJ changes to QZXJ1
Contract Multiplier: 1
Strike Divisor: 1
New Multiplier: 100
New Deliverable Per Contract: 1) 12 (New) Alder Corp. (QZXJ) Common Shares
2) Cash in lieu of 0.5 fractional QZXJ shares
CUSIP: QZXJ: 014752109
Pricing
QZXJ1 = 0.125 (QZXJ)
Delayed Settlement
The QZXJ component of the QZXJ1 deliverable will settle through NSCC. OCC will delay settlement of the cash portion of
the QZXJ1 deliverable until the cash in lieu of fractional QZXJ shares is determined."""
SPIN_OFF = """Contract Adjustment
Effective Date: March 4, 2024
Option Symbol: ALDR changes to ALDR1
New Multiplier: 100
New Deliverable Per Contract: 1) 100 Alder Corp. (ALDR) Common Shares 2) 25 Birch Inc. (QZXJ) Common Shares
Settlement Allocation: ALDR: 80% QZXJ: 20%
CUSIPs: ALDR: 014752109 QZXJ: 74836Z107
Pricing
ALDR1 = ALDR + 0.25 (QZXJ)
Delayed Settlement
OCC will delay settlement of the QZXJ component of the ALDR1 deliverable until the shares are distributed."""
CASH_MERGER = """Each Alder (QZXJ) share is now the right to receive $18.40 net cash per share.
Contract Adjustment
Date: March 4, 2024
New Deliverable Per Contract: $1,840.00 Cash ($18.40 x 100)
Acceleration of Expirations
All series of QZXJ options whose expiration dates are after 03-15-2024 will have their expiration dates advanced to
03-15-2024."""
RENAME = """Alder Corp. ({old}) will change its trading symbol to {new} effective March 4, 2024. As a result, option
symbol {old} will change to {new} effective March 4, 2024.
Date: March 4, 2024
Option Symbol: {old} changes to {new}
Underlying Security: {old} changes to {new}
Contract Multiplier: 1
Deliverable Per Contract: 100 {new} Common Shares
CUSIP: 014752109"""
CASH_IN_LIEU = """Adjusted QZXJ1 options were adjusted on February 26, 2024 (See OCC Information Memo #70001). The new
deliverable became 1) 12 Alder Corp. (QZXJ) Common Shares, and 2) Cash in lieu of 0.5 fractional QZXJ shares. Only
settlement of the cash portion of QZXJ1 options was subject to delayed settlement.
OCC has been informed that a price of $8.00 per whole QZXJ share will be used. The cash in lieu amount is:
0.5 x $8.00 = $4.00 per QZXJ1 Contract
Now that the amount is known, OCC will require the cash for the period of February 26, 2024 through March 1, 2024.
Terms of the QZXJ1 options are as follows:
New Deliverable Per Contract: 1) 12 Alder Corp. (QZXJ) Common Shares 2) $4.00 Cash
CUSIP: QZXJ: 014752109
Multiplier: 100"""
IN_SENTENCES = """Effective March 4, 2024, the strike prices of all QZXJ options will be reduced by $1.25. The QZXJ
deliverable will remain 100 Alder Corp. (QZXJ) Common Shares."""
BROKER_TO_BROKER = """Effective March 4, 2024, QZXJ exercises and assignments will be subject to broker to broker
settlement. The deliverable for QZXJ options will remain 100 QZXJ Common Shares."""
NOT_UNDERSTOOD = "From March 4, 2024 each QZXJ contract also carries a share of the escrow."
HEADERS_AND_BODIES = [
    ("Reverse Split\nOption Symbol: QZXJ\nNew Symbol: QZXJ1\nDate: 03/04/2024", SPLIT),
    ("Distribution\nOption Symbol: ALDR\nNew Symbol: ALDR1\nDate: 03/04/2024", SPIN_OFF),
    ("Cash Settlement\nOption Symbol: QZXJ\nDate: 03/04/2024", CASH_MERGER),
    ("Symbol Change\nOption Symbol: QZXJ\nNew Symbol: ALDR\nDate: 03/04/2024", RENAME.format(old=MARK, new="ALDR")),
    ("Symbol Change\nOption Symbol: ALDR\nNew Symbol: QZXJ\nDate: 03/04/2024", RENAME.format(old="ALDR", new=MARK)),
    ("Cash In Lieu Settlement\nAdjusted Option Symbol: QZXJ1", CASH_IN_LIEU),
    ("Special Dividend\nOption Symbol: QZXJ\nEx-Date: 03/04/2024", IN_SENTENCES),
    ("Broker-To-Broker Settlement\nOption Symbol: QZXJ\nDate: 03/04/2024", BROKER_TO_BROKER),
    ("Trading Halt\nOption Symbol: QZXJ\nDate: 03/04/2024", NOT_UNDERSTOOD),
]
MEMOS = [memo(70002, "March 1, 2024", f"Alder Corp. - {header}", body) for header, body in HEADERS_AND_BODIES]
# Until 2020, OCC wrote labels in capitals.
MEMOS += [re.sub(r"(?m)^[A-Za-z -]+:", lambda label: label[0].upper(), text) for text in MEMOS[:5]]
SUBJECTS = [" ".join(f"Alder Corp. - {header}".split()) for header, _ in HEADERS_AND_BODIES]
SUBJECTS += [subject.upper() for subject in SUBJECTS]


def words_that_the_reader_looks_for():
    """Every word in the reader's patterns and tables that is short enough to be a ticker, alone and after a letter."""
    words = set()
    for path in (ROOT / "adapters" / "reader").rglob("*.py"):
        if path.parent.name != "files":
            tree = ast.parse(path.read_text())
            docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
            for node in ast.walk(tree):
                if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                    words.update(re.findall("[A-Z]+", node.value.replace("\\b", " ").upper()))
    glued = {f"Q{word}" for word in ("EX", "NEW", "OLD", "FLEX", "TO", "FROM", "DATE", "NOTE", "NO", "PER", "UP")}
    return sorted({word for word in words if len(word) <= 5} | glued)


def as_read(text, ticker):
    try:
        reading, _, findings, _ = read_memo(text.replace(MARK, ticker))
    except NotAMemo as refusal:
        return str(refusal)
    return reading.model_dump_json(exclude_defaults=True), sorted(finding.code for finding in findings)


def misread_in_memos(tickers):
    for index, text in enumerate(MEMOS):
        reading, findings = as_read(text, MARK)
        assert findings == (["unread_sentence"] if NOT_UNDERSTOOD in text else [])
        # "CUSIP: 20%" cannot be told from the label, and is no stock's ticker.
        for ticker in set(tickers) - {"ALDR", "CUSIP"}:
            if ticker in PLACEHOLDERS and "OPTION SYMBOL: ALDR" in text.upper():
                # Where it is only a new symbol or a delivered stock, nobody can tell it from "to be announced".
                assert any(finding.holds for finding in read_memo(text.replace(MARK, ticker)).findings)
            elif as_read(text, ticker) != (reading.replace(MARK, ticker), findings):
                yield ticker, index


def misread_in_subjects(tickers):
    def as_read(line):
        subject = read_subject_line(line)
        return repr((subject.roots, subject.new_roots, subject.effective, subject.kind, subject.problems))

    for line in SUBJECTS:
        for ticker in set(tickers) - {"ALDR"}:
            if ticker in PLACEHOLDERS and "OPTION SYMBOL: ALDR" in line.upper():
                continue
            if as_read(line.replace(MARK, ticker)) != as_read(line).replace(MARK, ticker):
                yield ticker, line


@pytest.mark.parametrize("misread", [misread_in_memos, misread_in_subjects])
def test_a_ticker_that_spells_a_word_is_read_as_itself(misread):
    words = words_that_the_reader_looks_for()
    assert {"TBA", "NEW", "CASH", "IF"} < set(words)
    assert sorted(misread(words)) == []


@pytest.mark.parametrize("misread", [misread_in_memos, misread_in_subjects])
def test_every_ticker_in_a_real_list_is_read_as_itself(shared, misread):
    with open(shared / "occ-index.csv", encoding="utf-8", errors="replace") as index:
        titles = " ".join(row[3] for row in csv.reader(index))
    tickers = set(re.findall(r"(?i:symbols?): (?:[1-4]?)([A-Z]{1,5})[1-9]?\b", titles))
    assert len(tickers) > 600
    assert sorted(misread(tickers)) == []
