"""The book posts each leg once, on SQLite and on PostgreSQL."""

import io
import sqlite3
from contextlib import closing
from decimal import Decimal

import openpyxl
import pytest

from occledger import InvalidInput, Ledger, NotFound, StoreError
from occledger.adapters.book.repository import BookRepository
from tests.adapters.store.test_contract import FORMATS, MEMOS, tamper
from tests.helpers import CASH_IN_LIEU, sql

CALL = "2024-03-06,Fund A,QUAY1 240315C00025000,exercise,{}"


def activity(*rows, header="date,account,symbol,action,contracts"):
    return io.BytesIO("\n".join([header, *rows]).encode())


def amounts(report):
    return [(leg.leg, str(leg.amount)) for leg in report.postings]


@pytest.fixture
def waiting(db):
    """A ledger with the merger, whose cash is not yet fixed."""
    with Ledger.open(db, create=True) as ledger:
        ledger.ingest(MEMOS[0])
        yield ledger


def book_of(db):
    return db if "://" in db else db.removesuffix(".db") + ".book.db"


def test_each_leg_is_posted_when_it_is_determined_and_a_correction_as_its_difference(waiting, tmp_path):
    first = waiting.book(activity(CALL.format(10)))
    assert (amounts(first), [leg.leg for leg in first.open]) == (
        [("strike", "-25000.00"), ("security", "620")],
        ["cash"],
    )
    assert waiting.book(activity(CALL.format(4), CALL.format(6))).run is None
    waiting.ingest(MEMOS[1])
    dry, second = waiting.book(dry_run=True), waiting.book()
    assert amounts(dry) == amounts(second) == [("cash", "3309.00")]
    (cash,) = second.postings
    assert (cash.id, cash.position, cash.memos, cash.late) == ("2-1", 2, ("70101", "70115"), True)
    assert cash.source_sha256 == first.postings[0].source_sha256
    corrected = CASH_IN_LIEU.replace("#70115", "#70116").replace("41.20", "42.20").replace("30.90", "31.65")
    (tmp_path / "70116.txt").write_text(corrected)
    waiting.ingest(tmp_path / "70116.txt")
    assert amounts(waiting.book()) == [("cash", "7.50")]
    assert (waiting.postings(1), waiting.postings(2)) == (first, second)
    assert [total.amount for total in waiting.postings(account="Fund A").totals] == [Decimal("-21683.50"), 620]
    assert waiting.verify().ok


def test_another_count_waits_for_restate_and_zero_cancels(waiting):
    waiting.book(activity(CALL.format(10)))
    refused = waiting.book(activity(CALL.format(12)))
    assert (refused.postings, "--restate" in refused.attention[0].reason) == ((), True)
    assert amounts(waiting.book(activity(CALL.format(12)), restate=True)) == [
        ("strike", "-5000.00"),
        ("security", "124"),
    ]
    cancelled = waiting.book(activity(CALL.format(0)), restate=True)
    assert ([total.amount for total in waiting.postings().totals], cancelled.open) == ([0, 0], ())


def test_a_retraction_reverses_nothing_until_a_person_accepts_the_assumed_answer(examples):
    row = "2024-05-07,Fund A,FNCK 240621C00025000,exercise,1"
    reading = examples.memo("70140").reading
    examples.amend(
        "70140", reading.model_copy(update={"renames": (), "workings": type(reading.workings)()}), reason="x"
    )
    assert amounts(examples.book(activity(row))) == [("strike", "-3750.00"), ("security", "150")]
    examples.retract("70140", reason="wrong file")
    for report in (examples.book(), examples.book(activity(row))):
        assert (report.postings, len(report.attention)) == ((), 1)
    assert amounts(examples.book(activity(row), restate=True)) == [("strike", "1250.00"), ("security", "-50")]
    assert examples.book().attention == ()


