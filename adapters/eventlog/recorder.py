"""Creates, appends to and follows a log through the eventsourcing library, inside the caller's transaction."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any
from uuid import UUID

from eventsourcing.application import LocalNotificationLog
from eventsourcing.persistence import EventStore, JSONTranscoder, Mapper, Notification, StoredEvent
from eventsourcing_sqlalchemy.datastore import SQLAlchemyDatastore
from eventsourcing_sqlalchemy.recorders import SQLAlchemyApplicationRecorder
from sqlalchemy import Connection, insert, select, text, update
from sqlalchemy.orm import Session, sessionmaker

from occledger.adapters.eventlog.format import LogFormat, StreamEvent
from occledger.adapters.eventlog.guards import create_guards
from occledger.adapters.eventlog.sealing import as_bytes, hash_of, position_of, topic_of
from occledger.domain.errors import StoreError


class UnsealingMapper(Mapper[UUID]):
    """Decodes a log's stored events, and checks each against its hash."""

    def __init__(self, log_format: LogFormat[Any]) -> None:
        super().__init__(JSONTranscoder())
        self._format = log_format

    def to_domain_event(self, stored_event: StoredEvent) -> Any:
        """Return the event. Raise StoreError if it has been altered or moved."""
        state = as_bytes(stored_event.state)
        position = stored_event.id if isinstance(stored_event, Notification) else position_of(state)
        return self._format.unseal(position, state)


class _SealingMapper(UnsealingMapper):
    """Seals each event to the one that was mapped before it."""

    def __init__(self, log_format: LogFormat[Any], head: int, head_hash: str) -> None:
        super().__init__(log_format)
        self._position, self._hash = head, head_hash

    def to_stored_event(self, domain_event: Any) -> StoredEvent:
        self._position += 1
        state = self._format.seal(domain_event, self._position, self._hash)
        self._hash = hash_of(state)
        return _stored_event(domain_event, state)


def create_log(connection: Connection, log_format: LogFormat[Any], meta_values: Mapping[str, str]) -> None:
    """Create a log's tables and guards. The meta table gets the version of the format, and `meta_values`."""
    log_format.meta_table.create(connection)
    values = {"format": str(log_format.version), **meta_values}
    connection.execute(insert(log_format.meta_table), [{"key": key, "value": value} for key, value in values.items()])
    for table in _recorder(connection, log_format).tables:
        table.create(connection)
    create_guards(connection, log_format.name)


def append(
    connection: Connection, log_format: LogFormat[Any], events: Sequence[Any], head: int, head_hash: str
) -> None:
    """Seal and store new events after the newest one, whose position and hash are given."""
    store = EventStore(_SealingMapper(log_format, head, head_hash), _recorder(connection, log_format))
    with _appending_session(connection, log_format, head) as session:
        recordings = store.put(events, session=session)
    _check_positions(log_format, [recording.notification.id for recording in recordings], head, len(events))


def append_sealed(
    connection: Connection, log_format: LogFormat[Any], sealed_events: Sequence[tuple[StreamEvent, bytes]], head: int
) -> None:
    """Store events after the position `head`, exactly as another copy of the log sealed them."""
    stored_events = [_stored_event(event, state) for event, state in sealed_events]
    with _appending_session(connection, log_format, head) as session:
        positions = _recorder(connection, log_format).insert_events(stored_events, session=session)
    _check_positions(log_format, positions or [], head, len(stored_events))


def read_streams(
    connection: Connection, log_format: LogFormat[Any], stream_ids: Collection[UUID]
) -> Iterator[tuple[UUID, int, bytes]]:
    """Yield the stream, position and bytes of these streams' events, each stream in order, from a single query."""
    if not stream_ids:
        return
    # The recorder's definition of the table knows how each database stores a UUID.
    columns = _recorder(connection, log_format).tables[0].c
    query = select(columns.originator_id, columns.id, columns.state).where(columns.originator_id.in_(stream_ids))
    for stream_id, position, state in connection.execute(query.order_by(columns.originator_version)):
        yield stream_id, position, as_bytes(state)


def notification_log(connection: Connection, log_format: LogFormat[Any]) -> LocalNotificationLog:
    """Return the log in the form that an eventsourcing `Follower` pulls from. It outlives the transaction."""
    return LocalNotificationLog(_recorder(connection, log_format), section_size=1000)


def _recorder(connection: Connection, log_format: LogFormat[Any]) -> SQLAlchemyApplicationRecorder:
    datastore = SQLAlchemyDatastore(session_maker=sessionmaker(bind=connection.engine))
    return SQLAlchemyApplicationRecorder(datastore, events_table_name=log_format.events_table.name)


def _stored_event(event: StreamEvent, state: bytes) -> StoredEvent:
    return StoredEvent(event.originator_id, event.originator_version, topic_of(state), state)


def _appending_session(connection: Connection, log_format: LogFormat[Any], head: int) -> Session:
    """Return a session within the caller's transaction, whose first event gets the position after `head`."""
    # An older release can open the log until this one first writes to it.
    meta, version = log_format.meta_table, str(log_format.version)
    connection.execute(update(meta).where(meta.c.key == "format", meta.c.value != version).values(value=version))
    if connection.dialect.name == "postgresql":
        # A rolled-back append leaves the sequence ahead, and positions must have no gaps.
        rewind = text("SELECT setval(pg_get_serial_sequence(:table, 'id'), :position, false)")
        connection.execute(rewind, {"table": log_format.events_table.name, "position": head + 1})
    return Session(bind=connection, join_transaction_mode="rollback_only")


def _check_positions(log_format: LogFormat[Any], positions: Sequence[int], head: int, count: int) -> None:
    if list(positions) != list(range(head + 1, head + 1 + count)):
        raise StoreError(log_format.wording.unexpected_positions)
