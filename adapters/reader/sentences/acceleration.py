"""Reads an acceleration: the earlier day on which outstanding series will expire."""

import re

from occledger.adapters.reader.sentences.prose import SearchableProse
from occledger.adapters.reader.words.normalized import Span
from occledger.adapters.reader.words.tokens import (
    A_DATE,
    DATE,
    Unreadable,
    date_at,
)
from occledger.domain.memos.reading import (
    Acceleration,
)

# The new expiration date, with the words that introduce it.
_ACCELERATED = re.compile(
    r"(?:(?:advanced|accelerated|brought forward|moved(?: up| forward)?)(?: to expire on| to)|will (?:now"
    rf"|instead) expire on|new expiration date(?::| is| will be)) ({DATE})"
)
_TO_BE_ANNOUNCED = re.compile(r"date will be announced|will announce the (?:new |accelerated )?(?:expiration )?date")
# The date after which series are affected, as in "all series that expire after March 15, 2024".
_AFTER = re.compile(rf"(?:after|later than|beyond) ({DATE})")


def mentions_acceleration(prose: SearchableProse) -> bool:
    """Return whether the prose brings expirations forward to a stated day."""
    return "expir" in prose.lowercase and bool(_ACCELERATED.search(prose.lowercase))


def read_acceleration(prose: SearchableProse, section: Span | None) -> None:
    """Record the acceleration. Raise `Unreadable` if the section on acceleration has a date that was not read."""
    if "expir" in prose.lowercase:
        for match in prose.find(_ACCELERATED):
            _read_sentence(prose, match)
    if not section or prose.draft.get("acceleration"):
        return
    if A_DATE.search(prose.lowercase, *section) and not _TO_BE_ANNOUNCED.search(prose.lowercase, *section):
        raise Unreadable("the date to which expirations are advanced", *section)


def _read_sentence(prose: SearchableProse, match: re.Match[str]) -> None:
    start, end = prose.sentence(match)
    if "expir" not in prose.lowercase[start:end]:
        return
    after = _AFTER.search(prose.lowercase, start, end) or match
    acceleration = Acceleration(after=date_at(after, 1), to=date_at(match, 1))
    prose.draft.set("acceleration", acceleration, (after.start(), match.end()))
