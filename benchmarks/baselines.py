"""The ordinary ways to do each job without occledger, each producing the same output."""

import csv
import json
import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import closing
from datetime import date
from decimal import Decimal
from pathlib import Path

import duckdb
import openpyxl
import polars as pl
import pypdfium2
import xlsxwriter
from eventsourcing.persistence import StoredEvent
from eventsourcing_sqlalchemy.datastore import SQLAlchemyDatastore
from eventsourcing_sqlalchemy.recorders import SQLAlchemyApplicationRecorder

from occledger.adapters.bulk.answers import ADDED, AMOUNTS
from occledger.adapters.store.format import TOPICS

BATCH = 2000


def recorder_at(path: Path) -> SQLAlchemyApplicationRecorder:
    return SQLAlchemyApplicationRecorder(
        SQLAlchemyDatastore(url=f"sqlite:///{path}"), events_table_name="ledger_events"
    )


def stored_states(ledger: Path, table: str = "ledger_events") -> list[tuple[str, bytes]]:
    return sqlite3.connect(ledger).execute(f"SELECT topic, state FROM {table} ORDER BY id").fetchall()


def bare_appends(path: Path, states: list[tuple[str, bytes]]) -> int:
    recorder = recorder_at(path)
    recorder.create_table()
    for start in range(0, len(states), BATCH):
        recorder.insert_events([StoredEvent(uuid.uuid4(), 1, *pair) for pair in states[start : start + BATCH]])
    return recorder.max_notification_id() or 0


def bare_replay(path: Path) -> int:
    """Reads the log and builds each event, as any projection must, and keeps nothing."""
    recorder, position = recorder_at(path), 0
    while page := recorder.select_notifications(position + 1, BATCH):
        for notification in page:
            position = TOPICS[notification.topic].model_validate_json(notification.state).position
    return position


def present_timeline(parquet: Path) -> pl.DataFrame:
    """What a user would join against: today's rows of the exported timeline, sorted once."""
    rows = pl.read_parquet(parquet).filter(pl.col("known_to") == date.max, pl.col("recitals") != "without")
    return rows.select(pl.col("root").alias("symbol"), "effective_from", *ADDED).sort("effective_from")


def polars_join(frame: pl.DataFrame, timeline: pl.DataFrame) -> pl.DataFrame:
    """Only row numbers go through the join and the sorts; the wide columns are gathered once, at the end."""
    keys = timeline.select("symbol", "effective_from").with_row_index("found")
    joined = (
        frame.select("symbol", "date")
        .with_row_index("row")
        .sort("date")
        .join_asof(keys, left_on="date", right_on="effective_from", by="symbol", check_sortedness=False)
    )
    return frame.hstack(timeline.select(ADDED)[joined.select("row", "found").sort("row")["found"]])


def duckdb_with(frame: pl.DataFrame, timeline: pl.DataFrame) -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect()
    for name, table in (("asked", frame.with_row_index("row")), ("timeline", timeline)):
        connection.from_arrow(table.to_arrow()).create(name)
    return connection


def duckdb_join(connection: duckdb.DuckDBPyConnection) -> pl.DataFrame:
    return connection.sql(
        f"SELECT a.symbol, a.date, {', '.join(ADDED)} FROM asked a"
        " ASOF LEFT JOIN timeline t ON a.symbol = t.symbol AND a.date >= t.effective_from ORDER BY a.row"
    ).pl()


def sqlite_lookups(path: Path, questions: list[tuple[str, date]]) -> Iterator[tuple[object, ...]]:
    """One indexed look-up each, with the shares and amounts as Decimals."""
    execute = sqlite3.connect(path).execute
    query = (
        "SELECT status, securities, cash, multiplier, memos, warnings FROM timeline WHERE root = ? AND "
        "effective_from <= ?"
        " AND known_to = '9999-12-31' AND recitals <> 'without' ORDER BY effective_from DESC LIMIT 1"
    )
    for root, day in questions:
        status, securities, cash, multiplier, memos, warnings = execute(query, (root, day.isoformat())).fetchone()
        legs = securities and [(leg["symbol"], Decimal(leg["quantity"])) for leg in json.loads(securities)]
        yield status, legs, cash and Decimal(cash), multiplier and Decimal(multiplier), memos, warnings


def csv_expand(source: Path, target: Path, sample: list[list[str]], lines: int) -> int:
    """Reads every input row, and writes as many lines as the report has, of the same width."""
    with open(source, newline="") as rows_in, open(target, "w", newline="") as rows_out:
        for _ in csv.reader(rows_in):
            pass
        csv.writer(rows_out).writerows(sample[index % len(sample)] for index in range(lines))
    return lines


def require_the_same(ours: Path, theirs: Path) -> None:
    """Compare two outputs row by row. The script writes amounts with six places, and CSV has no empty text."""

    def cells(path: Path) -> str:
        source = f"read_csv('{path}', all_varchar = true)" if path.suffix == ".csv" else f"'{path}'"
        texts = (f"coalesce({name}, '')" for name in ADDED if name not in AMOUNTS)
        amounts = (f"{name}::DECIMAL(38, 6)" for name in AMOUNTS)
        return f"(SELECT row(symbol, date, {', '.join([*texts, *amounts])}) AS cells FROM {source})"

    pairs = f"SELECT a.cells, b.cells FROM {cells(ours)} a POSITIONAL JOIN {cells(theirs)} b"
    difference = duckdb.sql(f"{pairs} WHERE a.cells IS DISTINCT FROM b.cells LIMIT 1").fetchall()
    assert not difference, difference


def bare_extraction(folder: Path) -> None:
    for path in sorted(folder.iterdir()):
        with closing(pypdfium2.PdfDocument(path.read_bytes())) as document:
            pages = [page.get_textpage().get_text_range() for page in document]
        assert len(pages) in (2, 3)


def cells_in(workbook: Path) -> list[list[tuple[object, ...]]]:
    return [list(sheet.values) for sheet in openpyxl.load_workbook(workbook, read_only=True)]


def bare_workbook(path: Path, sheets: list[list[tuple[object, ...]]]) -> None:
    with xlsxwriter.Workbook(path, {"constant_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
