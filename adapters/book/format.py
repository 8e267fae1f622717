"""The book's events as stored and exported: sealed and chained as the ledger's are."""

import json
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from eventsourcing.persistence import JSONTranscoder, Mapper, Notification, StoredEvent
from eventsourcing.utils import get_topic

from occledger.adapters.store.format import GENESIS, BrokenEvent, hash_of, require_intact, sealed
from occledger.domain.errors import StoreError
from occledger.domain.settlement.exercise import Exercise, Run

# No class path is stored. A new shape of an event gets a new topic, and the old ones stay readable.
TOPICS: dict[str, Any] = {
    "ExerciseRecorded.1": Exercise.Recorded,
    "LegPosted.1": Exercise.LegPosted,
    "ExerciseRestated.1": Exercise.Restated,
    "CountDisputed.1": Exercise.Disputed,
    "RunCompleted.1": Run.Completed,
}
TOPIC_OF = {kind: topic for topic, kind in TOPICS.items()}
_CREATES = {Exercise.Recorded: get_topic(Exercise), Run.Completed: get_topic(Run)}
_ENVELOPE = ("hash", "previous_hash", "topic", "position")
# A run's own event has the time, so the library's stamp on each event is not kept.
_NO_TIME = datetime.fromtimestamp(0, UTC)
_encode = json.JSONEncoder(separators=(",", ":")).encode


def _opened(position: int, state: bytes) -> tuple[dict[str, Any], Any]:
    """The envelope and the event."""
    require_intact(position, state)
    try:
        fields = json.loads(state)
        envelope = {name: fields.pop(name) for name in _ENVELOPE}
        if (kind := TOPICS.get(envelope["topic"])) is None:
            raise StoreError(f"The book's event at position {position} is from a newer release; upgrade occledger.")
        fields |= {"originator_id": UUID(fields["originator_id"]), "timestamp": _NO_TIME}
        if envelope["position"] != position:
            raise BrokenEvent(position, "event_misplaced", f"was recorded at position {envelope['position']}")
        return envelope, kind(**fields, **({"originator_topic": _CREATES[kind]} if kind in _CREATES else {}))
    except (ValueError, KeyError, TypeError):
        raise BrokenEvent(position, "event_altered", "is not a valid event") from None


def event_in(position: int, state: bytes) -> Any:
    return _opened(position, state)[1]


class BookMapper(Mapper[UUID]):
    """Seals each event to the one mapped before it."""

    def __init__(self, position: int, last_hash: str) -> None:
        super().__init__(JSONTranscoder())
        self.position, self.hash = position, last_hash

    def to_stored_event(self, domain_event: Any) -> StoredEvent:
        self.position += 1
        fields = {"position": self.position, **vars(domain_event), "originator_id": domain_event.originator_id.hex}
        del fields["timestamp"]
        fields.pop("originator_topic", None)
        state = sealed(_encode(fields), TOPIC_OF[type(domain_event)], self.hash)
        self.hash = hash_of(state)
        return stored(domain_event, state)

    def to_domain_event(self, stored_event: StoredEvent) -> Any:
        assert isinstance(stored_event, Notification)
        return event_in(stored_event.id, stored_event.state)


def stored(event: Any, state: bytes) -> StoredEvent:
    return StoredEvent(event.originator_id, event.originator_version, TOPIC_OF[type(event)], state)


class BookChain:
    """Checks that events follow one another, from the first."""

    def __init__(self) -> None:
        self.position, self.hash = 0, GENESIS

    def follow(self, position: int, state: bytes) -> Any:
        if position != self.position + 1:
            raise BrokenEvent(self.position + 1, "event_missing", "is missing")
        envelope, event = _opened(position, state)
        if envelope["previous_hash"] != self.hash:
            raise BrokenEvent(position, "chain_broken", "does not follow from the one before it")
        self.position, self.hash = position, envelope["hash"]
        return event
