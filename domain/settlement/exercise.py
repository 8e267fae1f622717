"""The book's aggregates. Their events hold only JSON's own types, so that what is stored is what is applied."""

import hashlib
from datetime import date
from decimal import Decimal
from typing import Any, Self
from uuid import UUID

from eventsourcing.domain import Aggregate

from occledger.domain.clocks import full_year, parse_day
from occledger.domain.contracts.symbols import Series
from occledger.domain.reports.book import Posting
from occledger.domain.settlement.activity import ActivityType, LegName
from occledger.domain.settlement.posting import ExerciseKey


def _id_from(*parts: str) -> UUID:
    return UUID(bytes=hashlib.sha256("\n".join(parts).encode("utf-8", "replace")).digest()[:16])


def exercise_id(key: ExerciseKey) -> UUID:
    return _id_from("exercise", key.date.isoformat(), key.series.osi, key.action, key.account)


def run_id(number: int) -> UUID:
    return _id_from("run", str(number))


def series_of(osi: str) -> Series:
    """Stored symbols are always in OSI form, so they do not depend on the spellings that a release reads."""
    expiration = date(full_year(int(osi[6:8])), int(osi[8:10]), int(osi[10:12]))
    return Series(osi[:6].rstrip(), expiration, "call" if osi[12] == "C" else "put", Decimal(osi[13:]) / 1000)


class Exercise(Aggregate):
    """An exercise or assignment, and all that has been posted for it."""

    class Recorded(Aggregate.Created):
        run: int
        account: str
        date: str
        symbol: str
        action: ActivityType
        contracts: int
        source_sha256: str
        on_a_memo: bool

    class LegPosted(Aggregate.Event):
        run: int
        number: int
        leg: LegName
        asset: str
        amount: str
        late: bool
        settles_on: str | None
        basis: str | None
        memos: list[str]

        def apply(self, exercise: "Exercise") -> None:
            leg = self.leg, self.asset
            exercise.posted[leg] = exercise.posted.get(leg, 0) + Decimal(self.amount)
            exercise.on_a_memo |= self.basis not in ("assumed", None)

    class Disputed(Aggregate.Event):
        """A file gave another count. Nothing more is posted until a person restates it."""

        run: int
        contracts: int

        def apply(self, exercise: "Exercise") -> None:
            exercise.disputed = self.contracts

    class Restated(Aggregate.Event):
        """A person has confirmed the count, and the answer that it gets now."""

        run: int
        contracts: int
        source_sha256: str
        on_a_memo: bool

        def apply(self, exercise: "Exercise") -> None:
            exercise.contracts, exercise.source_sha256 = self.contracts, self.source_sha256
            exercise.on_a_memo, exercise.disputed = self.on_a_memo, None

    def __init__(
        self,
        account: str,
        date: str,
        symbol: str,
        action: ActivityType,
        contracts: int,
        source_sha256: str,
        on_a_memo: bool,
    ) -> None:
        self.key = ExerciseKey(account, parse_day(date), series_of(symbol), action)
        self.symbol, self.contracts, self.source_sha256, self.on_a_memo = symbol, contracts, source_sha256, on_a_memo
        self.disputed: int | None = None
        self.posted: dict[tuple[LegName, str], Decimal] = {}

    @classmethod
    def record(cls, key: ExerciseKey, run: int, contracts: int, source_sha256: str, on_a_memo: bool) -> Self:
        known_by = {
            "account": key.account,
            "date": key.date.isoformat(),
            "symbol": key.series.osi,
            "action": key.action,
        }
        told = {"run": run, "contracts": contracts, "source_sha256": source_sha256, "on_a_memo": on_a_memo}
        return cls._create(cls.Recorded, id=exercise_id(key), **known_by, **told)

    def posting(self, event: LegPosted, position: int, version: str) -> Posting:
        """`position` and `version` are those of the event's run."""
        key = self.key
        return Posting(
            f"{event.run}-{event.number}",
            event.run,
            key.account,
            self.symbol,
            key.date,
            key.action,
            event.leg,
            event.asset,
            Decimal(event.amount),
            event.late,
            date.fromisoformat(event.settles_on) if event.settles_on else None,
            event.basis,
            tuple(event.memos),
            position,
            version,
            self.source_sha256,
        )


class Run(Aggregate):
    """Its one event follows all the others that the run recorded."""

    class Completed(Aggregate.Created):
        run: int
        recorded_at: str
        recorded_by: str
        release: str
        # The position that it was answered at, and the ledger's newest event then.
        ledger_position: int
        ledger_head: int
        ledger_hash: str
        source: str | None
        source_sha256: str | None
        opening: bool
        open: list[dict[str, Any]]
        attention: list[dict[str, Any]]
        notes: list[str]

    def __init__(self, run: int) -> None:
        self.number = run

    @classmethod
    def complete(cls, run: int, **told: Any) -> Self:
        return cls._create(cls.Completed, id=run_id(run), run=run, **told)
