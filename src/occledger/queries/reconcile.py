"""Wires a broker's export to the ledger's answers, and compares the two."""

from decimal import Decimal

from occledger.adapters.activity.files import ActivityFile
from occledger.adapters.files.tables import UserFile
from occledger.domain.reports.book import ReconciledRow, Reconciliation
from occledger.domain.settlement.calendar import SettlementCalendar
from occledger.domain.settlement.matching import Claim, ReconciledLeg, match
from occledger.domain.settlement.posting import added_up, key_of, owed_legs
from occledger.projections.reprocessing import Reprocessor, RowObligations
from occledger.queries.terms_repository import TermsRepository

_WORST_FIRST = ("differs", "not_found", "pending", "matched")


def reconcile(file: UserFile, answers: TermsRepository, date_order: str | None, strikes: str | None) -> Reconciliation:
    activity = ActivityFile(file, date_order, answers.index_roots, strikes)
    rows = list(Reprocessor(answers.answer, SettlementCalendar()).run(added_up(activity)))
    claims = {
        place: Claim(key, row.contracts, owed_legs(key, row.contracts, day.dues))
        for place, (row, day, _) in enumerate(rows)
        if day.dues and row.contracts and (key := key_of(row))
    }
    bookings = list(activity.bookings())
    legs = dict(zip(claims, match(list(claims.values()), bookings), strict=True))
    nothing = () if bookings else ("No shares or cash were found in this file, so there is nothing to compare with.",)
    return Reconciliation(
        position=answers.position,
        known_on=answers.known_on,
        source=file.reported_name,
        source_format=activity.format.name,
        source_sha256=file.sha256,
        rows=tuple(_row(owed, legs.get(place, ())) for place, owed in enumerate(rows)),
        notes=(*nothing, *activity.notes),
    )


def _row(owed: RowObligations, legs: tuple[ReconciledLeg, ...]) -> ReconciledRow:
    row = owed.row
    return ReconciledRow(
        line=row.line,
        account=row.account,
        symbol=row.symbol,
        date=row.date,
        action=row.action,
        contracts=None if row.contracts is None else Decimal(row.contracts),
        status=min((leg.status for leg in legs), key=_WORST_FIRST.index)
        if legs
        else "invalid"
        if row.error
        else "unknown",
        legs=legs,
        memos=owed.day.answer.memos,
        warnings=(row.error,) if row.error else owed.warnings,
    )