def test_an_opening_run_pays_nothing_and_leaves_what_was_fixed_since(examples):
    opened = examples.book(activity(CALL.format(10)), opening=True, at=1)
    assert (opened.postings, opened.totals, len(opened.opening)) == ((), (), 2)
    assert amounts(examples.book()) == amounts(examples.postings()) == [("cash", "3309.00")]


def test_good_rows_are_booked_while_bad_and_unclear_ones_are_listed(examples):
    unclear, reversal = "03/07/2024,B,QUAY1 240315C00025000,exercise,1", CALL.replace("Fund A", "C")
    report = examples.book(activity(CALL.format(1), unclear, reversal.format(2), reversal.format(-2)))
    assert ({leg.account for leg in report.postings}, [item.line for item in report.attention]) == ({"Fund A"}, [3, 5])


def test_a_file_without_accounts_needs_a_name(examples, tmp_path):
    rows = {"header": "date,symbol,action,contracts"}, CALL.replace("Fund A,", "").format(1)
    with pytest.raises(InvalidInput, match="--as-account"):
        examples.book(activity(rows[1], **rows[0]))
    assert not list(tmp_path.glob("*.book.db"))
    assert [examples.book(activity(rows[1], **rows[0]), as_account=name).run for name in "ABA"] == [1, 2, None]
    with pytest.raises(NotFound):
        examples.postings(3)


def test_a_run_that_fails_records_nothing(waiting, monkeypatch):
    with monkeypatch.context() as patched, pytest.raises(ZeroDivisionError):
        patched.setattr(BookRepository, "save_run", lambda *run: 1 / 0)
        waiting.book(activity(CALL.format(10)))
    assert (waiting.book(activity(CALL.format(10))).postings[0].id, waiting.verify().ok) == ("1-1", True)


def test_a_book_refuses_another_ledger_and_one_that_is_behind(examples, tmp_path):
    examples.book(activity(CALL.format(1)))
    with Ledger.open(tmp_path / "other.db", create=True) as other:
        for memos, message in ((MEMOS[:1], "older copy"), (MEMOS, "other than")):
            other.ingest(memos)
            with pytest.raises(StoreError, match=message):
                other.book(book=tmp_path / "ledger.book.db")


def test_no_account_reaches_the_ledger(waiting, tmp_path):
    waiting.book(activity(CALL.format(1)))
    waiting.export(tmp_path / "ledger.jsonl")
    assert (waiting.position, "Fund A" in (tmp_path / "ledger.jsonl").read_text()) == (1, False)


def test_a_run_with_nothing_new_loads_no_settled_exercise(examples, record, monkeypatch):
    examples.book(activity(*(CALL.replace("Fund A", f"A{number}").format(1) for number in range(50))))
    record(CASH_IN_LIEU.replace("#70115", "#70116"))
    loaded, load = [], BookRepository.load
    monkeypatch.setattr(BookRepository, "load", lambda repository, ids: loaded.extend(ids) or load(repository, ids))
    assert (examples.book().run, len(loaded)) == (None, 50)
    examples.retract("70140", reason="about another class")
    assert (examples.book().run, len(loaded)) == (None, 50)


@pytest.mark.parametrize(
    "damage, code",
    [
        ("DELETE FROM book_events WHERE id = 3", "event_missing"),
        ("DELETE FROM book_events WHERE id > 2", "log_truncated"),
        ("UPDATE book_events SET state = (SELECT state FROM book_events WHERE id = 2) WHERE id = 3", "event_misplaced"),
    ],
)
def test_a_damaged_book_is_caught_and_never_pays_again(db, waiting, damage, code):
    waiting.book(activity(CALL.format(10)))
    tamper(book_of(db), damage, log="book")
    assert [problem.code for problem in waiting.verify().problems] == [code]
    with pytest.raises(StoreError, match="verify"):
        waiting.book(activity(CALL.format(10)))


