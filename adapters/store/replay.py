"""Works out every read model from the log alone, a few lineages at a time, and on both cores for a long log."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any
from uuid import UUID

from sqlalchemy import Table

from occledger.adapters.store import schema
from occledger.adapters.store.seal import BrokenEvent, Chain, Envelope, envelope_of, unseal
from occledger.adapters.store.snapshot import Snapshot, as_bytes
from occledger.adapters.system.workers import mapped
from occledger.domain.errors import StoreError
from occledger.projections.memos import connected, links_of_event
from occledger.projections.read_models import ReadModels, read_models

States = list[tuple[int, bytes]]
_EVENTS_AT_ONCE = 300


def tables_of(models: ReadModels) -> Iterable[tuple[Table, Sequence[tuple[Any, ...]]]]:
    return zip((schema.memo_events, schema.memo_links, schema.memo_states, schema.timeline), models, strict=True)


def replay(snapshot: Snapshot) -> Iterator[ReadModels]:
    """Raises BrokenEvent, at the first bad position, before it gives any row."""
    return mapped(_project, _parcels(snapshot, _lineage_positions(snapshot)))


def _lineage_positions(snapshot: Snapshot) -> list[list[int]]:
    chain, rows = Chain(), snapshot.log(-(2**62))
    filed: dict[int, tuple[object, int, str]] = {}
    positions: defaultdict[bytes, list[int]] = defaultdict(list)
    links: defaultdict[bytes, set[str]] = defaultdict(set)

    def pages() -> Iterator[States]:
        while page := list(islice(rows, _EVENTS_AT_ONCE)):
            for position, stream, version, topic, _ in page:
                filed[position] = (stream.bytes if isinstance(stream, UUID) else stream, version, topic)
            yield [(row.id, as_bytes(row.state)) for row in page]

    for page in mapped(_outline, pages()):
        for position, envelope, own_links in page:
            if envelope is None:
                chain.follow(position, snapshot.states_at([position])[0][1])  # raises, with the cause
            assert envelope is not None
            chain.accept(envelope)
            if filed.pop(position) != (envelope.stream, envelope.version, envelope.topic):
                raise BrokenEvent(position, "event_altered", "is filed under another stream or topic than its own")
            positions[envelope.stream].append(position)
            links[envelope.stream] |= own_links
    return [
        [own for stream in streams for own in positions[stream]] for streams in connected(positions, links.__getitem__)
    ]


def _outline(states: States) -> list[tuple[int, Envelope | None, set[str]]]:
    found: list[tuple[int, Envelope | None, set[str]]] = []
    for position, state in states:
        try:
            event = unseal(position, state)
            found.append((position, envelope_of(event), links_of_event(event)))
        except StoreError:
            found.append((position, None, set()))
    return found


def _parcels(snapshot: Snapshot, lineages: list[list[int]]) -> Iterator[States]:
    parcel: list[int] = []
    for count, positions in enumerate(lineages, 1):
        parcel += positions
        if len(parcel) >= _EVENTS_AT_ONCE or count == len(lineages):
            yield snapshot.states_at(parcel)
            parcel = []


def _project(states: States) -> ReadModels:
    return read_models([], [unseal(*state) for state in states], {})
