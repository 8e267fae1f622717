"""What an action shows of stocks. Every class that delivers such a stock hears of it, in whichever lineage."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import product

from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.symbols import LONGEST_SERIES, bare, is_adjusted, is_flex, non_flex_root, root_ticker
from occledger.domain.corporate_actions.action_index import ActionIndex
from occledger.domain.corporate_actions.class_history import ClassHistory
from occledger.domain.corporate_actions.dated_changes import CorporateAction, ListedMemo, TickerInUse, UnderlyingChange
from occledger.domain.corporate_actions.likeness import TOO_SOON_TO_RECUR
from occledger.domain.corporate_actions.titles import is_rename, title_of
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.steps import Step, stated_baskets
from occledger.domain.values import HUNDRED


def is_standard(root: str, basket: Basket) -> bool:
    """Return whether a basket is 100 shares of the stock that the root is named after, and nothing else."""
    return basket.non_cash == {non_flex_root(root): HUNDRED} and not (basket.cash or basket.pending)


def stock_changes(memo: Memo, replaced: Sequence[Memo], is_held: bool, index: ActionIndex) -> list[UnderlyingChange]:
    """Return the changes to stocks that a memo shows.

    A 4-for-1 split of DSKM options means that DSKM split. So does a further adjustment of DSKM1 from 40 shares to 160.
    A new name, CUSIP or method of settlement changes nothing.
    """
    reading = memo.reading
    changes = [] if is_held else list(_postponed(memo, replaced))
    if reading.kind in ("anticipated", "notice"):
        return changes
    for root in reading.roots:
        if not is_adjusted(root):
            changes += _shown_by_plain_root(memo, root, is_held)
        elif not (is_held or reading.determines or is_flex(root)):
            changes += _shown_by_adjusted_root(memo, root, index)
    return list(dict.fromkeys(changes))


def stock_changes_of_listed(listed: ListedMemo) -> list[UnderlyingChange]:
    """Return the changes to stocks that a listed memo's subject shows."""
    memo, reading = listed.memo, listed.memo.reading
    changes = list(_possibly_redated(listed))
    if listed.effect not in ("renames", "changes strikes", "adjusts") or "broker" in title_of(reading):
        return changes
    for root in reading.roots:
        ticker, new_root = non_flex_root(root), reading.moves.get(root)
        if is_adjusted(root):
            continue
        if listed.effect != "renames" or (new_root and is_adjusted(new_root)):
            changes.append(UnderlyingChange("changed", ticker, memo.start, memo))
        elif new_root:
            changes.append(UnderlyingChange("renamed", ticker, memo.start, memo, non_flex_root(new_root)))
    return list(dict.fromkeys(changes))


def _possibly_redated(listed: ListedMemo) -> Iterator[UnderlyingChange]:
    """A listed update may give a stock's new ticker another day, so no class follows that ticker on either day."""
    memo = listed.memo
    for old in listed.revises:
        if memo.reading.dates and memo.start == old.start:
            continue
        tickers = {non_flex_root(root) for root, new_root in old.reading.moves.items() if not is_adjusted(new_root)}
        tickers.update(bare(change.old) for change in old.reading.ticker_changes)
        for ticker, day in product(sorted(tickers), sorted({old.start, *memo.reading.dates})):
            yield UnderlyingChange("changed", ticker, day, memo)


