"""The flat timeline: a row for each root, range of effective dates and range of known dates.

Rows are the fold's answers, written out. Dates are ISO text and amounts decimal text.
"""

import re
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from functools import cache
from typing import NamedTuple, assert_never

from occledger.domain.adjustments.root_state import first_root_state
from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.legs import LegKind, Legs
from occledger.domain.contracts.symbols import bare, root_ticker
from occledger.domain.corporate_actions.dated_changes import Revision
from occledger.domain.deliverables.answers import Answer, Periods, periods_of, with_ends
from occledger.domain.doubts.overlay import DoubtedState
from occledger.domain.doubts.unusual_roots import is_unusual_ticker
from occledger.domain.values import written
from occledger.projections.lineage import Lineage, LineageSet
from occledger.projections.terms_history import TermsHistory

FOREVER = date.max.isoformat()
_ANY_TICKER = "QZQZ"
_HUNDRED_SHARES = re.compile(r'\[\{"symbol":"([^"]+)","quantity":"100(?:\.0+)?"\}\]')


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


def is_standard(root: str, cells: Cells) -> bool | None:
    """Return whether an answer is just 100 shares of the root's own stock at a multiplier of 100, if that is known."""
    if cells.securities is None or cells.multiplier is None:
        return None
    only_stock = _HUNDRED_SHARES.fullmatch(cells.securities)
    if only_stock is None or bare(only_stock[1]) != root_ticker(root):
        return False
    return cells.cash is not None and not Decimal(cells.cash) and Decimal(cells.multiplier) == 100


def uncovered(root: str) -> list[tuple[date, Cells]]:
    """Return the answers for a root where it has no row, each with its first day.

    A chain has thousands of such roots, whose answers differ only in the ticker. So the rules are asked once for each
    form of root, such as 2ALDR1, about a ticker that stands for any. Only the tickers that they know are asked about.
    """
    ticker = root_ticker(root)
    if is_unusual_ticker(ticker):
        return _by_the_rules(root)
    answers = []
    for day, cells, places in _for_any_ticker(root.replace(ticker, _ANY_TICKER)):
        texts = list(cells)
        for place in places:
            texts[place] = str(texts[place]).replace(_ANY_TICKER, ticker)
        answers.append((day, Cells._make(texts)))
    return answers


@cache
def _for_any_ticker(root: str) -> list[tuple[date, Cells, list[int]]]:
    """Return each answer with the places of its cells that name the ticker."""
    return [
        (day, cells, [place for place, text in enumerate(cells) if text and _ANY_TICKER in text])
        for day, cells in _by_the_rules(root)
    ]


def _by_the_rules(root: str) -> list[tuple[date, Cells]]:
    return [(day, cells_of(answer)) for day, answer in periods_of(DoubtedState(date.min, first_root_state(root)))]


# A root, its first and last effective date, and its answer.
_Period = tuple[str, date, date, Cells]
# A root, its first and last effective date, its first and last known date, and its answer.
_KnownPeriod = tuple[str, str, str, str, str, Cells]


class Timeline(NamedTuple):
    """Every row of a lineage's timeline, and its terms with every memo and with recitals."""

    rows: list[Row]
    terms_history: TermsHistory


def timeline(lineage_set: LineageSet, lineage: Lineage) -> Timeline:
    """Return a lineage's timeline."""
    terms_history = TermsHistory(lineage.watched.roots)
    if all(memo.reading.kind == "notice" and not (memo.is_listed or memo.restricts_exercise) for memo in lineage.memos):
        return Timeline([], terms_history)
    with_recitals = _known_periods(terms_history, lineage_set.revisions(lineage, recitals=True))
    if not lineage.depends_on_recitals:
        return Timeline([_row(period, "either") for period in with_recitals], terms_history)
    settings = dict.fromkeys(with_recitals, "with")
    for period in _known_periods(TermsHistory(lineage.watched.roots), lineage_set.revisions(lineage, recitals=False)):
        settings[period] = "either" if period in settings else "without"
    return Timeline([_row(period, setting) for period, setting in settings.items()], terms_history)


def _row(period: _KnownPeriod, recitals: str) -> Row:
    root, start, end, known_from, known_to, cells = period
    return Row(root, start, end, known_from, known_to, recitals, cells)


def _known_periods(terms_history: TermsHistory, revisions: Iterable[Revision]) -> list[_KnownPeriod]:
    """Apply the revisions in order, and return each period with the known dates for which it held."""
    closed: list[_KnownPeriod] = []
    known_since: dict[_Period, str] = {}
    # An answer comes again when the entry after it is revised. Keeping the answer here keeps its id unique.
    cells_by_id: dict[int, tuple[Answer, Cells]] = {}

    def as_text(root: str, periods: Periods, last: date) -> list[_Period]:
        for _, answer in periods:
            if id(answer) not in cells_by_id:
                cells_by_id[id(answer)] = answer, cells_of(answer)
        return [(root, start, end, cells_by_id[id(answer)][1]) for start, end, answer in with_ends(periods, last)]

    for day, added, removed in revisions:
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
