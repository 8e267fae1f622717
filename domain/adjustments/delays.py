"""Which legs of a deliverable wait, and which awaited sums in two baskets are the same sum."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple, assert_never

from occledger.domain.contracts.baskets import Basket, Delayed
from occledger.domain.contracts.legs import USD, Delay, Leg, LegKind, Legs, Pending, cash_leg, includes_securities
from occledger.domain.contracts.symbols import bare
from occledger.domain.values import last_place

_THOUSANDTH = Decimal("0.001")


def same_shares(one: Basket, other: Basket) -> bool:
    """Return whether two baskets hold the same numbers of securities. A later memo may use a later ticker."""
    if one.securities is None or other.securities is None:
        return False
    ours, theirs = one.non_cash, other.non_cash
    if ours.keys() == theirs.keys():
        return ours == theirs
    return Counter(ours.values()) == Counter(theirs.values())


def assets_of(basket: Basket) -> set[str]:
    """Return the asset of each leg. Cash always counts, since any exercise may turn out to owe some."""
    return {USD, *(leg.asset for leg in basket.legs)}


def assets_that_wait(basket: Basket, delayed: Delayed | None, named: Collection[str] = ()) -> set[str]:
    """Return the assets that the memo delays, and those that are not fixed yet, since they cannot settle either.

    "OCC will delay settlement of the warrants and the cash portion" leaves the shares to settle on time. `named` are
    the assets that such a sentence names.
    """
    if not (delayed or basket.pending):
        return set()
    every_asset = assets_of(basket)
    if any(part.kind == "deliverable" for part in basket.pending):
        return every_asset
    unfixed = {part.symbol if part.kind == "quantity" and part.symbol else USD for part in basket.pending}
    if named:
        return unfixed | {asset for asset in every_asset if bare(asset) in map(bare, named)}
    if (delayed or basket.usual_delay()) == "all":
        return every_asset
    return unfixed | {USD}


def delayed_legs(basket: Basket, waiting: Collection[str], day: date) -> Legs:
    """Return the basket's legs, of which those of the `waiting` assets are delayed from this day."""
    if not waiting:
        return basket.legs
    legs = _with_pending_parts(basket, _awaited_in(basket, waiting))
    # Firm cash moves with any sum that is awaited, so it then needs no delay of its own.
    firm_assets_that_wait = set(waiting).difference(leg.asset for leg in legs if leg.pending)
    for place, leg in enumerate(legs):
        if leg.pending or leg.asset in firm_assets_that_wait:
            legs[place] = leg._replace(delay=Delay(day), awaited=leg.pending, place=place)
    return tuple(legs)


class _Awaited(NamedTuple):
    """A basket's pending parts, sorted by what they are about."""

    # The numbers of shares, by ticker.
    quantities: dict[str | None, Pending]
    sums: list[Pending]
    # The pending part which says that the whole deliverable is still to be determined.
    whole_deliverable: Pending | None


def _awaited_in(basket: Basket, waiting: Collection[str]) -> _Awaited:
    if basket.pending:
        return _Awaited(
            quantities={part.symbol: part for part in basket.pending if part.kind == "quantity"},
            sums=[part for part in basket.pending if part.kind in ("cash", "cash_in_lieu")],
            whole_deliverable=next((part for part in basket.pending if part.kind == "deliverable"), None),
        )
    # The memo delays settlement, so what it lists for the delayed legs is not yet certain.
    if set(waiting) == {USD} and includes_securities(basket.legs):
        return _Awaited({}, [Pending(kind="cash")], None)
    if set(waiting) >= assets_of(basket):
        return _Awaited({}, [], Pending(kind="deliverable"))
    quantities: dict[str | None, Pending] = {
        asset: Pending(kind="quantity", symbol=asset) for asset in sorted(waiting) if asset != USD
    }
    return _Awaited(quantities, [Pending(kind="cash")] if USD in waiting else [], None)


def _with_pending_parts(basket: Basket, awaited: _Awaited) -> list[Leg]:
    """Return the basket's legs, each with what it awaits, and a further leg for each sum that is awaited."""
    quantities = dict(awaited.quantities)
    non_cash, cash = [], []
    estimate = None
    for leg in basket.legs:
        match leg.kind:
            case LegKind.SECURITY | LegKind.UNDETERMINED:
                non_cash.append(leg._replace(pending=quantities.pop(leg.asset, awaited.whole_deliverable)))
            case LegKind.CASH:
                if leg.pending:
                    estimate = leg.amount
                else:
                    cash.append(leg)
            case _:
                assert_never(leg.kind)
    for ticker, part in quantities.items():  # securities whose number the memo does not even estimate
        non_cash.append(Leg(LegKind.SECURITY, ticker, None, pending=part) if ticker else cash_leg(None, part))
    if awaited.whole_deliverable and basket.is_only_cash:
        cash.append(cash_leg(None, awaited.whole_deliverable))
    for part in awaited.sums:
        if part.kind == "cash":
            cash.append(cash_leg(estimate, part))
            estimate = None
        else:
            cash.append(cash_leg(None, part))
    return non_cash + cash


def same_sum(earlier: Pending, later: Pending, delivered: Collection[str]) -> bool:
    """Return whether a pending part of a later basket, which delivers these tickers, awaits the same as an earlier one.

    Memos round one fraction differently, and a ticker may have changed between them. But equal fractions of two
    securities that are both still delivered are two sums.
    """
    if earlier.kind != later.kind:
        return False
    fractions = earlier.fraction, later.fraction
    if fractions[0] is not None and fractions[1] is not None and not _same_fraction(fractions[0], fractions[1]):
        return False
    if not (earlier.symbol and later.symbol) or bare(earlier.symbol) == bare(later.symbol):
        return True
    return bare(earlier.symbol) not in delivered


def _same_fraction(one: Decimal, other: Decimal) -> bool:
    """Return whether both can be roundings of one fraction. 0.667 and 0.6666 can, but 0.625 and 0.6259 cannot."""
    step = max(last_place(one), last_place(other))
    rounded = step == _THOUSANDTH and abs(one - other) * 2 <= step
    return one == other or rounded or (step < _THOUSANDTH and abs(one - other) < step * 2)


def pair_off(earlier: Iterable[Leg], later: Sequence[Pending], delivered: Collection[str]) -> dict[int, Leg]:
    """Return the earlier leg that each of the `later` pending parts continues, by the index of that part."""
    unpaired = [(leg, awaited) for leg in earlier if (awaited := leg.pending or leg.awaited)]
    pairs = {}
    # Those that agree in ticker are paired first, so that a renamed one cannot take another's place.
    for needs_same_ticker in (True, False):
        for index, part in enumerate(later):
            if index in pairs:
                continue
            for leg, awaited in unpaired:
                if same_sum(awaited, part, delivered) and (awaited.symbol == part.symbol or not needs_same_ticker):
                    pairs[index] = leg
                    unpaired.remove((leg, awaited))
                    break
    return pairs
