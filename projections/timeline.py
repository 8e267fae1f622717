"""The flat timeline: a row for each root, range of effective dates and range of known dates.

Rows are the fold's answers, written out. Dates are ISO text and amounts decimal text.
"""

from datetime import date
from decimal import Decimal
from typing import NamedTuple, assert_never

from occledger.domain.adjustments.root_state import first_root_state
from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.legs import LegKind, Legs
from occledger.domain.deliverables.answers import Answer, Periods, periods_of, with_ends
from occledger.domain.doubts.overlay import DoubtedState
from occledger.domain.values import written
from occledger.projections.lineage import Lineage, LineageSet
from occledger.projections.terms_history import TermsHistory

FOREVER = date.max.isoformat()


class Cells(NamedTuple):
    """An answer as text."""

    status: str
    basket: str | None = None
    securities: str | None = None
    cash: str | None = None
    provisional_cash: str | None = None
    multiplier: str | None = None
    settlement: str | None = None
    window_start: str | None = None
    window_end: str | None = None
    delayed: str | None = None
    basis: str | None = None
    moved_to: str | None = None
    memos: str = ""
    missing_memos: str = ""
    warnings: str = ""
    delayed_legs: str | None = None


class Row(NamedTuple):
    """A root's answer over a range of effective dates and a range of known dates. All ends are included.

    `recitals` says whether the row holds `with` recitals, `without` them, or `either` way.
    """

    root: str
    effective_from: str
    effective_to: str
    known_from: str
    known_to: str
    recitals: str
    cells: Cells

    def answers(self, known_on: date | None, recitals: bool) -> bool:
        """Return whether the row holds on this known date, or with every memo if it is None."""
        known = known_on.isoformat() if known_on else FOREVER
        return self.known_from <= known <= self.known_to and self.counts_with(recitals)

    def counts_with(self, recitals: bool) -> bool:
        """Return whether the row holds under this setting for recitals."""
        other_setting = "without" if recitals else "with"
        return self.recitals != other_setting

    def flat(self) -> tuple[str | None, ...]:
        """Return the row's values in the order of `COLUMNS`."""
        return self[:-1] + self.cells


COLUMNS = (*Row._fields[:-1], *Cells._fields)


def _text(amount: Decimal | None) -> str | None:
    return None if amount is None else written(amount)


def _leg_cells(legs: Legs) -> tuple[str | None, str | None]:
    """Return the securities as JSON, and the cash. Each is None where it is not known."""
    securities = []
    cash = None
    is_undetermined = not legs
    for leg in legs:
        match leg.kind:
            case LegKind.SECURITY:
                # A ticker holds nothing that JSON would escape.
                securities.append(f'{{"symbol":"{leg.asset}","quantity":"{leg.amount:f}"}}')
            case LegKind.CASH:
                cash = _text(leg.amount)
            case LegKind.UNDETERMINED:
                is_undetermined = True
            case _:
                assert_never(leg.kind)
    if is_undetermined:
        return None, cash
    return f"[{','.join(securities)}]", cash


def cells_of(answer: Answer) -> Cells:
    """Return the answer as the text of a row."""
    securities, cash = _leg_cells(answer.legs)
    window = answer.window
    return Cells(
        answer.status,
        answer.describe(),
        securities,
        None if answer.pending else cash,
        cash if answer.pending else None,
        _text(answer.multiplier),
        answer.settlement,
        window.start.isoformat() if window else None,
        window.end.isoformat() if window and window.end else None,
        window.delayed if window else None,
        answer.basis,
        answer.moved_to,
        " ".join(answer.memos),
        " ".join(answer.missing_memos),
        " ".join(answer.warnings),
        ",".join(window.legs) if window else None,
    )


def uncovered(root: str) -> list[tuple[date, Cells]]:
    """Return the answers for a root where it has no row, each with its first day."""
    return [(day, cells_of(answer)) for day, answer in periods_of(DoubtedState(date.min, first_root_state(root)))]


# A root, its first and last effective date, and its answer.
_Period = tuple[str, date, date, Cells]
# A root, its first and last effective date, its first and last known date, and its answer.
_KnownPeriod = tuple[str, str, str, str, str, Cells]


def timeline(lineage_set: LineageSet, lineage: Lineage) -> list[Row]:
    """Return every row of a lineage's timeline."""
    if all(memo.reading.kind == "notice" and not (memo.is_listed or memo.restricts_exercise) for memo in lineage.memos):
        return []
    with_recitals = _known_periods(lineage_set, lineage, recitals=True)
    if not lineage.depends_on_recitals:
        return [_row(period, "either") for period in with_recitals]
    settings = dict.fromkeys(with_recitals, "with")
    for period in _known_periods(lineage_set, lineage, recitals=False):
        settings[period] = "either" if period in settings else "without"
    return [_row(period, setting) for period, setting in settings.items()]


def _row(period: _KnownPeriod, recitals: str) -> Row:
    root, start, end, known_from, known_to, cells = period
    return Row(root, start, end, known_from, known_to, recitals, cells)


def _known_periods(lineage_set: LineageSet, lineage: Lineage, recitals: bool) -> list[_KnownPeriod]:
    """Apply the revisions in order, and return each period with the known dates for which it held."""
    terms_history = TermsHistory(lineage.watched.roots)
    closed: list[_KnownPeriod] = []
    known_since: dict[_Period, str] = {}
    # An answer comes again when the entry after it is revised. Keeping the answer here keeps its id unique.
    cells_by_id: dict[int, tuple[Answer, Cells]] = {}

    def as_text(root: str, periods: Periods, last: date) -> list[_Period]:
        for _, answer in periods:
            if id(answer) not in cells_by_id:
                cells_by_id[id(answer)] = answer, cells_of(answer)
        return [(root, start, end, cells_by_id[id(answer)][1]) for start, end, answer in with_ends(periods, last)]

    for day, added, removed in lineage_set.revisions(lineage, recitals):
        ended: dict[_Period, str] = {}
        for root, before, after, last in terms_history.revise(added, removed):
            for period in as_text(root, before, last):
                ended[period] = known_since.pop(period)
            for period in as_text(root, after, last):
                # A period that the revision leaves as it was keeps its first known date.
                known_since[period] = ended.pop(period, "") or str(day)
        closed += _known_until(known_since=ended, until=str(day - ONE_DAY))
    return closed + _known_until(known_since, FOREVER)


def _known_until(known_since: dict[_Period, str], until: str) -> list[_KnownPeriod]:
    return [
        (root, str(start), str(end), since, until, cells) for (root, start, end, cells), since in known_since.items()
    ]
