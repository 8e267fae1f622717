"""Every change to a lineage's contracts, as the rows of a flat table."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import zip_longest

from occledger.domain.adjustments.root_state import ContractTransition, Turn
from occledger.domain.contracts.symbols import ANY_FLEX
from occledger.domain.deliverables.answers import Answer, answer_on
from occledger.domain.doubts.doubt import Doubt
from occledger.domain.reports.answers import ContractChange
from occledger.domain.values import ONE, ZERO, trimmed
from occledger.projections.lineage import Lineage, LineageSet
from occledger.projections.terms_history import TermsHistory
from occledger.projections.timeline import cells_of

# Leaves room for each change of strikes within one turn of a day.
_STEPS_IN_A_TURN = 10


def changes_of(terms_history: TermsHistory) -> Iterator[ContractChange]:
    """Yield a row for each change to contracts.

    A day across which no contract can be followed has a row too, or the table would say that nothing happened.
    """
    periods = lru_cache(None)(terms_history.periods)
    published = {memo.id: memo.published for memo in terms_history.memos}
    barriers: defaultdict[tuple[str, date], list[Doubt]] = defaultdict(list)
    for barrier in terms_history.barriers:
        if not barrier.root.startswith(ANY_FLEX):
            barriers[barrier.root, barrier.start].append(barrier)
    with_rows: set[tuple[str, date]] = set()
    for transition in terms_history.transitions:
        if transition.new_root:
            old_and_new = dict.fromkeys(((transition.root, transition.on), (transition.new_root, transition.on)))
            with_rows.update(old_and_new)
            doubts = [doubt for root_day in old_and_new for doubt in barriers.get(root_day, ())]
            yield from _rows(transition, answer_on(periods(transition.new_root), transition.on), doubts, published)
    for (root, day), doubts in barriers.items():
        if (root, day) not in with_rows:
            transition = ContractTransition(day, Turn.RESIDENTS, root, root)
            yield from _rows(transition, answer_on(periods(root), day), doubts, published)


def changes_as_known_then(lineage_set: LineageSet, lineage: Lineage) -> Iterator[ContractChange]:
    """Yield each change as it was known on its own date, without recitals. One that was not yet known has no row."""
    terms_history = TermsHistory(lineage.watched.roots)
    revisions = list(lineage_set.revisions(lineage, recitals=False))
    for revision, following in zip_longest(revisions, revisions[1:]):
        terms_history.revise(revision.added, revision.removed)
        first, end = revision.known_on, following.known_on if following else date.max
        days = [*(each.on for each in terms_history.transitions), *(each.start for each in terms_history.barriers)]
        if any(first <= day < end for day in days):
            yield from (change for change in changes_of(terms_history) if first <= change.date < end)


def _rows(
    transition: ContractTransition, answer: Answer, doubts: list[Doubt], published: Mapping[str, date]
) -> Iterator[ContractChange]:
    """`published` gives the day of each memo, by its id."""
    known_on = max((memo.published for memo in transition.memos), default=None)
    later_memos = tuple(id for id in answer.memos if published.get(id, date.min) > (known_on or transition.on))
    memos = [memo.id for memo in transition.memos if not memo.is_listed]
    missing = list(answer.missing_memos)
    for doubt in doubts:
        memos += doubt.memos
        missing += doubt.missing
    acceleration = answer.acceleration
    new_root = transition.new_root or transition.root
    for index, (contracts, divisor, reduction) in enumerate(_strike_figures(transition, doubts)):
        yield ContractChange(
            date=transition.on,
            step=transition.turn * _STEPS_IN_A_TURN + index,
            root=new_root if index else transition.root,
            new_root=new_root,
            contracts=contracts,
            divisor=divisor,
            reduction=reduction,
            multiplier=answer.multiplier,
            basket=cells_of(answer).basket,
            expirations_after=acceleration.after if acceleration else None,
            expirations_to=acceleration.to if acceleration else None,
            known_on=known_on,
            memos=tuple(dict.fromkeys(memos)),
            missing_memos=tuple(dict.fromkeys(missing)),
            warnings=tuple(dict.fromkeys(doubt.reason for doubt in doubts)),
            later_memos=later_memos,
        )


def _strike_figures(transition: ContractTransition, doubts: list[Doubt]) -> list[tuple[Decimal | None, ...]]:
    """Return the contracts, divisor and reduction for each row. In doubt, there is one row and they are unknown."""
    if doubts:
        return [(None, None, None)]
    stated = [(change.contracts, change.divisor, change.reduction) for change, _ in transition.strikes]
    return [tuple(map(trimmed, figures)) for figures in stated or [(ONE, ONE, ZERO)]]
