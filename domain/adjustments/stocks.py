"""A leg delivers a stock, and a ticker is only that stock's name for a time.

So when a stock takes a new ticker, every leg that delivers it does too, whichever memo showed the change. Any other
change to a stock needs a memo for each class, and `doubts/changed_stock.py` notices where that is absent.

Since legs always carry their stocks' present tickers, a day's change finds them by the ticker of the eve. A CUSIP is
weaker evidence, as it changes with splits and names, and many memos lack it. It decides only where a ticker cannot.
"""

from collections.abc import Iterator
from datetime import date

from occledger.domain.adjustments.root_state import BasketChange, Clash, ContractTransition, RootState, Turn
from occledger.domain.adjustments.segment import Segment
from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.legs import LegKind, Security, renamed
from occledger.domain.contracts.symbols import bare, is_adjusted, root_ticker
from occledger.domain.corporate_actions.dated_changes import SIBLING_TOLERANCE, UnderlyingChange
from occledger.domain.corporate_actions.titles import is_rename
from occledger.domain.memos.reading import TickerChange


def without_repeats(changes: list[UnderlyingChange]) -> list[UnderlyingChange]:
    """Return the changes, without those that an adjusted class's memo shows beside the stock's own memo."""
    direct = [change for change in changes if not change.is_indirect and change.kind != "postponed"]

    def is_repeat(change: UnderlyingChange) -> bool:
        return any(other.ticker == change.ticker and abs(other.on - change.on) <= SIBLING_TOLERANCE for other in direct)

    return [change for change in changes if not (change.is_indirect and is_repeat(change))]


def classes_delivering(segment: Segment, change: UnderlyingChange) -> Iterator[tuple[RootState, RootState]]:
    """Yield the states, on the eve and in the evening, of each class that delivered the stock and lives on."""
    eve = change.on - ONE_DAY
    states = segment.all_states(eve)
    is_named = change.ticker in segment.opening or change.ticker in segment.root_states
    if not is_named and change.ticker in change.memo.links and change.ticker in segment.roots:
        states.append(segment.state_of(change.ticker, eve))
    for before in states:
        # While an election leaves the deliverable open, the root shows whose stock is in it.
        is_open = any(leg.kind is LegKind.UNDETERMINED for leg in before.legs)
        may_deliver = is_open and is_adjusted(before.root) and root_ticker(before.root) == change.ticker
        if may_deliver or any(leg.security and bare(leg.asset) == change.ticker for leg in before.legs):
            after = segment.state_of_class(before, change.on)
            if after and after.terms:
                yield before, after


def follows_new_ticker(root: str, change: UnderlyingChange) -> bool:
    """Return whether a class simply delivers the new ticker. OCC renames a root that is named after the old one."""
    return change.kind == "renamed" and root_ticker(root) != change.ticker


def apply_stock_changes(segment: Segment, day: date, changes: list[UnderlyingChange]) -> None:
    """Give each class the new tickers of the stocks that it delivers, and remember each stock's last change.

    VGFM1 delivers 54 OSPR, and OSPR becomes OSPRY. VGFM1 then delivers 54 OSPRY, even without a memo of its own.
    """
    renames = {change.ticker: change for change in changes if change.kind == "renamed"}
    taken_today = {bare(change.new_ticker or "") for change in renames.values()}
    by_root: dict[str, dict[str, UnderlyingChange]] = {}
    for change in renames.values():
        states = [after for _, after in classes_delivering(segment, change) if not _is_adjusted_for(after, change)]
        states += _written_before(segment, change, change.ticker in taken_today)
        for state in states:
            if state.legs and follows_new_ticker(state.root, change):
                by_root.setdefault(state.root, {})[change.ticker] = change
                if _may_mean_another_stock(state, change):
                    reason = f"Memo {change.memo.id} may rename another {change.ticker} than {state.root} delivers."
                    segment.clashes.append(Clash(state.root, day, reason, (change.memo,)))
    for root, of_root in by_root.items():
        _rename_legs(segment, root, day, list(of_root.values()))
    segment.stocks.update({change.ticker: change for change in changes if change.kind not in ("paid", "postponed")})


