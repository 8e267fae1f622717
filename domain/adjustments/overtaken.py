"""A memo may be announced, and then overtaken by another that takes effect sooner."""

from occledger.domain.adjustments.root_state import Clash
from occledger.domain.adjustments.same_day import ActionStep
from occledger.domain.adjustments.segment import Segment
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.symbols import root_ticker
from occledger.domain.memos.steps import Step


def with_current_basket(segment: Segment, action_step: ActionStep) -> tuple[ActionStep, list[Clash]]:
    """A memo that was written before the deliverable last changed cannot know of that change.

    Where it only repeats the amounts under an old ticker, the present basket stands. Otherwise the two clash: OCC
    updates such a memo, and that update is missing.
    """
    action, step = action_step
    terms = segment.state_of(step.root).terms
    if not (step.basket and terms and terms.legs is not None):
        return action_step, []
    changes = [terms.sources.last_change]
    if not step.basket.pending:  # a memo that lists the cash as pending cannot have repeated a wrong amount
        changes.append(terms.sources.last_correction)
    unforeseen = next((change for change in changes if change and change.announced_on > action.memo.published), None)
    if unforeseen is None:
        return action_step, []
    present = Basket.from_legs(terms.legs)
    if _amounts_without_tickers(present) != _amounts_without_tickers(step.basket):
        reason = (
            f"Memo {action.memo.id} was published before memo {unforeseen.memo.id} changed {step.root}, and has no "
            "update."
        )
        return action_step, [Clash(step.new_root, step.on, reason, (action.memo, unforeseen.memo))]
    if present.shares != step.basket.shares and not _gives_new_ticker(step):
        return ActionStep(action, step._replace(basket=present)), []
    return action_step, []


def _gives_new_ticker(step: Step) -> bool:
    return bool(step.tickers) or root_ticker(step.root) != root_ticker(step.new_root)


def _amounts_without_tickers(basket: Basket) -> tuple[object, ...]:
    firm = sorted((leg.kind.value, leg.amount) for leg in basket.legs if leg.amount and not leg.pending)
    return firm, len(basket.pending)
