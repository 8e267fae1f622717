import json
import re

import pytest

from occledger import Ledger
from tests.adapters.reader.scenarios import contains
from tests.golden.records import FOLDER, RECORDS
from tests.helpers import ROOT

TOPICS = [
    "AdjustmentAnticipated.2",
    "CashInLieuDetermined.2",
    "ContractAdjusted.2",
    "CountDisputed.1",
    "ExerciseRecorded.1",
    "ExerciseRestated.1",
    "FinalConsiderationDetermined.2",
    "LegPosted.1",
    "MemoListed.1",
    "MemoNumbered.1",
    "MemoRetracted.1",
    "NoticePublished.2",
    "ReadingAmended.2",
    "RunCompleted.1",
    "WholeCopyReceived.2",
]
ONLY_IN_BOOK_FORMAT_1 = ["CountDisputed.1", "ExerciseRecorded.1", "ExerciseRestated.1", "LegPosted.1", "RunCompleted.1"]
BOOK_FORMAT_2 = [
    "CountOverruled.1",
    "ExerciseConfirmed.1",
    "ExerciseRecorded.2",
    "ExerciseReported.1",
    "ExerciseRestated.2",
    "ItemClosed.1",
    "ItemDecided.1",
    "ItemOpened.1",
    "ItemReworded.1",
    "LegPosted.2",
    "OpeningDoubted.1",
    "OutputWritten.1",
    "RunCompleted.2",
    "SourceReceived.1",
]


@pytest.mark.parametrize("name", RECORDS)
@pytest.mark.slow
def test_nothing_has_moved(name, tmp_path):
    assert list(RECORDS[name](tmp_path)) == (FOLDER / name).read_text(encoding="utf-8").splitlines()


def test_the_golden_events_have_every_topic_that_is_written():
    topics = set(re.findall(r"^[0-9]+ (\w+\.[0-9]) ", (FOLDER / "commands.txt").read_text(encoding="utf-8"), re.M))
    assert sorted(topics) == sorted({*TOPICS, *BOOK_FORMAT_2} - set(ONLY_IN_BOOK_FORMAT_1))


def test_every_topic_as_a_release_stored_it_is_read_and_exported_unchanged(db, tmp_path):
    stored = ROOT / "tests" / "formats" / "every-event"
    topics = set()
    with Ledger.open(db, create=True) as ledger:
        for log in ("ledger", "book"):
            ledger.restore(stored / f"{log}.jsonl", of=log)
            ledger.export(tmp_path / f"{log}.jsonl", of=log)
            events = (stored / f"{log}.jsonl").read_bytes().splitlines()[1:]
            assert (tmp_path / f"{log}.jsonl").read_bytes().splitlines()[1:] == events
            topics |= {json.loads(event)["topic"] for event in events}
        assert sorted(topics) == TOPICS
        assert ledger.verify().ok
        assert ledger.book().postings == ()
        posted = json.loads((stored / "postings.json").read_text())["postings"]
        assert contains(ledger.postings().model_dump(mode="json")["postings"], posted)
