"""One log within one transaction: reading it, appending to it and restoring it.

The methods that write import `recorder` when they are called. It loads the ORM, which a query does without.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, Generic
from uuid import UUID

from sqlalchemy import Connection, func, select

from occledger.adapters.eventlog.chain import Chain
from occledger.adapters.eventlog.format import EventT, LogFormat
from occledger.adapters.eventlog.sealing import GENESIS, as_bytes, hash_of
from occledger.domain.errors import InvalidInput

_BATCH_SIZE = 2000


def stream_bytes(originator_id: object) -> object:
    """Return a row's stream id as bytes, which is how SQLite stores it. PostgreSQL returns a UUID."""
    return originator_id.bytes if isinstance(originator_id, UUID) else originator_id


class EventLog(Generic[EventT]):
    """The events of a log, at positions counted from 1. Whoever writes must hold the database's write lock."""

    def __init__(self, connection: Connection, log_format: LogFormat[EventT]) -> None:
        self.connection = connection
        self.format = log_format

    def head(self) -> int:
        """Return the position of the newest event, or 0 if there is none."""
        return self.connection.scalar(select(func.max(self.format.events_table.c.id))) or 0

    def hash_at(self, position: int) -> str:
        """Return the hash of the event at a position, or GENESIS if there is none."""
        row = next(self.rows(position - 1, position), None)
        return GENESIS if row is None else hash_of(as_bytes(row.state))

    def rows(self, after: int = 0, until: int | None = None) -> Iterator[Any]:
        """Yield the stored rows after one position, up to and including another, in order and unchecked."""
        table = self.format.events_table
        query = select(table).order_by(table.c.id).limit(_BATCH_SIZE)
        if until is not None:
            query = query.where(table.c.id <= until)
        while until is None or after < until:
            rows = self.connection.execute(query.where(table.c.id > after)).all()
            if not rows:
                return
            yield from rows
            after = rows[-1].id

    def events_between(self, after: int, until: int) -> Iterator[EventT]:
        """Yield the events after one position, up to and including another, each checked against its hash."""
        for row in self.rows(after, until):
            yield self.format.unseal(row.id, as_bytes(row.state))

    def verified_events(self) -> Iterator[tuple[EventT, bytes]]:
        """Yield every event with its stored bytes. Raise BrokenEvent where the chain breaks."""
        chain = Chain(self.format)
        for row in self.rows():
            state = as_bytes(row.state)
            yield chain.follow(row.id, state), state

    def append_events(self, events: Sequence[EventT]) -> None:
        """Seal new events, each to the one before it, and store them at the end of the log."""
        from occledger.adapters.eventlog import recorder

        if events:
            head = self.head()
            recorder.append(self.connection, self.format, events, head, self.hash_at(head))

    def restore(self, verified_events: Iterable[tuple[EventT, bytes]]) -> int:
        """Append, byte for byte, those events of a whole log that this one lacks, and return how many there were.

        Raise InvalidInput unless the events that are already here are the beginning of that log.
        """
        from occledger.adapters.eventlog import recorder

        head, remaining = self.head(), iter(verified_events)
        for row, (_, state) in zip(self.rows(0, head), remaining, strict=False):
            if as_bytes(row.state) != state:
                raise InvalidInput(
                    f"The {self.format.name} differs from the export at position {row.id}; import into a new one."
                )
        added = 0
        while batch := list(islice(remaining, _BATCH_SIZE)):
            recorder.append_sealed(self.connection, self.format, batch, head + added)
            added += len(batch)
        return added
