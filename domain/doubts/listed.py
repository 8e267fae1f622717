"""Memos that OCC's list shows and the ledger lacks. Each is named by the answers that it bears on."""

from collections.abc import Iterator
from datetime import date, timedelta

from occledger.domain.adjustments.root_state import RootState
from occledger.domain.adjustments.segment import Segment
from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.legs import LegKind
from occledger.domain.contracts.symbols import LONGEST_SERIES, is_adjusted
from occledger.domain.corporate_actions.dated_changes import ListedMemo
from occledger.domain.corporate_actions.likeness import TOO_SOON_TO_RECUR, different_titles, same_new_root
from occledger.domain.corporate_actions.titles import title_of
from occledger.domain.corporate_actions.underlying_changes import is_standard
from occledger.domain.doubts.doubt import Doubt, Effect
from occledger.domain.memos.memo import Memo

# A later memo that states the terms need not repeat how they settle, or that they expire early. So a listed memo on
# one of these topics is named for years.
_LASTING_TOPICS = ("broker", "accelerat")
_LASTING_TOPICS_ARE_NAMED_FOR = timedelta(days=3 * 365)


def citing(memo: Memo, root: str, day: date, effect: Effect) -> Doubt:
    """Return a doubt that names the listed memo as missing, with the link at which to find it."""
    number = memo.reading.number or memo.id
    reason = f"OCC lists memo {number} ({title_of(memo.reading)}), which the ledger lacks: {link_to(number)}"
    return Doubt(root, day, effect, reason, missing=(number,))


def link_to(number: str) -> str:
    """Return the address of this memo on OCC's site."""
    return f"https://infomemo.theocc.com/infomemos?number={number}"


def listed_adjustments(segment: Segment) -> Iterator[Doubt]:
    """A listed rename only warns, a change of strikes stops contracts, and any other adjustment hides the terms.

    A 4-for-1 split leaves 100 shares, whatever else it says. A cash merger leaves nothing that can be assumed.
    """
    for listed in segment.listed:
        memo = listed.memo
        if listed.effect not in ("renames", "changes strikes", "adjusts"):
            continue
        for root in memo.reading.roots:
            steps = [step for step in listed.moves if step.root == root]
            root_that_evening = next((step.new_root for step in steps if step.on == memo.start), root)
            doubt = citing(memo, root_that_evening, memo.start, _effect(segment, listed, root_that_evening))
            terms = segment.state_of(root_that_evening, memo.start).terms
            if Effect.HIDES_TERMS in doubt.effect:
                doubt = doubt._replace(announced_on=memo.published)  # a memo written before it cannot know of it
                if terms and terms.basis == "assumed":
                    doubt = doubt._replace(end=memo.start + LONGEST_SERIES)  # any series after that is a new listing
            yield doubt
            for step in steps:
                if step.rename:
                    yield citing(memo, root, step.on, Effect.WARNS)
            if any(topic in title_of(memo.reading) for topic in _LASTING_TOPICS):
                end = memo.start + _LASTING_TOPICS_ARE_NAMED_FOR
                yield citing(memo, root_that_evening, memo.start, Effect.WARNS).for_days_until(end)


def _effect(segment: Segment, listed: ListedMemo, root: str) -> Effect:
    if listed.effect == "renames":
        if listed.moves or "symbol" not in title_of(listed.memo.reading):
            return Effect.WARNS
        # A symbol changes, and the subject does not say to what: a ticker in the basket, or the root itself.
        return Effect.HIDES_TERMS if is_adjusted(root) else Effect.STOPS_CONTRACTS | Effect.WARNS
    is_recited = any((recital.root, recital.on) == (root, listed.memo.start) for recital in segment.applied_recitals)
    if listed.effect == "adjusts" and not is_recited:
        return Effect.HIDES_EVERYTHING
    return Effect.STOPS_CONTRACTS | Effect.WARNS


