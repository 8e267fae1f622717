"""The contract of the hash-chained log: for the ledger and for the book, on SQLite and on PostgreSQL."""

import json
from typing import NamedTuple
from unittest.mock import patch

import pytest

from occledger import InvalidInput, Ledger, StoreError
from occledger.adapters.eventlog.sealing import previous_hash_of, seal, topic_of
from occledger.commands.posting import post
from tests.adapters.book.test_book import CALL, activity, book_of
from tests.adapters.store.test_contract import MEMOS, set_state, state, tamper
from tests.helpers import sql


class Log(NamedTuple):
    """One of a ledger's two logs, with four events in it."""

    ledger: Ledger
    name: str
    db: str

    def tamper(self, *statements):
        table = f"{self.name}_events"
        tamper(self.db, *(statement.replace("EVENTS", table) for statement in statements), log=self.name)

    def state(self, position):
        return state(self.db, position, self.name)

    def replace_state(self, position, data):
        self.tamper(set_state(self.db, position, data, self.name))

    def reseal(self, position, topic=None, **changes):
        """Change an event, and give it the hash that fits."""
        old = self.state(position)
        fields = {k: v for k, v in json.loads(old).items() if k not in ("hash", "previous_hash", "topic")}
        self.replace_state(position, seal(json.dumps(fields | changes), topic or topic_of(old), previous_hash_of(old)))

    def first_problem(self, checkpoint=None):
        problem = self.ledger.verify(checkpoint, of=self.name).problems[0]
        return problem.code, problem.position


def fill(ledger, name, variant=1):
    if name == "ledger":
        ledger.ingest(MEMOS)
        ledger.retract("70140", reason=f"wrong file {variant}")
    else:
        ledger.ingest(MEMOS[0])
        # Remembering the file would be a fifth event.
        with patch.object(post, "_remember"):
            ledger.book(activity(CALL.format(variant)))


@pytest.fixture(params=["ledger", "book"])
def name(request):
    return request.param


@pytest.fixture
def log(db, name):
    with Ledger.open(db, create=True) as ledger:
        fill(ledger, name)
        yield Log(ledger, name, db if name == "ledger" else book_of(db))


@pytest.fixture
def export(name, tmp_path):
    """An export of another log of the same kind, with other events."""
    with Ledger.open(tmp_path / "source.db", create=True) as source:
        fill(source, name, variant=2)
        assert source.export(tmp_path / "source.jsonl", of=name) == 4
    return tmp_path / "source.jsonl"


def test_a_rebuild_changes_no_event(log):
    checkpoint = log.ledger.checkpoint(of=log.name)
    assert (log.ledger.rebuild(of=log.name), log.ledger.verify(checkpoint, of=log.name).problems) == (4, ())


def test_the_database_refuses_to_change_events(log):
    table = f"{log.name}_events"
    other = f"TRUNCATE {table}" if "://" in log.db else f"INSERT OR REPLACE INTO {table} SELECT * FROM {table}"
    for statement in (f"UPDATE {table} SET topic = 'x'", f"DELETE FROM {table}", other):
        with pytest.raises(Exception, match="never changed"):
            sql(log.db, statement)
    assert log.ledger.verify().ok


def test_a_lifted_guard_is_reported(log):
    table = f"{log.name}_events"
    sql(log.db, f"ALTER TABLE {table} DISABLE TRIGGER USER" if "://" in log.db else f"DROP TRIGGER {table}_no_update")
    assert log.first_problem() == ("guard_missing", None)


def test_an_edited_event_is_caught_and_never_vouched_for(log, tmp_path):
    log.replace_state(2, log.state(2).replace(b"70101", b"70102"))
    assert log.first_problem() == ("event_altered", 2)
    for use in (log.ledger.rebuild, log.ledger.checkpoint, lambda of: log.ledger.export(tmp_path / "x", of=of)):
        with pytest.raises(StoreError, match="position 2"):
            use(of=log.name)
    assert not (tmp_path / "x").exists()


def test_an_event_sealed_anew_breaks_the_chain_after_it(log):
    log.reseal(2, **({"recorded_by": "nobody"} if log.name == "ledger" else {"amount": "1"}))
    assert log.first_problem() == ("chain_broken", 3)


def test_an_event_that_skips_a_version_of_its_stream_is_caught(log):
    log.reseal(4, originator_version=7)
    assert log.first_problem() == ("chain_broken", 4)
    with pytest.raises(StoreError, match="out of order"):
        log.ledger.checkpoint(of=log.name)


def test_an_event_from_a_newer_release_asks_for_an_upgrade(log):
    log.reseal(4, topic="SomethingNew.1")
    with pytest.raises(StoreError, match=r"position 4 .* newer release; upgrade"):
        log.ledger.verify(of=log.name)


def test_a_deleted_event_is_caught(log):
    log.tamper("DELETE FROM EVENTS WHERE id = 2")
    assert log.first_problem() == ("event_missing", 2)


def test_reordered_events_are_caught(log):
    log.tamper(*(f"UPDATE EVENTS SET id = {new} WHERE id = {old}" for old, new in ((2, 9), (3, 2), (9, 3))))
    assert log.first_problem() == ("event_misplaced", 2)


def test_truncation_is_caught(log):
    log.tamper("DELETE FROM EVENTS WHERE id = 4")
    assert log.first_problem() == ("log_truncated", 4)


def test_a_checkpoint_reveals_a_shorter_or_another_log(log):
    assert log.first_problem(f"5:{'a' * 32}") == ("log_truncated", 5)
    assert log.first_problem(f"4:{'a' * 32}") == ("checkpoint_mismatch", 4)
    with pytest.raises(InvalidInput, match="not a checkpoint"):
        log.ledger.verify("4", of=log.name)


def test_an_export_restores_byte_for_byte_and_only_once(db, name, export, tmp_path):
    with Ledger.open(db, create=True) as copy:
        assert [copy.restore(export, of=name) for _ in range(2)] == [4, 0]
        copy.export(tmp_path / "again.jsonl", of=name)
    assert (tmp_path / "again.jsonl").read_bytes() == export.read_bytes()


def test_an_export_of_another_history_or_of_the_other_log_is_refused(log, export):
    with pytest.raises(InvalidInput, match=f"The {log.name} differs from the export at position 1"):
        log.ledger.restore(export, of=log.name)
    other = "book" if log.name == "ledger" else "ledger"
    with pytest.raises(InvalidInput, match=f"not a {other} export"):
        log.ledger.restore(export, of=other)


@pytest.mark.parametrize(
    "damage",
    [
        lambda lines: lines[:-1],
        lambda lines: lines[1:],
        lambda lines: [*lines[:2], *lines[3:]],
        lambda lines: [line.replace("70101", "70102") for line in lines],
        lambda lines: [lines[0].replace('"format": ', '"format": 9'), *lines[1:]],
    ],
)
def test_a_damaged_export_restores_nothing(db, name, export, tmp_path, damage):
    lines = export.read_text(encoding="utf-8").splitlines()
    (tmp_path / "bad.jsonl").write_text("\n".join(damage(lines)), encoding="utf-8")
    with Ledger.open(db, create=True) as ledger:
        with pytest.raises(InvalidInput):
            ledger.restore(tmp_path / "bad.jsonl", of=name)
        assert ledger.position == 0
        with pytest.raises(StoreError, match="no book"):
            ledger.postings()
