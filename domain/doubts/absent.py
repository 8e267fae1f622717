"""Adjustments that the ledger is shown to lack."""

from collections.abc import Iterator

from occledger.domain.adjustments.root_state import RootState
from occledger.domain.adjustments.segment import Segment
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.symbols import any_flex_root, is_adjusted, is_flex, root_ticker
from occledger.domain.corporate_actions.dated_changes import Discrepancy, RecitedAdjustment, RecitedChange
from occledger.domain.doubts.doubt import Doubt, Effect


def terms_never_stated(state: RootState) -> Iterator[Doubt]:
    """An adjusted root has no usual deliverable, so without a memo it is unknown. Recited terms say that they are.

    UVXY1 meant 25 shares in 2017 and 10 in 2021. Nothing in the name tells which.
    """
    if state.terms is None:
        return
    root, recital = state.root, state.terms.sources.recital
    if recital and state.terms.legs is not None:
        reason = f"{_what_is_lacking(recital)}; these terms are as memo {recital.memo.id} recites them."
        yield Doubt(root, state.since, Effect.WARNS, reason + _hindsight(recital))
    elif recital:
        yield Doubt(root, state.since, Effect.HIDES_TERMS, f"{_what_is_lacking(recital)}.{_hindsight(recital)}")
    elif state.terms.legs is None:
        kind = "a mini or adjusted" if root.endswith("7") else "an adjusted"
        reason = f"{root} is {kind} root, and no memo gives its terms on this date."
        yield Doubt(root, state.since, Effect.HIDES_TERMS, reason)


def recited_adjustments(segment: Segment) -> Iterator[Doubt]:
    """No contract is followed across an adjustment that is only recited.

    A recital gives the new basket, but neither the old root nor what happened to strikes. Where it names the stock
    that was adjusted, the contracts under that stock's plain root are stopped too, since they were the ones to move.
    """
    for recital in segment.applied_recitals:
        reason = f"{_what_is_lacking(recital)}."
        doubt = Doubt(recital.root, recital.on, Effect.STOPS_CONTRACTS, reason, (recital.memo.id,), recital.missing)
        yield doubt
        ticker = recital.memo.recited_stock
        if ticker and recital.dated and is_adjusted(recital.root):
            plain_root = recital.root[0] + ticker if is_flex(recital.root) else ticker
            if (plain_root, recital.on) not in segment.covered:
                yield doubt._replace(root=plain_root if plain_root in segment.roots else any_flex_root(plain_root))


def discrepancies(segment: Segment) -> Iterator[Doubt]:
    """A memo that recites other terms or dates than the ledger has shows that a memo is missing.

    The ledger has 40 shares from November, and a March memo says that the deliverable is 80. The split could have come
    on any day between, so those days are unknown.
    """
    for discrepancy in segment.discrepancies:
        if _is_explained_by_new_tickers(segment, discrepancy):
            continue
        root, memo, missing = discrepancy.root, discrepancy.memo, discrepancy.missing
        absent = f"memo {', '.join(missing)}" if missing else "a memo"
        reason = f"Memo {memo.id} retells the past of {root} otherwise, so the ledger lacks {absent}."
        doubt = Doubt(
            root, discrepancy.on, Effect.HIDES_EVERYTHING, reason + _hindsight(discrepancy), (memo.id,), missing
        )
        yield doubt.for_days_until(discrepancy.end)


def corrections_cited_under_later_roots(segment: Segment) -> Iterator[Doubt]:
    """An absent memo that is cited under a later root may have corrected that day's memo under the old root.

    Memo 70101 makes ALDR1 deliver 27 ALDR from March 4. A memo about ELMS1 recites 25 ALDR from that day, by memo
    70105. Both that memo and the rename are absent, so nothing shows whether ELMS1 is the same class or another.
    """
    for recited in segment.recited_under_later_roots:
        for state in segment.all_states(recited.on):
            memo = state.stated_by
            if state.since != recited.on or memo is None or memo is recited.memo or not is_adjusted(state.root):
                continue
            if memo.reading.number and int(memo.reading.number) >= int(recited.number):
                continue
            stated = (step.basket for step in memo.steps if (step.new_root, step.on) == (state.root, recited.on))
            if any(basket and _may_correct(recited.basket, basket, state.root) for basket in stated):
                reason = (
                    f"Memo {recited.memo.id} recites other terms for {recited.on} under a later root, so memo "
                    f"{recited.number}, which the ledger lacks, may have corrected {state.root}."
                )
                memos = (recited.memo.id,)
                yield Doubt(state.root, recited.on, Effect.HIDES_EVERYTHING, reason, memos, (recited.number,))


def _may_correct(recited: Basket, stated: Basket, root: str) -> bool:
    """Return whether the recited basket is of the same stocks, the root's own among them, in other amounts."""
    tickers = set(recited.shares or ())
    if root_ticker(root) not in tickers or tickers != set(stated.shares or ()):
        return False
    cash_is_pending = bool(stated.pending or recited.pending)
    return stated.non_cash != recited.non_cash or (not cash_is_pending and stated.cash != recited.cash)


def _is_explained_by_new_tickers(segment: Segment, discrepancy: Discrepancy) -> bool:
    """Return whether the class had come to deliver the recited tickers by the day of the recital."""
    if discrepancy.renamed_basket is None:
        return False
    state = segment.state_of_class(segment.state_of(discrepancy.root, discrepancy.on), discrepancy.last_day)
    if state is None:
        return False
    states = segment.class_states_back_to(discrepancy.on, state.root, discrepancy.last_day)
    return any(Basket.from_legs(state.legs).shares == discrepancy.renamed_basket.shares for state in states)


def _hindsight(recited: RecitedChange) -> str:
    if not recited.is_hindsight:
        return ""
    return f" This rests on a later memo: {recited.memo.id} was published on {recited.memo.published}."


def _what_is_lacking(recital: RecitedAdjustment) -> str:
    absent = f"memo {', '.join(recital.missing)}" if recital.missing else "its memo"
    when = "on" if recital.dated else "by"
    return f"{recital.root} was adjusted {when} {recital.on}, and the ledger lacks {absent}"
