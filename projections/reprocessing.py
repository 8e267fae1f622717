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
    # Only for a report of changes.
    paid: Paid | None = None


class Owed(NamedTuple):
    row: Activity
    day: Day
    movements: list[Moved]

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.day.warnings, self.row.warning) if self.row.warning else self.day.warnings


_INVALID = Day("invalid", Answer("unknown"), (), ())


class Reprocessor:
    def __init__(
        self,
        answer_on: AnswerOn,
        calendar: SettlementCalendar,
        earlier: EarlierAnswers | None = None,
        retired: Callable[[str], ReplacedStrikes] = lambda root: {},
    ) -> None:
        self._retired = retired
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
            if owed.day.paid and owed.day.paid.unconfirmed and any(moved.change for moved in owed.movements):
                counts["unconfirmed"] += 1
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
        if (retired := self._retired(series.root)) and (stale := stale_strike(retired, series, row.date)):
            row = row._replace(warning=f"{row.warning or ''} {stale}".lstrip())
        movements = [
            Moved(leg, asset, None if amount is None else signed(leg, amount, strike, contracts), late, settles_on)
            for leg, asset, amount, late, settles_on in day.dues
        ]
        return Owed(row, day, _changes(day.dues, day.paid, movements, series, contracts) if day.paid else movements)

    def _work_out(self, root: str, exercised: date) -> Day:
        answer = self._answer_on(root, exercised)
        owed, window = dues(exercised, answer, self._calendar), answer.window
        if not owed:
            return Day("unknown", answer, (), answer.warnings)
        status: RowStatus = "on_time" if not window else "catch_up" if window.end else "pending"
        warnings = answer.warnings + remarks_on(exercised)
        if not self._earlier:
            return Day(status, answer, owed, warnings)
        paid = paid_before(answer, self._earlier(root, exercised), lambda own: dues(exercised, own, self._calendar))
        return Day(status, answer, owed, warnings + paid.warnings, paid)


def _changes(owed: tuple[Due, ...], paid: Paid, movements: list[Moved], series: Series, contracts: int) -> list[Moved]:
    """The legs that differ from what stood at the earlier position."""
    now = {(due.leg, due.asset): due.amount for due in owed}
    undetermined = {due.leg for due in owed if due.amount is None}
    # A leg that was moved and is no longer owed is taken back.
    gone = [Moved(*key, ZERO, False, None) for key in paid.amounts if key not in now and key[0] not in undetermined]
    changed = []
    for moved in movements + gone:
        key = (moved.leg, moved.asset)
        if key in now and key in paid.stood and paid.stood[key] == now[key]:
            continue
        previous = signed(moved.leg, paid.amounts[key], series.strike, contracts) if key in paid.amounts else None
        change = None if moved.amount is None else moved.amount - (previous or ZERO)
        changed.append(moved._replace(previous=previous, change=change))
    return changed
