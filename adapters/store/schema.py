"""The ledger's tables. Only `ledger_events` and `ledger_meta` hold anything that a rebuild cannot make again."""

from sqlalchemy import Column, Index, MetaData, Table, Text

from occledger.adapters.eventlog.format import POSITION_TYPE
from occledger.adapters.store.format import LEDGER_FORMAT
from occledger.projections.change_spans import ChangeSpan
from occledger.projections.read_models import MemoRow
from occledger.projections.timeline import COLUMNS

meta = LEDGER_FORMAT.meta_table
events = LEDGER_FORMAT.events_table

read_models = MetaData()
memo_events = Table(
    "memo_events",
    read_models,
    Column("position", POSITION_TYPE, primary_key=True, autoincrement=False),
    *(Column(name, POSITION_TYPE if name in ("stream", "retracted") else Text) for name in MemoRow._fields[1:]),
    Index("memo_events_stream", "stream"),
    Index("memo_events_id", "memo_id"),
    Index("memo_events_published", "published"),
)
memo_links = Table(
    "memo_links",
    read_models,
    Column("link", Text, primary_key=True),
    Column("stream", POSITION_TYPE, primary_key=True),
    Index("memo_links_stream", "stream"),
    sqlite_with_rowid=False,
)
memo_tickers = Table(
    "memo_tickers",
    read_models,
    Column("ticker", Text, primary_key=True),
    Column("stream", POSITION_TYPE, primary_key=True),
    Index("memo_tickers_stream", "stream"),
    sqlite_with_rowid=False,
)
memo_states = Table(
    "memo_states",
    read_models,
    Column("stream", POSITION_TYPE, primary_key=True, autoincrement=False),
    Column("state", Text),
)
timeline = Table(
    "timeline", read_models, *(Column(name, Text) for name in COLUMNS), Index("timeline_root", "root", "effective_from")
)
change_spans = Table(
    "change_spans",
    read_models,
    *(Column(name, Text) for name in ChangeSpan._fields),
    Index("change_spans_root", "root"),
)
