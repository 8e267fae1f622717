"""The ledger's storage, on SQLite and on PostgreSQL. What it shares with the book is tested in `eventlog`."""

import json
import os
import sqlite3
import subprocess
import sys
import tempfile
import uuid
from decimal import Decimal
from pathlib import Path, PureWindowsPath

import polars as pl
import pytest
from eventsourcing.system import Follower

from occledger import EventMapper, InvalidInput, Ledger, StoreError
from occledger.adapters.eventlog import database
from occledger.adapters.eventlog.guards import guards_of
from occledger.adapters.store import projector
from tests.adapters.reader.scenarios import contains
from tests.helpers import EXAMPLES, ROOT, sql

MEMOS = sorted(EXAMPLES.glob("*.txt"))
FORMATS = ROOT / "tests" / "formats"


@pytest.fixture
def filled(db):
    with Ledger.open(db, create=True) as ledger:
        ledger.ingest(MEMOS)
        ledger.retract("70140", reason="wrong file")
        yield ledger


def tamper(db, *statements, log="ledger"):
    """Changes events as an administrator could: with the guards lifted, and then put back."""
    guards = guards_of(log, "postgresql" if "://" in db else "sqlite")
    drop = [f"DROP TRIGGER {name}" + f" ON {log}_events" * ("://" in db) for name in guards]
    sql(db, *drop, *statements, *(f"CREATE TRIGGER {name} {definition}" for name, definition in guards.items()))


def state(db, position, log="ledger"):
    return bytes(sql(db, f"SELECT state FROM {log}_events WHERE id = {position}")[0][0])


def set_state(db, position, data, log="ledger"):
    literal = f"decode('{data.hex()}', 'hex')" if "://" in db else f"x'{data.hex()}'"
    return f"UPDATE {log}_events SET state = {literal} WHERE id = {position}"


def first_problem(ledger, checkpoint=None):
    problem = ledger.verify(checkpoint).problems[0]
    return problem.code, problem.position


def test_answers_survive_reopening_and_rebuilding(db, filled):
    before = filled.deliverable("QUAY1", "2024-03-05"), filled.windows(), filled.audit(), filled.memos("tarnwell")
    with Ledger.open(db) as again:
        assert again.rebuild() == 4
        assert (
            again.deliverable("QUAY1", "2024-03-05"),
            again.windows(),
            again.audit(),
            again.memos("tarnwell"),
        ) == before
        assert again.verify(filled.checkpoint()).ok
    assert (before[0].cash, len(before[3].memos), filled.memos("%\0").memos) == (Decimal("330.90"), 2, ())


def test_the_trail_can_be_filtered(filled):
    filters = [
        {"symbol": "TRNW"},
        {"memo": "70140"},
        {"since": 1, "at": 3},
        {"start": "2024-03-02", "end": "2024-03-12"},
        {"recorded_end": "2000-01-01"},
    ]
    assert [[event.position for event in filled.audit(**options).events] for options in filters] == [
        [1, 2],
        [3, 4],
        [2, 3],
        [2],
        [],
    ]
    change = filled.audit(since=3).events[0].changes[-1]
    assert (change.field, change.before, change.after) == (
        "FNCK1 from 2024-05-06",
        "final: 150 FNCK, multiplier 150",
        "unknown",
    )


def test_an_edited_event_is_caught_and_never_answered_from(db, filled, tmp_path):
    tamper(db, set_state(db, 2, state(db, 2).replace(b"330.90", b"390.30")))
    assert first_problem(filled) == ("event_altered", 2)
    for use in (
        lambda: filled.deliverable("QUAY1"),
        filled.rebuild,
        filled.checkpoint,
        lambda: filled.export(tmp_path / "x"),
    ):
        with pytest.raises(StoreError, match="position 2"):
            use()


def test_truncation_is_caught_and_once_covered_up_needs_the_checkpoint(db, filled):
    checkpoint = filled.checkpoint()
    tamper(db, "DELETE FROM ledger_events WHERE id = 4")
    assert first_problem(filled) == ("log_truncated", 4)
    filled.rebuild()
    assert filled.verify().ok
    assert first_problem(filled, checkpoint) == ("log_truncated", 4)
    filled.retract("70140", reason="another story")
    assert first_problem(filled, checkpoint) == ("checkpoint_mismatch", 4)


