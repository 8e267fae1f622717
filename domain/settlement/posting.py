"""The rules for which exercises a file holds, and for what is still to be posted for each."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from occledger.domain.contracts.symbols import Series, bare
from occledger.domain.settlement.activity import Activity, ActivityType, LegName
from occledger.domain.settlement.obligations import Due, direction, signed

LegKey = tuple[LegName, str]


class LegBalance(NamedTuple):
    """All that has been posted for one leg of an exercise."""

    # The asset as it was first spelled.
    asset: str
    total: Decimal
    # The id of the last posting, and the last settlement date that a posting had.
    posting_id: str
    settles_on: date | None


class ExerciseKey(NamedTuple):
    """What identifies an exercise or assignment, so that files may overlap without booking it twice."""

    account: str
    date: date
    series: Series
    action: ActivityType


def key_of(row: Activity) -> ExerciseKey | None:
    """Return the key of a row's exercise, or None if its date, contract or action could not be read."""
    if row.date and row.series and row.action:
        return ExerciseKey(row.account, row.date, row.series, row.action)
    return None


def added_up(rows: Iterable[Activity]) -> list[Activity]:
    """Add up the rows of one file that have the same key. If one of them is bad or unclear, so is their sum.

    Otherwise an assignment would be paid although the next row, with its sign turned round, reverses it.
    """
    sums: dict[ExerciseKey | int, Activity] = {}
    for index, row in enumerate(rows):
        key = key_of(row) or index
        if earlier := sums.get(key):
            worst = max(earlier, row, key=lambda candidate: (candidate.error is not None, candidate.unclear))
            contracts = (earlier.contracts or 0) + (row.contracts or 0)
            parts = (*(earlier.parts or [earlier.contracts or 0]), row.contracts or 0)
            row = worst._replace(contracts=contracts, broker_ids=earlier.broker_ids + row.broker_ids, parts=parts)
        sums[key] = row
    return list(sums.values())


def owed_legs(key: ExerciseKey, contracts: int, dues: Iterable[Due]) -> list[Due]:
    """Return the legs of one contract as the amounts that all the contracts bring into the account."""
    count, strike = contracts * direction(key.series.right, key.action), key.series.strike
    return [
        Due(leg, asset, None if amount is None else signed(leg, amount, strike, count), late, settles_on)
        for leg, asset, amount, late, settles_on in dues
    ]


def leg_key(leg: LegName, asset: str) -> LegKey:
    """Return the key under which a leg is posted. PLUMA and PLUM.A are one asset, so punctuation is left out."""
    return leg, bare(asset)


def legs_to_post(owed: list[Due], balances: Mapping[LegKey, LegBalance]) -> list[Due]:
    """Return what each leg owes now, less what was posted for it. A leg that waits is left as it is.

    $47.00 was posted, and a correction makes it $48.00: $1.00 is posted. Shares that were posted and are no longer in
    the deliverable are taken back, but not while the deliverable itself is undetermined, or while every leg waits.
    """
    if owed and all(due.amount is None for due in owed):
        return []
    postings = []
    for due in owed:
        if due.amount is None or not due.asset:
            continue
        balance = balances.get(leg_key(due.leg, due.asset))
        if balance is None:
            if due.amount:
                postings.append(due)
        elif due.amount != balance.total:
            postings.append(due._replace(asset=balance.asset, amount=due.amount - balance.total))
    still_owed = {(due.leg, due.asset and bare(due.asset)) for due in owed}
    for (leg, asset), balance in balances.items():
        # An owed leg without an asset is undetermined, and may yet turn out to be this one.
        if balance.total and (leg, asset) not in still_owed and (leg, None) not in still_owed:
            postings.append(Due(leg, balance.asset, -balance.total, False, balance.settles_on))
    return postings
