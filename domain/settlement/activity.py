"""The rows of an activity file: exercises and assignments, and the shares and cash that a broker moved."""

import datetime
from decimal import Decimal
from typing import Literal, NamedTuple

from occledger.domain.contracts.symbols import Series

ActivityType = Literal["exercise", "assignment"]
LegName = Literal["strike", "security", "cash"]


class Activity(NamedTuple):
    """An exercise or assignment in a user's file. With an `error`, whatever could not be read is None."""

    line: int
    account: str
    symbol: str
    date: datetime.date | None = None
    series: Series | None = None
    action: ActivityType | None = None
    contracts: int | None = None
    error: str | None = None
    warning: str | None = None
    # Whether its date or strike could be read differently, as the warning says.
    unclear: bool = False
    # Whether the row takes back an exercise, or was taken back. It is then invalid or unclear too.
    reverses: bool = False
    # The broker's id of each row that was added up into this one, with its count.
    broker_ids: tuple[tuple[str, int], ...] = ()
    # The text of an invalid row's date and count, which tells it from other rows that are as bad.
    unread: str = ""
    # Whether the row is really shares or cash of an exercise, whose option no row of the file removes.
    lacks_removal: bool = False
    # Whether it is the row that was taken back, and not the one that takes it back.
    was_reversed: bool = False
    # The counts of the rows that were added up into this one, if there were several.
    parts: tuple[int, ...] = ()
    # The account as the file prints it, where the user gave another in its place.
    printed_account: str = ""


class BrokerMovement(NamedTuple):
    """Shares or cash that a broker moved. Positive is received, and `cash` is before any fees that the file shows.

    `cash` is None where the row gives no amount.
    """

    line: int
    account: str
    date: datetime.date
    cash: Decimal | None
    asset: str | None
    quantity: Decimal
    # Whether the row itself says that it comes from an exercise or assignment.
    linked: bool
    net_of_fees: bool
    # The contract that a cash settlement names.
    series: Series | None
    description: str
    # Whether the row takes back another row of the same shares and day.
    cancels: bool = False
