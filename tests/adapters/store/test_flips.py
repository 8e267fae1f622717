"""One flipped bit in a SQLite ledger either changes no answer, or fails verification."""

import os
import random

import polars as pl

from occledger import Ledger, LedgerError
from tests.helpers import EXAMPLES, MERGER

FLIPS = int(os.environ.get("OCCLEDGER_TEST_FLIPS", "25"))
ROOTS, DAYS = ["TRNW", "QUAY", "QUAY1", "FNCK", "FNCK1", "ELMS"], ["2024-02-01", "2024-03-06", "2024-06-06"]


def answers(ledger):
    view, asked = ledger.view(), pl.DataFrame({"symbol": ROOTS}).join(pl.DataFrame({"date": DAYS}), how="cross")
    return [
        [view.deliverable(*question) for question in asked.iter_rows()],
        [view.resolve(asked, point_in_time=flag).rows() for flag in (False, True)],
        [view.windows(), view.roots("QUAY", DAYS[1]), view.reprocess(EXAMPLES / "activity.csv")],
        [ledger.review(), ledger.gaps(), ledger.memos(), ledger.memo("70115"), ledger.audit("TRNW")],
    ]


def outcome(path, use, errors):
    try:
        with Ledger.open(path) as ledger:
            return use(ledger)
    except errors:
        return None


def test_no_flip_that_changes_an_answer_passes_verify(ledger, record, tmp_path):
    ledger.ingest(EXAMPLES / "occ-list.csv")
    record(*(path.read_text() for path in sorted(EXAMPLES.glob("*.txt"))))
    record(MERGER.replace("70101", "70102").replace("TRNW", "ELMS").replace("Common Shares", "odd things"))
    expected = answers(ledger)
    ledger.close()
    data, rng = (tmp_path / "ledger.db").read_bytes(), random.Random(1)
    # Most of the file is empty, or is events, which their hashes guard. So each page gets an equal share.
    pages = [[at for at in range(start, start + 4096) if data[at]] for start in range(0, len(data), 4096)]
    changed = 0
    for number in range(FLIPS):
        flipped, at, path = bytearray(data), rng.choice(rng.choice(pages)), tmp_path / f"{number}.db"
        flipped[at] ^= 1 << rng.randrange(8)
        path.write_bytes(flipped)
        passes = outcome(path, lambda ledger: ledger.verify().ok, LedgerError)
        # A query trusts the file's bytes, so damage can make it fail in any way. `verify` must fail in words.
        differs = outcome(path, answers, Exception) != expected
        assert not (passes and differs), at
        changed += differs
    print(f"{changed} of {FLIPS} flips changed an answer")
    assert changed
