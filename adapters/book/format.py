"""The format of the book's log: its topics, and how its events are encoded and decoded."""

import json
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from eventsourcing.utils import get_topic

from occledger.adapters.eventlog.format import LogFormat, Wording
from occledger.domain.settlement.exercise import Exercise
from occledger.domain.settlement.open_item import OpenItem
from occledger.domain.settlement.run import Output, Run
from occledger.domain.settlement.sources import Source

FORMAT_VERSION = 2
# Topics are stored, so none ever changes. A new shape of an event gets a new topic, below the old one.
TOPICS: dict[str, Any] = {
    "ExerciseRecorded.1": Exercise.Recorded,
    "LegPosted.1": Exercise.LegPosted,
    "ExerciseRestated.1": Exercise.Restated,
    "CountDisputed.1": Exercise.Disputed,
    "RunCompleted.1": Run.Completed,
    # Format 2.
    "ExerciseRecorded.2": Exercise.Recorded,
    "LegPosted.2": Exercise.LegPosted,
    "ExerciseRestated.2": Exercise.Restated,
    "RunCompleted.2": Run.Completed,
    "ExerciseReported.1": Exercise.Reported,
    "CountOverruled.1": Exercise.CountOverruled,
    "OpeningDoubted.1": Exercise.OpeningDoubted,
    "ExerciseConfirmed.1": Exercise.Confirmed,
    "ItemOpened.1": OpenItem.Opened,
    "ItemReworded.1": OpenItem.Reworded,
    "ItemDecided.1": OpenItem.Decided,
    "ItemClosed.1": OpenItem.Closed,
    "SourceReceived.1": Source.Received,
    "OutputWritten.1": Output.Written,
}
# The library needs the class path of the aggregate that an event creates. It is not stored, so that classes can move.
_AGGREGATE_CREATED_BY = {
    Exercise.Recorded: get_topic(Exercise),
    Run.Completed: get_topic(Run),
    OpenItem.Opened: get_topic(OpenItem),
    Source.Received: get_topic(Source),
    Output.Written: get_topic(Output),
}
# A run and a decision each have their time, so the library's timestamp on each event is not stored.
_NO_TIME = datetime.fromtimestamp(0, UTC)
_to_json = json.JSONEncoder(separators=(",", ":")).encode


def _encode(event: Any, position: int) -> str:
    fields = {"position": position, **vars(event), "originator_id": event.originator_id.hex}
    del fields["timestamp"]
    fields.pop("originator_topic", None)
    return _to_json(fields)


def _decode(event_class: Any, state: bytes) -> tuple[Any, int]:
    fields = json.loads(state)
    del fields["hash"], fields["previous_hash"], fields["topic"]
    position = fields.pop("position")
    fields["originator_id"] = UUID(fields["originator_id"])
    fields["timestamp"] = _NO_TIME
    if event_class in _AGGREGATE_CREATED_BY:
        fields["originator_topic"] = _AGGREGATE_CREATED_BY[event_class]
    return event_class(**fields), position


BOOK_FORMAT: LogFormat[Any] = LogFormat(
    name="book",
    version=FORMAT_VERSION,
    topics=TOPICS,
    starts_a_stream=_AGGREGATE_CREATED_BY.keys(),
    encode=_encode,
    decode=_decode,
    wording=Wording(
        export="book export",
        event="book's event",
        stream="stream",
        from_newer_release="is from a newer release",
        unexpected_positions="The database gave the book's events unexpected positions, so nothing was posted.",
    ),
)
