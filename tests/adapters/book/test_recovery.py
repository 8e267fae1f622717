"""A book or ledger that was restored or moved, a run that died before its output, and a book in format 1."""

import sqlite3
from contextlib import closing

import pytest

from occledger import InvalidInput, Ledger, StoreError
from occledger.adapters.book import schema
from occledger.commands.posting import output
from tests.adapters.book.files import decide, flex, kinds, named, plain
from tests.adapters.book.test_book import book_of
from tests.adapters.store.test_contract import FORMATS, MEMOS
from tests.helpers import adjustment, sql


def has_note(report, words):
    return any(words in note for note in report.notes)


def test_a_restored_book_says_so_once_and_its_totals_pay_nothing_twice(ledger, tmp_path):
    ledger.ingest(MEMOS[0])
    assert has_note(ledger.book(plain((6,))), "new book")
    ledger.export(tmp_path / "monday.jsonl", of="book")
    ledger.ingest(MEMOS[1])
    (lost,) = ledger.book().postings
    restored = tmp_path / "restored.db"
    ledger.restore(tmp_path / "monday.jsonl", of="book", book=restored)
    assert has_note(ledger.book(book=restored, dry_run=True), "restored")
    report = ledger.book(book=restored)
    assert (has_note(report, "restored"), report.postings[0].key, report.postings[0].total) == (
        True,
        lost.key,
        lost.total,
    )
    report = ledger.book(book=restored)
    assert (has_note(report, "restored"), has_note(report, "Run 2 ")) == (False, True)


def test_a_shorter_book_does_not_replace_a_fuller_export(examples, tmp_path):
    examples.book(plain((6,)))
    examples.export(tmp_path / "backup.jsonl", of="book")
    examples.book(plain(), book=tmp_path / "other.db")
    with pytest.raises(InvalidInput, match="right book"):
        examples.export(tmp_path / "backup.jsonl", of="book", book=tmp_path / "other.db")


def test_a_link_to_a_ledger_finds_its_book(examples, tmp_path):
    assert has_note(examples.verify(), "no book")
    examples.book(plain((6,)))
    (tmp_path / "link.db").symlink_to(tmp_path / "ledger.db")
    with Ledger.open(tmp_path / "link.db") as linked:
        assert (linked.book(plain((6,))).postings, linked.verify().notes) == ((), ())


def test_a_rebuilt_ledger_is_adopted_with_a_reason(examples, tmp_path):
    examples.book(plain((6,)))
    book = tmp_path / "ledger.book.db"
    with Ledger.open(tmp_path / "rebuilt.db", create=True) as rebuilt:
        rebuilt.ingest(MEMOS[0])
        with pytest.raises(StoreError, match="--adopt-ledger"):
            rebuilt.book(book=book)
        with pytest.raises(InvalidInput, match="--reason"):
            rebuilt.book(book=book, adopt_ledger=True)
        report = rebuilt.book(book=book, adopt_ledger=True, reason="rebuilt from the memos")
        assert (report.run, report.postings, [leg.leg for leg in report.open]) == (2, (), ["cash"])
        rebuilt.ingest(MEMOS[1])
        assert (rebuilt.book(book=book).open, rebuilt.verify(book=book).ok) == ((), True)
        assert rebuilt.audit(of="book", book=book).events[1].options == ("--adopt-ledger",)


@pytest.mark.parametrize("is_written_later", [True, False])
def test_a_run_that_died_before_its_output_is_an_item(examples, tmp_path, monkeypatch, is_written_later):
    name = tmp_path / "postings-{run}.csv"
    with monkeypatch.context() as patched, pytest.raises(ZeroDivisionError):
        patched.setattr(output, "write_report", lambda *given: 1 / 0)
        examples.book(plain((6,)), output=name)
    report = examples.book(plain((6,)), output=name)
    assert (kinds(report), list(tmp_path.glob("postings-*"))) == (["unwritten"], [])
    if is_written_later:
        examples.postings(1, account="F1", output=tmp_path / "part.csv")
        assert kinds(examples.book()) == ["unwritten"]
        examples.postings(1, output=tmp_path / "postings-1.csv")
    else:
        decide(examples, report, "ignore")
    report = examples.book(plain((19,)), output=name)
    assert (examples.book().attention, (tmp_path / f"postings-{report.run}.csv").exists()) == ((), True)


def test_a_run_does_not_overwrite_the_file_of_a_run_that_was_lost(examples, tmp_path):
    examples.book(plain((6,)), output=tmp_path / "{run}.csv", book=tmp_path / "lost.db")
    with pytest.raises(InvalidInput, match="Nothing was recorded"):
        examples.book(plain((19,)), output=tmp_path / "{run}.csv")
    assert examples.postings().postings == ()


@pytest.mark.parametrize("table", schema.read_models.sorted_tables, ids=lambda table: table.name)
def test_verify_compares_every_column_of_the_index(examples, tmp_path, table):
    examples.book(flex(18, 22, (19, 10, 1, 30)), output=tmp_path / "a.csv")
    examples.book(plain((19, "u7")))
    for column in [column.name for column in table.columns]:
        first = f"(SELECT min({column}) FROM {table.name})"
        sql(book_of(str(tmp_path / "ledger.db")), f"UPDATE {table.name} SET {column} = 77 WHERE {column} = {first}")
        assert [problem.code for problem in examples.verify().problems] == ["read_model_differs"], column
        examples.rebuild(of="book")


def test_a_book_in_format_1_is_read_unchanged_and_upgraded_by_its_first_run(db):
    if "://" in db:
        sql(db, (FORMATS / "book-1" / "postgresql.sql").read_text())
    else:
        with closing(sqlite3.connect(book_of(db))) as connection:
            connection.executescript((FORMATS / "book-1" / "sqlite.sql").read_text())
    with Ledger.open(db, create=True) as ledger:
        ledger.restore(FORMATS / "book-1" / "ledger.jsonl")
        before, checkpoint = ledger.postings(), ledger.checkpoint(of="book")
        assert (len(before.open), ledger.book(dry_run=True).postings[0].leg, ledger.verify().ok) == (1, "cash", True)
        assert sql(book_of(db), "SELECT value FROM book_meta WHERE key = 'format'") == [("1",)]
        (cash,) = ledger.book().postings
        assert ledger.postings().postings == (*before.postings, cash)
        assert (ledger.verify(checkpoint, of="book").ok, ledger.book().postings) == (True, ())


@pytest.mark.parametrize("more", ["", "\n"], ids=["the same file", "a later export"])
def test_what_format_1_left_in_doubt_becomes_items(ledger, record, more):
    """That release wrote a disputed count, an opening on assumed terms, and two accounts' rows under the first."""
    folder = FORMATS / "old-book"
    for log in ("ledger", "book"):
        ledger.restore(folder / f"{log}.jsonl", of=log)
    record(adjustment(70300, "March 1, 2024", "March 4, 2024", "ALDR", "$5,000.00 Cash"))
    report = ledger.book(named("joined.csv", (folder / "joined.csv").read_text() + more))
    items = {item.kind: item.account for item in report.attention}
    assert (report.postings, items["count"], items["opening"]) == ((), "F1", "F2")
    assert (items.get("look_alike") or items["moved"]) == "XXXX-2222"
