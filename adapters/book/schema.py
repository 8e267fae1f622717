"""The book's tables. Only `book_events` and the format in `book_meta` cannot be made again."""

from sqlalchemy import BigInteger, Column, Index, Integer, MetaData, Table, Text

BOOK_FORMAT = 1
EVENTS = "book_events"

meta = Table("book_meta", MetaData(), Column("key", Text, primary_key=True), Column("value", Text, nullable=False))
read_models = MetaData()
exercises = Table(
    "book_exercises",
    read_models,
    Column("id", Text, primary_key=True),
    Column("root", Text),
    Column("date", Text),
    # A digest, since an account may be any text.
    Column("account", Text),
    Column("version", Integer),
    # 1 if the next run must look at it, whatever the ledger says.
    Column("unsettled", Integer),
    Index("book_exercises_day", "root", "date"),
    Index("book_exercises_unsettled", "unsettled"),
    sqlite_with_rowid=False,
)
runs = Table(
    "book_runs",
    read_models,
    Column("run", Integer, primary_key=True, autoincrement=False),
    # That of the run's own event, which is its last.
    Column("position", BigInteger),
)
