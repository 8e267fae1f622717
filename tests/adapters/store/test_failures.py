"""Real processes that race, are killed, or meet a full disk, a lock or a lost connection."""

import os
import random
import resource
import subprocess
import sys
import time

import pytest

from benchmarks.stories import history
from occledger import Ledger, StoreError
from occledger.adapters.eventlog.database import Database
from occledger.adapters.store import projector
from tests.adapters.store.kills import WRITES
from tests.helpers import COMMAND, ROOT, save, sql

pytestmark = pytest.mark.slow

KILLS = int(os.environ.get("OCCLEDGER_TEST_KILLS", "1"))
SIZE = 240


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A folder of memos, with their export and its checkpoint beside it."""
    folder = tmp_path_factory.mktemp("source")
    save(folder / "memos", history(11, SIZE))
    with Ledger.open(folder / "ledger.db", create=True) as ledger:
        ledger.ingest(folder / "memos", by="tester")
        ledger.export(folder / "export.jsonl")
    return folder


def start(*arguments, **options):
    return subprocess.Popen(
        [*map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def test_four_writers_record_each_memo_once_while_a_reader_sees_only_whole_ones(db, source):
    paths = sorted((source / "memos").iterdir())
    shares = [random.Random(seed).sample(paths, SIZE * 3 // 4) + paths[seed::4] for seed in range(4)]
    writers = [start(*COMMAND, "ingest", *share, "--db", db, "--json") for share in shares]
    seen = set()
    deadline = time.monotonic() + 120
    while SIZE not in seen and time.monotonic() < deadline:
        try:
            reader = Ledger.open(db)
        except StoreError as error:
            assert "no ledger" in str(error)
            continue
        with reader:
            verification = reader.verify()
            assert verification.problems == ()
            seen.add(verification.position)
    results = [writer.communicate() for writer in writers]
    assert [writer.returncode for writer in writers] == [0] * 4, results
    assert sum(out.count('"outcome": "recorded"') for out, _ in results) == SIZE
    assert sql(db, "SELECT count(*), max(id) FROM ledger_events") == [(SIZE, SIZE)]


@pytest.mark.parametrize("write", WRITES)
def test_a_kill_loses_nothing_that_was_reported_and_running_again_finishes(db, tmp_path, write):
    (tmp_path / "files").mkdir()
    killer = start(sys.executable, "-m", "tests.adapters.store.kills", db, tmp_path / "files", write, KILLS, cwd=ROOT)
    out, err = killer.communicate()
    print(out)
    assert (killer.returncode, out.startswith(f"{KILLS} kills")) == (0, True), err


def test_readers_go_on_during_a_rebuild(db, source, monkeypatch):
    with Ledger.open(db, create=True) as ledger, Ledger.open(db) as reader:
        ledger.restore(source / "export.jsonl")
        before, during, insert_rows = reader.windows(), [], projector.insert_rows
        monkeypatch.setattr(
            projector, "insert_rows", lambda *rows: (during.append(reader.windows()), insert_rows(*rows))
        )
        ledger.rebuild()
    assert before.windows
    assert during == [before] * len(during) != []


def assert_refused_and_then_finished(db, source, done, cause):
    out, err = done
    messages = [line for line in err.splitlines() if not line.endswith(" memos")]  # a slow machine shows progress
    assert (out, len(messages), cause in err) == ("", 1, True), err
    with Ledger.open(db) as ledger:
        assert ledger.verify().ok
        assert ledger.ingest(source / "memos").position == SIZE


def test_a_disk_that_takes_no_more_gives_a_clear_error(source, tmp_path):
    db = tmp_path / "ledger.db"
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (900_000, 900_000))  # noqa: E731
    done = start(*COMMAND, "ingest", source / "memos", "--db", db, "--json", preexec_fn=limit).communicate()
    assert sql(str(db), "SELECT count(*) FROM ledger_events") == [(50,)]
    assert_refused_and_then_finished(db, source, done, "full disk")


def test_a_server_out_of_space_gives_a_clear_error(postgres, source):
    """The server raises the error that it would for a full disk, half-way through a transaction."""
    Ledger.open(postgres, create=True).close()
    error = "RAISE disk_full USING MESSAGE = 'could not extend file: No space left on device'"
    sql(
        postgres,
        f"CREATE FUNCTION fill() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {error}; END $$",
        "CREATE TRIGGER fill BEFORE INSERT ON timeline EXECUTE FUNCTION fill()",
    )
    done = start(*COMMAND, "ingest", source / "memos", "--db", postgres).communicate()
    sql(postgres, "DROP FUNCTION fill CASCADE")
    assert_refused_and_then_finished(postgres, source, done, "full disk")


def test_a_locked_ledger_gives_a_clear_error_and_can_still_be_read(db, source):
    Ledger.open(db, create=True).close()
    other = Database(db)
    with other.writing():
        environment = os.environ | {"OCCLEDGER_LOCK_TIMEOUT": "0.2"}
        done = start(*COMMAND, "ingest", source / "memos", "--db", db, env=environment).communicate()
        with Ledger.open(db) as reader:
            assert reader.position == 0
    other.close()
    assert_refused_and_then_finished(db, source, done, "locked")


def test_a_lost_connection_gives_a_clear_error(postgres, source):
    Ledger.open(postgres, create=True).close()
    other = Database(postgres)
    with other.writing() as connection:
        connection.exec_driver_sql("SELECT 1")
        writer = start(*COMMAND, "ingest", source / "memos", "--db", postgres)
        waiting = "FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
        while writer.poll() is None and not sql(postgres, f"SELECT pg_terminate_backend(pid) {waiting}"):
            time.sleep(0.05)
        done = writer.communicate()
    other.close()
    assert_refused_and_then_finished(postgres, source, done, "lost its connection")
