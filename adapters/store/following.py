"""What another eventsourcing application needs in order to follow the ledger's log."""

from eventsourcing.application import LocalNotificationLog
from sqlalchemy import Connection

from occledger.adapters.eventlog import recorder
from occledger.adapters.store.format import LEDGER_FORMAT


class EventMapper(recorder.UnsealingMapper):
    """Decodes the ledger's log for eventsourcing's followers, and checks each event against its hash."""

    def __init__(self) -> None:
        """Make a mapper, to be put in a follower's `mappers` under the name by which it follows the ledger."""
        super().__init__(LEDGER_FORMAT)


def notification_log(connection: Connection) -> LocalNotificationLog:
    """Return the ledger's log in the form that a `Follower` pulls from."""
    return recorder.notification_log(connection, LEDGER_FORMAT)