def _is_adjusted_for(state: RootState, change: UnderlyingChange) -> bool:
    """Return whether a memo of the class's own gives its basket, or the new ticker, on that day."""
    if state.since != change.on:
        return False
    return state.stated_by is not None or any(bare(leg.asset) == bare(change.new_ticker or "") for leg in state.legs)


def _written_before(segment: Segment, change: UnderlyingChange, is_handed_over: bool) -> Iterator[RootState]:
    """Yield the classes whose memo for this day names the stock by its old ticker, as it was called when written.

    A memo that could have known of the change, or of another stock that takes the ticker, may mean that other stock.
    Then only a CUSIP decides, and without one a clash is added to the segment.
    """
    for state in segment.all_states():
        memo = state.stated_by
        if state.since != change.on or memo is None or memo is change.memo:
            continue
        securities = {bare(leg.asset): leg.security for leg in state.legs if leg.security}
        if change.ticker not in securities or bare(change.new_ticker or "") in securities:
            continue
        security = securities[change.ticker]
        could_not_know = memo.published < change.announced_on
        has_other_cusip = _has_other_cusip(security, change)
        if has_cusip_of(security, change) or (could_not_know and not is_handed_over and not has_other_cusip):
            yield state
        elif not is_handed_over and (could_not_know or not has_other_cusip) and follows_new_ticker(state.root, change):
            reason = f"Memo {memo.id} names {change.ticker}, which memo {change.memo.id} renames on the same day."
            segment.clashes.append(Clash(state.root, change.on, reason, (memo, change.memo)))


def has_cusip_of(security: Security, change: UnderlyingChange) -> bool:
    """Return whether both give a CUSIP, and it is the same."""
    return security.cusip is not None and security.cusip == change.cusip


def _has_other_cusip(security: Security, change: UnderlyingChange) -> bool:
    return security.cusip is not None and change.cusip not in (None, security.cusip)


def _may_mean_another_stock(state: RootState, change: UnderlyingChange) -> bool:
    """Return whether the class came to deliver this ticker, under another CUSIP, after the rename was written."""
    last = state.terms.sources.last_change if state.terms else None
    if last is None or last.announced_on <= change.memo.published or state.since == change.on:
        return False
    securities = (leg.security for leg in state.legs if leg.security and bare(leg.asset) == change.ticker)
    return is_rename(last.memo.reading) and any(_has_other_cusip(security, change) for security in securities)


def _rename_legs(segment: Segment, root: str, day: date, changes: list[UnderlyingChange]) -> None:
    terms = segment.state_of(root).terms
    assert terms is not None
    sources, legs = terms.sources, list(terms.legs or ())
    tickers = tuple(TickerChange(old=change.ticker, new=change.new_ticker or change.ticker) for change in changes)
    # Each leg is renamed from its old ticker alone, so that two stocks can swap.
    for place, leg in enumerate(legs):
        for change, ticker in zip(changes, tickers, strict=True):
            (new_leg,) = renamed((leg,), ticker.old, ticker.new)
            if new_leg.security and new_leg != leg:
                new_leg = new_leg._replace(security=new_leg.security.model_copy(update={"cusip": change.cusip}))
            if new_leg != leg:
                legs[place] = new_leg
    for change in changes:
        sources = sources.adding(change.memo, [("underlying", change.memo, "ticker_changes")])
        sources = sources._replace(last_change=BasketChange(change.memo, change.announced_on))
    segment.set_terms(root, day, terms._replace(legs=tuple(legs), sources=sources))
    memos = tuple(change.memo for change in changes)
    segment.transitions.append(ContractTransition(day, Turn.NEW_TICKERS, root, root, memos, tickers=tickers))
