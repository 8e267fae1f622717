"""Every change to a lineage's contracts, as the rows of a flat table."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import lru_cache

from occledger.domain.adjustments.root_state import ContractTransition
from occledger.domain.contracts.symbols import ANY_FLEX
from occledger.domain.deliverables.answers import Answer, answer_on
from occledger.domain.doubts.doubt import Doubt
from occledger.domain.reports.answers import ContractChange
from occledger.domain.values import ONE, ZERO, trimmed
from occledger.projections.terms_history import TermsHistory
from occledger.projections.timeline import cells_of

# Leaves room for each change of strikes within one turn of a day.
_STEPS_IN_A_TURN = 10


def changes_of(terms_history: TermsHistory) -> Iterator[ContractChange]:
    """A day across which no contract can be followed has a row too, or the table would say that nothing happened."""
    periods = lru_cache(None)(terms_history.periods)
    stopped: defaultdict[tuple[str, date], list[Doubt]] = defaultdict(list)
    for barrier in terms_history.barriers:
        if not barrier.root.startswith(ANY_FLEX):
            stopped[barrier.root, barrier.start].append(barrier)
    told: set[tuple[str, date]] = set()
    for transition in terms_history.transitions:
        if transition.new_root:
            ends = dict.fromkeys(((transition.root, transition.on), (transition.new_root, transition.on)))
            told.update(ends)
            doubts = [doubt for end in ends for doubt in stopped.get(end, ())]
            yield from _rows(transition, answer_on(periods(transition.new_root), transition.on), doubts)
    for (root, day), doubts in stopped.items():
        if (root, day) not in told:
            yield from _rows(ContractTransition(day, 0, root, root), answer_on(periods(root), day), doubts)


def _rows(transition: ContractTransition, answer: Answer, doubts: list[Doubt]) -> Iterator[ContractChange]:
    figures = [(own.contracts, own.divisor, own.reduction) for own, _ in transition.strikes] or [(ONE, ONE, ZERO)]
    present = [memo.id for memo in transition.memos if not memo.is_listed]
    early, new_root = answer.acceleration, transition.new_root or transition.root
    for place, stated in enumerate(figures[:1] if doubts else figures):
        contracts, divisor, reduction = (None if doubts else trimmed(figure) for figure in stated)
        yield ContractChange(
            date=transition.on,
            step=transition.turn * _STEPS_IN_A_TURN + place,
            root=new_root if place else transition.root,
            new_root=new_root,
            contracts=contracts,
            divisor=divisor,
            reduction=reduction,
            multiplier=answer.multiplier,
            basket=cells_of(answer).basket,
            expirations_after=early.after if early else None,
            expirations_to=early.to if early else None,
            known_on=max((memo.published for memo in transition.memos), default=None),
            memos=tuple(dict.fromkeys((*present, *(memo for doubt in doubts for memo in doubt.memos)))),
            missing_memos=tuple(dict.fromkeys((*answer.missing_memos, *(n for own in doubts for n in own.missing)))),
            warnings=tuple(dict.fromkeys(doubt.reason for doubt in doubts)),
        )
