"""The OpenItem aggregate: something that the book cannot decide, which lasts until its cause goes or a person decides.

Monday's file has an assignment under the account 00412345, and Tuesday's has it under 412345. The run opens an item,
and posts nothing for the second row. A clerk decides `ignore`. The next run carries that out, and closes the item.
"""

from datetime import date as Date
from typing import Any, Literal, Self
from uuid import UUID

from eventsourcing.domain import Aggregate

from occledger.domain.contracts.symbols import Series, series_of_osi
from occledger.domain.errors import InvalidInput, quoted
from occledger.domain.settlement.activity import ActivityType
from occledger.domain.settlement.exercise import ExerciseReport
from occledger.domain.settlement.posting import ExerciseKey
from occledger.domain.settlement.streams import exercise_id, stream_id
from occledger.domain.values import Frozen

Choice = Literal["post", "ignore", "cancel"]
ItemKind = Literal[
    "look_alike",
    "moved",
    "count",
    "unknown",
    "lost_memo",
    "reversal",
    "absent",
    "refused",
    "stale_symbol",
    "opening",
    "unwritten",
]
# A dismissed item is closed, and its cause is never raised again.
ItemState = Literal["open", "decided", "closed", "dismissed"]
# What is wrong with a refused row, which tells how its mended copy may differ from it.
RowFault = Literal["account", "future", "unclear", "expired", "unreadable", "reversed", "void", "delivery"]
POST_OR_IGNORE: tuple[Choice, ...] = ("post", "ignore")
CANCEL_OR_IGNORE: tuple[Choice, ...] = ("cancel", "ignore")


class Cause(Frozen):
    """Why an item is open, what it concerns, and what is needed to carry out a decision on it."""

    kind: ItemKind
    reason: str
    choices: tuple[Choice, ...]
    # The exercise that gets no postings meanwhile. For a refused row, it may not be in the book.
    exercise: UUID | None = None
    account: str = ""
    symbol: str = ""
    date: Date | None = None
    action: ActivityType | None = None
    contracts: int | None = None
    report: ExerciseReport = ExerciseReport()
    # What tells it from other causes of the same kind on the same exercise.
    detail: str = ""
    # The booked exercises that the row may be. If the kind is `moved`, there is one, and it waits too.
    twins: tuple[UUID, ...] = ()
    # Whether the row may be another report of its twins, and not a correction of them.
    is_copy: bool = False
    # The account that `ignore` makes this one an alias of.
    alias_of: str = ""
    # Whether the row's count is added to the booked one, as it has ids of its own.
    adds: bool = False
    # What is wrong with a refused row, and whether its symbol could be read.
    fault: RowFault | None = None
    has_series: bool = True
    # Whether a refused row was given with --opening, and whether its file was a broker's.
    opening: bool = False
    is_from_broker: bool = False

    @classmethod
    def about(cls, key: ExerciseKey, kind: ItemKind, choices: tuple[Choice, ...], reason: str, **fields: Any) -> Self:
        """Return a cause that concerns one exercise."""
        return cls(
            kind=kind,
            reason=reason,
            choices=choices,
            exercise=exercise_id(key),
            account=key.account,
            symbol=key.series.osi,
            date=key.date,
            action=key.action,
            **fields,
        )

    @property
    def subject(self) -> str:
        """A digest that is the same whenever this cause is met again, in whichever file and words."""
        exercise = self.exercise.hex if self.exercise else ""
        return stream_id(self.kind, exercise, " ".join(self.choices), self.detail).hex

    @property
    def series(self) -> Series | None:
        """The contract that it concerns, if that is known."""
        return series_of_osi(self.symbol) if self.symbol and self.has_series else None

    @property
    def held_exercises(self) -> tuple[UUID, ...]:
        """The exercises for which nothing is posted while the item is open."""
        if self.exercise is None:
            return ()
        return (self.exercise, *self.twins) if self.kind == "moved" else (self.exercise,)


def item_stream(item_id: str) -> UUID:
    """Return the id of the stream of the item that has this short id."""
    return stream_id("item", item_id)