@pytest.mark.parametrize(
    "edit",
    [
        "UPDATE timeline SET cash = '1' WHERE cash = '330.90'",
        "INSERT INTO timeline SELECT * FROM timeline LIMIT 1",
        "DELETE FROM memo_links WHERE link = 'QUAY1'",
        "UPDATE memo_events SET title = 'x' WHERE position = 2",
        "INSERT INTO memo_states VALUES (1, 'review')",
        "DROP TABLE timeline",
        "UPDATE timeline SET cash = cash",
        "ALTER TABLE timeline RENAME TO old; CREATE TABLE timeline AS SELECT * FROM old WHERE root <> 'QUAY1'",
    ],
)
def test_an_edited_read_model_is_never_answered_from_until_it_is_rebuilt(db, filled, edit, tmp_path):
    view, windows = filled.view(), filled.windows()
    sql(db, *edit.split(";"))
    for use in (
        view.windows,
        lambda: view.resolve(pl.DataFrame({"symbol": ["QUAY1"], "date": ["2024-03-06"]})),
        lambda: view.reprocess(EXAMPLES / "activity.csv"),
        lambda: filled.retract("70101", reason="a writer must not clear the mark"),
    ):
        with pytest.raises(StoreError, match="occledger rebuild"):
            use()
    assert (first_problem(filled)[0], filled.export(tmp_path / "log.jsonl")) == ("read_model_differs", 4)
    filled.rebuild()
    assert (filled.verify().ok, filled.windows()) == (True, windows)


def test_an_edit_with_its_trigger_lifted_is_noticed_too(db, filled):
    lift = "ALTER TABLE timeline DISABLE TRIGGER USER" if "://" in db else "DROP TRIGGER timeline_update_watched"
    sql(db, lift, "UPDATE timeline SET cash = '1'")
    with pytest.raises(StoreError, match="occledger rebuild"):
        filled.windows()
    filled.rebuild()
    assert filled.windows().windows[0].cash == Decimal("330.90")


def test_a_failed_projection_fails_the_transaction_and_leaves_no_gap(db, monkeypatch):
    with Ledger.open(db, create=True) as ledger:
        with monkeypatch.context() as patched, pytest.raises(ZeroDivisionError):
            patched.setattr(projector, "read_models", lambda *events: 1 / 0)
            ledger.ingest(MEMOS)
        assert (ledger.position, ledger.ingest(MEMOS).position, ledger.verify().ok) == (0, 3, True)


def test_read_models_from_another_version_rebuild_themselves(db, filled):
    sql(db, "UPDATE ledger_meta SET value = '0' WHERE key = 'read_models'", "ALTER TABLE timeline DROP COLUMN cash")
    with Ledger.open(db) as again:
        assert again.verify().ok


def test_a_ledger_from_a_newer_release_is_refused(db, filled):
    sql(db, "UPDATE ledger_meta SET value = '99' WHERE key = 'format'")
    with pytest.raises(StoreError, match="newer release"):
        Ledger.open(db, create=True)


def test_only_creating_makes_a_ledger(db):
    with pytest.raises(StoreError, match="no ledger"):
        Ledger.open(db)


def test_an_export_restores_byte_for_byte_and_can_be_topped_up(db, tmp_path):
    with Ledger.open(tmp_path / "source.db", create=True) as source, Ledger.open(db, create=True) as copy:
        for memos, added in ((MEMOS[:2], 2), (MEMOS, 1), (MEMOS, 0)):
            source.ingest(memos)
            source.export(tmp_path / "a.jsonl")
            assert copy.restore(tmp_path / "a.jsonl") == added
        copy.export(tmp_path / "b.jsonl")
        assert (tmp_path / "a.jsonl").read_bytes() == (tmp_path / "b.jsonl").read_bytes()
        for ledger in (copy, source):
            ledger.retract("70101", reason="they part here")
        assert copy.verify().ok
        source.export(tmp_path / "a.jsonl")
        with pytest.raises(InvalidInput, match="differs from the export at position 4"):
            copy.restore(tmp_path / "a.jsonl")


