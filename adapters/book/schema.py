"""The book's tables. A rebuild can recreate all but `book_events` and the format's version in `book_meta`.

Every column follows from the events, so `verify` compares them all. Text that users gave is stored as JSON or as a
digest, since a database may refuse some characters.
"""

from sqlalchemy import BigInteger, Column, Index, Integer, MetaData, Table, Text

from occledger.adapters.book.format import BOOK_FORMAT

meta = BOOK_FORMAT.meta_table
read_models = MetaData()
exercises = Table(
    "book_exercises",
    read_models,
    # Format 1 has these five columns too.
    Column("id", Text, primary_key=True),
    Column("root", Text),
    Column("date", Text),
    # A digest of the account's normal form. In format 1, it is of the account as it is spelled.
    Column("account", Text),
    Column("version", Integer),
    Column("has_other_spellings", Integer),
    Column("was_reported_apart", Integer),
    # The start of the SHA-256 of the file that first reported it.
    Column("source", Text),
    Column("summary", Text),
    Index("book_exercises_day", "root", "date"),
    Index("book_exercises_account", "account", "date"),
    Index("book_exercises_spellings", "has_other_spellings", "date"),
    Index("book_exercises_apart", "was_reported_apart", "root"),
    Index("book_exercises_source", "source"),
    sqlite_with_rowid=False,
)
broker_ids = Table(
    "book_broker_ids",
    read_models,
    Column("id", Text, primary_key=True),
    # A digest of the layout and the broker's id.
    Column("broker_id", Text, primary_key=True),
    Index("book_broker_ids_digest", "broker_id"),
    sqlite_with_rowid=False,
)
items = Table(
    "book_items",
    read_models,
    Column("id", Text, primary_key=True),
    Column("version", Integer),
    Column("state", Text),
    Column("subject", Text),
    # What is wrong with a refused row, or else an empty text, and the row's date.
    Column("fault", Text),
    Column("date", Text),
    # The two accounts that its decision made aliases, or an empty text.
    Column("alias", Text),
    Index("book_items_state", "state"),
    Index("book_items_subject", "subject"),
    Index("book_items_fault", "fault", "date"),
    Index("book_items_alias", "alias"),
    sqlite_with_rowid=False,
)
sources = Table(
    "book_sources",
    read_models,
    Column("id", Text, primary_key=True),
    Column("sha256", Text),
    Column("date_order", Text),
    Column("default_account", Text),
    Index("book_sources_sha256", "sha256"),
)
spans = Table(
    "book_spans",
    read_models,
    Column("id", Text),
    # A digest of the layout and the account's normal form.
    Column("account", Text),
    Column("first_day", Text),
    Column("last_day", Text),
    Column("file_issued", Text),
    Column("file_last_day", Text),
    Index("book_spans_account", "account", "last_day"),
)
outputs = Table("book_outputs", read_models, Column("id", Text, primary_key=True), Column("run", Integer))
runs = Table(
    "book_runs",
    read_models,
    # Format 1 has these two columns too. The position is that of the event that completed the run.
    Column("run", Integer, primary_key=True, autoincrement=False),
    Column("position", BigInteger),
    Column("opening", Integer),
    Column("postings", Integer),
    Column("has_output", Integer),
    Column("source_sha256", Text),
)
