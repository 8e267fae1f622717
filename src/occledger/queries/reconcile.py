"""The query that compares a broker's export with what its exercises and assignments owed."""

import os
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Literal

from occledger.adapters.activity.files import ActivityFile
from occledger.adapters.book.location import book_location
from occledger.adapters.files.tables import UserFile
from occledger.domain.contracts.legs import USD
from occledger.domain.reports.book import ReconciledRow, Reconciliation, Unexplained
from occledger.domain.settlement.activity import Activity, BrokerMovement
from occledger.domain.settlement.calendar import SettlementCalendar
from occledger.domain.settlement.matching import Claim, LegStatus, ReconciledLeg, match, paid_late
from occledger.domain.settlement.posting import added_up, key_of, owed_legs
from occledger.projections.reprocessing import Reprocessor, RowObligations
from occledger.queries.booked_earlier import booked_earlier
from occledger.queries.terms_repository import TermsRepository

_WORST_FIRST = ("differs", "not_found", "pending", "matched")


def reconcile(
    file: UserFile,
    repository: TermsRepository,
    date_order: str | None,
    strikes: str | None,
    as_account: str | None,
    book: str | os.PathLike[str] | None,
) -> Reconciliation:
    """Work out what each exercise owed, and match that to the shares and cash in the file.

    The exercises are those of the file, and those of the book that the file's shares and cash are tied to.
    """
    activity = ActivityFile(file, date_order, repository.index_roots, strikes)
    in_file, movements = added_up(activity), list(activity.bookings())
    earlier = booked_earlier(book_location(repository.store, book), book is not None, in_file, movements, as_account)
    rows = list(Reprocessor(repository.answer, SettlementCalendar()).run([*in_file, *earlier.rows]))
    claims = {}
    for index, (row, day, _) in enumerate(rows):
        if day.dues and row.contracts and (key := key_of(row)):
            claims[index] = Claim(key, row.contracts, owed_legs(key, row.contracts, day.dues))
    legs = dict(zip(claims, match(list(claims.values()), movements), strict=True))

    from_the_book = []
    explained: set[tuple[int, date | None]] = set()
    for index in range(len(in_file), len(rows)):
        claim = claims.get(index)
        if reconciled := _row_from_the_book(rows[index], claim, legs.get(index, ()), movements):
            from_the_book.append(reconciled)
            explained.update((moved.line, moved.date) for moved in ((*claim.lots, *claim.settlements) if claim else ()))
    from_the_file = [
        _reconciled_row(owed, legs.get(index, ()))
        for index, owed in enumerate(rows[: len(in_file)])
        if not (owed.row.lacks_removal and (owed.row.line, owed.row.date) in explained)
    ]
    lacking = {(row.line, row.date) for row in in_file if row.lacks_removal} - explained
    notes = [*activity.notes, *earlier.notes]
    if not movements:
        notes.insert(0, "No shares or cash were found in this file, so there is nothing to compare with.")
    return Reconciliation(
        position=repository.position,
        known_on=repository.known_on,
        source=file.reported_name,
        source_format=activity.format.name,
        source_sha256=file.sha256,
        rows=(*from_the_file, *from_the_book),
        notes=tuple(notes),
        unexplained=tuple(_unexplained(movements, lacking, [owed.row for owed in rows])),
    )


def _row_from_the_book(
    owed: RowObligations, claim: Claim | None, legs: tuple[ReconciledLeg, ...], movements: list[BrokerMovement]
) -> ReconciledRow | None:
    """Return the row of an exercise that was in an earlier file, with only the legs that moved in this one."""
    key = key_of(owed.row)
    assert key is not None
    lines = [
        moved.line
        for moved in movements
        if (late := paid_late(moved)) and late.covers(key) and moved.account == key.account
    ]
    has_late_cash = bool(lines)
    if claim:
        lines += [moved.line for moved in (*claim.lots, *claim.settlements) if moved.linked]
    if not lines:
        return None
    moved_here = tuple(leg for leg in legs if leg.booked is not None or (has_late_cash and leg.leg == "cash"))
    row = _reconciled_row(owed, moved_here)
    return row.model_copy(update={"line": min(lines), "warnings": (*row.warnings, "The exercise is from the book.")})


def _unexplained(
    movements: list[BrokerMovement], lacking_a_removal: set[tuple[int, date | None]], rows: list[Activity]
) -> Iterator[Unexplained]:
    """Yield the deliveries whose option nothing removes, and the late cash for which no exercise is known."""
    known = {(key.account, key.series.root, key.action, key.date) for key in map(key_of, rows) if key}
    for moved in movements:
        late = paid_late(moved)
        if late and (moved.account, *late) not in known:
            sought = f"{late.action} of {late.root} on {late.day or 'that day'}"
        elif moved.linked and (moved.line, moved.date) in lacking_a_removal:
            sought = "exercise or assignment behind it"
        else:
            continue
        yield Unexplained(
            line=moved.line,
            account=moved.account,
            date=moved.date,
            asset=moved.asset or USD,
            amount=moved.quantity if moved.asset else moved.cash,
            reason=f"The {sought} is neither in this file nor in the book.",
        )


def _reconciled_row(owed: RowObligations, legs: tuple[ReconciledLeg, ...]) -> ReconciledRow:
    row = owed.row
    status: LegStatus | Literal["unknown", "invalid"] = "unknown"
    if legs:
        status = min((leg.status for leg in legs), key=_WORST_FIRST.index)
    elif row.error:
        status = "invalid"
    return ReconciledRow(
        line=row.line,
        account=row.account,
        symbol=row.symbol,
        date=row.date,
        action=row.action,
        contracts=None if row.contracts is None else Decimal(row.contracts),
        status=status,
        legs=legs,
        memos=owed.day.answer.memos,
        warnings=(row.error,) if row.error else owed.warnings,
    )
