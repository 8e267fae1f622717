"""OCC's list of memos: how it is read, and what the ledger then answers."""

import csv
import io

import openpyxl
import pytest

from occledger import InvalidInput
from tests.adapters.activity.test_files import workbook
from tests.adapters.book.test_book import activity
from tests.domain.stories import ALDR, followed, told
from tests.helpers import CASH_IN_LIEU, EXAMPLES, MERGER, adjustment

LIST = (EXAMPLES / "occ-list.csv").read_text()
ROWS = list(csv.reader(io.StringIO(LIST)))
BOUGHT = adjustment(70001, "1/2/2024", "1/3/2024", "BRCH changes to ALDR1", f"40 {ALDR}", "Merger")


def listing(action, symbols, effective="3/14/2024", posted="3/1/2024"):
    return f'number,post date,ex/eff date,title\n70200,{posted},{effective},"Alder Corp. - {action} {symbols}"\n'


def named(ledger, root, day, **clocks):
    answer = ledger.deliverable(root, day, **clocks)
    return answer.status, *answer.missing_memos


@pytest.mark.parametrize(
    "data",
    [LIST.encode(), LIST.encode("utf-16"), LIST.replace("Jun-10-2024", "6/10/24").encode(), workbook(ROWS)],
    ids=["as it comes", "UTF-16", "a spreadsheet's dates", "xlsx"],
)
def test_a_list_is_recorded_once_however_it_was_saved(ledger, record, tmp_path, data):
    (tmp_path / "list").write_bytes(data)
    report = ledger.ingest(tmp_path / "list")
    assert ([own.outcome for own in report.memos], report.lists[0].passed_over) == (["listed"] * 5, 1)
    assert {own.outcome for own in record(LIST)} == {"duplicate"}
    assert [(f"{span.start}", f"{span.end}") for span in ledger.gaps().lists] == [("2024-03-01", "2024-06-10")]
    assert ledger.verify().ok


def test_a_bad_row_is_reported_and_a_full_export_is_probably_cut(ledger, tmp_path):
    rows = [f"{number},Jan-02-2024,,Holiday Schedule" for number in range(60_000, 62_493)]
    (tmp_path / "list.csv").write_text(LIST + "\n".join(["seventy,Jan-02-2024,,x", *rows]))
    report = ledger.ingest(tmp_path / "list.csv")
    assert [(own.outcome, own.source[-6:]) for own in report.memos[-2:]] == [
        ("listed", "line 7"),
        ("rejected", "line 8"),
    ]
    assert "probably cut" in report.lists[0].warnings[0]


@pytest.mark.parametrize(
    "action, symbols, old_root, contract",
    [
        ("Name/Symbol Change", "Option Symbol: ALDR New Symbol: ELMS", "moved", "1 ELMS at 50"),
        ("Name/CUSIP Change", "Option Symbol: ALDR", "assumed", "1 ALDR at 50"),
        ("4 For 1 Stock Split", "Option Symbol: ALDR", "assumed", "unknown"),
        ("Cash Distribution", "Option Symbol: ALDR", "assumed", "unknown"),
        ("Reverse Split", "Option Symbol: ALDR New Symbol: ALDR1", "assumed", "unknown"),
        ("Contract Adjustment", "Option Symbol: ALDR New Symbol: ELMS1", "unknown", "unknown"),
        ("Cash Settlement", "Option Symbol: ALDR", "unknown", "unknown"),
        (
            "Contract Adjustment/Determination of Deliverable",
            "Option Symbol: ALDR New Symbol: ELMS1",
            "unknown",
            "unknown",
        ),
        ("Name/Symbol Change", "Option Symbol: ALDR", "assumed", "unknown"),
        ("Cash Settlement", "(ALDR)", "unknown", "unknown"),
        ("Cash Settlement", "Option S-mbol: ALDR", "unknown", "unknown"),
        ("Merger", "Option Symbol: see ALDR, below", "unknown", "unknown"),
    ],
)
def test_the_subject_decides_what_can_still_be_said(ledger, record, action, symbols, old_root, contract):
    record(listing(action, symbols))
    assert (named(ledger, "ALDR", "2024-03-13"), named(ledger, "ALDR", "2024-03-14")) == (
        ("assumed",),
        (old_root, "70200"),
    )
    assert followed(ledger, "ALDR", "2024-03-01", "2024-03-20") == contract
    assert named(ledger, "ALDR", "2024-03-14", known_on="2024-02-29") == named(ledger, "ALDR", "2024-03-14", at=0)


