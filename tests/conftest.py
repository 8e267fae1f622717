import json
import os
import uuid
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from occledger import Ledger
from occledger.adapters.cli.app import run
from tests.helpers import EXAMPLES, sql

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=100, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

POSTGRES = os.environ.get("OCCLEDGER_TEST_POSTGRES")


def pytest_sessionfinish(session):
    """CI sets OCCLEDGER_TEST_NO_SKIPS, so that a missing server or browser cannot pass as green."""
    skipped = session.config.pluginmanager.get_plugin("terminalreporter").stats.get("skipped", [])
    if os.environ.get("OCCLEDGER_TEST_NO_SKIPS") and any(
        "shared" not in str(report.longrepr[-1]) for report in skipped
    ):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(autouse=True)
def _own_environment(monkeypatch, tmp_path):
    for name in (
        "OCCLEDGER_CLOSURES",
        "OCCLEDGER_OPEN_DAYS",
        "OCCLEDGER_INDEX_ROOTS",
        "OCCLEDGER_TOKEN",
        "OCCLEDGER_LOCK_TIMEOUT",
    ):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("OCCLEDGER_DB", str(tmp_path / "ledger.db"))
    monkeypatch.setenv("OCCLEDGER_USER", "tester")


@pytest.fixture
def postgres():
    """The URL of a new, empty database."""
    if not POSTGRES:
        pytest.skip("set OCCLEDGER_TEST_POSTGRES to the URL of a PostgreSQL server for throw-away databases")
    name = f"occledger_test_{uuid.uuid4().hex}"
    sql(POSTGRES, f"CREATE DATABASE {name}")
    yield f"{POSTGRES.rpartition('/')[0]}/{name}"
    sql(POSTGRES, f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(params=["sqlite", "postgres"])
def db(request, tmp_path):
    """Where a ledger can be created, on each database in turn."""
    return str(tmp_path / "ledger.db") if request.param == "sqlite" else request.getfixturevalue("postgres")


@pytest.fixture
def ledger():
    with Ledger.open(create=True) as opened:
        yield opened


@pytest.fixture
def examples(ledger):
    """A ledger of the demo's memos: a merger, its cash in lieu, and a split."""
    ledger.ingest(sorted(EXAMPLES.glob("*.txt")))
    return ledger


@pytest.fixture
def record(ledger, tmp_path):
    """Ingests memos given as text, and returns their outcomes."""

    def ingest(*texts):
        paths = [tmp_path / f"{uuid.uuid4().hex}.txt" for _ in texts]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, encoding="utf-8")
        return ledger.ingest(paths).memos

    return ingest


@pytest.fixture
def cli(capsys):
    """Runs a command, and returns its exit status, its output (parsed, with --json) and its messages."""

    def command(*arguments):
        status = run([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in arguments and out else out, err

    return command


@pytest.fixture
def shared():
    folder = Path(__file__).parents[2] / "shared" / "memos"
    if not folder.is_dir():
        pytest.skip("the shared folder of real memos is not beside this checkout")
    return folder


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test that drives a browser is slow, whatever it checks."""
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
