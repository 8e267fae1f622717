"""Every change to a lineage's contracts, as the rows of a flat table."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import lru_cache

from occledger.domain.adjustments.root_state import Passage
from occledger.domain.contracts.symbols import ANY_FLEX
from occledger.domain.deliverables.answers import Answer, answer_on
from occledger.domain.doubts.doubt import Doubt
from occledger.domain.reports.answers import ContractChange
from occledger.domain.values import ONE, ZERO, trimmed
from occledger.projections.terms_history import Chronicle
from occledger.projections.timeline import cells_of

# Leaves room for each change of strikes within one turn of a day.
_STEPS_IN_A_TURN = 10


def changes_of(chronicle: Chronicle) -> Iterator[ContractChange]:
    """A day across which no contract can be followed has a row too, or the table would say that nothing happened."""
    periods = lru_cache(None)(chronicle.periods)
    stopped: defaultdict[tuple[str, date], list[Doubt]] = defaultdict(list)
    for barrier in chronicle.barriers:
        if not barrier.root.startswith(ANY_FLEX):
            stopped[barrier.root, barrier.start].append(barrier)
    told: set[tuple[str, date]] = set()
    for passage in chronicle.passages:
        if passage.new_root:
            ends = dict.fromkeys(((passage.root, passage.on), (passage.new_root, passage.on)))
            told.update(ends)
            doubts = [doubt for end in ends for doubt in stopped.get(end, ())]
            yield from _rows(passage, answer_on(periods(passage.new_root), passage.on), doubts)
    for (root, day), doubts in stopped.items():
        if (root, day) not in told:
            yield from _rows(Passage(day, 0, root, root), answer_on(periods(root), day), doubts)


def _rows(passage: Passage, answer: Answer, doubts: list[Doubt]) -> Iterator[ContractChange]:
    figures = [(own.contracts, own.divisor, own.reduction) for own, _ in passage.strikes] or [(ONE, ONE, ZERO)]
    present = [memo.id for memo in passage.memos if not memo.is_listed]
    early, new_root = answer.acceleration, passage.new_root or passage.root
    for place, stated in enumerate(figures[:1] if doubts else figures):
        contracts, divisor, reduction = (None if doubts else trimmed(figure) for figure in stated)
        yield ContractChange(
            date=passage.on,
            step=passage.turn * _STEPS_IN_A_TURN + place,
            root=new_root if place else passage.root,
            new_root=new_root,
            contracts=contracts,
            divisor=divisor,
            reduction=reduction,
            multiplier=answer.multiplier,
            basket=cells_of(answer).basket,
            expirations_after=early.after if early else None,
            expirations_to=early.to if early else None,
            known_on=max((memo.published for memo in passage.memos), default=None),
            memos=tuple(dict.fromkeys((*present, *(memo for doubt in doubts for memo in doubt.memos)))),
            missing_memos=tuple(dict.fromkeys((*answer.missing_memos, *(n for own in doubts for n in own.missing)))),
            warnings=tuple(dict.fromkeys(doubt.reason for doubt in doubts)),
        )
