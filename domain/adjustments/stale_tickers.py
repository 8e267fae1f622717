"""A memo that was written before a stock changed, and takes effect after."""

from occledger.domain.adjustments.delays import same_shares
from occledger.domain.adjustments.root_state import Clash
from occledger.domain.adjustments.same_day import ActionStep
from occledger.domain.adjustments.segment import Segment
from occledger.domain.adjustments.stocks import follows_new_ticker, has_cusip_of
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import Security
from occledger.domain.contracts.symbols import bare, root_ticker
from occledger.domain.corporate_actions.dated_changes import UnderlyingChange
from occledger.domain.corporate_actions.titles import is_rename


def with_current_stocks(
    segment: Segment, action_step: ActionStep
) -> tuple[ActionStep, list[UnderlyingChange], list[Clash]]:
    """Return the step with its stocks under their present tickers, the changes of ticker that this took, and clashes.

    A merger is announced for 50 ACQR, and ACQR splits before it closes. OCC updates such a memo, so without that update
    the two memos clash. A stock that has only taken a new ticker is known by its CUSIP, and is followed.
    """
    action, step = action_step
    if step.basket is None or not (segment.stocks or segment.underlying_changes):
        return action_step, [], []
    basket = step.basket
    followed: list[UnderlyingChange] = []
    clashes = []
    already_delivered = {bare(leg.asset) for leg in segment.state_of(step.root).legs}
    for security in step.basket.securities or ():
        if bare(security.symbol) in already_delivered:
            continue  # `stocks.py` and `overtaken.py` have kept up with these
        while change := _change_since_written(segment, action_step, security, followed):
            if not (follows_new_ticker(step.new_root, change) and has_cusip_of(security, change)):
                if not _means_another_stock(segment, action_step, security, change):
                    clashes.append(_clash(action_step, change))
                break
            new_ticker = change.new_ticker or security.symbol
            basket = basket.renamed(security.symbol, new_ticker)
            security = security.model_copy(update={"symbol": new_ticker})
            followed.append(change)
    return ActionStep(action, step._replace(basket=basket)), followed, clashes


def _change_since_written(
    segment: Segment, action_step: ActionStep, security: Security, followed: list[UnderlyingChange]
) -> UnderlyingChange | None:
    """Return the last change under the security's ticker, if the memo may not reflect it.

    A memo takes account of a split that has been announced. But it may go on using a ticker until the day it changes.
    """
    memo, ticker = action_step.action.memo, bare(security.symbol)
    today = [
        change
        for change in segment.underlying_changes
        if (change.kind, change.ticker, change.on) == ("changed", ticker, action_step.step.on)
        and not (change.is_indirect or change.memo.is_listed or change.memo is memo)
    ]
    change = today[0] if today else segment.stocks.get(ticker)
    if change is None or change in followed:
        return None
    if any(bare(earlier.new_ticker or "") == ticker and earlier.on >= change.on for earlier in followed):
        return None  # that was the stock which had the ticker before
    known_from = change.on if change.kind == "renamed" else change.announced_on
    return change if memo.published < known_from else None


def _means_another_stock(
    segment: Segment, action_step: ActionStep, security: Security, change: UnderlyingChange
) -> bool:
    """Return whether the memo names a stock that takes the ticker, and not the one that changed under it."""
    if _takes_vacated_ticker(segment, action_step, change):
        return True
    if action_step.action.memo.published < change.announced_on:
        return False
    # The memo could have known that the ticker would be free.
    if security.cusip and change.cusip:
        return security.cusip != change.cusip
    others = (*segment.stocks.values(), *segment.underlying_changes)
    return any(bare(other.new_ticker or "") == change.ticker and other.on >= change.on for other in others)


def _takes_vacated_ticker(segment: Segment, action_step: ActionStep, change: UnderlyingChange) -> bool:
    """Return whether the step gives one of the class's own stocks the ticker that another stock has given up."""
    action, step = action_step
    if any(bare(renaming.new) == change.ticker for renaming in step.tickers):
        return True
    if not step.rename or not step.basket or root_ticker(step.new_root) != change.ticker:
        return False
    before = Basket.from_legs(segment.state_of(step.root).legs)
    return is_rename(action.memo.reading) or (change.kind != "changed" and same_shares(before, step.basket))


def _clash(action_step: ActionStep, change: UnderlyingChange) -> Clash:
    memo, step = action_step.action.memo, action_step.step
    reason = (
        f"Memo {memo.id} was published before memo {change.memo.id} changed {change.ticker} on {change.on}, and has "
        "no update."
    )
    return Clash(step.new_root, step.on, reason, (memo, change.memo))
