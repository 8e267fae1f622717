"""The ids of the book's streams. They are stored, so the way in which they are made never changes."""

import hashlib
from uuid import UUID

from occledger.domain.settlement.posting import ExerciseKey


def stream_id(*parts: str) -> UUID:
    """Return the id of the book's stream that these words identify."""
    return UUID(bytes=hashlib.sha256("\n".join(parts).encode("utf-8", "replace")).digest()[:16])


def exercise_id(key: ExerciseKey) -> UUID:
    """Return the id of an exercise, which is the same in any book, whichever file reports it."""
    return stream_id("exercise", key.date.isoformat(), key.series.osi, key.action, key.account)
