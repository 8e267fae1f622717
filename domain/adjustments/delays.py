"""A deliverable as legs, each of which knows its own settlement."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal

from occledger.domain.contracts.baskets import Basket, Delayed
from occledger.domain.contracts.legs import ANYTHING, USD, Delay, Leg, Legs, Pending, firm_cash
from occledger.domain.contracts.symbols import bare
from occledger.domain.values import ZERO, last_place

_THOUSANDTH = Decimal("0.001")


def same_shares(one: Basket, other: Basket) -> bool:
    """Whether they hold the same numbers of securities. A later memo may use a later ticker."""
    ours, theirs = one.shares, other.shares
    if ours is None or theirs is None:
        return False
    return ours == theirs if ours.keys() == theirs.keys() else sorted(ours.values()) == sorted(theirs.values())


def basket_of(legs: Legs) -> Basket:
    pending = [leg.pending for leg in legs if leg.pending]
    # When everything is in question, every leg says so, and once is enough.
    whole = [own for own in pending if own.kind == "deliverable"][:1]
    undetermined = any(leg.asset == ANYTHING for leg in legs)
    return Basket.model_construct(
        securities=None if undetermined else tuple([leg.security for leg in legs if leg.security]),
        cash=firm_cash(legs),
        estimated_cash=sum((leg.amount for leg in legs if leg.asset == USD and leg.amount and leg.pending), ZERO),
        pending=(*whole, *(own for own in pending if own.kind != "deliverable")),
    )


def assets_of(basket: Basket) -> set[str]:
    securities = [ANYTHING] if basket.securities is None else [leg.symbol for leg in basket.securities]
    return {USD, *securities}


def assets_that_wait(basket: Basket, delayed: Delayed | None, named: Collection[str] = ()) -> set[str]:
    """What the memo says is delayed, and whatever is not yet fixed, since that cannot settle either.

    "OCC will delay settlement of the warrants and the cash portion" leaves the shares to settle on time.
    """
    every = assets_of(basket)
    if not (delayed or basket.pending):
        return set()
    if any(leg.kind == "deliverable" for leg in basket.pending):
        return every
    unfixed = {leg.symbol if leg.kind == "quantity" and leg.symbol else USD for leg in basket.pending}
    if named:
        return unfixed | {asset for asset in every if bare(asset) in map(bare, named)}
    return every if (delayed or basket.usual_delay()) == "all" else unfixed | {USD}


def legs_of(basket: Basket, waiting: Collection[str], day: date) -> Legs:
    """The basket's legs. Those of the `waiting` assets are delayed from this day."""
    if not waiting:
        shares = [Leg(security.symbol, security.quantity, security) for security in basket.securities or ()]
        return (*shares, Leg(USD, basket.cash)) if basket.cash else tuple(shares)
    legs, delay = list(_unsettled_legs(basket, waiting)), Delay(day)
    # Firm cash moves with any sum that is awaited, so it then needs no delay of its own.
    by_itself = set(waiting).difference(leg.asset for leg in legs if leg.pending)
    return tuple(
        leg._replace(delay=delay, awaited=leg.pending, place=place) if leg.pending or leg.asset in by_itself else leg
        for place, leg in enumerate(legs)
    )


def _unsettled_legs(basket: Basket, waiting: Collection[str]) -> Iterator[Leg]:
    counts = {leg.symbol: leg for leg in basket.pending if leg.kind == "quantity"}
    sums = [leg for leg in basket.pending if leg.kind in ("cash", "cash_in_lieu")]
    whole = next((leg for leg in basket.pending if leg.kind == "deliverable"), None)
    if not basket.pending:
        # The memo delays settlement, so what it lists for the delayed legs is not yet certain.
        if set(waiting) == {USD} and basket.securities:
            sums = [Pending(kind="cash")]
        elif set(waiting) >= assets_of(basket):
            whole = Pending(kind="deliverable")
        else:
            counts = {asset: Pending(kind="quantity", symbol=asset) for asset in waiting if asset != USD}
            sums = [Pending(kind="cash")] if USD in waiting else []
    if basket.securities is None:
        yield Leg(ANYTHING, None, pending=whole)
    for security in basket.securities or ():
        yield Leg(security.symbol, security.quantity, security, pending=counts.pop(security.symbol, whole))
    for count in counts.values():
        yield Leg(count.symbol or USD, None, pending=count)
    if basket.cash:
        yield Leg(USD, basket.cash)
    if whole and basket.securities == ():
        yield Leg(USD, None, pending=whole)
    estimates = iter([basket.estimated_cash or None])
    for awaited in sums:
        yield Leg(USD, next(estimates, None) if awaited.kind == "cash" else None, pending=awaited)


def same_sum(one: Pending, other: Pending, delivered: Collection[str]) -> bool:
    """Whether `other`, from a later basket that delivers these tickers, awaits the same thing as `one`.

    Memos round one fraction differently, and a ticker may have changed between them. But equal fractions of two
    securities that are both still delivered are two sums.
    """
    if one.kind != other.kind:
        return False
    if one.fraction is not None and other.fraction is not None and not _same_fraction(one.fraction, other.fraction):
        return False
    if not (one.symbol and other.symbol) or bare(one.symbol) == bare(other.symbol):
        return True
    return bare(one.symbol) not in delivered


def _same_fraction(one: Decimal, other: Decimal) -> bool:
    """0.667 and 0.6666 can both stand for 0.666667, but 0.625 cannot stand for 0.6259."""
    step = max(last_place(one), last_place(other))
    rounded = step == _THOUSANDTH and abs(one - other) * 2 <= step
    return one == other or rounded or (step < _THOUSANDTH and abs(one - other) < step * 2)


def pair_off(earlier: Iterable[Leg], later: Sequence[Pending], delivered: Collection[str]) -> dict[int, Leg]:
    """For each of the `later` pending parts, by its index, the earlier leg that it continues."""
    free = [(leg, awaited) for leg in earlier if (awaited := leg.pending or leg.awaited)]
    pairs = {}
    # Those that agree in ticker are paired first, so that a renamed one cannot take another's place.
    for exactly in (True, False):
        for index, pending in enumerate(later):
            for leg, awaited in () if index in pairs else free:
                if same_sum(awaited, pending, delivered) and (awaited.symbol == pending.symbol or not exactly):
                    pairs[index] = leg
                    free.remove((leg, awaited))
                    break
    return pairs
