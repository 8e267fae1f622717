"""Everything that can happen to a memo. Each memo has one stream, and no event is ever changed."""

from datetime import datetime
from typing import Any, Literal, NamedTuple
from uuid import UUID, uuid5

from pydantic import AwareDatetime

from occledger.domain.memos.findings import Finding
from occledger.domain.memos.reading import Kind, Reading, Spans
from occledger.domain.values import Frozen

_STREAM_NAMESPACE = UUID("7d0c1c0e-5b1a-4c6f-9a57-0cc1ed6e7000")

# Boilerplate and the issuer's story are passed over.
Verdict = Literal["read", "boilerplate", "story", "not understood"]
# The start and end of each sentence in the memo's text, and what the reader made of it.
Sentences = tuple[tuple[int, int, Verdict], ...]


class Source(Frozen):
    """The file that a memo came from, and the digest of its bytes."""

    name: str
    sha256: str


class Event(Frozen):
    """The fields of every event. The log fills in `topic`, `hash` and `previous_hash` when it seals the event."""

    hash: str = ""
    previous_hash: str = ""
    topic: str = ""
    position: int
    originator_id: UUID
    originator_version: int
    memo_id: str
    recorded_at: AwareDatetime
    recorded_by: str


class MemoRead(Event):
    """A copy of a memo and its reading. `reader_version` is None where a person wrote the reading."""

    source: Source
    text: str
    reading: Reading
    spans: Spans
    findings: tuple[Finding, ...] = ()
    reader_version: int | None
    sentences: Sentences = ()


class ContractAdjusted(MemoRead):
    """A memo that adjusts contracts was recorded."""


class CashInLieuDetermined(MemoRead):
    """A memo that fixes the cash for a fraction of a share was recorded."""


class FinalConsiderationDetermined(MemoRead):
    """A memo that fixes a pending deliverable, such as a merger's consideration, was recorded."""


class AdjustmentAnticipated(MemoRead):
    """A memo that announces an adjustment that may yet happen was recorded."""


class NoticePublished(MemoRead):
    """A memo that changes no terms was recorded."""


class WholeCopyReceived(MemoRead):
    """A more complete copy took the place of one that was cut off, or held."""


class MemoListed(MemoRead):
    """A row of OCC's list showed that a memo exists. Its text is the subject, and it has a separate stream."""


class MemoNumbered(Event):
    """Another copy gave the number that the first lacked."""

    number: str
    source: Source


class ReadingAmended(Event):
    """The memo got a new reading: from a person if `reader_version` is None, and otherwise from a newer reader."""

    reading: Reading
    spans: Spans
    findings: tuple[Finding, ...] = ()
    reader_version: int | None
    reason: str
    sentences: Sentences = ()


class MemoRetracted(Event):
    """A person took the memo out of force."""

    reason: str


FIRST_EVENT: dict[Kind, type[MemoRead]] = {
    "adjustment": ContractAdjusted,
    "cash_in_lieu": CashInLieuDetermined,
    "final_consideration": FinalConsiderationDetermined,
    "anticipated": AdjustmentAnticipated,
    "notice": NoticePublished,
}
STARTS_A_STREAM = (*FIRST_EVENT.values(), MemoListed)


class EventMetadata(NamedTuple):
    """Where in the log a new event goes, when it is recorded, and by whom."""

    position: int
    recorded_at: datetime
    recorded_by: str


def stream_id(first_position: int) -> UUID:
    """Return the `originator_id` of the stream whose first event is at this position."""
    return uuid5(_STREAM_NAMESPACE, str(first_position))


def event_fields(originator_id: UUID, version: int, memo_id: str, metadata: EventMetadata) -> dict[str, Any]:
    """Return the fields that every new event needs."""
    return {"originator_id": originator_id, "originator_version": version, "memo_id": memo_id, **metadata._asdict()}
