"""PgBouncer in transaction mode hands each transaction another connection."""

import os
import shutil
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from psycopg.conninfo import conninfo_to_dict

from benchmarks.stories import history
from occledger import Ledger
from tests.helpers import EXAMPLES, save


@pytest.fixture
def pooled(postgres, tmp_path):
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if not program:
        pytest.skip("pgbouncer is not on PATH")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    server = " ".join(f"{key}={value}" for key, value in conninfo_to_dict(postgres).items())
    (tmp_path / "pool.ini").write_text(
        f"[databases]\nledger = {server}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\n"
        "unix_socket_dir =\nauth_type = any\npool_mode = transaction\ndefault_pool_size = 3\nserver_round_robin = 1\n"
    )
    as_nobody = ["--user", "nobody"] * (os.geteuid() == 0)  # it refuses to run as root
    with subprocess.Popen([program, "--quiet", *as_nobody, tmp_path / "pool.ini"]) as pooler:
        try:
            while not is_listening(port):
                assert pooler.poll() is None
                time.sleep(0.05)
            yield f"postgresql://anyone@127.0.0.1:{port}/ledger"
        finally:
            pooler.kill()


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_writers_and_the_book_work_behind_it(pooled, tmp_path):
    paths = [*save(tmp_path / "memos", history(5, 40)), *sorted(EXAMPLES.glob("*.txt"))]
    with Ledger.open(pooled, create=True) as ledger, ThreadPoolExecutor(4) as threads:
        outcomes = {report.memos[0].outcome for report in threads.map(ledger.ingest, paths)}
        assert (outcomes, ledger.rebuild()) == ({"recorded"}, len(paths))
        assert len(ledger.book(EXAMPLES / "activity.csv").postings) == 9
        assert ledger.verify().ok
