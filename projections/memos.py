"""Folds each memo's stream into its present state."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from typing import TypeVar
from uuid import UUID

from occledger.domain.contracts.symbols import listed_root
from occledger.domain.memos.events import Event, MemoNumbered, MemoRead, MemoRetracted, ReadingAmended
from occledger.domain.memos.findings import Finding
from occledger.domain.memos.reading import Reading
from occledger.projections.steps import Step, steps_of

Item = TypeVar("Item")


@dataclass(eq=False, slots=True)
class Memo:
    """`copy` is the event that holds the text, `read` the one that holds the reading, `last` the newest."""

    id: str
    # The position of its first event.
    stream: int
    reading: Reading
    copy: MemoRead
    read: MemoRead | ReadingAmended
    last: Event
    retracted: bool = False
    # A lineage is folded once for each known date, so what follows from the reading is worked out here.
    holding: Finding | None = field(init=False)
    order: tuple[date, int, str] = field(init=False)
    warnings: tuple[str, ...] = field(init=False)
    links: set[str] = field(init=False)
    steps: list[Step] = field(init=False)

    def __post_init__(self) -> None:
        reading, findings = self.reading, self.findings
        self.holding = next((finding for finding in findings if finding.holds), None) if findings else None
        # Within a day, numbers give the order of publication; without one, an update comes last.
        self.order = reading.published, int(reading.number) if reading.number else 10**8 * reading.revises, self.id
        self.warnings = tuple([f"Memo {self.id}: {finding.message}" for finding in findings])
        self.links = _links(reading)
        self.steps = steps_of(reading)

    @property
    def findings(self) -> tuple[Finding, ...]:
        return self.read.findings

    @property
    def by_person(self) -> bool:
        return self.read.reader_version is None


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


def links_of_event(event: Event) -> set[str]:
    if isinstance(event, MemoRead | ReadingAmended):
        return _links(event.reading)
    return {f"#{event.number}"} if isinstance(event, MemoNumbered) else set()


def _links(reading: Reading) -> set[str]:
    """Listed roots and memo numbers. Memos that share one belong to one lineage, and are folded together."""
    keys = {f"#{reading.number}"} if reading.number else set()
    if reading.kind != "notice":
        keys.update(map(listed_root, reading.named_roots))
        keys.update(f"#{number}" for number in (reading.recital.memos if reading.recital else ()))
    return keys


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
