"""A memo that retells an adjustment which the ledger lacks stands in for it."""

from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from occledger.domain.contracts.symbols import is_adjusted, listed_root, same_ticker
from occledger.domain.contracts.terms import Basket, Window
from occledger.domain.memos.reading import Reading, Recital
from occledger.domain.values import HUNDRED
from occledger.projections.classes import ContractChange, Roots, Stage, basket_origins
from occledger.projections.memos import Memo
from occledger.projections.standing import standings


class StandIn(NamedTuple):
    """An absent adjustment of `root` on `on`. Without a basket, all that is known is that there was one."""

    on: date
    root: str
    memo: Memo
    first_date: date
    basket: Basket | None
    missing: tuple[str, ...]


def stand_ins(memos: list[Memo]) -> list[StandIn]:
    """Every recital of an absent adjustment, in order of publication.

    Absence is judged on the whole ledger, not on what was known: a real memo never gives way to a recital.
    """
    recited = {memo: found for memo in memos if not memo.holding and (found := _recited(memo, memos))}
    if not recited:
        return []
    # A replaced memo's recital comes after its replacement's, for the days when it alone was known.
    return [
        stand_in
        for standing in standings(memos)
        for memo in (*([] if standing.hold else [standing.memo]), *reversed(standing.replaces))
        for stand_in in recited.get(memo, ())
    ]


def leans_on_hindsight(memos: list[Memo]) -> bool:
    """Whether any memo recited something that the memos published by then do not cover."""
    for memo in memos:
        if memo.reading.recital or memo.reading.period:
            known = [other for other in memos if other.reading.published <= memo.reading.published]
            if _recited(memo, known) or absent_memos(memo, known):
                return True
    return False


def absent_memos(memo: Memo, memos: list[Memo]) -> tuple[str, ...]:
    """The recited memos that the ledger has neither by number nor by date."""
    recital = memo.reading.recital
    if not recital:
        return ()
    numbers = {other.reading.number for other in memos}
    absent = tuple(number for number in recital.memos if number not in numbers)
    if absent:
        dated = {day for other in memos if other is not memo for day in _days(other)}
        if dated.issuperset(recital.dates):
            return ()
    return absent


def _days(memo: Memo) -> list[date]:
    return memo.reading.dates if memo.reading.kind == "adjustment" else []


def _recited(memo: Memo, memos: list[Memo]) -> list[StandIn]:
    reading = memo.reading
    if reading.kind == "notice":
        return []
    recital = reading.recital or (Recital(dates=(reading.start,)) if reading.determines else None)
    if not recital:
        return []
    day = max(recital.dates)
    if reading.kind == "adjustment" and day >= reading.start and not reading.settlement:
        return []
    roots = [root for root in reading.roots if is_adjusted(root)] or list(reading.roots)
    basket = recital.basket if len(set(map(listed_root, roots))) == 1 else None
    found = []
    for root in roots:
        if not reading.determines and not is_adjusted(root) and _was_relisted(root, basket):
            continue
        names = _earlier_names(root, day, memo, memos)
        if not any(_is_the_recited(other, reading, recital, names) for other in memos if other is not memo):
            own = [r.new for r in reading.renames if r.old == root != r.new and (r.on or reading.start) <= day]
            name = own[0] if own and day > reading.start else names[-1]
            found.append(StandIn(day, name, memo, min(recital.dates), basket, absent_memos(memo, memos)))
    return found


def _was_relisted(root: str, basket: Basket | None) -> bool:
    """An adjustment that kept the ticker moved the contracts to another root, so it says nothing of this one."""
    return basket is None or any(same_ticker(root, leg.symbol) for leg in basket.securities or ())


def _earlier_names(root: str, day: date, memo: Memo, memos: list[Memo]) -> list[str]:
    """The root, then each name that its class had back to `day`."""
    renames = sorted(
        (step.on, step.rename.old, step.rename.new)
        for other in memos
        if other is not memo
        for step in other.steps
        if step.rename and not step.rename.consolidates and day < step.on <= memo.reading.published
    )
    names = [root]
    for _, old, new in reversed(renames):
        if new == names[-1]:
            names.append(old)
    return names


def _is_the_recited(other: Memo, reading: Reading, recital: Recital, names: list[str]) -> bool:
    told = other.reading
    if told.kind in ("notice", "anticipated") or not set(names).intersection(told.named_roots):
        return False
    day = max(recital.dates)
    # With fewer citations than dates, the last one cited need not be the last adjustment.
    cited_last = recital.memos and told.number == max(recital.memos, key=int)
    if cited_last and (len(recital.memos) >= len(recital.dates) or any(own >= day for own in _days(other))):
        return True
    if reading.recital:
        return day in _days(other)
    return any(day - timedelta(days=7) <= own <= day + timedelta(days=7) for own in _days(other))


def recite(roots: Roots, stand_in: StandIn, with_terms: bool) -> None:
    day, root, memo = stand_in.on, stand_in.root, stand_in.memo
    reading = memo.reading
    holder = roots.holder(root, day)
    basket = _with_cusips(stand_in.basket, reading) if with_terms and stand_in.basket else None
    absent = f"memo {', '.join(stand_in.missing)}" if stand_in.missing else "its memo"
    lacks = f"{root} was adjusted on {day}, and the ledger lacks {absent}"
    window = None
    if reading.determines or (basket and basket.pending):
        start = min(reading.start, day) if reading.determines else day
        usual = (stand_in.basket or Basket(securities=None)).usual_delay()
        window = Window(start=start, delayed=(reading.delayed if reading.determines else None) or usual)
        earlier = holder.stages[-1].window
        if earlier and earlier.end is None and earlier.start >= stand_in.first_date:
            window = earlier
    if basket and reading.determines and not basket.pending:
        basket = None  # it retells the final terms, which were not known then
    origins = basket_origins(memo, "recital.basket")
    holder.changes.append(ContractChange(day, obstacle=f"{lacks}."))
    holder.begin(
        Stage(
            since=day,
            root=root,
            basket=basket,
            multiplier=_multiplier(reading) or (None if is_adjusted(root) else HUNDRED),
            basis="recital",
            terms_since=day,
            window=window,
            doubt=None if basket else f"{lacks}.",
            memos=(memo.id,),
            missing=stand_in.missing,
            warnings=(f"{lacks}; these terms are as memo {memo.id} recites them.",) if basket else (),
            origins=(*origins, ("terms_since", memo, "recital.dates"), ("multiplier", memo, "multiplier")),
        )
    )


def _multiplier(reading: Reading) -> Decimal | None:
    """The memo's own multiplier held before it too, unless the memo changes it."""
    changed = any(change.divisor != change.contracts for change in reading.strike_changes)
    return None if changed else reading.multiplier


def _with_cusips(basket: Basket, reading: Reading) -> Basket:
    if not (reading.determines and basket.securities):
        return basket
    cusips = {leg.symbol: leg.cusip for stated in reading.deliverables for leg in stated.basket.securities or ()}
    legs = tuple(leg.model_copy(update={"cusip": cusips.get(leg.symbol)}) for leg in basket.securities)
    return basket.model_copy(update={"securities": legs})
