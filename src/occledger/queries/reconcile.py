"""The query that compares a broker's export with what its exercises and assignments owed."""

from decimal import Decimal
from typing import Literal

from occledger.adapters.activity.files import ActivityFile
from occledger.adapters.files.tables import UserFile
from occledger.domain.reports.book import ReconciledRow, Reconciliation
from occledger.domain.settlement.calendar import SettlementCalendar
from occledger.domain.settlement.matching import Claim, LegStatus, ReconciledLeg, match
from occledger.domain.settlement.posting import added_up, key_of, owed_legs
from occledger.projections.reprocessing import Reprocessor, RowObligations
from occledger.queries.terms_repository import TermsRepository

_WORST_FIRST = ("differs", "not_found", "pending", "matched")


def reconcile(
    file: UserFile, repository: TermsRepository, date_order: str | None, strikes: str | None
) -> Reconciliation:
    """Work out what each exercise in the file owed, and match that to the shares and cash in the same file."""
    activity = ActivityFile(file, date_order, repository.index_roots, strikes)
    rows = list(Reprocessor(repository.answer, SettlementCalendar()).run(added_up(activity)))
    claims = {}
    for index, (row, day, _) in enumerate(rows):
        if day.dues and row.contracts and (key := key_of(row)):
            claims[index] = Claim(key, row.contracts, owed_legs(key, row.contracts, day.dues))
    bookings = list(activity.bookings())
    legs = dict(zip(claims, match(list(claims.values()), bookings), strict=True))
    notes = list(activity.notes)
    if not bookings:
        notes.insert(0, "No shares or cash were found in this file, so there is nothing to compare with.")
    return Reconciliation(
        position=repository.position,
        known_on=repository.known_on,
        source=file.reported_name,
        source_format=activity.format.name,
        source_sha256=file.sha256,
        rows=tuple(_reconciled_row(owed, legs.get(index, ())) for index, owed in enumerate(rows)),
        notes=tuple(notes),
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
