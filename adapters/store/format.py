"""An event as stored and exported: one line of JSON that starts with the SHA-256 of the rest of it."""

import hashlib
import re
from typing import NamedTuple

from pydantic import ValidationError

from occledger.domain.errors import StoreError
from occledger.domain.memos import events
from occledger.domain.memos.events import Event

GENESIS = "0" * 64
# No class path is stored. A new shape of an event gets a new version here, and the old ones stay readable.
_VERSIONS: dict[type[Event], tuple[int, ...]] = {
    # Version 2 of a reading only adds fields, so one class reads both.
    events.ContractAdjusted: (1, 2),
    events.CashInLieuDetermined: (1, 2),
    events.FinalConsiderationDetermined: (1, 2),
    events.AdjustmentAnticipated: (1, 2),
    events.NoticePublished: (1, 2),
    events.WholeCopyReceived: (1, 2),
    events.ReadingAmended: (1, 2),
    events.MemoListed: (1,),
    events.MemoNumbered: (1,),
    events.MemoRetracted: (1,),
}
TOPICS = {f"{kind.__name__}.{version}": kind for kind, versions in _VERSIONS.items() for version in versions}
# The topic under which each is written now.
TOPIC_OF = {kind: topic for topic, kind in TOPICS.items()}
_OPENING = b'{"hash":"'
_REST = len(_OPENING) + 64 + len(b'",')
_TOPIC = _REST + len(b'"previous_hash":"') + 64 + len(b'","topic":"')


class BrokenEvent(StoreError):
    def __init__(self, position: int, code: str, problem: str) -> None:
        super().__init__(
            f"The event at position {position} {problem}; run `occledger verify`, and restore from an export."
        )
        self.position, self.code, self.problem = position, code, problem


def seal(event: Event, previous_hash: str) -> bytes:
    return sealed(event.model_dump_json(exclude_defaults=True), TOPIC_OF[type(event)], previous_hash)


def sealed(body: str, topic: str, previous_hash: str) -> bytes:
    """`body` is a JSON object."""
    rest = f'"previous_hash":"{previous_hash}","topic":"{topic}",{body[1:]}'.encode()
    return b'%b%b",%b' % (_OPENING, hashlib.sha256(b"{" + rest).hexdigest().encode(), rest)


def require_intact(position: int, state: bytes) -> None:
    digest = hashlib.sha256(b"{" + state[_REST:]).hexdigest().encode()
    if state[:_REST] != b'%b%b",' % (_OPENING, digest):
        raise BrokenEvent(position, "event_altered", "does not match its hash")


def hash_of(state: bytes) -> str:
    return state[len(_OPENING) : len(_OPENING) + 64].decode("ascii", "replace")


def position_in(state: bytes) -> int:
    """The position that an event gives for itself, or 0."""
    found = re.search(rb'"position":([0-9]{1,18}),', state)
    return int(found[1]) if found else 0


def unseal(position: int, state: bytes) -> Event:
    """The event, if it is as it was sealed and belongs at this position."""
    require_intact(position, state)
    kind = TOPICS.get(state[_TOPIC : state.find(b'"', _TOPIC)].decode("ascii", "replace"))
    if kind is None:
        raise StoreError(f"The event at position {position} was written by a newer release; upgrade occledger.")
    try:
        event = kind.model_validate_json(state)
    except ValidationError:
        raise BrokenEvent(position, "event_altered", "is not a valid event") from None
    if event.position != position:
        raise BrokenEvent(position, "event_misplaced", f"was recorded at position {event.position}")
    return event


class Envelope(NamedTuple):
    """What places an event in the chain and in its stream."""

    position: int
    hash: str
    previous_hash: str
    stream: bytes
    version: int
    topic: str


def envelope_of(event: Event) -> Envelope:
    return Envelope(
        event.position,
        event.hash,
        event.previous_hash,
        event.originator_id.bytes,
        event.originator_version,
        event.topic,
    )


class Chain:
    """Checks that events follow one another, from the first."""

    def __init__(self) -> None:
        self.position, self.hash = 0, GENESIS
        self._versions: dict[bytes, int] = {}

    def follow(self, position: int, state: bytes) -> Event:
        self._expect(position)
        event = unseal(position, state)
        self.accept(envelope_of(event))
        return event

    def accept(self, envelope: Envelope) -> None:
        position = envelope.position
        self._expect(position)
        if envelope.previous_hash != self.hash:
            raise BrokenEvent(position, "chain_broken", "does not follow from the one before it")
        version = self._versions[envelope.stream] = self._versions.get(envelope.stream, 0) + 1
        if envelope.version != version or (version == 1) != (TOPICS[envelope.topic] in events.STARTS_A_STREAM):
            raise BrokenEvent(position, "chain_broken", "is out of order in its memo's stream")
        self.position, self.hash = position, envelope.hash

    def _expect(self, position: int) -> None:
        if position != self.position + 1:
            raise BrokenEvent(self.position + 1, "event_missing", "is missing")
