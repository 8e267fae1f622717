"""What an action shows of stocks, for the classes of other lineages that deliver them or were named after them."""

from collections.abc import Iterator

from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.symbols import bare, is_adjusted, non_flex_root
from occledger.domain.corporate_actions.dated_changes import CorporateAction, ListedMemo, UnderlyingChange
from occledger.domain.memos.steps import Step, stated_baskets
from occledger.domain.values import HUNDRED


def news_of(action: CorporateAction | ListedMemo) -> list[UnderlyingChange]:
    if isinstance(action, ListedMemo):
        return _listed_changes(action)
    return list(dict.fromkeys((*_changes(action), *_tickers_in_use(action))))


def _listed_changes(listed: ListedMemo) -> list[UnderlyingChange]:
    memo, reading = listed.memo, listed.memo.reading
    stays = listed.does == "renames" and not reading.moves
    if stays or listed.does not in ("renames", "changes strikes", "adjusts") or "broker" in reading.subject.lower():
        return []
    plain = {non_flex_root(root) for root in reading.roots if not is_adjusted(root)}
    return [UnderlyingChange("changed", ticker, memo.start, memo) for ticker in sorted(plain)]


def _changes(action: CorporateAction) -> Iterator[UnderlyingChange]:
    """A stock has changed if its own standard options were adjusted, or if any memo gives it a new ticker.

    A 4-for-1 split of DSKM options means that DSKM split. A new name or CUSIP, or a new way to settle, changes nothing.
    """
    memo, reading = action.memo, action.memo.reading
    if reading.kind in ("anticipated", "notice"):
        return
    for root in reading.roots:
        if is_adjusted(root):
            continue
        if action.hold or reading.determines:
            baskets = [basket for _, basket, _ in stated_baskets(reading, root)]
            unchanged = bool(baskets) and not action.hold and is_standard(root, baskets[-1])
            days = [] if unchanged else [memo.start]
        else:
            days = [
                step.on for step in memo.steps if step.root == root and _changes_stock(step, bool(reading.deliverables))
            ]
        if days:
            yield UnderlyingChange("changed", non_flex_root(root), days[0], memo)
    for step in () if action.hold else memo.steps:
        yield from (UnderlyingChange("changed", bare(change.old), step.on, memo) for change in step.tickers)


def _changes_stock(step: Step, states_a_basket: bool) -> bool:
    if step.strikes or (step.basket and not is_standard(step.root, step.basket)):
        return True
    return step.rename is not None and not states_a_basket


def is_standard(root: str, basket: Basket) -> bool:
    return basket.shares == {non_flex_root(root): HUNDRED} and not (basket.cash or basket.pending)


def _tickers_in_use(action: CorporateAction) -> Iterator[UnderlyingChange]:
    for step in () if action.hold else action.memo.steps:
        delivered = [leg.symbol for leg in step.basket.securities or ()] if step.basket else []
        for ticker in (*delivered, *(change.new for change in step.tickers)):
            yield UnderlyingChange("in_use", bare(ticker), step.on, action.memo)
