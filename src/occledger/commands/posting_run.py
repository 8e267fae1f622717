"""One run of the book: records exercises, and posts what is determined and not yet posted."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from uuid import UUID

from occledger.adapters.book.repository import BookRepository
from occledger.domain.deliverables.answers import Answer
from occledger.domain.deliverables.expiry import expiration_of
from occledger.domain.reports.book import Attention, OpenLeg, Posting
from occledger.domain.settlement.activity import Activity
from occledger.domain.settlement.calendar import SettlementCalendar, remarks_on
from occledger.domain.settlement.exercise import Exercise, exercise_id
from occledger.domain.settlement.obligations import Due, dues
from occledger.domain.settlement.posting import ExerciseKey, key_of, owed_legs, to_post
from occledger.domain.version import VERSION
from occledger.queries.postings import BATCH

_DAYS_REMEMBERED = 50_000
_ASSUMED_NOW = (
    "It rested on a memo, and now only the standard 100 shares are assumed, so nothing is reversed. To accept that, "
    "give its row again with --restate."
)


@dataclass
class PostingRun:
    repository: BookRepository
    number: int
    position: int
    answer_on: Callable[[str, date], Answer]
    calendar: SettlementCalendar
    source_sha256: str = ""
    restate: bool = False
    opening: bool = False
    dry_run: bool = False

    postings: list[Posting] = field(default_factory=list)
    open: list[OpenLeg] = field(default_factory=list)
    attention: list[Attention] = field(default_factory=list)
    # Warnings on what was posted.
    notes: dict[str, None] = field(default_factory=dict)
    recorded: bool = False
    seen: set[UUID] = field(default_factory=set)

    def __post_init__(self) -> None:
        # The accounts that have a row which could belong to any exercise.
        self._unreadable: set[str] = set()
        self._day = lru_cache(_DAYS_REMEMBERED)(self._work_out)

    def _work_out(self, root: str, day: date) -> tuple[Answer, tuple[Due, ...]]:
        answer = self.answer_on(root, day)
        return answer, dues(day, answer, self.calendar)

    def take(self, rows: Sequence[Activity]) -> None:
        """The file's rows, with equal ones already added up."""
        self._unreadable = {row.account for row in rows if key_of(row) is None}
        for start in range(0, len(rows), BATCH):
            sound = [(exercise_id(key), key, row) for row in rows[start : start + BATCH] if (key := self._sound(row))]
            known = self.repository.exercises([id for id, _, _ in sound])
            taken = (self._again(row, known[id]) if id in known else self._new(row, key) for id, key, row in sound)
            self._save((own, self._post(own) or self.opening) for own in taken if own)

    def look_again(self, ids: Iterable[UUID]) -> None:
        unseen = [id for id in dict.fromkeys(ids) if id not in self.seen]
        for start in range(0, len(unseen), BATCH):
            batch = unseen[start : start + BATCH]
            known = self.repository.exercises(batch)
            self._save((known[id], self._post(known[id])) for id in batch)

    def _save(self, exercises: Iterable[tuple[Exercise, bool]]) -> None:
        done = list(exercises)
        self.seen.update(exercise.id for exercise, _ in done)
        self.recorded |= any(exercise.pending_events for exercise, _ in done)
        if not self.dry_run:
            self.repository.save(done)

    def _sound(self, row: Activity) -> ExerciseKey | None:
        reason = row.error or (row.warning if row.unclear else None)
        reason = reason or (None if row.account else "The row names no account; give one with --as-account.")
        if reason:
            self._list(row, reason)
        return None if reason else key_of(row)

    def _list(self, row: Activity, reason: str) -> None:
        told = Attention(
            account=row.account, symbol=row.symbol, date=row.date, action=row.action, line=row.line, reason=reason
        )
        self.attention.append(told)

    def _new(self, row: Activity, key: ExerciseKey) -> Exercise | None:
        answer, per_contract = self._day(key.series.root, key.date)
        refusal = _expired(key, answer) if row.contracts else "The book has no such exercise to cancel."
        if self.opening and not per_contract:
            refusal = " ".join(("What had moved cannot be told, so it is not recorded.", *answer.warnings))
        if refusal or not row.contracts:
            self._list(row, refusal or "")
            return None
        self._note(row.warning, *remarks_on(key.date))
        return Exercise.record(key, self.number, row.contracts, self.source_sha256, _rests_on_a_memo(answer))

    def _again(self, row: Activity, exercise: Exercise) -> Exercise | None:
        """An exercise that the book has. Calling it moved does not wipe out what the book owes for it."""
        answer, count = self._day(exercise.key.series.root, exercise.key.date)[0], row.contracts or 0
        differs = count != exercise.contracts
        if self.opening:
            self._note("Exercises that the book already had were left as they are.")
            return None
        if self.restate and count < exercise.contracts and row.account in self._unreadable:
            self._list(row, "Its count is not lowered while another row of the account cannot be read.")
        elif self.restate and (differs or exercise.disputed is not None or _is_assumed_now(exercise, answer)):
            on_a_memo = _rests_on_a_memo(answer) if answer.basis else exercise.on_a_memo
            told = {"contracts": count, "source_sha256": self.source_sha256, "on_a_memo": on_a_memo}
            exercise.trigger_event(Exercise.Restated, run=self.number, **told)
        elif differs and exercise.disputed != count:
            exercise.trigger_event(Exercise.Disputed, run=self.number, contracts=count)
        return exercise

    def _post(self, exercise: Exercise) -> bool:
        """Returns whether it stays unsettled."""
        key = exercise.key
        answer, per_contract = self._day(key.series.root, key.date)
        known_by = {"account": key.account, "symbol": exercise.symbol, "date": key.date, "action": key.action}
        if reason := _obstacle(exercise, answer, per_contract):
            self.attention.append(Attention.model_validate({**known_by, "line": None, "reason": reason}))
            return True
        owed = owed_legs(key, exercise.contracts, per_contract) if exercise.contracts else []
        for due in to_post(owed, exercise.posted):
            exercise.trigger_event(
                Exercise.LegPosted,
                run=self.number,
                number=len(self.postings) + 1,
                leg=due.leg,
                asset=due.asset,
                amount=f"{due.amount:f}",
                late=due.late,
                settles_on=due.settles_on and due.settles_on.isoformat(),
                basis=answer.basis,
                memos=answer.memos,
            )
            event = exercise.pending_events[-1]
            assert isinstance(event, Exercise.LegPosted)
            self.postings.append(exercise.posting(event, self.position, VERSION))
            self._note(*(f"{key.series.root}: {warning}" for warning in answer.warnings))
        waiting = [due for due in owed if due.amount is None]
        self.open += (OpenLeg.model_validate({**known_by, "leg": due.leg, "asset": due.asset}) for due in waiting)
        return bool(waiting)

    def _note(self, *notes: str | None) -> None:
        self.notes.update(dict.fromkeys(filter(None, notes)))


def _rests_on_a_memo(answer: Answer) -> bool:
    return answer.basis not in ("assumed", None)


def _is_assumed_now(exercise: Exercise, answer: Answer) -> bool:
    return exercise.on_a_memo and answer.basis == "assumed"


def _expired(key: ExerciseKey, answer: Answer) -> str | None:
    expiration = expiration_of(key.series, answer)
    return f"The contract expired on {expiration}, before this date." if key.date > expiration else None


def _obstacle(exercise: Exercise, answer: Answer, per_contract: tuple[Due, ...]) -> str | None:
    if exercise.disputed is not None:
        counts = f"The book has {exercise.contracts} contracts, and a later file {exercise.disputed}"
        return f"{counts}. Nothing more is posted until the right row is given with --restate."
    if not exercise.contracts:
        return None
    if not per_contract:
        return " ".join((f"Its deliverable is {answer.status}, so nothing is posted or reversed.", *answer.warnings))
    if _is_assumed_now(exercise, answer):
        return _ASSUMED_NOW
    return _expired(exercise.key, answer)
