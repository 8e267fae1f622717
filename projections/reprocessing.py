"""Works out what each exercise or assignment owes, in full or as the change since an earlier position."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from occledger.domain.contracts.symbols import Series
from occledger.domain.settlement.activity import Activity, LegName, RowStatus
from occledger.domain.settlement.calendar import SettlementCalendar, trades_on
from occledger.domain.settlement.obligations import Due, direction, dues, signed
from occledger.domain.values import ZERO
from occledger.projections.contracts import expiration_of
from occledger.projections.periods import Answer

AnswerOn = Callable[[str, date], Answer]
# A root's answers for one day: at the earlier position itself, then at each position before it that counts.
Earlier = Callable[[str, date], Iterable[tuple[int, Answer]]]
_LEGS: tuple[LegName, ...] = ("strike", "security", "cash")
_DAYS_REMEMBERED = 50_000


class Moved(NamedTuple):
    leg: LegName
    asset: str | None
    amount: Decimal | None
    late: bool
    settles_on: date | None
    previous: Decimal | None = None
    change: Decimal | None = None


class Day(NamedTuple):
    """What every exercise of one root on one day has in common."""

    status: RowStatus
    answer: Answer
    dues: tuple[Due, ...]
    warnings: tuple[str, ...]
    # With an earlier position: the amounts that stood there, and the last that were determined by then.
    stood: dict[tuple[LegName, str | None], Decimal | None] | None = None
    paid: dict[tuple[LegName, str | None], Decimal] | None = None


class Owed(NamedTuple):
    row: Activity
    day: Day
    movements: list[Moved]

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.day.warnings, self.row.warning) if self.row.warning else self.day.warnings


_INVALID = Day("invalid", Answer("unknown"), (), ())


class Reprocessor:
    def __init__(self, answer_on: AnswerOn, calendar: SettlementCalendar, earlier: Earlier | None = None) -> None:
        self._answer_on, self._calendar, self._earlier = answer_on, calendar, earlier
        self._day = lru_cache(_DAYS_REMEMBERED)(self._work_out)
        self.counts: Counter[str] = Counter()
        self.totals: defaultdict[tuple[str, str], Decimal] = defaultdict(Decimal)

    def run(self, rows: Iterable[Activity]) -> Iterator[Owed]:
        counts, totals, changes = self.counts, self.totals, self._earlier is not None
        for row in rows:
            owed = self._owed(row)
            counts[owed.day.status] += 1
            if owed.day.answer.basis == "assumed":
                counts["assumed"] += 1
            for moved in owed.movements:
                amount = moved.change if changes else moved.amount if moved.late else None
                if amount is not None and moved.asset:
                    totals[row.account, moved.asset] += amount
            if changes and not owed.movements and owed.day.dues:
                counts["unchanged"] += 1
            else:
                yield owed

    def _owed(self, row: Activity) -> Owed:
        series = row.series
        if row.error or not (series and row.date and row.action and row.contracts):
            return Owed(row, _INVALID, [])
        day = self._day(series.root, row.date)
        if row.date > (expiration := expiration_of(series, day.answer)):
            return Owed(row._replace(error=f"The contract expired on {expiration}, before this date."), _INVALID, [])
        contracts, strike = row.contracts * direction(series.right, row.action), series.strike
        movements = [
            Moved(leg, asset, None if amount is None else signed(leg, amount, strike, contracts), late, settles_on)
            for leg, asset, amount, late, settles_on in day.dues
        ]
        return Owed(row, day, _changes(day, movements, series, contracts) if day.paid is not None else movements)

    def _dues(self, exercised: date, answer: Answer) -> tuple[Due, ...]:
        if answer.status in ("moved", "unknown") or answer.multiplier is None:
            return ()
        calendar = None if answer.settlement == "broker_to_broker" else self._calendar
        return dues(
            exercised, answer.securities, answer.cash, answer.multiplier, answer.window, answer.determined_on, calendar
        )

    def _work_out(self, root: str, exercised: date) -> Day:
        answer = self._answer_on(root, exercised)
        owed, window, warnings = self._dues(exercised, answer), answer.window, answer.warnings
        if not owed:
            return Day("unknown", answer, (), warnings)
        if not trades_on(exercised):
            warnings += (f"The market was closed on {exercised}; check that this is the exercise date.",)
        day = Day("on_time" if not window else "catch_up" if window.end else "pending", answer, owed, warnings)
        return self._with_earlier(day, self._earlier(root, exercised), exercised) if self._earlier else day

    def _with_earlier(self, day: Day, earlier: Iterable[tuple[int, Answer]], exercised: date) -> Day:
        stood: dict[tuple[LegName, str | None], Decimal | None] | None = None
        paid: dict[tuple[LegName, str | None], Decimal] = {}
        sought, warnings = set(_LEGS), day.warnings
        for position, answer in earlier:
            owed = self._dues(exercised, answer)
            found = sought - {due.leg for due in owed if due.amount is None} if owed else set()
            amounts = {(d.leg, d.asset): d.amount for d in owed if d.leg in found and d.amount is not None}
            if stood is None:
                stood = {(due.leg, due.asset): due.amount for due in owed}
            elif amounts:
                warnings += (f"Previous amounts are taken from position {position}, and count as already moved.",)
            if amounts and day.answer.basis == "assumed" != answer.basis and not paid:
                memos = ", ".join(answer.memos)
                warnings += (
                    f"Earlier amounts rested on memo {memos}, and these on an assumption; confirm them first.",
                )
            paid |= amounts
            sought -= found
            if not sought:
                break
        return day._replace(stood=stood or {}, paid=paid, warnings=warnings)


def _changes(day: Day, movements: list[Moved], series: Series, contracts: int) -> list[Moved]:
    """The legs that differ from what stood at the earlier position."""
    assert day.paid is not None and day.stood is not None
    now = {(due.leg, due.asset): due.amount for due in day.dues}
    undetermined = {due.leg for due in day.dues if due.amount is None}
    # A leg that was moved and is no longer owed is taken back.
    gone = [Moved(*key, ZERO, False, None) for key in day.paid if key not in now and key[0] not in undetermined]
    changed = []
    for moved in movements + gone:
        key = (moved.leg, moved.asset)
        if key in now and key in day.stood and day.stood[key] == now[key]:
            continue
        previous = signed(moved.leg, day.paid[key], series.strike, contracts) if key in day.paid else None
        change = None if moved.amount is None else moved.amount - (previous or ZERO)
        changed.append(moved._replace(previous=previous, change=change))
    return changed
