"""The flat timeline: a row for each root, range of effective dates and range of known dates.

Rows are the fold's own answers, written out. Dates are ISO text and amounts decimal text.
"""

from datetime import date
from decimal import Decimal
from typing import NamedTuple, assert_never

from occledger.domain.adjustments.root_state import first_root_state
from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.legs import LegKind, Legs
from occledger.domain.deliverables.answers import Answer, Periods, periods_of, with_ends
from occledger.domain.doubts.overlay import Entry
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
    """All ends are included. `recitals` is `with`, `without` or `either`."""

    root: str
    effective_from: str
    effective_to: str
    known_from: str
    known_to: str
    recitals: str
    cells: Cells

    def answers(self, known_on: date | None, recitals: bool) -> bool:
        known = known_on.isoformat() if known_on else FOREVER
        return self.known_from <= known <= self.known_to and self.counts_with(recitals)

    def counts_with(self, recitals: bool) -> bool:
        return self.recitals != ("without" if recitals else "with")

    def flat(self) -> tuple[str | None, ...]:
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
    return None if is_undetermined else f"[{','.join(securities)}]", cash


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
    """The answers for a root where it has no row, each with its first day."""
    return [(day, cells_of(answer)) for day, answer in periods_of(Entry(date.min, first_root_state(root)))]


_Period = tuple[str, date, date, Cells]
# A period, with the first and last known date for which it holds.
_Range = tuple[str, str, str, Cells, str, str]


def timeline(lineage_set: LineageSet, lineage: Lineage) -> list[Row]:
    if all(memo.reading.kind == "notice" and not memo.is_listed for memo in lineage.memos):
        return []
    with_recitals = _ranges(lineage_set, lineage, True)
    if not lineage.leans_on_hindsight:
        return [Row(root, start, end, k0, k1, "either", cells) for root, start, end, cells, k0, k1 in with_recitals]
    modes = dict.fromkeys(with_recitals, "with")
    for known_range in _ranges(lineage_set, lineage, False):
        modes[known_range] = "either" if known_range in modes else "without"
    return [Row(root, start, end, k0, k1, mode, cells) for (root, start, end, cells, k0, k1), mode in modes.items()]


def _ranges(lineage_set: LineageSet, lineage: Lineage, recitals: bool) -> list[_Range]:
    terms_history = TermsHistory(lineage.interests.flex_roots)
    done: list[_Range] = []
    known_since: dict[_Period, str] = {}
    # An answer comes again when the page after it is rewritten. Keeping it here keeps its id unique.
    written_out: dict[int, tuple[Answer, Cells]] = {}

    def spelled(root: str, periods: Periods, last: date) -> list[_Period]:
        for _, answer in periods:
            if id(answer) not in written_out:
                written_out[id(answer)] = answer, cells_of(answer)
        return [(root, start, end, written_out[id(answer)][1]) for start, end, answer in with_ends(periods, last)]

    for day, added, removed in lineage_set.revisions(lineage, recitals):
        ended: dict[_Period, str] = {}
        for root, before, after, last in terms_history.revise(added, removed):
            ended |= {period: known_since.pop(period) for period in spelled(root, before, last)}
            known_since |= {period: ended.pop(period, "") or str(day) for period in spelled(root, after, last)}
        done += _closed(ended, str(day - ONE_DAY))
    return done + _closed(known_since, FOREVER)


def _closed(known_since: dict[_Period, str], until: str) -> list[_Range]:
    return [
        (root, str(start), str(end), cells, since, until) for (root, start, end, cells), since in known_since.items()
    ]
