"""Real processes that race, are killed, or meet a full disk, a lock or a lost connection."""

import os
import random
import resource
import subprocess
import sys
import time
from contextlib import suppress

import pytest

from benchmarks.stories import history
from occledger import Ledger, StoreError
from occledger.adapters.store import projector
from occledger.adapters.store.database import Database
from tests.helpers import COMMAND, save, sql

KILLS = int(os.environ.get("OCCLEDGER_TEST_KILLS", "1"))
SIZE = 240
# Says when the imports are done, so that a kill lands in the work, and then reports each memo as the ledger does.
WORKER = """
import sys
import occledger.adapters.store.recorder, occledger.recording
from occledger import Ledger
db, work, source = sys.argv[1:]
print("ready", flush=True)
with Ledger.open(db, create=True) as ledger:
    if work == "ingest":
        ledger.ingest(source, progress=lambda memo: print(memo.id, flush=True))
    else:
        ledger.rebuild() if work == "rebuild" else ledger.restore(source)
"""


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


def run_worker(db, work, source, kill_after=None):
    worker = start(sys.executable, "-c", WORKER, db, work, source / ("memos" if work == "ingest" else "export.jsonl"))
    assert worker.stdout.readline() == "ready\n"
    began = time.monotonic()
    if kill_after is not None:
        time.sleep(kill_after)
        worker.kill()
    lines = worker.stdout.read().split("\n")[:-1]
    errors = worker.communicate()[1]
    assert worker.returncode in (0, -9), errors
    return lines, worker.returncode == -9, time.monotonic() - began


def start_over(db):
    if "://" in db:
        sql(db, "DROP SCHEMA public CASCADE", "CREATE SCHEMA public")
    for suffix in ("", "-wal", "-shm"):
        with suppress(FileNotFoundError):
            os.unlink(db + suffix)


@pytest.mark.parametrize("work", ["ingest", "rebuild", "import"])
def test_a_kill_loses_nothing_and_running_again_finishes(db, source, work):
    if work == "rebuild":
        run_worker(db, "import", source)
    whole_time = run_worker(db, work, source)[2]
    rng, kills = random.Random(work), 0
    while kills < KILLS:
        if work != "rebuild":
            start_over(db)
        reported, killed, _ = run_worker(db, work, source, rng.uniform(0, whole_time * 0.7))
        kills += killed
        try:
            ledger = Ledger.open(db)
        except StoreError as error:
            assert "no ledger" in str(error) and not reported
            ledger = Ledger.open(db, create=True)
        with ledger:
            assert ledger.verify().problems == ()
            assert set(reported) <= {memo.id for memo in ledger.memos(limit=SIZE).memos}
            assert work == "ingest" or ledger.position in (0, SIZE)
            if work == "ingest":
                ledger.ingest(source / "memos")
            else:
                ledger.rebuild() if work == "rebuild" else ledger.restore(source / "export.jsonl")
            assert (ledger.position, ledger.verify().ok) == (SIZE, True)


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
    told = [line for line in err.splitlines() if not line.endswith(" memos")]  # a slow machine shows progress
    assert (out, len(told), cause in err) == ("", 1, True), err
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
