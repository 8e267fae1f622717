"""Real processes that book one file at once."""

import json

import pytest

from occledger import Ledger
from tests.adapters.book.test_book import CALL, activity
from tests.adapters.store.test_contract import MEMOS
from tests.adapters.store.test_failures import start
from tests.helpers import COMMAND

pytestmark = pytest.mark.slow

SIZE = 40


@pytest.fixture
def filled(db):
    with Ledger.open(db, create=True) as ledger:
        ledger.ingest(MEMOS)
        yield ledger


def write(path):
    rows = (CALL.replace("Fund A", str(number)).format(1) for number in range(SIZE))
    path.write_bytes(activity(*rows).read())
    return path


def test_eight_runs_of_one_file_at_once_post_it_once(db, filled, tmp_path):
    runs = [start(*COMMAND, "book", write(tmp_path / f"{n}.csv"), "--db", db, "--json") for n in range(8)]
    reports = [json.loads(run.communicate()[0]) for run in runs]
    assert sorted(len(report["postings"]) for report in reports) == [0] * 7 + [3 * SIZE]
    assert (len(filled.postings().postings), filled.verify().ok) == (3 * SIZE, True)