class OpenItem(Aggregate):
    """An item for a person."""

    class Opened(Aggregate.Created):
        """A run met a cause. `order` counts the items within the run."""

        run: int
        order: int
        item_id: str
        day: str
        cause: dict[str, Any]

    class Reworded(Aggregate.Event):
        """The cause lasts, but the ledger now gives another reason for it."""

        run: int
        reason: str

        def apply(self, item: "OpenItem") -> None:
            """Take the new reason."""
            item.cause = item.cause.model_copy(update={"reason": self.reason})

    class Decided(Aggregate.Event):
        """A person made a choice, which the next run carries out. It belongs to no run."""

        choice: Choice
        reason: str
        recorded_at: str
        recorded_by: str

        def apply(self, item: "OpenItem") -> None:
            """Remember the choice."""
            item.state, item.choice = "decided", self.choice

    class Closed(Aggregate.Event):
        """A run carried out the decision, or found that the cause had gone."""

        run: int
        dismissed: bool

        def apply(self, item: "OpenItem") -> None:
            """End the item."""
            item.state = "dismissed" if self.dismissed else "closed"

    def __init__(self, run: int, order: int, item_id: str, day: str, cause: dict[str, Any]) -> None:
        self.item_id, self.first_run, self.order, self.first_day = item_id, run, order, Date.fromisoformat(day)
        self.cause = Cause.model_validate(cause)
        self.state: ItemState = "open"
        self.choice: Choice | None = None

    @classmethod
    def open(cls, cause: Cause, run: int, order: int, day: Date) -> Self:
        """Return a new item.

        Its id is a digest, so that a restored book does not give an old id to another matter. It starts with a letter,
        so that no spreadsheet takes it for a number.
        """
        item_id = "i" + stream_id(cause.subject, str(run), str(order)).hex[:11]
        stored = cause.model_dump(mode="json", exclude_defaults=True)
        return cls._create(
            cls.Opened, id=item_stream(item_id), run=run, order=order, item_id=item_id, day=str(day), cause=stored
        )

    def reword(self, reason: str, run: int) -> None:
        """Record the reason as it now stands, if it has changed."""
        if reason != self.cause.reason:
            self.trigger_event(self.Reworded, run=run, reason=reason)

    def decide(self, choice: str, reason: str, recorded_at: str, recorded_by: str) -> None:
        """Record a person's choice. Raise InvalidInput if the item is no longer open, or does not offer it."""
        if self.choice:
            raise InvalidInput(f"The item {self.item_id} is closed: it was already decided as `{self.choice}`.")
        if self.state != "open":
            raise InvalidInput(f"The item {self.item_id} is closed, since its cause has gone.")
        if choice not in self.cause.choices:
            offered = " or ".join(self.cause.choices)
            raise InvalidInput(f"The item {self.item_id} offers {offered}, and not {quoted(choice)}.")
        self.trigger_event(self.Decided, choice=choice, reason=reason, recorded_at=recorded_at, recorded_by=recorded_by)

    def close(self, run: int, dismissed: bool = False) -> None:
        """End the item. If it is `dismissed`, its cause is not raised again."""
        self.trigger_event(self.Closed, run=run, dismissed=dismissed)

    @property
    def is_unclosed(self) -> bool:
        """Whether it is open, or decided and not yet carried out. Either way it holds its exercise."""
        return self.state in ("open", "decided")

    @property
    def alias(self) -> tuple[str, str] | None:
        """The row's account and the booked one, if a person has found them to be the same."""
        if self.state == "dismissed" and self.cause.alias_of:
            return self.cause.account, self.cause.alias_of
        return None


def at_the_front(items: list[OpenItem]) -> list[OpenItem]:
    """Return the open items that a person is asked about now, oldest first. `items` are all that are not closed.

    An exercise has one item at a time, since one decision can make another needless. The rest wait behind it.
    """
    front, exercises = [], set()
    for item in sorted(items, key=lambda item: (item.first_run, item.order)):
        exercise = item.cause.exercise
        if item.state == "open" and exercise not in exercises:
            front.append(item)
        if exercise:
            exercises.add(exercise)
    return front
