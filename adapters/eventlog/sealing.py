"""An event as it is stored and exported: one line of JSON that starts with the SHA-256 of the rest of the line.

    {"hash":"9f2c...","previous_hash":"41d0...","topic":"MemoRetracted.1","position":4, ...}

Each hash covers the hash of the event before it, so no event can change without every later one changing too. Following
the eventsourcing library, these bytes are called the event's `state`.
"""

import hashlib
import re

from occledger.domain.errors import StoreError

# The `previous_hash` of a log's first event.
GENESIS = "0" * 64
_HASH_LENGTH = 64
_OPENING = b'{"hash":"'
_HASHED_PART_START = len(_OPENING) + _HASH_LENGTH + len(b'",')
_PREVIOUS_HASH_START = _HASHED_PART_START + len(b'"previous_hash":"')
_TOPIC_START = _PREVIOUS_HASH_START + _HASH_LENGTH + len(b'","topic":"')


class BrokenEvent(StoreError):
    """An event is missing, altered or out of place. `code` is the one that `verify` reports."""

    def __init__(self, position: int, code: str, problem: str) -> None:
        super().__init__(
            f"The event at position {position} {problem}; run `occledger verify`, and restore from an export."
        )
        self.position, self.code, self.problem = position, code, problem


def seal(body: str, topic: str, previous_hash: str) -> bytes:
    """Return the stored form of an event, whose fields are given in `body` as a JSON object."""
    rest = f'"previous_hash":"{previous_hash}","topic":"{topic}",{body[1:]}'.encode()
    return b'%b%b",%b' % (_OPENING, hashlib.sha256(b"{" + rest).hexdigest().encode(), rest)


def require_intact(position: int, state: bytes) -> None:
    """Raise BrokenEvent unless the stored event matches its hash."""
    digest = hashlib.sha256(b"{" + state[_HASHED_PART_START:]).hexdigest().encode()
    if state[:_HASHED_PART_START] != b'%b%b",' % (_OPENING, digest):
        raise BrokenEvent(position, "event_altered", "does not match its hash")


def hash_of(state: bytes) -> str:
    """Return the hash that a stored event starts with, without checking it."""
    return state[len(_OPENING) : len(_OPENING) + _HASH_LENGTH].decode("ascii", "replace")


def previous_hash_of(state: bytes) -> str:
    """Return the hash of the event that a stored event says it follows."""
    return state[_PREVIOUS_HASH_START : _PREVIOUS_HASH_START + _HASH_LENGTH].decode("ascii", "replace")


def topic_of(state: bytes) -> str:
    """Return the topic of a stored event, such as `LegPosted.1`."""
    return state[_TOPIC_START : state.find(b'"', _TOPIC_START)].decode("ascii", "replace")


def position_of(state: bytes) -> int:
    """Return the position that a stored event gives for itself, or 0 if it gives none."""
    found = re.search(rb'"position":([0-9]{1,18}),', state)
    return int(found[1]) if found else 0


def as_bytes(state: object) -> bytes:
    """Return a `state` column as bytes. An edit by hand can leave text, or anything else, in the column."""
    if isinstance(state, bytes):
        return state
    if isinstance(state, memoryview):
        return bytes(state)
    return str(state).encode()
