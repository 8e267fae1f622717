"""Everything that can happen to a memo. Each memo has one stream, and no event is ever changed."""

from typing import Literal
from uuid import UUID

from pydantic import AwareDatetime

from occledger.domain.memos.findings import Finding
from occledger.domain.memos.reading import Kind, Reading, Spans
from occledger.domain.values import Frozen

# Boilerplate and the issuer's story are passed over.
Verdict = Literal["read", "boilerplate", "story", "not understood"]
# The start and end of each sentence in the memo's text, and what the reader made of it.
Sentences = tuple[tuple[int, int, Verdict], ...]


class Source(Frozen):
    name: str
    sha256: str


class Event(Frozen):
    """The log fills in `topic`, `hash` and `previous_hash` when it seals the event."""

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
    pass


class CashInLieuDetermined(MemoRead):
    pass


class FinalConsiderationDetermined(MemoRead):
    pass


class AdjustmentAnticipated(MemoRead):
    pass


class NoticePublished(MemoRead):
    pass


class WholeCopyReceived(MemoRead):
    """Takes the place of a copy that was cut off, or held."""


class MemoListed(MemoRead):
    """A row of OCC's list, which shows that a memo exists. Its text is the subject, and its stream is its own."""


class MemoNumbered(Event):
    """Another copy gave the number that the first lacked."""

    number: str
    source: Source


class ReadingAmended(Event):
    reading: Reading
    spans: Spans
    findings: tuple[Finding, ...] = ()
    reader_version: int | None
    reason: str
    sentences: Sentences = ()


class MemoRetracted(Event):
    reason: str


FIRST_EVENT: dict[Kind, type[MemoRead]] = {
    "adjustment": ContractAdjusted,
    "cash_in_lieu": CashInLieuDetermined,
    "final_consideration": FinalConsiderationDetermined,
    "anticipated": AdjustmentAnticipated,
    "notice": NoticePublished,
}
STARTS_A_STREAM = (*FIRST_EVENT.values(), MemoListed)
