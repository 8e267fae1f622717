"""Folds each memo's stream into its present state."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar
from uuid import UUID

from occledger.domain.memos.events import Event, MemoListed, MemoNumbered, MemoRead, MemoRetracted, ReadingAmended
from occledger.domain.memos.memo import Memo, links_of, tickers_of

Item = TypeVar("Item")


def after(memo: Memo | None, event: Event) -> Memo:
    if isinstance(event, MemoRead):
        reading = event.reading
        if memo and memo.reading.number and not reading.number:
            reading = reading.model_copy(update={"number": memo.reading.number})
        return Memo(event.memo_id, memo.stream if memo else event.position, reading, event, event, event)
    assert memo is not None, "a stream starts with its memo"
    if isinstance(event, ReadingAmended):
        return Memo(event.memo_id, memo.stream, event.reading, memo.copy, event, event)
    if isinstance(event, MemoNumbered):
        reading = memo.reading.model_copy(update={"number": event.number})
        return replace(memo, id=event.memo_id, reading=reading, last=event)
    assert isinstance(event, MemoRetracted)
    return replace(memo, last=event, retracted=True)


def fold_memos(events: Iterable[Event]) -> list[Memo]:
    memos: dict[UUID, Memo] = {}
    for event in events:
        memos[event.originator_id] = after(memos.get(event.originator_id), event)
    return list(memos.values())


def names_in(event: Event) -> tuple[set[str], set[str]]:
    """The links and the tickers that an event brings to its memo."""
    if isinstance(event, MemoRead | ReadingAmended):
        return links_of(event.reading, isinstance(event, MemoListed)), tickers_of(event.reading)
    return {f"#{event.number}"} if isinstance(event, MemoNumbered) else set(), set()


def lineages(memos: Iterable[Memo]) -> list[list[Memo]]:
    return connected((memo for memo in memos if not memo.retracted), lambda memo: memo.links)


def connected(items: Iterable[Item], keys_of: Callable[[Item], set[str]]) -> list[list[Item]]:
    """Groups the items that share a key, directly or through others."""
    owner: dict[str, tuple[list[Item], list[str]]] = {}
    alone = []
    for item in items:
        keys = keys_of(item)
        if not keys:
            alone.append([item])
            continue
        met = sorted({id(owner[key]): owner[key] for key in keys if key in owner}.values(), key=lambda g: -len(g[1]))
        group = met[0] if met else ([], [])
        for members, others in met[1:]:
            group[0].extend(members)
            keys = keys.union(others)
        group[0].append(item)
        for key in keys:
            if owner.get(key) is not group:
                owner[key] = group
                group[1].append(key)
    return alone + list({id(group): group[0] for group in owner.values()}.values())
