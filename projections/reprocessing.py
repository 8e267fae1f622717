"""Works out what each exercise or assignment owes, in full or as the change since an earlier position."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from occledger.domain.adjustments.replaced_strikes import ReplacedStrikes, stale_strike
from occledger.domain.contracts.symbols import Series
from occledger.domain.deliverables.answers import Answer
from occledger.domain.deliverables.expiry import expiration_of
from occledger.domain.reports.reprocessing import RowStatus
from occledger.domain.settlement.activity import Activity, LegName
from occledger.domain.settlement.calendar import SettlementCalendar, remarks_on
from occledger.domain.settlement.earlier_payments import Earlier, Paid, paid_before
from occledger.domain.settlement.obligations import Due, direction, dues, signed
from occledger.domain.values import ZERO

AnswerOn = Callable[[str, date], Answer]
# A root's answers for one day: at the earlier position itself, then at each position before it that may count.
EarlierAnswers = Callable[[str, date], Iterable[Earlier]]
_DAYS_REMEMBERED = 50_000


class LegMovement(NamedTuple):
    """What one leg of a row moves. `previous` and `change` are set only in a report of changes."""

    leg: LegName
    asset: str | None
    amount: Decimal | None
    late: bool
    settles_on: date | None
    previous: Decimal | None = None
    change: Decimal | None = None


class ExerciseDay(NamedTuple):
    """What every exercise of one root on one day has in common."""

    status: RowStatus
    answer: Answer
    dues: tuple[Due, ...]
    warnings: tuple[str, ...]
    # Only for a report of changes.
    paid: Paid | None = None


class RowObligations(NamedTuple):
    """A row of activity, with what it owes."""

    row: Activity
    day: ExerciseDay
    movements: list[LegMovement]

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings about the day, and any about this row."""
        return (*self.day.warnings, self.row.warning) if self.row.warning else self.day.warnings


_INVALID = ExerciseDay("invalid", Answer("unknown"), (), ())


class Reprocessor:
    """Computes what rows owe, and keeps counts and totals as it goes. Given `earlier`, it reports only changes."""

    def __init__(
        self,
        answer_on: AnswerOn,
        calendar: SettlementCalendar,
        earlier: EarlierAnswers | None = None,
        replaced_strikes: Callable[[str], ReplacedStrikes] = lambda root: {},
    ) -> None:
        self._replaced_strikes = replaced_strikes
        self._answer_on, self._calendar, self._earlier = answer_on, calendar, earlier
        self._day = lru_cache(_DAYS_REMEMBERED)(self._exercise_day)
        self.counts: Counter[str] = Counter()
        self.totals: defaultdict[tuple[str, str], Decimal] = defaultdict(Decimal)

    def run(self, rows: Iterable[Activity]) -> Iterator[RowObligations]:
        """Yield what each row owes. A report of changes leaves out the rows that did not change."""
        counts, totals = self.counts, self.totals
        only_changes = self._earlier is not None
        for row in rows:
            owed = self._owed(row)
            counts[owed.day.status] += 1
            if owed.day.answer.basis == "assumed":
                counts["assumed"] += 1
            for movement in owed.movements:
                if not (only_changes or movement.late):
                    continue  # the totals are of what must be caught up
                amount = movement.change if only_changes else movement.amount
                if amount is not None and movement.asset:
                    totals[row.account, movement.asset] += amount
            if owed.day.paid and owed.day.paid.unconfirmed and any(movement.change for movement in owed.movements):
                counts["unconfirmed"] += 1
            if only_changes and not owed.movements and owed.day.dues:
                counts["unchanged"] += 1
            else:
                yield owed

    def _owed(self, row: Activity) -> RowObligations:
        series = row.series
        if row.error or not (series and row.date and row.action and row.contracts):
            return RowObligations(row, _INVALID, [])
        day = self._day(series.root, row.date)
        expiration = expiration_of(series, day.answer)
        if row.date > expiration:
            return RowObligations(
                row._replace(error=f"The contract expired on {expiration}, before this date."), _INVALID, []
            )
        contracts, strike = row.contracts * direction(series.right, row.action), series.strike
        replaced = self._replaced_strikes(series.root)
        stale = stale_strike(replaced, series, row.date) if replaced else None
        if stale:
            row = row._replace(warning=f"{row.warning or ''} {stale}".lstrip())
        movements = [
            LegMovement(
                leg, asset, None if amount is None else signed(leg, amount, strike, contracts), late, settles_on
            )
            for leg, asset, amount, late, settles_on in day.dues
        ]
        if day.paid:
            movements = _changes(day.dues, day.paid, movements, series, contracts)
        return RowObligations(row, day, movements)

    def _exercise_day(self, root: str, exercised: date) -> ExerciseDay:
        answer = self._answer_on(root, exercised)
        owed, window = dues(exercised, answer, self._calendar), answer.window
        if not owed:
            return ExerciseDay("unknown", answer, (), answer.warnings)
        status: RowStatus = "on_time"
        if window:
            status = "catch_up" if window.end else "pending"
        warnings = answer.warnings + remarks_on(exercised)
        if not self._earlier:
            return ExerciseDay(status, answer, owed, warnings)
        earlier_answers = self._earlier(root, exercised)
        paid = paid_before(answer, earlier_answers, lambda earlier: dues(exercised, earlier, self._calendar))
        return ExerciseDay(status, answer, owed, warnings + paid.warnings, paid)


def _changes(
    owed: tuple[Due, ...], paid: Paid, movements: list[LegMovement], series: Series, contracts: int
) -> list[LegMovement]:
    """Return the legs that differ from what stood at the earlier position."""
    now = {(due.leg, due.asset): due.amount for due in owed}
    undetermined = {due.leg for due in owed if due.amount is None}
    # A leg that was moved and is no longer owed is taken back.
    reversals = []
    for leg, asset in paid.amounts:
        if (leg, asset) not in now and leg not in undetermined:
            reversals.append(LegMovement(leg, asset, ZERO, False, None))
    changed = []
    for movement in movements + reversals:
        key = (movement.leg, movement.asset)
        if key in now and key in paid.previous_legs and paid.previous_legs[key] == now[key]:
            continue
        previous = signed(movement.leg, paid.amounts[key], series.strike, contracts) if key in paid.amounts else None
        change = None if movement.amount is None else movement.amount - (previous or ZERO)
        changed.append(movement._replace(previous=previous, change=change))
    return changed
