"""Two memos that adjust one class on one day either compose, or clash."""

from typing import NamedTuple

from occledger.domain.adjustments.new_terms import terms_after
from occledger.domain.adjustments.root_state import Clash, ClassTerms
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import USD
from occledger.domain.contracts.symbols import bare, is_adjusted, non_flex_root
from occledger.domain.corporate_actions.dated_changes import CorporateAction
from occledger.domain.corporate_actions.supersession import supersedes_for_some_roots
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.reading import StrikeChange, TickerChange
from occledger.domain.memos.steps import Step
from occledger.domain.values import ZERO


class ActionStep(NamedTuple):
    """What one corporate action does to one root on one day."""

    action: CorporateAction
    step: Step


class DayOutcome(NamedTuple):
    """All that one day does to one class."""

    terms: ClassTerms
    # The memo that states the whole terms, if any does.
    stated_by: Memo | None
    # The step that gives the class a new root, if any does.
    move: ActionStep | None
    strikes: tuple[tuple[StrikeChange, Memo], ...]
    tickers: tuple[TickerChange, ...]
    memos: tuple[Memo, ...]
    clashes: tuple[Clash, ...] = ()


def outcome_of(before: ClassTerms, steps: list[ActionStep]) -> DayOutcome:
    """Return what these steps, all of one class and one day, make of its terms."""
    if len(steps) > 1:
        return _composed(before, steps)
    action, step = steps[0]
    return DayOutcome(
        terms=terms_after(before, action, step),
        stated_by=action.memo if step.basket else None,
        move=steps[0] if step.rename else None,
        strikes=tuple([(change, action.memo) for change in step.strikes]),
        tickers=step.tickers,
        memos=(action.memo,),
    )


def _composed(before: ClassTerms, all_steps: list[ActionStep]) -> DayOutcome:
    """Each memo of a day is written against the terms of the day before, so each adds only what it changes.

    A new ticker and a dividend give the new ticker and lower strikes. A reverse split and a dividend clash, since
    nothing says whether the dividend is paid on the old shares or the new.
    """
    steps = [earlier for place, earlier in enumerate(all_steps) if not _is_superseded(earlier, all_steps[place + 1 :])]
    tickers = _new_tickers(before, steps)
    old_contents = None if before.legs is None else _contents(Basket.from_legs(before.legs), tickers)
    stating = [each for each in steps if each.step.basket]
    changing = [each for each in stating if each.step.basket and _contents(each.step.basket, tickers) != old_contents]
    # The basket is that of the last memo that changes it, or else moves the class, or else states it at all.
    candidates = changing or [each for each in stating if each.step.rename] or stating
    giving_basket = candidates[-1] if candidates else None
    moves = {each.step.new_root: each for each in steps if each.step.rename}
    move = next(iter(moves.values())) if len(moves) == 1 else None
    strikes = {change.figures: (change, action.memo) for action, step in steps for change in step.strikes}
    memos = tuple(action.memo for action, _ in steps)

    old_root, day = steps[0].step.root, steps[0].step.on
    root = move.step.new_root if move else old_root
    reason = f"Memos {' and '.join(memo.id for memo in memos)} both adjust {old_root} on {day}, and "
    clashes = []
    if len(moves) > 1:
        clashes = [Clash(name, day, reason + "give it different new roots.", memos) for name in (root, *moves)]
    elif not _can_compose(old_contents, changing, steps, tickers):
        clashes = [Clash(root, day, reason + "nothing says how their terms combine.", memos)]
    elif _order_of_strikes_matters(steps):
        clashes = [Clash(root, day, reason + "nothing says which changes strikes first.", memos, about_terms=False)]
    return DayOutcome(
        terms=_composed_terms(before, steps, giving_basket, tickers),
        stated_by=memos[-1] if giving_basket else None,
        move=move,
        strikes=tuple(strikes.values()),
        tickers=tickers,
        memos=memos,
        clashes=tuple(clashes),
    )


def _composed_terms(
    before: ClassTerms, steps: list[ActionStep], giving_basket: ActionStep | None, tickers: tuple[TickerChange, ...]
) -> ClassTerms:
    """Apply the step that gives the basket, and then whatever else each of the others changes."""
    terms = terms_after(before, *giving_basket) if giving_basket else before
    for other in steps:
        if other is giving_basket:
            continue
        action, step = other
        delivered = {bare(leg.asset) for leg in terms.legs or ()}
        unapplied = tuple(change for change in tickers if bare(change.new) not in delivered)
        multiplier = step.multiplier if step.multiplier != before.multiplier else None
        terms = terms_after(terms, action, step._replace(basket=None, tickers=unapplied, multiplier=multiplier))
    return terms


def _is_superseded(earlier: ActionStep, later_steps: list[ActionStep]) -> bool:
    return any(supersedes_for_some_roots(action.memo.reading, earlier.action.memo.reading) for action, _ in later_steps)


def _new_tickers(before: ClassTerms, steps: list[ActionStep]) -> tuple[TickerChange, ...]:
    """Return the changes of ticker that the memos state, and the one that a plain root's new name implies."""
    changes = [change for _, step in steps for change in step.tickers]
    delivered = [leg.asset for leg in before.legs or () if leg.security]
    for _, step in steps:
        if step.rename and step.basket and not step.tickers and not is_adjusted(step.new_root) and len(delivered) == 1:
            for security in step.basket.securities or ():
                if bare(security.symbol) == non_flex_root(step.new_root):
                    changes.append(TickerChange(old=delivered[0], new=security.symbol))
    return tuple(dict.fromkeys(changes))


# Each part of a basket with its amount. A part is an asset, or the kind and ticker of something pending.
_Contents = dict[object, object]


def _contents(basket: Basket, tickers: tuple[TickerChange, ...]) -> _Contents:
    """Return the basket's contents, under the tickers of that evening."""
    for change in tickers:
        if bare(change.new) not in (basket.shares or ()):
            basket = basket.renamed(change.old, change.new)
    amounts = {USD: ZERO}
    for leg in basket.legs:
        if leg.amount:
            amounts[bare(leg.asset)] = amounts.get(bare(leg.asset), ZERO) + leg.amount
    contents: _Contents = dict(amounts.items())
    contents.update(((part.kind, part.symbol), part.fraction or ZERO) for part in basket.pending)
    return contents


def _can_compose(
    old: _Contents | None, changing: list[ActionStep], steps: list[ActionStep], tickers: tuple[TickerChange, ...]
) -> bool:
    """Return whether the last basket holds every change that the other memos make, and their strikes do not bear on it.

    `changing` are those of the steps whose baskets differ from the `old` one.
    """
    baskets = [_contents(step.basket, tickers) for _, step in changing if step.basket]
    if not baskets:
        return True
    last = baskets[-1]
    if old is None:
        return all(basket == last for basket in baskets)
    for basket in baskets:
        if any(basket.get(part) not in (old.get(part), last.get(part)) for part in {*basket, *old}):
            return False
    with_the_basket = {change.figures for _, step in changing for change in step.strikes}
    other_changes = [change for _, step in steps for change in step.strikes if change.figures not in with_the_basket]
    shares_change = any(last.get(part) != amount for part, amount in old.items() if part != USD)
    return not any(shares_change or change.divisor != 1 for change in other_changes)


def _order_of_strikes_matters(steps: list[ActionStep]) -> bool:
    """Two reductions give the same strike in either order. A split and anything else do not."""
    memos = {action.memo for action, step in steps if step.strikes}
    changes = {change.figures: change for _, step in steps for change in step.strikes}.values()
    return len(memos) > 1 and len(changes) > 1 and any(change.divisor != 1 for change in changes)
