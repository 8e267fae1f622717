"""Classes that deliver a stock which has changed."""

from collections.abc import Iterator
from datetime import date

from occledger.domain.adjustments.root_state import RootState
from occledger.domain.adjustments.segment import Segment
from occledger.domain.adjustments.stocks import classes_delivering, follows_new_ticker
from occledger.domain.contracts.symbols import LONGEST_SERIES, bare, is_flex
from occledger.domain.corporate_actions.dated_changes import UnderlyingChange
from occledger.domain.doubts.doubt import Doubt, Effect, on_account_of
from occledger.domain.doubts.listed import citing


def changed_stocks(segment: Segment) -> Iterator[Doubt]:
    """A change in a delivered stock makes each class that delivers it unknown, unless a memo covers that class too.

    DSKM splits 4 for 1. DSKM1 delivered 40 DSKM, so OCC adjusted it that day as well, in a memo that the ledger lacks.
    We could multiply by four, but OCC decides case by case, and the ledger never derives terms.
    """
    for change in segment.underlying_changes:
        if change.kind == "postponed":
            continue
        for before, after in classes_delivering(segment, change):
            if before.root in change.memo.reading.roots or _is_adjusted(segment, before, after, change):
                continue
            if not follows_new_ticker(after.root, change):
                yield from _doubts_on(after, change)
            elif change.memo.is_listed:
                yield citing(change.memo, after.root, change.on, Effect.WARNS)


def _doubts_on(state: RootState, change: UnderlyingChange) -> Iterator[Doubt]:
    reason = (
        f"{state.root} delivers {change.ticker}, which changed on {change.on} by memo {change.memo.id}, and no memo "
        f"here adjusts {state.root} for that."
    )
    doubt = Doubt(state.root, change.on, Effect.HIDES_EVERYTHING, reason, announced_on=change.announced_on)
    if state.terms and state.terms.basis == "assumed":
        if is_flex(state.root):
            return  # `flex.py` has the rule for these
        # While the stock keeps its ticker, some class under its plain root delivers 100 shares.
        if change.kind in ("paid", "changed"):
            doubt = doubt._replace(effect=Effect.STOPS_CONTRACTS)
        doubt = doubt._replace(end=change.on + LONGEST_SERIES)
    yield on_account_of(change.memo, doubt)


def _is_adjusted(segment: Segment, before: RootState, after: RootState, change: UnderlyingChange) -> bool:
    """Return whether a memo speaks for the class when its stock changes.

    A memo that only renames the class, or changes how it settles or expires, says nothing of the stock. An adjustment
    may come a few days from the change, but a determination gives the terms of its own day alone.
    """

    def is_then(day: date) -> bool:
        return change.first_day <= day <= change.last_day

    roots = (before.root, after.root)
    is_covered_that_day = any((root, change.on) in segment.covered for root in roots)
    if not (is_covered_that_day or any(root in roots and is_then(day) for root, day in segment.adjusted)):
        return False
    steps = [
        step
        for action in segment.actions
        for step in action.memo.steps
        if is_then(step.on) and step.root == before.root
    ]
    return not steps or any(step.basket or step.strikes or step.tickers for step in steps)


def tickers_taken_over(segment: Segment) -> Iterator[Doubt]:
    """When a company takes a ticker that a class delivers under another CUSIP, the class's own stock has lost it.

    ALDR1 delivers 40 BRCH, and ELMS becomes BRCH. The first BRCH was renamed or bought, by a memo that is absent.
    """
    for change in segment.underlying_changes:
        if change.kind != "renamed" or change.cusip is None:
            continue
        ticker = bare(change.new_ticker or "")
        for state in segment.all_states(change.on):
            cusips = {leg.security.cusip for leg in state.legs if leg.security and bare(leg.asset) == ticker}
            if cusips - {None, change.cusip} and not (state.since == change.on and state.stated_by):
                reason = (
                    f"{state.root} delivers {ticker}, but memo {change.memo.id} gives that ticker to another company "
                    f"on {change.on}, and no memo here says what became of the first."
                )
                yield Doubt(state.root, change.on, Effect.HIDES_EVERYTHING, reason, (change.memo.id,))


def postponed_changes(segment: Segment) -> Iterator[Doubt]:
    """When a stock's change is put off, a class that was to be adjusted for it needs an update of its own.

    DSKM's split of March 8 is postponed. The memo that makes DSKM1 deliver 160 shares from March 8 is then wrong.
    """
    for change in segment.underlying_changes:
        if change.kind != "postponed":
            continue
        for before, after in classes_delivering(segment, change):
            memo = after.stated_by
            if memo is None or after.since != change.on or before.root in change.memo.reading.roots:
                continue
            if memo.published < change.memo.published and not _has_other_cause(segment, before, change):
                reason = (
                    f"Memo {memo.id} adjusts {before.root} for a change to {change.ticker} on {change.on}, which memo "
                    f"{change.memo.id} put off, and it has no update."
                )
                for root in dict.fromkeys((after.root, before.root)):
                    yield Doubt(root, change.on, Effect.HIDES_EVERYTHING, reason, (memo.id, change.memo.id))


def _has_other_cause(segment: Segment, before: RootState, postponed: UnderlyingChange) -> bool:
    """Return whether some stock that the class delivers did change on that day, by its own memo."""
    delivered = {leg.asset for leg in before.legs}
    return any(
        change.on == postponed.on
        and change.ticker in delivered
        and change.kind != "postponed"
        and not change.is_indirect
        for change in segment.underlying_changes
    )
