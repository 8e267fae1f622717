"""A memo may be announced, and then overtaken by another that takes effect sooner."""

from occledger.domain.adjustments.root_state import Clash
from occledger.domain.adjustments.same_day import ActionStep
from occledger.domain.adjustments.segment import Segment
from occledger.domain.contracts.baskets import Basket


def readdressed(segment: Segment, told: ActionStep) -> ActionStep:
    """A memo for a root that has been given up since it was published is for the contracts that left.

    A dividend announced for HKLN is paid on HKLNY, if the symbol changed meanwhile. It does not revive HKLN.
    """
    action, step = told
    root_state = segment.on(step.root)
    left = root_state.left
    if root_state.terms is None and left and left.now and action.memo.published < left.on:
        return ActionStep(action, step._replace(root=left.now))
    return told


def brought_up_to_date(segment: Segment, told: ActionStep) -> ActionStep:
    """A memo that was written before the deliverable last changed cannot know of that change.

    Where it only repeats the amounts under an old ticker, the present basket stands. Otherwise the two clash: OCC
    updates such a memo, and that update is missing.
    """
    action, step = told
    terms = segment.on(step.root).terms
    if not (step.basket and terms and terms.legs is not None):
        return told
    # A memo that lists the cash as pending cannot have repeated a wrong amount.
    changes = (terms.sources.author, None if step.basket.pending else terms.sources.correction)
    author = next((own for own in changes if own and own.told_on > action.memo.published), None)
    if author is None:
        return told
    present = Basket.from_legs(terms.legs)
    if _figures(present) == _figures(step.basket):
        return ActionStep(
            action, step._replace(basket=present if present.shares != step.basket.shares else step.basket)
        )
    reason = f"Memo {action.memo.id} was published before memo {author.memo.id} changed {step.root}, and has no update."
    segment.clashes.append(Clash(step.new_root, step.on, reason, (action.memo, author.memo)))
    return told


def _figures(basket: Basket) -> tuple[object, ...]:
    return sorted((basket.shares or {}).values()), basket.cash, len(basket.pending)
