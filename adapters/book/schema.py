"""The book's tables. A rebuild can recreate all but `book_events` and the format's version in `book_meta`."""

from sqlalchemy import BigInteger, Column, Index, Integer, MetaData, Table, Text

from occledger.adapters.book.format import BOOK_FORMAT

meta = BOOK_FORMAT.meta_table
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
    # The position of the event that completed the run.
    Column("position", BigInteger),
)
