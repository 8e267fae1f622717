"""The queries on the log: the audit trail, and the feed of stored events."""

import json
from datetime import date, datetime
from itertools import islice

from occledger.adapters.eventlog.sealing import as_bytes
from occledger.adapters.store.queries import LedgerQueries
from occledger.adapters.system.workers import few_collections
from occledger.domain.contracts.symbols import non_flex_root
from occledger.domain.errors import InvalidInput
from occledger.domain.reports.trail import Audit, Feed
from occledger.queries.memo_lookup import audit_events, find_memo


def trail(
    queries: LedgerQueries,
    root: str | None,
    memo_id: str | None,
    positions: tuple[int, int],
    published: tuple[date | None, date | None],
    recorded: tuple[datetime | None, datetime | None],
    limit: int | None,
) -> Audit:
    """Return the events that pass every filter. Each pair gives the two ends of a range.

    For a root, they are the events of its lineage, and those of other lineages that changed its terms.
    """
    streams, neighbours = None, set()
    if root is not None:
        lineage = queries.reach([non_flex_root(root)])
        streams = lineage | queries.naming(root)
        neighbours = queries.neighbours(lineage) - streams
        streams |= neighbours
    if memo_id is not None:
        named = {find_memo(queries, memo_id, positions[1]).stream}
        streams = named if streams is None else named & streams
    matches = queries.trail(*positions, streams, published, recorded, None if neighbours else limit)
    of_neighbours = {position for position, stream in matches if stream in neighbours}
    events = (
        event
        for event in audit_events(queries, matches)
        if event.position not in of_neighbours or any(change.field.startswith(f"{root} ") for change in event.changes)
    )
    with few_collections():
        return Audit(position=positions[1], events=tuple(islice(events, limit)))


def feed(queries: LedgerQueries, after: int, limit: int) -> Feed:
    """Return up to `limit` stored events after a position, once their hashes are checked."""
    head = queries.head()
    if not 0 <= after <= head:
        raise InvalidInput(f"The ledger is at position {head}, so there is no position {after}.")
    states = [(row.id, as_bytes(row.state)) for row in queries.rows(after, min(after + limit, head))]
    last = max((queries.format.unseal(*state).position for state in states), default=after)
    return Feed(position=head, events=tuple(json.loads(state) for _, state in states), next=last)
