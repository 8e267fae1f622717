"""Real processes that book one file at once, or are killed while they do."""

import json
import random
import sys
import time

import pytest

from occledger import Ledger
from tests.adapters.book.test_book import CALL, activity
from tests.adapters.store.test_contract import MEMOS
from tests.adapters.store.test_failures import KILLS, start
from tests.helpers import COMMAND

SIZE = 40
# Each run is a fork that is killed after the delay that it is given, which spares importing anew each time.
KILLER = """
import os, signal, sys, time
import occledger.booking, occledger.recording
from occledger import Ledger
from occledger.domain.settlement.calendar import SettlementCalendar
from datetime import date
SettlementCalendar().settlement_date(date(2024, 3, 6))
with Ledger.open(sys.argv[1]) as ledger:
    ledger.book(sys.argv[2], dry_run=True)
for delay in sys.stdin:
    if not (child := os.fork()):
        Ledger.open(sys.argv[1]).book(sys.argv[2])
        os._exit(0)
    if float(delay):
        time.sleep(float(delay))
        os.kill(child, signal.SIGKILL)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""


@pytest.fixture
def filled(db):
    with Ledger.open(db, create=True) as ledger:
        ledger.ingest(MEMOS)
        yield ledger


def write(path, batch):
    rows = (CALL.replace("Fund A", f"{batch}-{number}").format(1) for number in range(SIZE))
    path.write_bytes(activity(*rows).read())
    return path


def test_eight_runs_of_one_file_at_once_post_it_once(db, filled, tmp_path):
    runs = [start(*COMMAND, "book", write(tmp_path / f"{n}.csv", 0), "--db", db, "--json") for n in range(8)]
    reports = [json.loads(run.communicate()[0]) for run in runs]
    assert sorted(len(report["postings"]) for report in reports) == [0] * 7 + [3 * SIZE]
    assert (len(filled.postings().postings), filled.verify().ok) == (3 * SIZE, True)


def test_a_kill_loses_and_doubles_nothing(db, filled, tmp_path):
    path, rng = write(tmp_path / "today.csv", 0), random.Random(1)
    with start(sys.executable, "-c", KILLER, db, path, stdin=-1) as killer:

        def run(delay):
            print(delay, file=killer.stdin, flush=True)
            return int(killer.stdout.readline())

        assert run(0) == 0
        kills, batches, whole_time = 0, 1, 0.2
        while kills < KILLS:
            write(path, batches)
            kills += run(rng.uniform(0.001, whole_time)) != 0
            began = time.monotonic()
            assert run(0) == 0
            batches, whole_time = batches + 1, (whole_time + 1.3 * (time.monotonic() - began)) / 2
    postings = filled.postings().postings
    assert len(postings) == len({(own.account, own.leg) for own in postings}) == 3 * SIZE * batches
    assert filled.verify().ok
