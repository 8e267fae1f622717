"""What sets one log apart from another: its name, its topics, and how its events are encoded and decoded.

The ledger's format is in `adapters/store/format.py`, and the book's is in `adapters/book/format.py`.
"""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, NamedTuple, Protocol, TypeVar
from uuid import UUID

from sqlalchemy import BigInteger, Column, Integer, LargeBinary, MetaData, Table, Text

from occledger.adapters.eventlog import sealing
from occledger.adapters.eventlog.sealing import BrokenEvent
from occledger.domain.errors import StoreError

# SQLite numbers rows by itself only if the key is declared as INTEGER.
POSITION_TYPE = BigInteger().with_variant(Integer(), "sqlite")


class StreamEvent(Protocol):
    """An event that knows its stream, and its place in that stream, counted from 1."""

    @property
    def originator_id(self) -> UUID: ...

    @property
    def originator_version(self) -> int: ...


EventT = TypeVar("EventT", bound=StreamEvent)


class Wording(NamedTuple):
    """The words in which messages and export headers differ from one log to another."""

    export: str
    event: str
    stream: str
    from_newer_release: str
    unexpected_positions: str


@dataclass(frozen=True)
class LogFormat(Generic[EventT]):
    """The definition of one log. Its tables are called `{name}_events` and `{name}_meta`."""

    name: str
    # The newest format that this release reads, which is also the one that it writes.
    version: int
    # The class that reads each topic. An event is written under the last topic that is listed for its class.
    topics: Mapping[str, type[EventT]]
    # The classes of the events with which a stream begins.
    starts_a_stream: Container[object]
    # Returns the JSON object of an event that is to be stored at a position.
    encode: Callable[[EventT, int], str]
    # Returns the event of a class in the stored bytes, and the position that it was recorded at.
    decode: Callable[[Any, bytes], tuple[EventT, int]]
    wording: Wording

    @cached_property
    def events_table(self) -> Table:
        """The table that eventsourcing's recorder fills. Defining it here spares a query the import of the ORM."""
        return Table(
            f"{self.name}_events",
            MetaData(),
            Column("id", POSITION_TYPE, primary_key=True),
            Column("originator_id"),
            Column("originator_version", POSITION_TYPE),
            Column("topic", Text),
            Column("state", LargeBinary),
        )

    @cached_property
    def meta_table(self) -> Table:
        """The table of keys and values that holds, among others, the version of the format."""
        columns = Column("key", Text, primary_key=True), Column("value", Text, nullable=False)
        return Table(f"{self.name}_meta", MetaData(), *columns)

    @cached_property
    def _current_topics(self) -> dict[type[EventT], str]:
        return {event_class: topic for topic, event_class in self.topics.items()}

    def seal(self, event: EventT, position: int, previous_hash: str) -> bytes:
        """Return the stored form of a new event. Never seal a stored event again: its bytes may come out different."""
        return sealing.seal(self.encode(event, position), self._current_topics[type(event)], previous_hash)

    def unseal(self, position: int, state: bytes) -> EventT:
        """Return a stored event. Raise BrokenEvent unless it is as it was sealed, and belongs at this position."""
        sealing.require_intact(position, state)
        event_class = self.topics.get(sealing.topic_of(state))
        if event_class is None:
            wording = self.wording
            raise StoreError(
                f"The {wording.event} at position {position} {wording.from_newer_release}; upgrade occledger."
            )
        try:
            event, recorded_position = self.decode(event_class, state)
        except (ValueError, KeyError, TypeError):
            raise BrokenEvent(position, "event_altered", "is not a valid event") from None
        if recorded_position != position:
            raise BrokenEvent(position, "event_misplaced", f"was recorded at position {recorded_position}")
        return event
