"""The format of the ledger's log: its topics, and how its events are encoded and decoded."""

from occledger.adapters.eventlog.format import LogFormat, Wording
from occledger.domain.errors import StoreError
from occledger.domain.memos import events
from occledger.domain.memos.events import Event

FORMAT_VERSION = 2
# Topics are stored, so none ever changes. A new shape of an event gets a new topic, below the old one.
# Version 2 of a reading only adds fields, so one class reads both.
TOPICS: dict[str, type[Event]] = {
    "ContractAdjusted.1": events.ContractAdjusted,
    "ContractAdjusted.2": events.ContractAdjusted,
    "CashInLieuDetermined.1": events.CashInLieuDetermined,
    "CashInLieuDetermined.2": events.CashInLieuDetermined,
    "FinalConsiderationDetermined.1": events.FinalConsiderationDetermined,
    "FinalConsiderationDetermined.2": events.FinalConsiderationDetermined,
    "AdjustmentAnticipated.1": events.AdjustmentAnticipated,
    "AdjustmentAnticipated.2": events.AdjustmentAnticipated,
    "NoticePublished.1": events.NoticePublished,
    "NoticePublished.2": events.NoticePublished,
    "WholeCopyReceived.1": events.WholeCopyReceived,
    "WholeCopyReceived.2": events.WholeCopyReceived,
    "ReadingAmended.1": events.ReadingAmended,
    "ReadingAmended.2": events.ReadingAmended,
    "MemoListed.1": events.MemoListed,
    "MemoNumbered.1": events.MemoNumbered,
    "MemoRetracted.1": events.MemoRetracted,
}
_WORDING = Wording(
    export="export",
    event="event",
    stream="memo's stream",
    from_newer_release="was written by a newer release",
    unexpected_positions="The database gave the new events unexpected positions, so nothing was recorded.",
)


def _encode(event: Event, position: int) -> str:
    if event.position != position:
        raise StoreError(_WORDING.unexpected_positions)
    return event.model_dump_json(exclude_defaults=True)


def _decode(event_class: type[Event], state: bytes) -> tuple[Event, int]:
    event = event_class.model_validate_json(state)
    return event, event.position


LEDGER_FORMAT: LogFormat[Event] = LogFormat(
    name="ledger",
    version=FORMAT_VERSION,
    topics=TOPICS,
    starts_a_stream=events.STARTS_A_STREAM,
    encode=_encode,
    decode=_decode,
    wording=_WORDING,
)
