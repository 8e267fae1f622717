"""Kills one kind of write at random moments, and checks what is left: `python -m ... DB FOLDER WRITE KILLS`.

Each attempt is a fork, which spares importing anew. So this runs as a process of its own, without pytest's threads.
"""

import os
import random
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

from benchmarks.stories import history
from occledger import Ledger, StoreError
from occledger.adapters.reader import copies
from occledger.adapters.reader.memo import read_memo
from occledger.domain.memos.findings import unread_words
from tests.helpers import EXAMPLES, save, sql

MEMOS = sorted(EXAMPLES.glob("*.txt"))


def _amend(ledger, folder, report):
    reading = ledger.memo("70140").reading
    ledger.amend("70140", reading.model_copy(update={"subject": "Another subject"}), reason="a test")


def _decide(ledger, folder, report):
    (item,) = ledger.postings().attention
    ledger.decide(item.id, "post", reason="a test")


def _book_to_a_file(ledger, folder, report):
    ledger.book(EXAMPLES / "activity.csv", output=folder / "postings-{run}.csv")


# Each write: the logs that it starts from, and the work. Only `ingest` and `book-output` commit more than once.
WRITES = {
    "ingest": ((), lambda ledger, folder, report: ledger.ingest(folder / "memos", progress=report)),
    "list": ((), lambda ledger, folder, report: ledger.ingest(EXAMPLES / "occ-list.csv", progress=report)),
    "import": ((), lambda ledger, folder, report: ledger.restore(folder / "ledger")),
    "accept": (("older",), lambda ledger, folder, report: ledger.accept("70140", reason="a test")),
    "amend": (("ledger",), _amend),
    "retract": (("ledger",), lambda ledger, folder, report: ledger.retract("70140", reason="a test")),
    "reread": (("older",), lambda ledger, folder, report: ledger.reread(apply=True)),
    "rebuild": (("ledger",), lambda ledger, folder, report: ledger.rebuild()),
    "book": (("ledger",), lambda ledger, folder, report: ledger.book(EXAMPLES / "activity.csv")),
    "book-output": (("ledger",), _book_to_a_file),
    "decide": (("ledger", "book-with-an-item"), _decide),
    "book-decided": (("ledger", "book-with-a-decision"), lambda ledger, folder, report: ledger.book()),
    "import-book": (("ledger",), lambda ledger, folder, report: ledger.restore(folder / "book", of="book")),
    "rebuild-book": (("ledger", "book"), lambda ledger, folder, report: ledger.rebuild(of="book")),
}


def _older_reader(text, published):
    read = read_memo(text, published)
    return read._replace(findings=[unread_words("a leg", "words that are read today")])


def prepare(folder):
    save(folder / "memos", history(11, 60))
    with Ledger.open(folder / "older.db", create=True) as ledger, patch.object(copies, "read_memo", _older_reader):
        ledger.ingest(MEMOS)
        ledger.export(folder / "older")
    with Ledger.open(folder / "source.db", create=True) as ledger:
        ledger.ingest(MEMOS)
        ledger.book(EXAMPLES / "activity.csv")
        for log in ("ledger", "book"):
            ledger.export(folder / log, of=log)
        (folder / "other.csv").write_text((EXAMPLES / "activity.csv").read_text().replace("Fund A", "FUND A", 1))
        ledger.book(folder / "other.csv")
        ledger.export(folder / "book-with-an-item", of="book")
        _decide(ledger, folder, None)
        ledger.export(folder / "book-with-a-decision", of="book")


def start_over(db, folder, logs):
    if "://" in db:
        sql(db, "DROP SCHEMA public CASCADE", "CREATE SCHEMA public")
    else:
        for file in Path(db).parent.glob(f"{Path(db).stem}.*"):
            file.unlink()
    for file in folder.glob("postings-*"):
        file.unlink()
    for log in logs:
        with Ledger.open(db, create=True) as ledger:
            ledger.restore(folder / log, of="book" if log.startswith("book") else "ledger")


def contents(db):
    """The ledger's events and then the book's postings and items, once both have been verified."""
    with Ledger.open(db, create=True) as ledger:
        assert ledger.verify().problems == ()
        found = [(event["memo_id"], event["topic"]) for event in ledger.events(limit=500).model_dump()["events"]]
        with suppress(StoreError):  # there may be no book
            report = ledger.postings()
            found += [(posting.id, posting.amount) for posting in report.postings]
            found += [(item.id, item.kind) for item in report.attention]
    return found


def check_output_is_not_lost(db, folder):
    """A run that was committed has its whole file, or else the next run lists that it lacks one."""
    with Ledger.open(db) as ledger:
        items, file = [item.kind for item in ledger.book().attention], folder / "postings-1.csv"
        if file.exists():
            assert len(file.read_text().splitlines()) == 1 + len(ledger.postings().postings)
        else:
            assert items == ["unwritten"]


def perform(db, folder, work, report=lambda memo: None):
    with Ledger.open(db, create=True) as ledger:
        work(ledger, folder, report)
        report(None)


def attempt(db, folder, work, kill_after):
    """Whether it was killed, the memos that it reported, and whether it reported that it was done."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
        perform(db, folder, work, lambda memo: os.write(writing, f"{memo.id if memo else 'done'}\n".encode()))
        os._exit(0)
    os.close(writing)
    if kill_after is not None:
        time.sleep(kill_after)
        os.kill(child, signal.SIGKILL)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, -signal.SIGKILL)
    with open(reading) as pipe:
        reported = set(pipe.read().split())
    return status != 0, reported - {"done", "None"}, "done" in reported


def main(db, folder, write, wanted):
    (logs, work), rng = WRITES[write], random.Random(write)
    prepare(folder)
    start_over(db, folder, logs)
    before = contents(db)
    perform(db, folder, work)
    after = contents(db)
    assert after != before or "rebuild" in write
    start_over(db, folder, logs)
    began = time.monotonic()
    attempt(db, folder, work, None)
    whole_time, kills, late = time.monotonic() - began, 0, 0
    while kills < wanted:
        start_over(db, folder, logs)
        killed, reported, done = attempt(db, folder, work, rng.triangular(0, whole_time * 1.1, whole_time * 0.8))
        left = contents(db)
        assert left == after[: len(left)] if write == "ingest" else left in (before, after)
        assert reported <= {memo for memo, _ in left} and (left == after or not done)
        if write == "book-output" and left == after:
            check_output_is_not_lost(db, folder)
        if left != after:
            perform(db, folder, work)
            assert contents(db) == after
        whole_time *= 1.03 if killed else 0.85  # it was timed once, perhaps while the machine was busier
        kills, late = kills + killed, late + (killed and left != before)
    print(f"{kills} kills, {late} of them after a commit")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), sys.argv[3], int(sys.argv[4]))
