"""Two memos that adjust one class on one day either compose, or clash."""

from typing import NamedTuple

from occledger.domain.adjustments.new_terms import adjusted
from occledger.domain.adjustments.root_state import Clash, ClassTerms
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import USD
from occledger.domain.contracts.symbols import bare, is_adjusted, non_flex_root
from occledger.domain.corporate_actions import likeness
from occledger.domain.corporate_actions.dated_changes import CorporateAction
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.reading import StrikeChange, TickerChange
from occledger.domain.memos.steps import Step
from occledger.domain.values import ZERO


class ActionStep(NamedTuple):
    action: CorporateAction
    step: Step


class Outcome(NamedTuple):
    """All that a day does to a class. `move` is the step that gives it a new root."""

    terms: ClassTerms
    stated_by: Memo | None
    move: ActionStep | None
    strikes: tuple[tuple[StrikeChange, Memo], ...]
    tickers: tuple[TickerChange, ...]
    memos: tuple[Memo, ...]
    clashes: tuple[Clash, ...] = ()


def outcome_of(before: ClassTerms, told: list[ActionStep]) -> Outcome:
    """Each memo of a day is written against the terms of the day before, so each adds only what it changes.

    A new ticker and a dividend give the new ticker and lower strikes. A reverse split and a dividend clash, since
    nothing says whether the dividend is paid on the old shares or the new.
    """
    if len(told) == 1:
        action, step = told[0]
        strikes = tuple([(change, action.memo) for change in step.strikes])
        stated_by = action.memo if step.basket else None
        move = told[0] if step.rename else None
        return Outcome(adjusted(before, action, step), stated_by, move, strikes, step.tickers, (action.memo,))
    told = [own for place, own in enumerate(told) if not any(_updates(later, own) for later in told[place + 1 :])]
    tickers = _new_tickers(before, told)
    standing = None if before.legs is None else _contents(Basket.from_legs(before.legs), tickers)
    stating = [own for own in told if own.step.basket]
    changing = [own for own in stating if own.step.basket and _contents(own.step.basket, tickers) != standing]
    leader = next(reversed(changing or [own for own in stating if own.step.rename] or stating), None)
    terms = adjusted(before, *leader) if leader else before
    for action, step in (own for own in told if own is not leader):
        lent = {bare(leg.asset) for leg in terms.legs or ()}
        own_tickers = tuple(change for change in tickers if bare(change.new) not in lent)
        multiplier = step.multiplier if step.multiplier != before.multiplier else None
        terms = adjusted(terms, action, step._replace(basket=None, tickers=own_tickers, multiplier=multiplier))
    moves = {own.step.new_root: own for own in told if own.step.rename}
    changes = {change.figures: (change, action.memo) for action, step in told for change in step.strikes}
    memos = tuple(own.action.memo for own in told)
    step = told[0].step
    reason = f"Memos {' and '.join(memo.id for memo in memos)} both adjust {step.root} on {step.on}, and "
    move = next(iter(moves.values())) if len(moves) == 1 else None
    root = move.step.new_root if move else step.root
    clashes = []
    if len(moves) > 1:
        clashes = [Clash(own, step.on, reason + "give it different new roots.", memos) for own in (root, *moves)]
    elif not _compose(standing, changing, told, tickers):
        clashes = [Clash(root, step.on, reason + "nothing says how their terms combine.", memos)]
    elif len({own.action.memo for own in told if own.step.strikes}) > 1 and _order_matters(list(changes.values())):
        clashes = [Clash(root, step.on, reason + "nothing says which changes strikes first.", memos, of_terms=False)]
    stated_by = memos[-1] if leader else None
    return Outcome(terms, stated_by, move, tuple(changes.values()), tickers, memos, tuple(clashes))


def _updates(later: ActionStep, earlier: ActionStep) -> bool:
    """An update that names only some of a memo's roots replaces it for those."""
    new, old = later.action.memo.reading, earlier.action.memo.reading
    alike = likeness.same_sort(new, old) and likeness.sole_topic(new) == likeness.sole_topic(old)
    fewer_roots = not set(old.roots) <= set(new.roots)
    return new.revises and fewer_roots and not (new.determines or old.determines) and alike


def _new_tickers(before: ClassTerms, told: list[ActionStep]) -> tuple[TickerChange, ...]:
    """Those that the memos state, and the one that a plain root's new name implies."""
    changes = [change for _, step in told for change in step.tickers]
    held = [leg.asset for leg in before.legs or () if leg.security]
    for _, step in told:
        if step.rename and not step.tickers and not is_adjusted(step.new_root) and len(held) == 1 and step.basket:
            stock = non_flex_root(step.new_root)
            stated = [leg.symbol for leg in step.basket.securities or () if bare(leg.symbol) == stock]
            changes += [TickerChange(old=held[0], new=symbol) for symbol in stated]
    return tuple(dict.fromkeys(changes))


_Contents = dict[object, object]


def _contents(basket: Basket, tickers: tuple[TickerChange, ...]) -> _Contents:
    """Each part of a basket with its amount, under the tickers of that evening."""
    for change in tickers:
        basket = basket if bare(change.new) in (basket.shares or ()) else basket.renamed(change.old, change.new)
    contents: _Contents = {USD: basket.cash + basket.estimated_cash}
    contents.update((basket.shares or {}).items())
    contents.update(((leg.kind, leg.symbol), leg.fraction or ZERO) for leg in basket.pending)
    return contents


def _compose(
    standing: _Contents | None, changing: list[ActionStep], told: list[ActionStep], tickers: tuple[TickerChange, ...]
) -> bool:
    baskets = [_contents(step.basket, tickers) for _, step in changing if step.basket]
    if not baskets:
        return True
    last = baskets[-1]
    if standing is None:
        return all(own == last for own in baskets)
    # The last memo must already hold every change that the others make.
    for own in baskets:
        if any(own.get(part) not in (standing.get(part), last.get(part)) for part in {*own, *standing}):
            return False
    others = [change for own in told if own not in changing for change in own.step.strikes]
    own_figures = {change.figures for own in changing for change in own.step.strikes}
    others = [change for change in others if change.figures not in own_figures]
    recounted = any(last.get(part) != amount for part, amount in standing.items() if part != USD)
    return not any(recounted or change.divisor != 1 for change in others)


def _order_matters(changes: list[tuple[StrikeChange, Memo]]) -> bool:
    return len(changes) > 1 and any(change.divisor != 1 for change, _ in changes)
