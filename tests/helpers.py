"""Memos in the user's own language, and ways to reach under the ledger."""

import sqlite3
import sys
from contextlib import closing
from pathlib import Path

from benchmarks.layouts import written

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "adapters" / "cli" / "examples"
MERGER, CASH_IN_LIEU, SPLIT = (path.read_text() for path in sorted(EXAMPLES.glob("*.txt")))
COMMAND = [sys.executable, "-c", "from occledger.adapters.cli.main import main; main()"]


def memo(number, published, subject, body):
    top = f"#{number}\n" if number else ""
    return f"{top}Date: {published}\nSubject: {subject}\n{body}\nDisclaimer\nAn invented example.\n"


def adjustment(number, published, effective, symbols, deliverable, action="Contract Adjustment", more="", mark=""):
    """`symbols` is the body's symbol field, such as "ABC changes to ABC1"."""
    old = "/".join(dict.fromkeys(clause.split()[0] for clause in symbols.split("; ")))
    return memo(
        number,
        published,
        f"Alder Corp. - {action}\nOption Symbol: {old}\n{f'*** {mark} ***' if mark else ''}",
        f"Contract Adjustment\nEffective Date: {effective}\nOption Symbol: {symbols}\nMultiplier: 100\n"
        f"New Deliverable Per Contract: {deliverable}\n{more}",
    )


def save(folder, memos, layout="plain"):
    folder.mkdir(exist_ok=True)
    paths = [folder / f"{told.number}.txt" for told in memos]
    for path, told in zip(paths, memos, strict=True):
        path.write_bytes(written(told, layout).encode())
    return paths


def sql(db, *statements):
    """Runs statements as a database administrator would, and returns the rows of the last."""
    if "://" in db:
        import psycopg

        connection = psycopg.connect(db, autocommit=True)
    else:
        connection = sqlite3.connect(db, isolation_level=None)
    with closing(connection):
        for statement in statements:
            cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else []
