"""Memos that OCC's list shows and the ledger lacks. Each is named by the answers that it bears on."""

from collections.abc import Iterator
from datetime import date, timedelta

from occledger.domain.adjustments.segment import Segment
from occledger.domain.contracts.symbols import is_adjusted
from occledger.domain.corporate_actions.dated_changes import ListedMemo
from occledger.domain.corporate_actions.listed_memos import title_of
from occledger.domain.doubts.doubt import Doubt, Effect
from occledger.domain.memos.memo import Memo

# A later memo that states the terms need not repeat how they settle, or that they expire early.
LASTING_TOPICS, THEY_LAST = ("broker", "accelerat"), timedelta(days=3 * 365)


def citing(memo: Memo, root: str, day: date, effect: Effect, end: date | None = None) -> Doubt:
    number = memo.reading.number or memo.id
    reason = f"OCC lists memo {number} ({title_of(memo.reading)}), which the ledger lacks: {link_to(number)}"
    return Doubt(root, day, effect, reason, missing=(number,), end=end)


def link_to(number: str) -> str:
    return f"https://infomemo.theocc.com/infomemos?number={number}"


def listed_adjustments(segment: Segment) -> Iterator[Doubt]:
    """A listed rename only warns, a change of strikes stops contracts, and any other adjustment hides the terms.

    A 4-for-1 split leaves 100 shares, whatever else it says. A cash merger leaves nothing that can be assumed.
    """
    for listed in segment.listed:
        memo = listed.memo
        if listed.does not in ("renames", "changes strikes", "adjusts"):
            continue
        for root in memo.reading.roots:
            moves = [step for step in listed.moves if step.root == root]
            carried = next((step.new_root for step in moves if step.on == memo.start), root)
            yield citing(memo, carried, memo.start, _effect(segment, listed, carried))
            yield from (citing(memo, root, step.on, Effect.WARNS) for step in moves if step.rename)
            if any(topic in title_of(memo.reading) for topic in LASTING_TOPICS):
                yield citing(memo, carried, memo.start, Effect.WARNS, memo.start + THEY_LAST)


def _effect(segment: Segment, listed: ListedMemo, root: str) -> Effect:
    if listed.does == "renames":
        if listed.moves or "symbol" not in title_of(listed.memo.reading):
            return Effect.WARNS
        # A symbol changes, and the subject does not say to what: a ticker in the basket, or the root itself.
        return Effect.HIDES_TERMS if is_adjusted(root) else Effect.STOPS_CONTRACTS | Effect.WARNS
    is_recited = any((own.root, own.on) == (root, listed.memo.start) for own in segment.recited)
    return Effect.STOPS_CONTRACTS | Effect.WARNS if is_recited or listed.does != "adjusts" else Effect.HIDES_EVERYTHING


def listed_determinations(segment: Segment) -> Iterator[Doubt]:
    """A listed determination is named on every day of the window that it may settle, or correct."""
    for listed in (own for own in segment.listed if own.does == "determines"):
        memo, first = listed.memo, listed.first_day
        for root in memo.reading.roots:
            yield citing(memo, root, memo.published, Effect.WARNS)
            for root_state in segment.class_back_to(first, root, memo.published):
                if not root_state.legs or any(leg.delay for leg in root_state.legs):
                    yield citing(memo, root_state.root, max(root_state.since, first), Effect.WARNS)


def listed_updates(segment: Segment) -> Iterator[Doubt]:
    """A listed memo that may revise another is named from that one's date, or its own if that is sooner.

    A split is for March 8, and the list has another memo on that root of March 6. It may be a postponement.
    """
    for listed in segment.listed:
        memo = listed.memo
        if listed.does == "halts":
            yield from (citing(memo, root, listed.first_day, Effect.WARNS) for root in memo.reading.roots)
        for old in listed.revises:
            days = {old.start, *old.reading.dates, *memo.reading.dates}
            roots = dict.fromkeys((*old.reading.named_roots, *memo.reading.named_roots))
            yield from (citing(memo, root, day, Effect.WARNS) for day in sorted(days) for root in roots)