def _shown_by_plain_root(memo: Memo, root: str, is_held: bool) -> Iterator[UnderlyingChange]:
    ticker, reading = non_flex_root(root), memo.reading
    baskets = [basket for _, basket, _ in stated_baskets(reading, root)]
    if is_held or reading.determines:
        if is_held or not (baskets and is_standard(root, baskets[-1])):
            yield UnderlyingChange("changed", ticker, memo.start, memo)
        return
    steps = [step for step in memo.steps if step.root == root]
    if new_ticker := _new_ticker(memo, root, steps, baskets):
        day = next(step.on for step in steps if step.tickers or step.rename)
        cusip = _cusip_of(new_ticker, baskets)
        yield UnderlyingChange("renamed", ticker, day, memo, new_ticker, cusip)
        return
    for step in steps:
        changes_shares = step.basket is not None and step.basket.non_cash != {ticker: HUNDRED}
        moves_without_terms = step.rename is not None and not baskets
        if changes_shares or moves_without_terms or step.tickers or any(each.divisor != 1 for each in step.strikes):
            if baskets and not stock_keeps_ticker(memo, root):
                yield UnderlyingChange("ended", ticker, step.on, memo)
            else:
                yield UnderlyingChange("changed", ticker, step.on, memo, cusip=_cusip_of(ticker, baskets))
            return
        if step.strikes or (step.basket and not is_standard(root, step.basket)):
            yield UnderlyingChange("paid", ticker, step.on, memo)
            return


def _new_ticker(memo: Memo, root: str, steps: list[Step], baskets: list[Basket]) -> str | None:
    """Return the stock's new ticker, if that is all that the memo changes. A one-for-one merger is more than that."""
    reading = memo.reading
    new_root = reading.moves.get(root, root)
    stated = [change.new for change in reading.ticker_changes if bare(change.old) == non_flex_root(root)]
    if is_adjusted(new_root) or any(step.strikes for step in steps):
        return None
    if stated:
        is_only_renamed = all(is_standard(bare(stated[-1]), basket) for basket in baskets)
        return stated[-1] if is_only_renamed and any(step.tickers for step in steps) else None
    if new_root == root or not all(is_standard(new_root, basket) for basket in baskets):
        return None
    if not baskets:
        return non_flex_root(new_root)
    return baskets[-1].legs[0].asset if is_rename(reading) else None


def _cusip_of(ticker: str, baskets: list[Basket]) -> str | None:
    securities = (security for basket in baskets for security in basket.securities or ())
    return next((security.cusip for security in securities if bare(security.symbol) == bare(ticker)), None)


def _shown_by_adjusted_root(memo: Memo, root: str, index: ActionIndex) -> Iterator[UnderlyingChange]:
    """Compare the class's new basket with its last one. Without a last one, only a new ticker shows."""
    steps = [step for step in memo.steps if step.root == root]
    baskets = [step.basket for step in steps if step.basket]
    before = _basket_before(memo, root, index) if baskets else None
    for step in steps:
        for change in step.tickers:
            ticker, same_count = bare(change.old), not baskets or is_rename(memo.reading)
            if before and before.shares and baskets[-1].shares:
                same_count = before.shares.get(ticker) == baskets[-1].shares.get(bare(change.new))
            if same_count:
                cusip = _cusip_of(change.new, baskets)
                yield UnderlyingChange("renamed", ticker, step.on, memo, change.new, cusip, is_indirect=True)
            else:
                yield UnderlyingChange("ended", ticker, step.on, memo, is_indirect=True)
    if before and not memo.reading.ticker_changes:
        step = next(step for step in steps if step.basket)
        yield from _differences(before, baskets[0], step.on, memo)


def _basket_before(memo: Memo, root: str, index: ActionIndex) -> Basket | None:
    recital = memo.reading.recital
    if recital and recital.current:
        return recital.basket
    # The last weeks are searched first, which keeps the work for a busy class in step with its length.
    for since in (memo.start - TOO_SOON_TO_RECUR, memo.start - LONGEST_SERIES):
        history = ClassHistory(index, memo, root, since)
        earlier = [other for other in history.memos_stating_terms(since) if history.terms_date(other) < memo.start]
        if earlier:
            return history.basket_in(earlier[-1])
    return None


