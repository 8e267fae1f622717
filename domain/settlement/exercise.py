"""The Exercise aggregate: an exercise or assignment in the book, and every decision about what to post for it.

Ten calls are exercised while the cash in lieu is not yet fixed. `record` books them, and `post` posts the strike and
the shares. When a memo fixes the cash, the next `post` adds only that. What was posted is known from the aggregate's
events alone, so no change of memos or rules can have a leg paid twice.

The events hold only JSON's types, so that what is stored is exactly what is applied.
"""

import hashlib
from datetime import date
from decimal import Decimal
from typing import NamedTuple, Self, cast
from uuid import UUID

from eventsourcing.domain import Aggregate

from occledger.domain.clocks import full_year, parse_day
from occledger.domain.contracts.symbols import Series
from occledger.domain.deliverables.answers import Answer
from occledger.domain.deliverables.expiry import expiration_of
from occledger.domain.settlement.activity import ActivityType, LegName
from occledger.domain.settlement.obligations import Due
from occledger.domain.settlement.posting import ExerciseKey, legs_to_post, owed_legs


class NeedsAttention(Exception):
    """An exercise refused a command and recorded nothing. The run lists `reason` for a person, and goes on."""

    def __init__(self, *sentences: str) -> None:
        self.reason = " ".join(sentences)
        super().__init__(self.reason)


class ExerciseTerms(NamedTuple):
    """The ledger's answer for a root on a day, and the legs of one contract. There are none if it is not known."""

    answer: Answer
    dues: tuple[Due, ...]


def stream_id(*parts: str) -> UUID:
    """Return the id of the book's stream that these words identify. Ids are stored, so this never changes."""
    return UUID(bytes=hashlib.sha256("\n".join(parts).encode("utf-8", "replace")).digest()[:16])


def exercise_id(key: ExerciseKey) -> UUID:
    """Return the id of an exercise, which is the same whichever file reports it."""
    return stream_id("exercise", key.date.isoformat(), key.series.osi, key.action, key.account)