def test_two_share_classes_may_be_renamed_into_one_root(ledger, record):
    second = listing("Symbol Change", "Option Symbol: ALDRB New Symbol: ELMS", "3/15/2024").replace("70200", "70201")
    record(listing("Symbol Change", "Option Symbol: ALDR New Symbol: ELMS"), second)
    assert {followed(ledger, root, "2024-03-01", "2024-03-20") for root in ("ALDR", "ALDRB")} == {"1 ELMS at 50"}


def test_history_keeps_the_days_that_a_listed_memo_hides(ledger, record):
    record(LIST)
    assert ("OXBW1", ("70150",)) in [(own.symbol, own.missing_memos) for own in ledger.history("OXBW1").periods]


def test_a_listed_split_puts_the_classes_that_deliver_the_stock_in_doubt(ledger, record):
    record(BOUGHT, listing("2 For 1 Stock Split", "Option Symbol: ALDR"))
    assert named(ledger, "ALDR1", "2024-03-14") == ("unknown", "70200")


def test_a_row_that_may_postpone_a_memo_puts_it_in_doubt_from_that_memos_date(ledger, record):
    record(BOUGHT, listing("Merger", "Option Symbol: BRCH New Symbol: ALDR1", "", "1/3/2024"))
    assert named(ledger, "ALDR1", "2024-01-03") == ("unknown", "70200")


def test_a_row_that_may_correct_a_determination_puts_its_cash_in_doubt(ledger, record):
    record(MERGER, CASH_IN_LIEU)
    posted = ledger.memo("70115").reading.published.strftime("%m/%d/%Y")
    record(listing("Cash In Lieu Settlement", "Adjusted Option Symbol: QUAY1", "", posted))
    assert named(ledger, "QUAY1", "2024-03-05") == ("unknown", "70200")


def test_a_recital_still_gives_the_terms_of_a_listed_adjustment(ledger, record):
    record(LIST, CASH_IN_LIEU)
    assert told(ledger, "QUAY1", "2024-03-05") == "final: 62 QUAY + $330.90"


def test_gaps_names_what_a_file_needs_until_the_memos_take_over(ledger, record):
    rows = ["2024-03-06,A,QUAY1 240315C00025000,exercise,1"] * 2 + ["2024-05-23,A,OXBW1 240621C00025000,exercise,1"]

    def needed():
        return [(gap.number, gap.rows) for gap in ledger.gaps(for_file=activity(*rows)).gaps]

    record(LIST)
    assert needed() == [("70101", 2), ("70115", 2), ("70150", 1)]
    assert "infomemos?number=70101" in ledger.book(activity(*rows)).attention[0].reason
    record(MERGER.replace("#70101", ""))
    assert (needed(), named(ledger, "QUAY1", "2024-03-04")) == ([("70115", 2), ("70150", 1)], ("pending", "70115"))
    record(CASH_IN_LIEU)
    assert (needed(), [gap.number for gap in ledger.gaps(symbol="MRLW").gaps]) == ([("70150", 1)], ["70152"])
    ledger.retract("70115", reason="the wrong file")
    assert (needed()[0], ledger.verify().ok) == (("70115", 2), True)


def test_a_listed_row_can_be_retracted_but_not_amended(ledger, record):
    record(LIST)
    with pytest.raises(InvalidInput, match="only listed"):
        ledger.amend("70150", ledger.memo("70150").reading, reason="no")
    assert (ledger.memo("70150").state, ledger.retract("70150", reason="a slip").state) == ("listed", "retracted")
    assert named(ledger, "OXBW", "2024-06-03") == ("assumed",)


def test_the_links_in_a_workbook_can_be_clicked(ledger, record, cli, tmp_path):
    record(LIST)
    cli("gaps", "--symbol", "OXBW", "--output", tmp_path / "gaps.xlsx")
    links = [
        cell.hyperlink.target for cell in openpyxl.load_workbook(tmp_path / "gaps.xlsx").active[2] if cell.hyperlink
    ]
    assert links == ["https://infomemo.theocc.com/infomemos?number=70150"]


def test_a_mark_after_bracketed_symbols_is_no_root(ledger, record):
    record(listing("DISTRIBUTION", "(ALDR/ALDR1D) * * * UPDATE * * *"))
    assert ledger.memo("70200").reading.roots == ("ALDR",)
