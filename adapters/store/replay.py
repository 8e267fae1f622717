"""Works out every read model from the log alone, a few lineages at a time, and on both cores for a long log."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple
from uuid import UUID

from sqlalchemy import Table

from occledger.adapters.store import schema
from occledger.adapters.store.format import BrokenEvent, Chain, Envelope, envelope_of, unseal
from occledger.adapters.store.queries import LedgerQueries, as_bytes
from occledger.adapters.system.workers import mapped
from occledger.domain.errors import StoreError
from occledger.projections.memos import connected, names_in
from occledger.projections.read_models import ReadModels, read_models

States = list[tuple[int, bytes]]
_EVENTS_AT_ONCE = 300


def tables_of(models: ReadModels) -> Iterable[tuple[Table, Sequence[tuple[Any, ...]]]]:
    tables = (schema.memo_events, schema.memo_links, schema.memo_tickers, schema.memo_states, schema.timeline)
    return zip(tables, models, strict=True)


def replay(queries: LedgerQueries) -> Iterator[ReadModels]:
    """Raises BrokenEvent, at the first bad position, before it gives any row."""
    return mapped(_project, _parcels(queries, _lineages_in(queries)))


class _Outline(NamedTuple):
    """Where a lineage's events are, and the roots and tickers that they name."""

    positions: list[int]
    names: set[str]


def _lineages_in(queries: LedgerQueries) -> list[_Outline]:
    chain, rows = Chain(), queries.log(-(2**62))
    filed: dict[int, tuple[object, int, str]] = {}
    positions: defaultdict[bytes, list[int]] = defaultdict(list)
    links: defaultdict[bytes, set[str]] = defaultdict(set)
    tickers: defaultdict[bytes, set[str]] = defaultdict(set)

    def pages() -> Iterator[States]:
        while page := list(islice(rows, _EVENTS_AT_ONCE)):
            for position, stream, version, topic, _ in page:
                filed[position] = (stream.bytes if isinstance(stream, UUID) else stream, version, topic)
            yield [(row.id, as_bytes(row.state)) for row in page]

    for page in mapped(_outline, pages()):
        for position, envelope, own_links, own_tickers in page:
            if envelope is None:
                chain.follow(position, queries.states_at([position])[0][1])  # raises, with the cause
            assert envelope is not None
            chain.accept(envelope)
            if filed.pop(position) != (envelope.stream, envelope.version, envelope.topic):
                raise BrokenEvent(position, "event_altered", "is filed under another stream or topic than its own")
            positions[envelope.stream].append(position)
            links[envelope.stream] |= own_links
            tickers[envelope.stream] |= own_tickers
    return [
        _Outline(
            [own for stream in streams for own in positions[stream]],
            {name for stream in streams for name in links[stream] | tickers[stream] if name[0] != "#"},
        )
        for streams in connected(positions, links.__getitem__)
    ]


def _outline(states: States) -> list[tuple[int, Envelope | None, set[str], set[str]]]:
    found: list[tuple[int, Envelope | None, set[str], set[str]]] = []
    for position, state in states:
        try:
            event = unseal(position, state)
            found.append((position, envelope_of(event), *names_in(event)))
        except StoreError:
            found.append((position, None, set(), set()))
    return found


def _parcels(queries: LedgerQueries, lineages: list[_Outline]) -> Iterator[tuple[States, States]]:
    """Some lineages' events, with those of the other lineages that share a name with them."""
    naming: defaultdict[str, list[int]] = defaultdict(list)
    for index, lineage in enumerate(lineages):
        for name in lineage.names:
            naming[name].append(index)
    parcel: list[int] = []
    near: set[int] = set()
    for count, lineage in enumerate(lineages, 1):
        parcel += lineage.positions
        near.update(index for name in lineage.names for index in naming[name])
        if len(parcel) >= _EVENTS_AT_ONCE or count == len(lineages):
            context = {position for index in near for position in lineages[index].positions}.difference(parcel)
            yield queries.states_at(parcel), queries.states_at(context)
            parcel, near = [], set()


def _project(parcel: tuple[States, States]) -> ReadModels:
    own, context = ([unseal(*state) for state in states] for states in parcel)
    return read_models([], own, {}, context)
