"""What an action shows of stocks, for the classes of other lineages that deliver them or were named after them."""

from collections.abc import Iterator
from datetime import date

from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.symbols import bare, is_adjusted, non_flex_root
from occledger.domain.corporate_actions.dated_changes import CorporateAction, ListedMemo, UnderlyingChange
from occledger.domain.memos.steps import Step, stated_baskets
from occledger.domain.values import HUNDRED


def underlying_changes_of(action: CorporateAction | ListedMemo) -> list[UnderlyingChange]:
    """Return the stocks that an action shows to have changed, and the tickers that it shows to be in use."""
    if isinstance(action, ListedMemo):
        return _stocks_changed_by_listed_memo(action)
    return list(dict.fromkeys((*_stocks_changed(action), *_tickers_in_use(action))))


def is_standard(root: str, basket: Basket) -> bool:
    """Return whether a basket is 100 shares of the stock that the root is named after, and nothing else."""
    return basket.shares == {non_flex_root(root): HUNDRED} and not (basket.cash or basket.pending)


def _stocks_changed_by_listed_memo(listed: ListedMemo) -> list[UnderlyingChange]:
    memo, reading = listed.memo, listed.memo.reading
    if listed.effect not in ("renames", "changes strikes", "adjusts") or "broker" in reading.subject.lower():
        return []
    if listed.effect == "renames" and not reading.moves:
        return []
    tickers = {non_flex_root(root) for root in reading.roots if not is_adjusted(root)}
    return [UnderlyingChange("changed", ticker, memo.start, memo) for ticker in sorted(tickers)]


def _stocks_changed(action: CorporateAction) -> Iterator[UnderlyingChange]:
    """A stock has changed if its standard options were adjusted, or if any memo gives it a new ticker.

    A 4-for-1 split of DSKM options means that DSKM split. A new name, CUSIP or method of settlement changes nothing.
    """
    memo = action.memo
    if memo.reading.kind in ("anticipated", "notice"):
        return
    for root in memo.reading.roots:
        if not is_adjusted(root) and (day := _day_stock_changed(action, root)):
            yield UnderlyingChange("changed", non_flex_root(root), day, memo)
    if action.hold:
        return
    for step in memo.steps:
        for change in step.tickers:
            yield UnderlyingChange("changed", bare(change.old), step.on, memo)


def _day_stock_changed(action: CorporateAction, root: str) -> date | None:
    memo, reading = action.memo, action.memo.reading
    if action.hold:
        return memo.start
    if reading.determines:
        baskets = [basket for _, basket, _ in stated_baskets(reading, root)]
        is_unchanged = baskets and is_standard(root, baskets[-1])
        return None if is_unchanged else memo.start
    for step in memo.steps:
        if step.root == root and _changes_stock(step, bool(reading.deliverables)):
            return step.on
    return None


def _changes_stock(step: Step, states_a_basket: bool) -> bool:
    if step.strikes or (step.basket and not is_standard(step.root, step.basket)):
        return True
    return step.rename is not None and not states_a_basket


def _tickers_in_use(action: CorporateAction) -> Iterator[UnderlyingChange]:
    if action.hold:
        return
    for step in action.memo.steps:
        tickers = []
        if step.basket:
            tickers += [security.symbol for security in step.basket.securities or ()]
        tickers += [change.new for change in step.tickers]
        for ticker in tickers:
            yield UnderlyingChange("in_use", bare(ticker), step.on, action.memo)