def test_a_lost_index_is_caught_and_rebuilt(db, waiting):
    waiting.book(activity(CALL.format(10)))
    sql(book_of(db), "DELETE FROM book_exercises")
    assert [problem.code for problem in waiting.verify().problems] == ["read_model_differs"]
    with pytest.raises(StoreError):
        waiting.book(activity(CALL.format(10)))
    assert (waiting.rebuild(of="book"), waiting.book(activity(CALL.format(10))).run) == (5, None)


@pytest.mark.parametrize("folder", sorted(FORMATS.glob("book-*")), ids=lambda folder: folder.name)
def test_every_format_of_the_book_opens_and_owes_only_what_is_new(db, folder, tmp_path):
    with closing(sqlite3.connect(tmp_path / "dumped.db")) as connection:
        connection.executescript((folder / "sqlite.sql").read_text())
    with Ledger.open(db, create=True) as ledger:
        ledger.restore(folder / "ledger.jsonl")
        ledger.restore(folder / "book.jsonl", of="book")
        ledger.export(tmp_path / "again.jsonl", of="book")
        assert (tmp_path / "again.jsonl").read_text().splitlines()[1:] == (
            folder / "book.jsonl"
        ).read_text().splitlines()[1:]
        for book in (None, tmp_path / "dumped.db"):
            assert ledger.verify(ledger.checkpoint(of="book", book=book), of="book", book=book).ok
            assert amounts(ledger.book(book=book)) == [("cash", "3970.80")]


def test_the_commands_write_a_workbook_and_give_it_again(examples, cli, tmp_path):
    (tmp_path / "today.csv").write_bytes(activity(CALL.replace("Fund A", "=A1").format(1)).read())
    assert cli("book", tmp_path / "today.csv", "--output", tmp_path / "no" / "a.xlsx")[0] == 2
    assert cli("book", tmp_path / "today.csv", "--output", tmp_path / "a.xlsx")[0] == 0
    assert cli("postings", "--run", 1, "--output", tmp_path / "b.xlsx")[0] == 0
    first, again = (
        [list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / f"{name}.xlsx")] for name in "ab"
    )
    assert (first, first[0][1][:3]) == (again, ("1-1", 1, "=A1"))
    assert "+330.90" in cli("postings")[1]


def test_a_disputed_count_stays_listed_and_gets_no_late_cash(waiting):
    waiting.book(activity(CALL.format(10)))
    waiting.book(activity(CALL.format(4)))
    waiting.ingest(MEMOS[1])
    assert (waiting.book().postings, len(waiting.book().attention)) == ((), 1)
    assert amounts(waiting.book(activity(CALL.format(10)), restate=True)) == [("cash", "3309.00")]


def test_a_count_is_not_lowered_while_a_row_of_the_account_is_unreadable(examples):
    examples.book(activity(CALL.format(1), CALL.format(1)))
    report = examples.book(activity(CALL.format(1), CALL.replace("exercise", "exrcise").format(1)), restate=True)
    assert (report.postings, len(report.attention)) == ((), 2)


def test_an_opening_row_that_cannot_be_answered_is_not_posted_as_new(ledger):
    assert ledger.book(activity(CALL.format(1)), opening=True).attention[0].kind == "unknown"
    ledger.ingest(MEMOS)
    report = ledger.book(activity(CALL.format(1)))
    assert (report.postings, [item.kind for item in report.attention]) == ((), ["opening"])
    assert (len(ledger.book(activity(CALL.format(1)), opening=True).opening), ledger.book().postings) == (3, ())


@pytest.mark.parametrize("action", ["Cancel Assigned", "Assigned - Cancelled", "Reversal of Assigned"])
def test_an_assignment_that_the_same_export_cancels_is_not_posted(examples, action):
    row = '"03/18/2024 as of 03/08/2024","{}","QUAY1 03/15/2024 30.00 P","PUT","2","","",""'
    header = '"Date","Action","Symbol","Description","Quantity","Price","Fees & Comm","Amount"'
    report = examples.book(activity(row.format(action), row.format("Assigned"), header=header), as_account="A")
    assert (report.postings, len(report.attention)) == ((), 1)
