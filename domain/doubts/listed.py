"""Memos that OCC's list shows and the ledger lacks. Each is named by the answers that it bears on."""

from collections.abc import Iterator
from datetime import date, timedelta

from occledger.domain.adjustments.segment import Segment
from occledger.domain.contracts.symbols import is_adjusted
from occledger.domain.corporate_actions.dated_changes import ListedMemo
from occledger.domain.corporate_actions.listed_memos import title_of
from occledger.domain.doubts.doubt import Doubt, Effect
from occledger.domain.memos.memo import Memo

# A later memo that states the terms need not repeat how they settle, or that they expire early. So a listed memo on
# one of these topics is named for years.
_LASTING_TOPICS = ("broker", "accelerat")
_LASTING_TOPICS_ARE_NAMED_FOR = timedelta(days=3 * 365)


def citing(memo: Memo, root: str, day: date, effect: Effect, end: date | None = None) -> Doubt:
    """Return a doubt that names the listed memo as missing, with the link at which to find it."""
    number = memo.reading.number or memo.id
    reason = f"OCC lists memo {number} ({title_of(memo.reading)}), which the ledger lacks: {link_to(number)}"
    return Doubt(root, day, effect, reason, missing=(number,), end=end)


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
            yield citing(memo, root_that_evening, memo.start, _effect(segment, listed, root_that_evening))
            for step in steps:
                if step.rename:
                    yield citing(memo, root, step.on, Effect.WARNS)
            if any(topic in title_of(memo.reading) for topic in _LASTING_TOPICS):
                end = memo.start + _LASTING_TOPICS_ARE_NAMED_FOR
                yield citing(memo, root_that_evening, memo.start, Effect.WARNS, end)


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
    """A listed determination is named on every day of the window that it may settle, or correct."""
    for listed in segment.listed:
        if listed.effect != "determines":
            continue
        memo, first = listed.memo, listed.first_day
        for root in memo.reading.roots:
            yield citing(memo, root, memo.published, Effect.WARNS)
            for state in segment.class_states_back_to(first, root, memo.published):
                if not state.legs or any(leg.delay for leg in state.legs):
                    yield citing(memo, state.root, max(state.since, first), Effect.WARNS)


def listed_updates(segment: Segment) -> Iterator[Doubt]:
    """A listed memo that may revise another is named from that one's date, or its own if that is sooner.

    A split is for March 8, and the list has another memo on that root of March 6. It may be a postponement.
    """
    for listed in segment.listed:
        memo = listed.memo
        if listed.effect == "halts":
            for root in memo.reading.roots:
                yield citing(memo, root, listed.first_day, Effect.WARNS)
        for revised in listed.revises:
            roots = dict.fromkeys((*revised.reading.named_roots, *memo.reading.named_roots))
            for day in sorted({revised.start, *revised.reading.dates, *memo.reading.dates}):
                for root in roots:
                    yield citing(memo, root, day, Effect.WARNS)
