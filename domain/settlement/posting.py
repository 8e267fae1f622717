"""Which exercises a file holds, and what is to be posted for one, given what has been."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from occledger.domain.contracts.symbols import Series
from occledger.domain.settlement.activity import Activity, ActivityType, LegName
from occledger.domain.settlement.obligations import Due, direction, signed
from occledger.domain.values import ZERO

Posted = Mapping[tuple[LegName, str], Decimal]


class ExerciseKey(NamedTuple):
    """What an exercise or assignment is known by, so that exports may overlap."""

    account: str
    date: date
    series: Series
    action: ActivityType


def key_of(row: Activity) -> ExerciseKey | None:
    return (
        ExerciseKey(row.account, row.date, row.series, row.action) if row.date and row.series and row.action else None
    )


def why_not_bookable(row: Activity) -> str | None:
    """Return why a row cannot go into the book, or None if it can. Money never moves on a row that is unclear."""
    if row.error:
        return row.error
    if row.unclear and row.warning:
        return row.warning
    if not row.account:
        return "The row names no account; give one with --as-account."
    return None


def added_up(rows: Iterable[Activity]) -> list[Activity]:
    """Equal rows in one file add up. If one of them is bad or unclear, so is their sum.

    Otherwise an assignment would be paid although the next row, with its sign turned round, reverses it.
    """
    sums: dict[ExerciseKey | int, Activity] = {}
    for place, row in enumerate(rows):
        key = key_of(row) or place
        if before := sums.get(key):
            worst = max(before, row, key=lambda own: (own.error is not None, own.unclear))
            row = worst._replace(contracts=(before.contracts or 0) + (row.contracts or 0))
        sums[key] = row
    return list(sums.values())


def owed_legs(key: ExerciseKey, contracts: int, dues: Iterable[Due]) -> list[Due]:
    """The dues of one contract, as the amounts that come into the account."""
    count, strike = contracts * direction(key.series.right, key.action), key.series.strike
    return [
        Due(leg, asset, None if amount is None else signed(leg, amount, strike, count), late, settles_on)
        for leg, asset, amount, late, settles_on in dues
    ]


def legs_to_post(owed: list[Due], posted: Posted) -> list[Due]:
    """A posting is what a leg owes now, less what was posted for it. A leg that waits is left as it is.

    $47.00 was posted, and a correction makes it $48.00: $1.00 is posted. Shares that were posted and are no longer in
    the deliverable are taken back, but not while the deliverable itself is undetermined, or while every leg waits.
    """
    if owed and all(due.amount is None for due in owed):
        return []
    postings = [
        due._replace(amount=difference) if posted else due
        for due in owed
        if due.amount is not None and due.asset and (difference := due.amount - posted.get((due.leg, due.asset), ZERO))
    ]
    still_owed = {(due.leg, due.asset) for due in owed}
    return postings + [
        Due(leg, asset, -amount, False, None)
        for (leg, asset), amount in posted.items()
        if amount and still_owed.isdisjoint(((leg, asset), (leg, None)))
    ]