def assert_answers_as_released(ledger, folder):
    expected = json.loads((folder / "answers.json").read_text())
    assert ledger.verify(expected["checkpoint"]).problems == ()
    for question in expected["questions"]:
        answer = ledger.deliverable(**question["asked"]).model_dump(mode="json")
        assert contains(answer, question["answer"]), answer


@pytest.mark.parametrize("folder", sorted(FORMATS.glob("[0-9]*")), ids=lambda folder: f"format {folder.name}")
def test_every_released_format_opens_and_answers_the_same(db, folder, tmp_path):
    if "://" in db:
        sql(db, (folder / "postgresql.sql").read_text(encoding="utf-8"))
    else:
        with sqlite3.connect(db) as connection:
            connection.executescript((folder / "sqlite.sql").read_text(encoding="utf-8"))
        connection.close()
    with Ledger.open(db) as dumped, Ledger.open(tmp_path / "restored.db", create=True) as restored:
        restored.restore(folder / "ledger.jsonl")
        for ledger in (dumped, restored):
            assert_answers_as_released(ledger, folder)
            assert ledger.retract("70101", reason="it can still be written").state == "retracted"


@pytest.mark.parametrize("stale", [False, True])
def test_a_read_only_role_can_query_but_not_write(postgres, stale):
    role, where = f"reader_{uuid.uuid4().hex}", postgres.rpartition("@")[2]
    with Ledger.open(postgres, create=True) as owner:
        owner.ingest(MEMOS)
        sql(
            postgres,
            f"CREATE ROLE {role} LOGIN PASSWORD 'sesame'",
            f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {role}",
        )
        owner.rebuild()
    sql(postgres, f"UPDATE ledger_meta SET value = '0' WHERE key = 'read_models' AND {stale}")
    with Ledger.open(f"postgresql://{role}:sesame@{where}") as reader:
        assert (
            reader.deliverable("QUAY1", "2024-03-05").status,
            len(reader.windows().windows),
            reader.verify().ok,
        ) == ("final", 1, True)
        with pytest.raises(StoreError, match="permissions") as refusal:
            reader.retract("70101", reason="no")
    assert "sesame" not in str(refusal.value)
    sql(postgres, f"DROP OWNED BY {role}", f"DROP ROLE {role}")


AS_A_READER = """
import os, sys
from occledger import Ledger, StoreError
with Ledger.open(sys.argv[2], create=True) as scratch:  # imports everything while it still may
    scratch.ingest(sys.argv[3])
if os.geteuid() == 0:
    os.setuid(65534)
with Ledger.open(sys.argv[1]) as ledger:
    print(ledger.deliverable("QUAY1", "2024-03-05").cash)
    try:
        ledger.retract("70101", reason="no")
    except StoreError as error:
        print(error)
"""


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_a_read_only_file_in_a_read_only_folder_can_be_queried(tmp_path):
    with tempfile.TemporaryDirectory() as name:
        path = Path(name, "ledger.db")
        with Ledger.open(path, create=True) as ledger:
            ledger.ingest(MEMOS)
        path.chmod(0o444)
        path.parent.chmod(0o555)
        done = subprocess.run(
            [sys.executable, "-c", AS_A_READER, path, tmp_path / "x.db", MEMOS[0]], capture_output=True, text=True
        )
    assert done.stdout.startswith("330.90\n"), done.stderr
    assert "permissions" in done.stdout


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://ops:sesame@/none?host=/nonexistent",
        "postgresql:///none?host=/nonexistent&password=sesame",
        "postgresql://ops:open@sesame@localhost/none",
        "postgresql://ops:sesame",
        "postgres:/ops:sesame@localhost/none",
        "mysql://ops:sesame@localhost/none",
    ],
)
def test_a_password_never_appears_in_output(cli, url):
    for arguments in (("show", "A", "--db", url), ("verify", url)):
        status, out, err = cli(*arguments)
        assert (status, "sesame" in out + err) == (2, False), err