def listed_determinations(segment: Segment) -> Iterator[Doubt]:
    """A listed determination is named throughout the window that it may settle. Cash that it may correct is unknown.

    The ledger has $4.70 from a memo of March 12, and the list has another settlement of March 13, without its figure.
    """
    for listed in segment.listed:
        if listed.effect != "determines":
            continue
        memo, first = listed.memo, listed.first_day
        for root in memo.reading.roots:
            yield citing(memo, root, memo.published, Effect.WARNS)
            for state in segment.class_states_back_to(first, root, memo.published):
                if not state.legs or any(leg.delay for leg in state.legs):
                    yield citing(memo, state.root, max(state.since, first), Effect.WARNS)
                if _cash_was_just_fixed(state, memo.published):
                    doubt = citing(memo, state.root, max(state.since, first), Effect.HIDES_TERMS)
                    yield doubt._replace(announced_on=memo.published)
            yield from _doubts_on_later_delay(segment, listed, root)


def _doubts_on_later_delay(segment: Segment, listed: ListedMemo, root: str) -> Iterator[Doubt]:
    """A memo lists a sum as pending, and a determination is listed before that memo takes effect.

    Without the class's earlier terms, nothing shows whether it fixed that sum, and so whether anything settled late.
    """
    day = listed.last_day
    if day <= listed.memo.published or segment.state_of(root, day - ONE_DAY).legs:
        return
    for leg in segment.state_of(root, day).legs:
        if leg.delay and leg.delay.end:
            yield citing(listed.memo, root, day, Effect.HIDES_TERMS).for_days_until(leg.delay.end)


def _cash_was_just_fixed(state: RootState, day: date) -> bool:
    if state.waits and not any(leg.awaited and not leg.pending and leg.kind is LegKind.CASH for leg in state.legs):
        return False  # only shares were released, and the row is the fixing of the cash
    released = (leg.delay.released_on for leg in state.legs if leg.delay and leg.delay.released_on)
    return any(day - TOO_SOON_TO_RECUR <= released_on <= day for released_on in released)


def listed_updates(segment: Segment) -> Iterator[Doubt]:
    """A listed memo that may revise another is named from that one's date, and puts in doubt what that one changes.

    A spin-off is for March 8, and the list has an update of March 6. It may give other terms, or a later day.
    """
    for listed in segment.listed:
        memo = listed.memo
        for revised in listed.revises:
            roots = dict.fromkeys((*revised.reading.named_roots, *memo.reading.named_roots))
            for day in sorted({revised.start, *revised.reading.dates, *memo.reading.dates}):
                for root in roots:
                    yield citing(memo, root, day, Effect.WARNS)
            if not revised.is_listed and revised.order < memo.order and _seems_to_update(memo, revised):
                yield from _doubts_on_revised(segment, memo, revised)
            if memo.reading.dates and memo.start != revised.start and same_new_root(memo.reading, revised.reading):
                # The same move is given for two days, so between them the class may have either root.
                first, last = sorted((memo.start, revised.start))
                for root in roots:
                    yield citing(memo, root, first, Effect.HIDES_TERMS).for_days_until(last - ONE_DAY)
                    yield from (citing(memo, root, day, Effect.STOPS_CONTRACTS) for day in (first, last))


def _seems_to_update(row: Memo, old: Memo) -> bool:
    """Return whether a row is of the same action as a memo, and not just of the same root and time."""
    if same_new_root(row.reading, old.reading):
        return True
    if different_titles(row.reading, old.reading):
        return False
    return row.reading.revises or row.start == old.start or old.start >= row.published


def _doubts_on_revised(segment: Segment, row: Memo, old: Memo) -> Iterator[Doubt]:
    for step in old.steps:
        root, state = step.new_root, segment.state_of(step.new_root, step.on)
        if state.terms is None and state.departure and state.departure.current_root:
            root = state.departure.current_root  # a rename has overtaken the memo
        is_standard_after = step.basket is None or is_standard(step.new_root, step.basket)
        # If the move came sooner, the memo would now undo whatever has happened under the new root since.
        may_undo = bool(row.reading.dates) and segment.state_of(root, step.on - ONE_DAY).since > row.start
        if step.rename and not row.reading.dates:
            yield citing(row, step.root, step.on, Effect.HIDES_EVERYTHING)._replace(end=step.on + LONGEST_SERIES)
            yield citing(row, root, step.on, Effect.HIDES_EVERYTHING)
        elif not is_standard_after or (step.rename and may_undo):
            yield citing(row, root, step.on, Effect.HIDES_EVERYTHING)
        elif step.strikes:
            yield citing(row, root, step.on, Effect.STOPS_CONTRACTS)
