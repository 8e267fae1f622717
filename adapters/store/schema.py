"""The tables. Only `ledger_events` and `ledger_meta` hold anything that a rebuild cannot make again."""

from sqlalchemy import BigInteger, Column, Index, Integer, LargeBinary, MetaData, Table, Text

from occledger.projections.read_models import MemoRow
from occledger.projections.timeline import COLUMNS

FORMAT_VERSION = 2
_POSITION = BigInteger().with_variant(Integer(), "sqlite")

meta = Table("ledger_meta", MetaData(), Column("key", Text, primary_key=True), Column("value", Text, nullable=False))
# eventsourcing's recorder creates and fills this table. Reading it here spares a query the import of the ORM.
events = Table(
    "ledger_events",
    MetaData(),
    Column("id", _POSITION, primary_key=True),
    Column("originator_id"),
    Column("originator_version", _POSITION),
    Column("topic", Text),
    Column("state", LargeBinary),
)

read_models = MetaData()
memo_events = Table(
    "memo_events",
    read_models,
    Column("position", _POSITION, primary_key=True, autoincrement=False),
    *(Column(name, _POSITION if name in ("stream", "retracted") else Text) for name in MemoRow._fields[1:]),
    Index("memo_events_stream", "stream"),
    Index("memo_events_id", "memo_id"),
    Index("memo_events_published", "published"),
)
memo_links = Table(
    "memo_links",
    read_models,
    Column("link", Text, primary_key=True),
    Column("stream", _POSITION, primary_key=True),
    Index("memo_links_stream", "stream"),
    sqlite_with_rowid=False,
)
memo_tickers = Table(
    "memo_tickers",
    read_models,
    Column("ticker", Text, primary_key=True),
    Column("stream", _POSITION, primary_key=True),
    Index("memo_tickers_stream", "stream"),
    sqlite_with_rowid=False,
)
memo_states = Table(
    "memo_states",
    read_models,
    Column("stream", _POSITION, primary_key=True, autoincrement=False),
    Column("state", Text),
)
timeline = Table(
    "timeline", read_models, *(Column(name, Text) for name in COLUMNS), Index("timeline_root", "root", "effective_from")
)