def _differences(before: Basket, after: Basket, day: date, memo: Memo) -> Iterator[UnderlyingChange]:
    """Yield what must have happened to a stock, for one basket to become the other.

    If a security has gone, it was merged, and whatever else differs came in its place. If there is only more in the
    basket, a security distributed it, but which one is known only where there was a single one.
    """
    old, new = before.shares, after.shares
    if old is None or new is None or before.usual_delay() == "all":
        return
    fractions = {bare(part.symbol) for part in after.pending if part.symbol}
    gone = [ticker for ticker in old if ticker not in new and ticker not in fractions]
    recounted = [ticker for ticker in old if old[ticker] != new.get(ticker)]
    if gone:
        if sorted(old.values()) != sorted(new.values()):  # or else only a ticker has changed, who knows when
            yield from (UnderlyingChange("ended", ticker, day, memo, is_indirect=True) for ticker in gone)
    elif recounted:
        yield from (UnderlyingChange("changed", ticker, day, memo, is_indirect=True) for ticker in recounted)
    elif len(old) == 1 and len(new) > 1:
        yield UnderlyingChange("changed", next(iter(old)), day, memo, is_indirect=True)
    elif len(old) == 1 and not before.pending and after.cash + after.estimated_cash > before.cash:
        yield UnderlyingChange("paid", next(iter(old)), day, memo, is_indirect=True)


def _postponed(memo: Memo, replaced: Sequence[Memo]) -> Iterator[UnderlyingChange]:
    """Yield each day for which an earlier version of the memo announced a change that will not happen then."""
    present_day = None if memo.reading.kind == "anticipated" else memo.start
    for old in replaced:
        if old.start != present_day and old.reading.kind == "adjustment" and not old.holding:
            for root in old.reading.roots:
                if not is_adjusted(root):
                    yield UnderlyingChange("postponed", non_flex_root(root), old.start, memo)


def tickers_in_use(change: CorporateAction | ListedMemo) -> Iterator[TickerInUse]:
    """Yield each ticker that a memo, or a row of OCC's list, shows to be in use."""
    memo, reading = change.memo, change.memo.reading
    day = reading.published if reading.kind in ("anticipated", "notice") else memo.start
    # A listed determination or update may come long after the adjustment, and still name the old root.
    if not (isinstance(change, ListedMemo) and (reading.determines or (reading.revises and not reading.dates))):
        for root in reading.roots:
            if not is_adjusted(root):
                yield TickerInUse("named", non_flex_root(root), day, memo, day)
    if isinstance(change, CorporateAction) and change.hold:
        return
    if reading.determines:  # it uses the tickers of its own day, whatever they were when its window began
        for stated in reading.deliverables:
            for ticker in stated.basket.shares or ():
                yield TickerInUse("delivered", ticker, memo.published, memo, memo.published)
    for step in memo.steps:
        for ticker_change in step.tickers:
            yield TickerInUse("took", bare(ticker_change.new), step.on, memo, step.on)
        if step.basket:
            keeps_shares = (step.basket.shares or {}).get(non_flex_root(step.root)) == HUNDRED
            distributes = not is_adjusted(step.root) and (keeps_shares or "distribution" in title_of(reading))
            # An adjusted class may still await the fraction of a stock that has gone.
            for ticker in (step.basket.shares or ()) if is_adjusted(step.root) else _tickers_in(step.basket):
                is_spun_off = distributes and ticker != non_flex_root(step.root)
                yield TickerInUse("took" if is_spun_off else "delivered", ticker, step.on, memo, step.on)
        elif step.rename and is_adjusted(step.new_root) and root_ticker(step.new_root) != root_ticker(step.root):
            yield TickerInUse("delivered", root_ticker(step.new_root), step.on, memo, step.on)


def _tickers_in(basket: Basket) -> list[str]:
    fractions = [bare(part.symbol) for part in basket.pending if part.symbol]
    return list(dict.fromkeys((*(basket.shares or ()), *fractions)))


def stock_keeps_ticker(memo: Memo, root: str) -> bool:
    """Return whether some stock still carries a plain root's ticker after this memo has moved the root's class.

    A list gives no deliverable, but a root that only gains a digit is still named after its stock.
    """
    if memo.is_listed:
        return memo.reading.moves.get(root, "")[:-1] == root and is_adjusted(memo.reading.moves[root])
    return any(non_flex_root(root) in _tickers_in(stated.basket) for stated in memo.reading.deliverables)