def test_the_documented_grants_let_a_writer_work_but_not_lift_the_guards(postgres):
    role, where = f"writer_{uuid.uuid4().hex}", postgres.rpartition("@")[2]
    grants = (ROOT / "docs" / "postgresql.md").read_text().partition("```sql")[2].partition("```")[0]
    Ledger.open(postgres, create=True).close()
    sql(
        postgres,
        f"CREATE ROLE {role} LOGIN PASSWORD 'x'",
        grants.replace("ledger_writer", role).replace("ledger_reader", role),
    )
    with Ledger.open(f"postgresql://{role}:x@{where}") as writer:
        assert (writer.ingest(MEMOS).position, writer.rebuild(), writer.verify().ok) == (3, 3, True)
    with pytest.raises(Exception, match="must be owner"):
        sql(f"postgresql://{role}:x@{where}", "ALTER TABLE ledger_events DISABLE TRIGGER USER")
    sql(postgres, f"DROP OWNED BY {role}", f"DROP ROLE {role}")


def test_a_server_may_be_named_by_libpqs_settings(postgres, tmp_path, monkeypatch):
    from psycopg.conninfo import make_conninfo

    monkeypatch.chdir(tmp_path)
    with Ledger.open(
        f"application_name='ops desk' {make_conninfo(postgres, connect_timeout=5)}", create=True
    ) as ledger:
        ledger.ingest(MEMOS)
    assert (sql(postgres, "SELECT count(*) FROM ledger_events"), list(tmp_path.iterdir())) == ([(3,)], [])


def test_a_flipped_bit_in_an_index_does_not_pass(tmp_path):
    path = tmp_path / "ledger.db"
    with Ledger.open(path, create=True) as ledger:
        ledger.ingest(MEMOS)
    ((page, size),) = sql(
        str(path), "SELECT rootpage, page_size FROM sqlite_master, pragma_page_size WHERE name = 'timeline_root'"
    )
    data = bytearray(path.read_bytes())
    data[data.index(b"QUAY1", (page - 1) * size) + 4] ^= 2
    path.write_bytes(data)
    with Ledger.open(path) as ledger:
        assert "file_damaged" in [problem.code for problem in ledger.verify().problems]


def test_a_reader_without_locks_notices_a_writer(tmp_path, monkeypatch):
    path, link = tmp_path / "ledger.db", tmp_path / "link.db"
    Ledger.open(path, create=True).close()
    link.symlink_to(path)
    writer = Ledger.open(path)
    writer.ingest(MEMOS[0])
    monkeypatch.setattr(database, "_is_read_only", lambda path: True)
    with Ledger.open(link) as reader:
        assert reader.position == 1  # which is still only in the write-ahead log
        writer.close()
        os.utime(path, ns=(1, 1))
        monkeypatch.setattr(database, "_reads_without_locks", lambda path: True)
        with pytest.raises(StoreError, match="while it was read"), reader._store.reading():
            os.utime(path)


@pytest.mark.parametrize(
    "path, uri",
    [(r"\\desk\ops\a b.db", "file:////desk/ops/a%20b.db"), (r"C:\ops\a#b.db", "file:///C:/ops/a%23b.db")],
)
def test_a_windows_path_becomes_a_uri_without_a_host(path, uri):
    assert database.file_uri(PureWindowsPath(path)) == uri


def test_a_follower_hears_each_event_once_and_no_altered_one(db, filled):
    heard = []

    class Listener(Follower):
        def policy(self, event, processing_event):
            heard.append(event.position)

    listener = Listener()
    listener.follow("ledger", filled.notification_log())
    listener.mappers["ledger"] = EventMapper()
    listener.pull_and_process("ledger")
    for memo in ("70115", "70101"):
        filled.retract(memo, reason="a test")
    tamper(db, set_state(db, 6, state(db, 6).replace(b"a test", b"a jest")))
    listener.pull_and_process("ledger", stop=5)
    with pytest.raises(StoreError, match="position 6"):
        listener.pull_and_process("ledger")
    assert heard == [1, 2, 3, 4, 5]
