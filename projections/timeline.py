"""The flat timeline: a row for each root, range of effective dates and range of known dates.

Rows are the fold's own answers, written out. Dates are ISO text and amounts decimal text.
"""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.symbols import ANY_FLEX, is_flex
from occledger.domain.contracts.terms import describe_basket
from occledger.domain.values import written
from occledger.projections.classes import Roots
from occledger.projections.lineage import Lineage
from occledger.projections.periods import Answer, periods_of, with_ends
from occledger.projections.recitals import leans_on_hindsight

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


def cells_of(answer: Answer) -> Cells:
    basket = securities = None
    if answer.status not in ("moved", "unknown"):
        basket = describe_basket(answer.securities, answer.cash or answer.provisional_cash, answer.pending)
    if answer.securities is not None:
        # A ticker holds nothing that JSON would escape.
        legs = [f'{{"symbol":"{leg.symbol}","quantity":"{leg.quantity:f}"}}' for leg in answer.securities]
        securities = f"[{','.join(legs)}]"
    window = answer.window
    return Cells(
        answer.status,
        basket,
        securities,
        _text(answer.cash),
        _text(answer.provisional_cash),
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
    )


def uncovered(root: str) -> Cells:
    """The answer for a root and date that have no row."""
    return cells_of(periods_of(Roots(), root)[0][1])


_Range = tuple[str, str, str, Cells, str, str]


def timeline(lineage: Lineage) -> list[Row]:
    if all(memo.reading.kind == "notice" for memo in lineage.memos):
        return []
    with_recitals = _ranges(lineage, True)
    if not lineage.stand_ins and not leans_on_hindsight(lineage.memos):
        return [Row(root, start, end, k0, k1, "either", cells) for root, start, end, cells, k0, k1 in with_recitals]
    modes = dict.fromkeys(with_recitals, "with")
    for known_range in _ranges(lineage, False):
        modes[known_range] = "either" if known_range in modes else "without"
    return [Row(root, start, end, k0, k1, mode, cells) for (root, start, end, cells, k0, k1), mode in modes.items()]


def _ranges(lineage: Lineage, recitals: bool) -> list[_Range]:
    # A FLEX root with rows of its own has them at every known date, so that a look-up needs only one root.
    flex = {root for memo in lineage.memos for root in memo.reading.named_roots if is_flex(root)}
    done: list[_Range] = []
    known_since: dict[tuple[str, date, date, Cells], str] = {}
    # Most answers come again at the next known date. They hold on to their models, so ids stay unique.
    written_out: dict[tuple[object, ...], tuple[Answer, Cells]] = {}
    for day in lineage.turning_points():
        roots = lineage.fold(day, recitals)
        current = {}
        for root in sorted({*roots.tenures, *(root for root in flex if ANY_FLEX + root[1:] in roots.tenures)}):
            for start, end, answer in with_ends(periods_of(roots, root, from_the_start=False)):
                key = (answer.status, id(answer.securities), *answer[2:4], id(answer.pending), *answer[5:14])
                if key not in written_out:
                    written_out[key] = answer, cells_of(answer)
                period = root, start, end, written_out[key][1]
                current[period] = known_since.pop(period, "") or str(day)
        done += _closed(known_since, str(day - ONE_DAY))
        known_since = current
    return done + _closed(known_since, FOREVER)


def _closed(known_since: dict[tuple[str, date, date, Cells], str], until: str) -> list[_Range]:
    return [
        (root, str(start), str(end), cells, since, until) for (root, start, end, cells), since in known_since.items()
    ]
