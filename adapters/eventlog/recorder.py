"""Appends to the log through eventsourcing's event store, inside the caller's transaction."""

from collections.abc import Sequence
from typing import Any
from uuid import UUID

from eventsourcing.application import LocalNotificationLog
from eventsourcing.persistence import EventStore, JSONTranscoder, Mapper, Notification, StoredEvent
from eventsourcing_sqlalchemy.datastore import SQLAlchemyDatastore
from eventsourcing_sqlalchemy.recorders import SQLAlchemyApplicationRecorder
from sqlalchemy import Connection, text, update
from sqlalchemy.orm import Session, sessionmaker

from occledger.adapters.eventlog.guards import create_guards
from occledger.adapters.store import schema
from occledger.adapters.store.format import TOPIC_OF, hash_of, position_in, seal, unseal
from occledger.adapters.store.queries import as_bytes
from occledger.domain.errors import StoreError
from occledger.domain.memos.events import Event


class EventMapper(Mapper[UUID]):
    """Decodes the ledger's log for eventsourcing's followers, and checks each event against its hash."""

    def __init__(self) -> None:
        super().__init__(JSONTranscoder())

    def to_domain_event(self, stored_event: StoredEvent) -> Any:
        state = as_bytes(stored_event.state)
        return unseal(stored_event.id if isinstance(stored_event, Notification) else position_in(state), state)


class ChainingMapper(EventMapper):
    """Seals each event to the one mapped before it."""

    def __init__(self, previous_hash: str) -> None:
        super().__init__()
        self._previous_hash = previous_hash

    def to_stored_event(self, domain_event: Any) -> StoredEvent:
        state = seal(domain_event, self._previous_hash)
        self._previous_hash = hash_of(state)
        return _stored(domain_event, state)


def _stored(event: Event, state: bytes) -> StoredEvent:
    return StoredEvent(event.originator_id, event.originator_version, event.topic or TOPIC_OF[type(event)], state)


def _recorder(connection: Connection) -> SQLAlchemyApplicationRecorder:
    datastore = SQLAlchemyDatastore(session_maker=sessionmaker(bind=connection.engine))
    return SQLAlchemyApplicationRecorder(datastore, events_table_name=schema.events.name)


def notification_log(connection: Connection) -> LocalNotificationLog:
    return LocalNotificationLog(_recorder(connection), section_size=1000)


def create_log(connection: Connection) -> None:
    for table in _recorder(connection).tables:
        table.create(connection)
    create_guards(connection, "ledger")


def append(connection: Connection, events: Sequence[Event], previous_hash: str) -> None:
    with _session(connection, events[0].position) as session:
        store = EventStore(ChainingMapper(previous_hash), _recorder(connection))
        recordings = store.put(events, session=session)
    _check_positions([recording.notification.id for recording in recordings], events)


def restore(connection: Connection, sealed: Sequence[tuple[Event, bytes]]) -> None:
    """Appends events exactly as another ledger sealed them."""
    with _session(connection, sealed[0][0].position) as session:
        positions = _recorder(connection).insert_events([_stored(*pair) for pair in sealed], session=session)
    _check_positions(positions or [], [event for event, _ in sealed])


def _session(connection: Connection, position: int) -> Session:
    # An older release can open the ledger until this one first writes to it.
    older = update(schema.meta).where(schema.meta.c.key == "format", schema.meta.c.value != str(schema.FORMAT_VERSION))
    connection.execute(older.values(value=str(schema.FORMAT_VERSION)))
    return appending(connection, schema.events.name, position)


def appending(connection: Connection, table: str, position: int) -> Session:
    """A session within the caller's transaction, whose first event gets this position."""
    if connection.dialect.name == "postgresql":
        # A rolled-back append leaves the sequence ahead, and positions must have no gaps.
        rewind = text("SELECT setval(pg_get_serial_sequence(:table, 'id'), :position, false)")
        connection.execute(rewind, {"table": table, "position": position})
    return Session(bind=connection, join_transaction_mode="rollback_only")


def _check_positions(positions: Sequence[int], events: Sequence[Event]) -> None:
    if list(positions) != [event.position for event in events]:
        raise StoreError("The database gave the new events unexpected positions, so nothing was recorded.")
