"""Works out every read model from the log alone, a few lineages at a time, and in workers for a long log.

The first pass checks the chain and groups the events into lineages. The second folds each batch of lineages.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from sqlalchemy import Table

from occledger.adapters.eventlog.chain import Chain, Envelope, envelope_of
from occledger.adapters.eventlog.log import stream_bytes
from occledger.adapters.eventlog.sealing import BrokenEvent, as_bytes
from occledger.adapters.store import schema
from occledger.adapters.store.format import LEDGER_FORMAT
from occledger.adapters.store.queries import LedgerQueries
from occledger.adapters.system.workers import mapped
from occledger.domain.errors import StoreError
from occledger.projections.memos import connected_groups, links_and_tickers_of
from occledger.projections.read_models import ReadModels, read_models

# Events as their positions and stored bytes.
SealedEvents = list[tuple[int, bytes]]
_EVENTS_AT_ONCE = 300
# Starting here, a replay also meets a row that was inserted by hand before the first event.
_BEFORE_ANY_ROW = -(2**62)


class _EventSummary(NamedTuple):
    """What the first pass needs of an event. `envelope` is None if the event cannot be unsealed."""

    position: int
    envelope: Envelope | None
    links: set[str]
    tickers: set[str]


class _LineageSummary(NamedTuple):
    """Where a lineage's events are, and the roots and tickers that they name."""

    positions: list[int]
    names: set[str]


def rows_by_table(models: ReadModels) -> Iterable[tuple[Table, Sequence[tuple[Any, ...]]]]:
    """Pair each read model's table with its rows."""
    tables = (
        schema.memo_events,
        schema.memo_links,
        schema.memo_tickers,
        schema.memo_states,
        schema.timeline,
        schema.change_spans,
    )
    return zip(tables, models, strict=True)


def replay(queries: LedgerQueries) -> Iterator[ReadModels]:
    """Return the read models in parts. Raise BrokenEvent, at the first bad position, before giving any."""
    return mapped(_project, _batches(queries, _find_lineages(queries)))


def _find_lineages(queries: LedgerQueries) -> list[_LineageSummary]:
    chain, rows = Chain(LEDGER_FORMAT), queries.rows(_BEFORE_ANY_ROW)
    # The stream, version and topic in each row's columns, which the hash does not cover.
    filed_under: dict[int, tuple[object, int, str]] = {}
    positions: defaultdict[bytes, list[int]] = defaultdict(list)
    links: defaultdict[bytes, set[str]] = defaultdict(set)
    tickers: defaultdict[bytes, set[str]] = defaultdict(set)

    def read_batches() -> Iterator[SealedEvents]:
        while batch := list(islice(rows, _EVENTS_AT_ONCE)):
            for position, stream, version, topic, _ in batch:
                filed_under[position] = (stream_bytes(stream), version, topic)
            yield [(row.id, as_bytes(row.state)) for row in batch]

    for summaries in mapped(_summarise, read_batches()):
        for position, envelope, event_links, event_tickers in summaries:
            if envelope is None:
                chain.follow(position, queries.states_at([position])[0][1])  # This raises, with the cause.
            assert envelope is not None
            chain.accept(envelope)
            if filed_under.pop(position) != (envelope.stream, envelope.version, envelope.topic):
                raise BrokenEvent(position, "event_altered", "is filed under another stream or topic than its own")
            positions[envelope.stream].append(position)
            links[envelope.stream] |= event_links
            tickers[envelope.stream] |= event_tickers

    lineages = []
    for streams in connected_groups(positions, links.__getitem__):
        lineage = _LineageSummary([], set())
        for stream in streams:
            lineage.positions.extend(positions[stream])
            lineage.names.update(name for name in links[stream] | tickers[stream] if not name.startswith("#"))
        lineages.append(lineage)
    return lineages


def _summarise(sealed_events: SealedEvents) -> list[_EventSummary]:
    summaries = []
    for position, state in sealed_events:
        try:
            event = LEDGER_FORMAT.unseal(position, state)
            summaries.append(_EventSummary(position, envelope_of(position, event, state), *links_and_tickers_of(event)))
        except StoreError:
            summaries.append(_EventSummary(position, None, set(), set()))
    return summaries


def _batches(queries: LedgerQueries, lineages: list[_LineageSummary]) -> Iterator[tuple[SealedEvents, SealedEvents]]:
    """Yield the events of a few lineages, with those of their neighbours: the lineages that share a name with them."""
    lineages_by_name: defaultdict[str, list[int]] = defaultdict(list)
    for index, lineage in enumerate(lineages):
        for name in lineage.names:
            lineages_by_name[name].append(index)
    batch: list[int] = []
    neighbours: set[int] = set()
    for count, lineage in enumerate(lineages, 1):
        batch += lineage.positions
        for name in lineage.names:
            neighbours.update(lineages_by_name[name])
        if len(batch) >= _EVENTS_AT_ONCE or count == len(lineages):
            context = {position for index in neighbours for position in lineages[index].positions}.difference(batch)
            yield queries.states_at(batch), queries.states_at(context)
            batch, neighbours = [], set()


def _project(batch: tuple[SealedEvents, SealedEvents]) -> ReadModels:
    sealed_events, sealed_context = batch
    events = [LEDGER_FORMAT.unseal(position, state) for position, state in sealed_events]
    context = [LEDGER_FORMAT.unseal(position, state) for position, state in sealed_context]
    return read_models([], events, {}, context)
