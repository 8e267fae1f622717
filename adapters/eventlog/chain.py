"""The check that a log's events follow one another, from the first, with none missing or out of order."""

from typing import Generic, NamedTuple

from occledger.adapters.eventlog.format import EventT, LogFormat, StreamEvent
from occledger.adapters.eventlog.sealing import GENESIS, BrokenEvent, hash_of, previous_hash_of, topic_of


class Envelope(NamedTuple):
    """The fields that place an event in the chain and in its stream."""

    position: int
    hash: str
    previous_hash: str
    stream: bytes
    version: int
    topic: str


def envelope_of(position: int, event: StreamEvent, state: bytes) -> Envelope:
    """Return the envelope of an event that has been unsealed from `state`."""
    stream, version = event.originator_id.bytes, event.originator_version
    return Envelope(position, hash_of(state), previous_hash_of(state), stream, version, topic_of(state))


class Chain(Generic[EventT]):
    """Checks one event after another. `position` and `hash` are those of the last event that passed."""

    def __init__(self, log_format: LogFormat[EventT]) -> None:
        self.position, self.hash = 0, GENESIS
        self._format = log_format
        self._stream_versions: dict[bytes, int] = {}

    def follow(self, position: int, state: bytes) -> EventT:
        """Unseal and return the next event. Raise BrokenEvent if it is altered, or is not the next."""
        self._require_next(position)
        event = self._format.unseal(position, state)
        self.accept(envelope_of(position, event, state))
        return event

    def accept(self, envelope: Envelope) -> None:
        """Move on to an event that was unsealed elsewhere. Raise BrokenEvent if it is not the next."""
        position = envelope.position
        self._require_next(position)
        if envelope.previous_hash != self.hash:
            raise BrokenEvent(position, "chain_broken", "does not follow from the one before it")
        version = self._stream_versions.get(envelope.stream, 0) + 1
        starts_a_stream = self._format.topics[envelope.topic] in self._format.starts_a_stream
        if envelope.version != version or starts_a_stream != (version == 1):
            raise BrokenEvent(position, "chain_broken", f"is out of order in its {self._format.wording.stream}")
        self._stream_versions[envelope.stream] = version
        self.position, self.hash = position, envelope.hash

    def _require_next(self, position: int) -> None:
        if position != self.position + 1:
            raise BrokenEvent(self.position + 1, "event_missing", "is missing")
