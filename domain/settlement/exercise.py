"""The Exercise aggregate: one exercise or assignment, the reports of it, and all that was posted for it.

Ten calls are exercised while the cash in lieu is not yet fixed. `record` books them, and `post` posts the strike and
the shares. When a memo fixes the cash, the next `post` adds only that. What was posted is known from the aggregate's
events alone, so no change of memos or rules can have a leg paid twice.

A row that may be a duplicate is recorded like any other, and an open item keeps it from being posted. If it was one,
it is cancelled, and later copies of the row then find it here.

The events hold only JSON's types, so that what is stored is exactly what is applied. Their fields with defaults came
with format 2.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import Any, Literal, NamedTuple, Self
from uuid import UUID

from eventsourcing.domain import Aggregate

from occledger.domain.clocks import parse_day
from occledger.domain.contracts.symbols import series_of_osi
from occledger.domain.deliverables.answers import Answer
from occledger.domain.settlement.activity import Activity, ActivityType, LegName
from occledger.domain.settlement.obligations import Due
from occledger.domain.settlement.posting import ExerciseKey, LegBalance, LegKey, leg_key, legs_to_post, owed_legs
from occledger.domain.settlement.sources import Age, SourceFile
from occledger.domain.settlement.streams import exercise_id

# Why an exercise has no contracts, if it has none. A cancelled one did not happen, and a duplicate is another report of
# a booked one. A mistaken one is a row that was wrong, and a misnamed one has a stale symbol.
Standing = Literal["live", "cancelled", "duplicate", "mistaken", "misnamed"]


@dataclass(frozen=True)
class ExerciseReport:
    """Where and how one file reported an exercise. `line` is None where the file showed something by lacking it."""

    source: str = ""
    sha256: str = ""
    line: int | None = None
    layout: str = ""
    issued: str = ""
    last_day: str = ""
    printed_account: str = ""
    # The count that the broker gives under each of its ids.
    broker_ids: dict[str, int] = field(default_factory=dict)

    @classmethod
    def of(cls, file: SourceFile, row: Activity | None = None) -> Self:
        """Return the report that a row of a file makes. Ids count only if each row that was added up has one."""
        if row is None:
            return cls(file.name, file.sha256, None, file.layout, *file.age)
        ids: dict[str, int] = {}
        for broker_id, count in row.broker_ids:
            ids[broker_id] = ids.get(broker_id, 0) + count
        if sum(ids.values()) != row.contracts:
            ids = {}
        return cls(file.name, file.sha256, row.line, file.layout, *file.age, row.printed_account, ids)

    @property
    def age(self) -> Age:
        """How its file compares in time with other exports."""
        return Age(self.issued, self.last_day)

    @property
    def place(self) -> str:
        """The file's name and the line, such as "monday.csv, line 2"."""
        return f"{self.source}, line {self.line}" if self.line else self.source

    def with_ids(self, broker_ids: dict[str, int]) -> Self:
        """Return the report with other counts under the broker's ids."""
        return replace(self, broker_ids=broker_ids)

    def stored(self) -> dict[str, Any]:
        """Return the fields as an event holds them, without those that are empty."""
        return {name: value for name, value in vars(self).items() if value}


class PostedLeg(NamedTuple):
    """A posting, with the exercise as it stood then."""

    event: "Exercise.LegPosted"
    contracts: int
    report: ExerciseReport
    # The id of the leg's posting before this one, and the leg's sum after this one.
    corrects: str | None
    total: Decimal


