"""Decides what a new copy of a memo adds to the log: a memo, a whole copy, a number, or nothing."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple, Protocol

from occledger.domain.memos.events import Event, EventMetadata, MemoNumbered, WholeCopyReceived, event_fields, stream_id
from occledger.domain.memos.identity import Copy, Identity, is_more_complete, same_memo, unnumbered_id
from occledger.domain.memos.memo import Memo


@dataclass(eq=False, slots=True)
class _KnownMemo:
    stream: int
    id: str
    retracted: bool = False
    # One for each of its events.
    identities: list[Identity] = field(default_factory=list)


class StoredCopy(Protocol):
    """One state of a memo that the ledger has."""

    @property
    def stream(self) -> int: ...
    @property
    def memo_id(self) -> str: ...
    @property
    def retracted(self) -> int: ...
    @property
    def identity(self) -> Identity: ...


class IngestOutcome(NamedTuple):
    """The memo that a copy turned out to be, and anything that the user should be told about it."""

    stream: int
    id: str
    is_duplicate: bool
    message: str | None = None


class Deduplicator:
    """Turns a batch of copies into the `events` that they add after `position`.

    `rows` are every state of the stored memos that the copies might be the same as. Their identities are enough to
    decide, so no stream is loaded.
    """

    def __init__(self, rows: Iterable[StoredCopy], position: int, now: datetime, author: str) -> None:
        self._first_position, self._now, self._author = position + 1, now, author
        self.events: list[Event] = []
        # The memo's identity after each new event, by the event's position.
        self.identities: dict[int, Identity] = {}
        # The streams that were already stored and have a new event.
        self.touched: set[int] = set()
        self._by_date_or_number: defaultdict[object, dict[int, _KnownMemo]] = defaultdict(dict)
        streams: dict[int, _KnownMemo] = {}
        for row in rows:
            memo = streams.setdefault(row.stream, _KnownMemo(row.stream, row.memo_id))
            memo.id, memo.retracted = row.memo_id, bool(row.retracted)
            self._index(memo, row.identity)

    def add(self, copy: Copy, identity: Identity) -> IngestOutcome:
        """Add the event that this copy calls for, if any, and return which memo it is."""
        metadata = EventMetadata(self._first_position + len(self.events), self._now, self._author)
        memo = self._find_same(identity)
        if memo is None:
            memo = _KnownMemo(metadata.position, "")
            memo.id = self._id_for(memo, identity)
            self._append(memo, Memo.record(memo.id, copy, metadata), identity)
            return IngestOutcome(memo.stream, memo.id, False)

        current = memo.identities[-1]
        supplies_number = identity.number is not None and current.number is None
        is_better = is_more_complete(identity, current)
        if not (supplies_number or is_better):
            message = "The memo stays retracted; `amend` restores it." if memo.retracted else None
            return IngestOutcome(memo.stream, memo.id, True, message)

        if not current.number:
            memo.id = self._id_for(memo, identity)
        fields = event_fields(stream_id(memo.stream), len(memo.identities) + 1, memo.id, metadata)
        if is_better:
            memo.retracted = False
            numbered = identity._replace(number=identity.number or current.number)
            self._append(memo, WholeCopyReceived(**fields, **copy._asdict()), numbered)
            fault = "held for review" if current.wholeness == "held" else "cut off"
            return IngestOutcome(memo.stream, memo.id, False, f"This copy takes the place of one that was {fault}.")
        assert identity.number is not None
        numbered = current._replace(number=identity.number, sha256=identity.sha256)
        self._append(memo, MemoNumbered(**fields, number=identity.number, source=copy.source), numbered)
        return IngestOutcome(memo.stream, memo.id, True, "This copy supplied the memo's number.")

    def _find_same(self, new: Identity) -> _KnownMemo | None:
        candidates = self._by_date_or_number[new.published]
        if new.number:
            candidates = candidates | self._by_date_or_number[new.number]
        for memo in candidates.values():
            if new.number and not any(old.number in (None, new.number) for old in memo.identities):
                continue
            current = memo.identities[-1]
            for old in memo.identities:
                # A faulty copy that has since been completed or amended vouches only for others as faulty.
                if is_more_complete(current, old) and is_more_complete(new, old):
                    continue
                numbered = old if old.number else old._replace(number=current.number)
                if same_memo(new, numbered):
                    return memo
        return None

    def _id_for(self, memo: _KnownMemo, identity: Identity) -> str:
        if not identity.number:
            return unnumbered_id(identity)
        same_number = self._by_date_or_number[identity.number].values()
        if any(other is not memo and other.id == identity.number for other in same_number):
            return f"{identity.number}-{identity.fingerprint[:6]}"
        return identity.number

    def _index(self, memo: _KnownMemo, identity: Identity) -> None:
        memo.identities.append(identity)
        self._by_date_or_number[identity.published][memo.stream] = memo
        if identity.number:
            self._by_date_or_number[identity.number][memo.stream] = memo

    def _append(self, memo: _KnownMemo, event: Event, identity: Identity) -> None:
        self.events.append(event)
        if memo.stream < self._first_position:
            self.touched.add(memo.stream)
        self.identities[event.position] = identity
        self._index(memo, identity)