class Exercise(Aggregate):
    """An exercise or assignment, and all that has been posted for it."""

    class Recorded(Aggregate.Created):
        """A file reported the exercise for the first time. `on_a_memo` is false if its terms were only assumed."""

        run: int
        account: str
        date: str
        symbol: str
        action: ActivityType
        contracts: int
        source_sha256: str
        on_a_memo: bool

    class LegPosted(Aggregate.Event):
        """An amount was posted for one leg. `number` counts the postings within the run."""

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
            """Add the amount to what has been posted for the leg."""
            leg = self.leg, self.asset
            exercise.posted[leg] = exercise.posted.get(leg, 0) + Decimal(self.amount)
            exercise.on_a_memo |= _rests_on_a_memo(self.basis)

    class Disputed(Aggregate.Event):
        """A file gave another count. Nothing more is posted until a person restates it."""

        run: int
        contracts: int

        def apply(self, exercise: "Exercise") -> None:
            """Remember the other count."""
            exercise.disputed_count = self.contracts

    class Restated(Aggregate.Event):
        """A person has confirmed the count, and the answer that the exercise gets now."""

        run: int
        contracts: int
        source_sha256: str
        on_a_memo: bool

        def apply(self, exercise: "Exercise") -> None:
            """Take the confirmed count, and end any dispute."""
            exercise.contracts, exercise.source_sha256 = self.contracts, self.source_sha256
            exercise.on_a_memo, exercise.disputed_count = self.on_a_memo, None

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
        self.key = ExerciseKey(account, parse_day(date), _parse_osi(symbol), action)
        self.symbol, self.contracts, self.source_sha256, self.on_a_memo = symbol, contracts, source_sha256, on_a_memo
        self.disputed_count: int | None = None
        self.posted: dict[tuple[LegName, str], Decimal] = {}

    @classmethod
    def record(
        cls, key: ExerciseKey, contracts: int, terms: ExerciseTerms, run: int, source_sha256: str, opening: bool
    ) -> Self:
        """Return a new exercise. Raise NeedsAttention if it has no contracts, or comes after the expiration.

        An `opening` exercise was settled before the book began. It is refused while its deliverable is unknown,
        because the book would otherwise pay all of it again once the deliverable became known.
        """
        if opening and not terms.dues:
            raise NeedsAttention("What had moved cannot be told, so it is not recorded.", *terms.answer.warnings)
        if not contracts:
            raise NeedsAttention("The book has no such exercise to cancel.")
        _require_unexpired(key, terms.answer)
        return cls._create(
            cls.Recorded,
            id=exercise_id(key),
            run=run,
            account=key.account,
            date=key.date.isoformat(),
            symbol=key.series.osi,
            action=key.action,
            contracts=contracts,
            source_sha256=source_sha256,
            on_a_memo=_rests_on_a_memo(terms.answer.basis),
        )

    def compare_count(self, contracts: int, run: int) -> None:
        """Dispute the count if a later file gives another one.

        The book has 10 contracts, and a file says 4. That may be a correction or part of the day, so a person decides.
        """
        if contracts not in (self.contracts, self.disputed_count):
            self.trigger_event(self.Disputed, run=run, contracts=contracts)

    def restate(self, contracts: int, answer: Answer, run: int, source_sha256: str, may_be_incomplete: bool) -> None:
        """Accept a person's count, and today's answer, unless that would change nothing. A count of 0 cancels.

        `may_be_incomplete` says that the file has an unreadable row of this account, which could hold the missing
        contracts. A lower count then raises NeedsAttention.
        """
        if may_be_incomplete and contracts < self.contracts:
            raise NeedsAttention("Its count is not lowered while another row of the account cannot be read.")
        if contracts == self.contracts and self.disputed_count is None and not self._has_lost_its_memo(answer):
            return
        on_a_memo = _rests_on_a_memo(answer.basis) if answer.basis else self.on_a_memo
        self.trigger_event(
            self.Restated, run=run, contracts=contracts, source_sha256=source_sha256, on_a_memo=on_a_memo
        )

    def post(self, terms: ExerciseTerms, run: int, first_number: int) -> tuple[list[LegPosted], list[Due]]:
        """Post what is determined and not yet posted. Return the new events, and the legs that still wait.

        Raise NeedsAttention if the count is disputed, or if the terms cannot be relied on.
        """
        self._require_postable(terms)
        owed = owed_legs(self.key, self.contracts, terms.dues) if self.contracts else []
        events = []
        for number, due in enumerate(legs_to_post(owed, self.posted), first_number):
            self.trigger_event(
                self.LegPosted,
                run=run,
                number=number,
                leg=due.leg,
                asset=due.asset,
                amount=f"{due.amount:f}",
                late=due.late,
                settles_on=due.settles_on.isoformat() if due.settles_on else None,
                basis=terms.answer.basis,
                memos=terms.answer.memos,
            )
            events.append(cast("Exercise.LegPosted", self.pending_events[-1]))
        return events, [due for due in owed if due.amount is None]

    def _require_postable(self, terms: ExerciseTerms) -> None:
        answer = terms.answer
        if self.disputed_count is not None:
            raise NeedsAttention(
                f"The book has {self.contracts} contracts, and a later file {self.disputed_count}.",
                "Nothing more is posted until the right row is given with --restate.",
            )
        if not self.contracts:
            return  # A cancelled exercise is reversed whatever its terms are.
        if not terms.dues:
            raise NeedsAttention(
                f"Its deliverable is {answer.status}, so nothing is posted or reversed.", *answer.warnings
            )
        if self._has_lost_its_memo(answer):
            raise NeedsAttention(
                "It rested on a memo, and now only the standard 100 shares are assumed, so nothing is reversed.",
                "To accept that, give its row again with --restate.",
            )
        _require_unexpired(self.key, answer)

    def _has_lost_its_memo(self, answer: Answer) -> bool:
        """Return whether terms that came from a memo are now only assumed, as they are after a retraction."""
        return self.on_a_memo and answer.basis == "assumed"


def _rests_on_a_memo(basis: str | None) -> bool:
    return basis not in ("assumed", None)


def _require_unexpired(key: ExerciseKey, answer: Answer) -> None:
    expiration = expiration_of(key.series, answer)
    if key.date > expiration:
        raise NeedsAttention(f"The contract expired on {expiration}, before this date.")


def _parse_osi(osi: str) -> Series:
    """Parse a stored symbol. It is always in OSI form, so it does not depend on the spellings that a release reads."""
    expiration = date(full_year(int(osi[6:8])), int(osi[8:10]), int(osi[10:12]))
    return Series(osi[:6].rstrip(), expiration, "call" if osi[12] == "C" else "put", Decimal(osi[13:]) / 1000)
