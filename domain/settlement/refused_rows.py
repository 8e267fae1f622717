"""The rules for which rows cannot go into the book, and for recognising one of them once it has been mended."""

from datetime import date, timedelta
from uuid import UUID

from occledger.domain.contracts.symbols import bare, is_adjusted
from occledger.domain.errors import quoted
from occledger.domain.settlement.accounts import is_rounded, look_alike
from occledger.domain.settlement.activity import Activity
from occledger.domain.settlement.exercise import ExerciseReport
from occledger.domain.settlement.matching import BOOKED_WITHIN
from occledger.domain.settlement.open_item import Cause, RowFault
from occledger.domain.settlement.posting import ExerciseKey, key_of
from occledger.domain.settlement.sources import SourceFile
from occledger.domain.settlement.streams import exercise_id

# A row that has only the day of its posting may be this much later than its exercise.
_POSTED_WITHIN = timedelta(days=14)
Refusal = tuple[RowFault, str]


def why_refused(row: Activity, today: date) -> Refusal | None:
    """Return why a row cannot go into the book, or None if it can. Money never moves on a row that is unclear."""
    if row.error:
        return "unreadable", row.error
    if row.unclear and row.warning:
        return "unclear", row.warning
    if not row.account:
        return "account", "The row names no account; give one with --as-account."
    if is_rounded(row.account):
        return "account", f"A spreadsheet has rounded the account to {quoted(row.account)}; save that column as text."
    if row.date and row.date > today:
        return "future", "The row is dated in the future."
    return None


def refused_cause(row: Activity, key: ExerciseKey | None, refusal: Refusal, file: SourceFile, opening: bool) -> Cause:
    """Return the cause that keeps a refused row listed. It is the same for that row on any line of any file."""
    fault, reason = refusal
    detail = (row.account, row.symbol, str(row.date), row.action, row.contracts, row.unread, fault)
    return Cause(
        kind="refused",
        reason=reason,
        choices=("ignore",),
        exercise=exercise_id(key) if key else None,
        account=row.account,
        symbol=row.series.osi if row.series else row.symbol,
        date=row.date,
        action=row.action,
        contracts=row.contracts,
        report=ExerciseReport.of(file, row),
        detail=ascii(detail),
        fault=fault,
        has_series=row.series is not None,
        opening=opening,
        is_from_broker=file.is_from_broker,
    )


def is_mended_by(refused: Cause, opened_on: date, row: Activity, id: UUID, is_new: bool) -> bool:
    """Return whether a sound row is the refused one, mended. `id` is its exercise, and `is_new` if the book lacked it.

    The row must agree with all that could be read, but for what was at fault. The row "2025-02-30, F1, ALDR1 put,
    assignment, 10" is mended by a new row of F1 for 10 of those puts. Where little could be read, it must be on the
    same line. A wrong match would lose an exercise, while a missed one only leaves an item to be ignored.
    """
    key = key_of(row)
    if key is None or refused.fault == "reversed":
        return False
    if refused.exercise == id:
        return True
    if refused.fault == "delivery":
        return is_new and may_have_delivered(key, refused.symbol, refused.date)
    is_in_its_place = row.line == refused.report.line
    # A row that the book already had is just an overlap, and without an account the line is all there is to go by.
    may_be_elsewhere = bool(refused.account) and (is_new or is_rounded(refused.account))
    if not (is_in_its_place or may_be_elsewhere):
        return False
    # The next day's exercise may be much like it.
    if key.date > opened_on and refused.fault != "future":
        return False
    # Each field that could be read, with whether the row agrees with it.
    fields = {
        "action": refused.action in (None, row.action),
        "contracts": refused.contracts in (None, row.contracts, *row.parts),
    }
    if refused.account:
        fields["account"] = look_alike(refused.account, row.account)
    if refused.date:
        fields["date"] = refused.date == key.date
    if series := refused.series:
        fields["series"] = series == key.series
    differing = [name for name, agrees in fields.items() if not agrees]
    known = len(fields) - (refused.action is None) - (refused.contracts is None)
    if known < 4 and not (is_new and is_in_its_place):
        return False
    return not differing or (len(differing) == 1 and _may_differ(refused, differing[0], key.date))


def may_have_delivered(key: ExerciseKey, symbol: str, day: date | None) -> bool:
    """Return whether an exercise may be behind shares of a ticker, or a contract's cash, that moved on a day."""
    if day is None or not timedelta() <= day - key.date <= BOOKED_WITHIN:
        return False
    return is_adjusted(key.series.root) or bare(symbol) == key.series.root or symbol == key.series.osi


def _may_differ(refused: Cause, field: str, day: date) -> bool:
    """Return whether mending the row's fault may change this field. `day` is the mended row's."""
    match refused.fault:
        case "future":
            return field == "date"
        case "expired":
            return field in ("date", "series")
        case "unclear" if field == "date" and refused.date:
            is_swapped = (day.year, day.day, day.month) == (refused.date.year, refused.date.month, refused.date.day)
            return is_swapped or timedelta() < refused.date - day <= _POSTED_WITHIN
        case "unclear":
            return field == "series"
        case _:
            return False
