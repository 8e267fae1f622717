"""A determination reaches back over its window. It fills in what was pending and leaves the rest of each day."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from occledger.domain.contracts.terms import Basket, Pending, Security, Window
from occledger.domain.memos.reading import Reading
from occledger.projections.classes import ContractChange, OptionClass, Roots, Settled, Stage, basket_origins
from occledger.projections.memos import Memo
from occledger.projections.steps import names_of, stated_baskets

_Leg = tuple[str, Decimal | None]


class Contradiction(Exception):
    """The final basket cannot be squared with the earlier one."""


def determined_day(reading: Reading) -> date:
    return max(reading.published, reading.start)


def determine(roots: Roots, memo: Memo, root: str, missing: tuple[str, ...]) -> None:
    reading = memo.reading
    day, start = determined_day(reading), reading.start
    _, final, path = stated_baskets(reading, root)[-1]
    holder = _class_of(roots, names_of(reading, root), start, day)
    stages = holder.stages
    ends = [stage.since for stage in stages[1:]] + [date.max]
    waiting = [index for index, stage in enumerate(stages) if _waits(stage) and ends[index] > start]
    if not waiting:
        _restate(holder, memo, final, path, missing)
        return
    last = stages[waiting[-1]]
    assert last.window is not None
    for index, stage in enumerate(stages):
        if _waits(stage) and stage.window and stage.window.start == last.window.start:
            stages[index] = _settled_stage(holder, stage, last, memo, final, path, missing)
    if last.basket:
        holder.settled = Settled(memo, last.basket, final)
    latest = stages[-1]
    if waiting[-1] == len(stages) - 1 and (latest.doubt or not _same_shares(latest.basket, final, by_symbol=True)):
        # From its own date the memo states the whole terms, whatever was in doubt before.
        latest = _stated(latest, memo, final, path, missing)._replace(since=day, window=_window(latest, reading, final))
    holder.begin(latest)
    if reading.acceleration:
        origins = (*latest.origins, ("expiration", memo, "acceleration"))
        holder.begin(latest._replace(since=day, acceleration=reading.acceleration, origins=origins))


def settle(basket: Basket, last: Basket, final: Basket, reading: Reading, all_delayed: bool) -> Basket:
    """One day's basket, given how the window's `last` pending basket turned into `final`."""
    resolved = _legs(last.pending) - _legs(final.pending)
    mine = _legs(basket.pending) & resolved
    if not mine:
        return basket
    if mine == resolved:
        added = final.cash - last.cash
    else:
        amounts = {("cash_in_lieu", round(w.fraction, 3)): w.amount for w in reading.workings.cash_in_lieu}
        if len(amounts) < len(reading.workings.cash_in_lieu) or not all(leg in amounts for leg in mine):
            return basket
        added = sum((amounts[kind, fraction] for kind, fraction in mine if fraction is not None), Decimal(0))
    securities = basket.securities
    if not _same_shares(last, final):
        if not (all_delayed and _same_shares(basket, last)):
            raise Contradiction
        securities = final.securities
    if added < 0 and not all_delayed:
        raise Contradiction
    left = _legs(basket.pending) - mine
    pending = tuple(leg for leg in basket.pending if left[_leg(leg)])
    estimated = basket.estimated_cash if any(leg.kind == "cash" for leg in pending) else Decimal(0)
    if basket.cash + added < 0:
        raise Contradiction
    new = tuple(leg for leg in final.pending if _leg(leg) not in _legs(last.pending))
    return Basket(
        securities=_with_details(securities, final),
        cash=basket.cash + added,
        estimated_cash=final.estimated_cash if new else estimated,
        pending=pending + new,
    )


def _leg(leg: Pending) -> _Leg:
    # Tickers change inside a window, and memos round the same fraction differently.
    return leg.kind, leg.fraction and round(leg.fraction, 3)


def _legs(pending: Iterable[Pending]) -> Counter[_Leg]:
    return Counter(map(_leg, pending))


def _same_shares(one: Basket | None, other: Basket, by_symbol: bool = False) -> bool:
    if one is None or one.securities is None or other.securities is None:
        return False
    ours, theirs = ({leg.symbol: leg.quantity for leg in legs} for legs in (one.securities, other.securities))
    if by_symbol or ours.keys() == theirs.keys():
        return ours == theirs
    return sorted(ours.values()) == sorted(theirs.values())


def _with_details(securities: tuple[Security, ...] | None, final: Basket) -> tuple[Security, ...] | None:
    """A CUSIP that was still to be announced comes with the determination."""
    cusips = {leg.symbol: leg.cusip for leg in final.securities or ()}
    return securities and tuple(
        leg if leg.cusip else leg.model_copy(update={"cusip": cusips.get(leg.symbol)}) for leg in securities
    )


def _waits(stage: Stage) -> bool:
    return stage.window is not None and stage.window.end is None


def _class_of(roots: Roots, names: list[str], start: date, day: date) -> OptionClass:
    """The class that carried one of these names inside the window and still waits, else the one that carries it now."""
    for name in reversed(names):
        for tenure in reversed(roots.tenures.get(name, [])):
            if tenure.holder and not tenure.holder.displaced and any(map(_waits, tenure.holder.stages)):
                return tenure.holder
            if tenure.since <= start:
                break
    return roots.holder(names[-1], day)


def _window(stage: Stage, reading: Reading, basket: Basket) -> Window:
    assert reading.period is not None
    before = stage.window if stage.window and (_waits(stage) or stage.determined_on == reading.published) else None
    usual = reading.delayed or ("cash" if reading.kind == "cash_in_lieu" else "all")
    return Window(
        start=min(reading.start, before.start) if before else reading.start,
        end=None if basket.pending else reading.period.end or determined_day(reading),
        delayed=before.delayed if before and stage.basket else usual,
    )


def _settled_stage(
    holder: OptionClass, stage: Stage, last: Stage, memo: Memo, final: Basket, path: str, missing: tuple[str, ...]
) -> Stage:
    reading = memo.reading
    assert stage.window is not None
    keeps_doubt = bool(stage.doubt and stage.basket and not (stage.held and stage.held.reading.determines))
    if stage.basket is None or stage.basket.securities is None:
        basket = final
        for on, change in reversed(holder.tickers):
            if on > stage.since:
                basket = basket.renamed(change.new, change.old)
        settled = _stated(stage, memo, basket, path, missing)
    elif last.basket is None or last.basket.securities is None:
        return stage
    else:
        try:
            basket = settle(stage.basket, last.basket, final, reading, stage.window.delayed == "all")
        except Contradiction:
            doubt = f"Memo {memo.id} gives terms that cannot be squared with those of memo {stage.memos[-1]}."
            return stage._replace(doubt=doubt, memos=(*stage.memos, memo.id))
        if basket is stage.basket:
            return stage
        recited = stage.basis == "recital" and _same_shares(basket, final, by_symbol=True)
        settled = _stated(stage, memo, basket, path, missing)
        if not recited and _same_shares(basket, stage.basket, by_symbol=True):
            own = tuple(origin for origin in stage.origins if origin[0] == "securities")
            settled = settled._replace(origins=(*settled.origins, *own[-1:]), basis=stage.basis)
    settled = settled._replace(window=_window(stage, reading, basket))
    return settled._replace(doubt=stage.doubt, held=stage.held) if keeps_doubt else settled


def _stated(stage: Stage, memo: Memo, basket: Basket, path: str, missing: tuple[str, ...]) -> Stage:
    origins = basket_origins(memo, path)
    origins.append(("window", memo, "period"))
    if stage.multiplier is None:
        origins.append(("multiplier", memo, "multiplier"))
    earlier = () if stage.basis == "recital" else stage.warnings
    memos = stage.memos if not stage.held else tuple(own for own in stage.memos if own != stage.held.id)
    return stage._replace(
        basket=basket,
        multiplier=stage.multiplier or memo.reading.multiplier,
        basis="memo",
        terms_since=stage.terms_since or memo.reading.start,
        determined_on=memo.reading.published,
        doubt=None,
        held=None,
        memos=tuple(dict.fromkeys((*memos, memo.id))),
        missing=tuple(dict.fromkeys((*stage.missing, *missing))),
        warnings=tuple(dict.fromkeys((*earlier, *memo.warnings))),
        origins=(*stage.origins, *origins),
    )


def _restate(holder: OptionClass, memo: Memo, final: Basket, path: str, missing: tuple[str, ...]) -> None:
    """Nothing was known to be pending, so the memo's terms count from the last change inside its window."""
    reading = memo.reading
    stage = holder.stages[-1]
    since = determined_day(reading) if stage.held else max(stage.since, reading.start)
    if stage.terms_since is None and not stage.held:
        holder.changes.append(ContractChange(since, obstacle=f"The ledger lacks the adjustment before memo {memo.id}."))
    stated = _stated(stage, memo, final, path, missing)
    acceleration = reading.acceleration or stage.acceleration
    holder.begin(stated._replace(since=since, window=_window(stage, reading, final), acceleration=acceleration))
