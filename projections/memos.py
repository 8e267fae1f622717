"""Folds the log into memos, and groups the memos into lineages."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar
from uuid import UUID

from occledger.domain.contracts.symbols import is_root
from occledger.domain.memos.events import Event, MemoListed, MemoNumbered, MemoRead, ReadingAmended
from occledger.domain.memos.links import links_of, tickers_of
from occledger.domain.memos.memo import Memo

Item = TypeVar("Item")


def apply_event(memo: Memo | None, event: Event) -> Memo:
    """Return the memo after an event. `memo` is None before the first event of a stream."""
    return Memo.from_event(event) if memo is None else memo.apply(event)


def fold_memos(events: Iterable[Event]) -> list[Memo]:
    """Return each memo as it stands after these events."""
    memos: dict[UUID, Memo] = {}
    for event in events:
        memos[event.originator_id] = apply_event(memos.get(event.originator_id), event)
    return list(memos.values())


def links_and_tickers_of(event: Event) -> tuple[set[str], set[str]]:
    """Return every link that an event may bring to its memo, and the tickers that it brings."""
    if isinstance(event, MemoRead | ReadingAmended):
        reading = event.reading
        links = links_of(reading, event.findings, isinstance(event, MemoListed))
        if reading.recital and reading.recital.basket:
            links.update(filter(is_root, reading.recital.basket.shares or ()))  # one may be its `recited_stock`
        return links, tickers_of(reading)
    if isinstance(event, MemoNumbered):
        return {f"#{event.number}"}, set()
    return set(), set()


def lineages(memos: Iterable[Memo]) -> list[list[Memo]]:
    """Group the memos that are not retracted by the roots and memo numbers that link them."""
    return connected_groups((memo for memo in memos if not memo.retracted), lambda memo: memo.links)


@dataclass(eq=False, slots=True)
class _Group(Generic[Item]):
    members: list[Item]
    keys: list[str]


def connected_groups(items: Iterable[Item], keys_of: Callable[[Item], set[str]]) -> list[list[Item]]:
    """Group the items that share a key, directly or through others."""
    group_of: dict[str, _Group[Item]] = {}
    keyless = []
    for item in items:
        keys = keys_of(item)
        if not keys:
            keyless.append([item])
            continue
        # Merging the smaller groups into the largest keeps the whole run close to linear.
        overlapping = dict.fromkeys(group_of[key] for key in keys if key in group_of)
        largest_first = sorted(overlapping, key=lambda group: -len(group.keys))
        merged = largest_first[0] if largest_first else _Group([], [])
        for smaller in largest_first[1:]:
            merged.members.extend(smaller.members)
            keys = keys.union(smaller.keys)
        merged.members.append(item)
        for key in keys:
            if group_of.get(key) is not merged:
                group_of[key] = merged
                merged.keys.append(key)
    return keyless + [group.members for group in dict.fromkeys(group_of.values())]