class Exercise(Aggregate):
    """An exercise or assignment. The rules about when it must wait for a person are in the modules beside this one."""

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
        report: dict[str, Any] | None = None
        # Whether its file lacked a booked exercise that a later memo could show it to be.
        apart: bool = False

    class Reported(Aggregate.Event):
        """Another file agreed with the book, and showed a new layout, spelling or id. It belongs to no run."""

        report: dict[str, Any]
        # Whether an export has the row again, after a person kept the exercise although one lacked it.
        is_back: bool = False

        def apply(self, exercise: "Exercise") -> None:
            """Remember how it was reported."""
            if self.is_back:
                exercise.confirmed.discard("absent")
            exercise.remember(ExerciseReport(**self.report))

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
        warnings: list[str] | None = None
        # Whether the amount was moved by other means.
        opening: bool = False

        def apply(self, exercise: "Exercise") -> None:
            """Add the amount to the leg's balance."""
            key, total = leg_key(self.leg, self.asset), Decimal(self.amount)
            asset, corrects = self.asset, None
            settles_on = date.fromisoformat(self.settles_on) if self.settles_on else None
            if before := exercise.balances.get(key):
                total, corrects, settles_on = before.total + total, before.posting_id, settles_on or before.settles_on
                asset = before.asset if before.total else asset
            exercise.balances[key] = LegBalance(asset, total, f"{self.run}-{self.number}", settles_on)
            exercise.postings.append(PostedLeg(self, exercise.contracts, exercise.report, corrects, total))
            exercise.on_a_memo |= rests_on_a_memo(self.basis)

    class Disputed(Aggregate.Event):
        """A file gave another count. Only format 1 wrote this, where an item is now opened."""

        run: int
        contracts: int

        def apply(self, exercise: "Exercise") -> None:
            """Remember the other count."""
            exercise.disputed_count = self.contracts

    class Restated(Aggregate.Event):
        """A person has confirmed the count, and the answer that the exercise gets now. A count of 0 cancels it."""

        run: int
        contracts: int
        source_sha256: str
        on_a_memo: bool
        report: dict[str, Any] | None = None
        # Why the count is 0, if it is, and the exercises that a duplicate was taken for.
        standing: Standing = "cancelled"
        duplicate_of: list[str] | None = None
        # Whether the count follows a broker's later export, so that a still newer one may change it back.
        follows_broker: bool = False

        def apply(self, exercise: "Exercise") -> None:
            """Take the confirmed count, and remember the one that it replaces."""
            report = ExerciseReport(**(self.report or {"sha256": self.source_sha256}))
            replaced = exercise.corrected_counts if self.follows_broker else exercise.overruled_counts
            replaced.add(exercise.contracts)
            exercise.overruled_counts.update(filter(None, [exercise.disputed_count]))
            exercise.overruled_counts.discard(self.contracts)
            exercise.corrected_counts.discard(self.contracts)
            exercise.contracts, exercise.report = self.contracts, report
            exercise.last_count = self.contracts or exercise.last_count
            exercise.standing = "live" if self.contracts else self.standing
            exercise.duplicate_of = tuple(map(UUID, self.duplicate_of or ()))
            exercise.on_a_memo, exercise.disputed_count = self.on_a_memo, None
            # A count that is typed into a plain table says nothing of how that layout dates the exercise.
            if (report.line and report.last_day) or report.broker_ids:
                exercise.remember(report)

    class CountOverruled(Aggregate.Event):
        """A person has found a file's count wrong. The broker's ids in `report` are known from now on."""

        run: int
        contracts: int
        report: dict[str, Any]

        def apply(self, exercise: "Exercise") -> None:
            """Remember the count, so that it is not disputed again."""
            if self.contracts != exercise.contracts:
                exercise.overruled_counts.add(self.contracts)
            if self.contracts == exercise.disputed_count:
                exercise.disputed_count = None
            exercise.remember(ExerciseReport(**self.report))

    class OpeningDoubted(Aggregate.Event):
        """The exercise was settled by other means, but the book could not tell for sure what had moved."""

        run: int

        def apply(self, exercise: "Exercise") -> None:
            """Make any later difference wait for a person."""
            exercise.is_opening_in_doubt = True
            exercise.confirmed.discard("opening")

    class Confirmed(Aggregate.Event):
        """A person has found that the exercise stands, in spite of this `kind` of item, or this reversal."""

        run: int
        kind: str

        def apply(self, exercise: "Exercise") -> None:
            """Remember not to raise that again."""
            exercise.confirmed.add(self.kind)

    def __init__(
        self,
        run: int,
        account: str,
        date: str,
        symbol: str,
        action: ActivityType,
        contracts: int,
        source_sha256: str,
        on_a_memo: bool,
        report: dict[str, Any] | None,
        apart: bool,
    ) -> None:
        self.key = ExerciseKey(account, parse_day(date), series_of_osi(symbol), action)
        self.symbol, self.contracts, self.on_a_memo = symbol, contracts, on_a_memo
        self.first_run, self.first_sha256, self.is_from_format_1 = run, source_sha256, report is None
        # Format 1 did not compare rows, so any of its exercises may be another.
        self.was_reported_apart = apart or self.is_from_format_1
        # The report that gave the present count.
        self.report = ExerciseReport(**(report or {"sha256": source_sha256}))
        self.standing: Standing = "live"
        self.last_count = contracts
        self.duplicate_of: tuple[UUID, ...] = ()
        self.disputed_count: int | None = None
        # The counts that a person rejected, and those that a person let the broker's own later export replace.
        self.overruled_counts: set[int] = set()
        self.corrected_counts: set[int] = set()
        self.is_opening_in_doubt = False
        self.confirmed: set[str] = set()
        # By layout: the age of the first export that reported it, and the count under each of the broker's ids.
        self.ages: dict[str, Age] = {}
        self.broker_ids: dict[str, dict[str, int]] = {}
        self.printed_accounts: list[str] = []
        self.balances: dict[LegKey, LegBalance] = {}
        self.postings: list[PostedLeg] = []
        self.remember(self.report)

    def remember(self, report: ExerciseReport) -> None:
        """Take in a report's layout, spelling and ids. Only events call this."""
        if report.layout:
            self.ages.setdefault(report.layout, report.age)
        if report.broker_ids:
            self.broker_ids.setdefault(report.layout, {}).update(report.broker_ids)
        if report.printed_account and report.printed_account not in (self.key.account, *self.printed_accounts):
            self.printed_accounts.append(report.printed_account)

    @classmethod
    def record(
        cls, key: ExerciseKey, contracts: int, answer: Answer, run: int, report: ExerciseReport, apart: bool = False
    ) -> Self:
        """Return a new exercise."""
        return cls._create(
            cls.Recorded,
            id=exercise_id(key),
            run=run,
            account=key.account,
            date=key.date.isoformat(),
            symbol=key.series.osi,
            action=key.action,
            contracts=contracts,
            source_sha256=report.sha256,
            on_a_memo=rests_on_a_memo(answer.basis),
            report=report.stored(),
            apart=apart,
        )

    def add_report(self, report: ExerciseReport, is_of_a_new_file: bool = False) -> None:
        """Record a report that agrees with the book, unless it shows nothing new."""
        is_back = "absent" in self.confirmed and is_of_a_new_file and bool(report.last_day)
        is_known = (
            report.layout in self.ages
            and report.broker_ids.keys() <= self.broker_ids.get(report.layout, {}).keys()
            and report.printed_account in ("", self.key.account, *self.printed_accounts)
        )
        if is_back or not is_known:
            self.trigger_event(self.Reported, report=report.stored(), is_back=is_back)

    def restate(self, contracts: int, answer: Answer, run: int, report: ExerciseReport) -> None:
        """Accept a person's count, and today's answer, unless that would change nothing. A count of 0 cancels."""
        if contracts == self.contracts and self.disputed_count is None and not self.has_lost_its_memo(answer):
            return
        on_a_memo = rests_on_a_memo(answer.basis) if answer.basis else self.on_a_memo
        self._restate(run, contracts, on_a_memo, report, follows_broker=bool(report.last_day))

    def correct_count(self, contracts: int, run: int, report: ExerciseReport) -> None:
        """Accept the count that a file gives, or 0 if it lacks the row. That says nothing about the terms."""
        self._restate(run, contracts, self.on_a_memo, report, follows_broker=bool(report.last_day))

    def cancel(
        self, run: int, report: ExerciseReport, standing: Standing = "cancelled", duplicate_of: Iterable[UUID] = ()
    ) -> None:
        """Set the count to 0 for good, so that the next `post` takes back all that was posted."""
        twins = [twin.hex for twin in duplicate_of]
        self._restate(run, 0, self.on_a_memo, report, standing=standing, duplicate_of=twins)

    def _restate(self, run: int, contracts: int, on_a_memo: bool, report: ExerciseReport, **why: object) -> None:
        self.trigger_event(
            self.Restated,
            run=run,
            contracts=contracts,
            source_sha256=report.sha256,
            on_a_memo=on_a_memo,
            report=report.stored(),
            **why,
        )

    def overrule_count(self, contracts: int, run: int, report: ExerciseReport) -> None:
        """Record that a file's count is wrong."""
        self.trigger_event(self.CountOverruled, run=run, contracts=contracts, report=report.stored())

    def doubt_opening(self, run: int) -> None:
        """Record that the exercise was settled by other means, on terms that the book cannot be sure of."""
        if not self.is_opening_in_doubt or "opening" in self.confirmed:
            self.trigger_event(self.OpeningDoubted, run=run)

    def confirm(self, kind: str, run: int) -> None:
        """Record that the exercise stands, in spite of an open item of this kind."""
        if kind not in self.confirmed:
            self.trigger_event(self.Confirmed, run=run, kind=kind)

    def owed(self, dues: Sequence[Due]) -> list[Due]:
        """Return the legs that all its contracts owe, given those of one. A cancelled exercise owes none."""
        return owed_legs(self.key, self.contracts, dues) if self.contracts else []

    def post(self, answer: Answer, dues: Sequence[Due], run: int, first_number: int, opening: bool) -> list[PostedLeg]:
        """Post what is determined and not yet posted, and return it. With `opening`, it was moved by other means.

        Nothing is posted or taken back while the deliverable is not known, unless the exercise is cancelled.
        """
        if self.contracts and not dues:
            return []
        already_posted = len(self.postings)
        for number, due in enumerate(legs_to_post(self.owed(dues), self.balances), first_number):
            self.trigger_event(
                self.LegPosted,
                run=run,
                number=number,
                leg=due.leg,
                asset=due.asset,
                amount=f"{due.amount:f}",
                late=due.late,
                settles_on=due.settles_on.isoformat() if due.settles_on else None,
                basis=answer.basis,
                memos=answer.memos,
                warnings=warnings_about(answer),
                opening=opening,
            )
        return self.postings[already_posted:]

    def has_lost_its_memo(self, answer: Answer) -> bool:
        """Return whether terms that came from a memo are now only assumed, as they are after a retraction."""
        return self.on_a_memo and answer.basis == "assumed"

    def ids_in(self, layout: str) -> Mapping[str, int]:
        """Return the count under each id that the broker has given it in one layout."""
        return self.broker_ids.get(layout, {})


def rests_on_a_memo(basis: str | None) -> bool:
    """Return whether an answer's basis is a memo or a recital."""
    return basis not in ("assumed", None)


def warnings_about(answer: Answer) -> list[str]:
    """Return what must be said beside a leg that rests on this answer."""
    warnings = list(answer.warnings)
    for number in answer.missing_memos:
        if not any(number in warning for warning in warnings):
            warnings.append(f"Memo {number} bears on these terms, and is not in the ledger.")
    if answer.settlement == "broker_to_broker":
        warnings.append("Brokers settle this between themselves and choose the day, so it has no settlement date.")
    return warnings
