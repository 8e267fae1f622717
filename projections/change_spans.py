"""The read model that tells which contracts may meet a change, so that all others need no fold to be followed."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from occledger.domain.contracts.symbols import LONGEST_SERIES, non_flex_root
from occledger.projections.lineage import Lineage
from occledger.projections.terms_history import TermsHistory
from occledger.projections.timeline import FOREVER, Row


class ChangeSpan(NamedTuple):
    """A contract of this root may meet a change if it expires on or after `first_day`, and is held by `last_day`.

    A split on June 10 has the span from June 10 to June 9: it is met by a July call that is held in May. The span of a
    memo's table of strikes goes on after it, since a symbol may then be stale. `root` also stands for its FLEX forms,
    and the days are ISO text.
    """

    root: str
    first_day: str
    last_day: str


def at_any_time(root: str) -> ChangeSpan:
    """Return the span that every contract of a root falls in."""
    return ChangeSpan(root, date.min.isoformat(), FOREVER)


def change_spans(lineage: Lineage, terms_history: TermsHistory, timeline: Iterable[Row]) -> list[ChangeSpan]:
    """Return the spans of a lineage, with every memo and with recitals. There may be more than are needed."""
    spans = {*_of_changes(terms_history), *_of_accelerations(lineage), *_of_days_without_terms(timeline)}
    return sorted({span._replace(root=non_flex_root(span.root)) for span in spans})


def _of_changes(terms_history: TermsHistory) -> Iterator[ChangeSpan]:
    for doubt in terms_history.doubts_about_contracts():
        yield _on_one_day(doubt.root, doubt.start)
    for transition in terms_history.transitions:
        yield _on_one_day(transition.root, transition.on)
        has_a_table = any(memo.reading.workings.strikes for _, memo in transition.strikes)
        if transition.new_root and (transition.joins or has_a_table):
            yield ChangeSpan(transition.new_root, str(transition.on), str(transition.on + LONGEST_SERIES))


def _on_one_day(root: str, day: date) -> ChangeSpan:
    return ChangeSpan(root, str(day), str(date.fromordinal(max(day.toordinal() - 1, 1))))


def _of_accelerations(lineage: Lineage) -> Iterator[ChangeSpan]:
    """An acceleration stays with a class through any later change of root."""
    if any(memo.reading.acceleration for memo in lineage.memos):
        yield from map(at_any_time, {root for memo in lineage.memos for root in memo.reading.named_roots})


def _of_days_without_terms(timeline: Iterable[Row]) -> Iterator[ChangeSpan]:
    """Nothing may trade under a root whose class has moved, so a contract under it may be none at all."""
    for row in timeline:
        if row.cells.status in ("moved", "unknown") and row.answers(None, recitals=True):
            yield ChangeSpan(row.root, row.effective_from, row.effective_to)
