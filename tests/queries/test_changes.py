"""The table of changes, with and without look-ahead."""

import pytest

from tests.helpers import adjustment


def test_a_basket_that_was_fixed_later_names_the_memo(examples, cli):
    merger, split = cli("changes", "--json")[1]["changes"]
    assert (merger["basket"], merger["later_memos"], split["later_memos"]) == ("62 QUAY + $330.90", ["70115"], [])


def test_a_point_in_time_row_is_the_one_known_on_its_date(examples, cli):
    rows = cli("changes", "--point-in-time", "--json")[1]["changes"]
    assert len(rows) == 2 and "330.90" not in rows[0]["basket"]
    for row in rows:
        assert row in cli("changes", "--known-on", row["date"], "--no-recitals", "--json")[1]["changes"]
        assert row["later_memos"] == []
    assert cli("changes", "FNCK", "--point-in-time", "--json")[1]["changes"] == rows[1:]


def test_a_change_that_was_published_late_has_a_note_and_no_row(ledger, record):
    record(
        adjustment(70001, "06/05/2024", "06/04/2024", "ALDR changes to ALDR1", "50 Alder Corp. (ALDR) Common Shares")
    )
    as_known = ledger.changes(point_in_time=True)
    assert (len(ledger.changes().changes), as_known.changes) == (1, ())
    assert "ALDR on 2024-06-04" in as_known.notes[0]


@pytest.mark.parametrize(
    "day, ratio, is_revised", [("06/10/2024", 2, True), ("06/04/2024", 3, True), ("06/04/2024", 2, False)]
)
def test_a_row_as_known_then_that_a_later_memo_revised_is_named(ledger, record, day, ratio, is_revised):
    def split(number, published, effective, ratio, mark="", more=""):
        shares, terms = (
            "100 Alder Corp. (ALDR) Common Shares",
            f"Strike Divisor: {ratio}\nContract Multiplier: {ratio}\n",
        )
        subject = f"{ratio} For 1 Stock Split"
        return adjustment(number, published, effective, "ALDR remains ALDR", shares, subject, terms + more, mark)

    supersedes = "This memo supersedes Information Memo #70001."
    record(split(70001, "05/20/2024", "06/04/2024", 2), split(70002, "06/05/2024", day, ratio, "Update", supersedes))
    notes = " ".join(ledger.view().changes(point_in_time=True).notes)
    assert ("revised them: ALDR on 2024-06-04" in notes) == is_revised
