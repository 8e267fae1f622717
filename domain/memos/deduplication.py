"""Decides what a new copy of a memo adds to the log: a memo, a whole copy, a number, or nothing."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple, Protocol
from uuid import UUID, uuid5

from occledger.domain.memos.events import FIRST_EVENT, Event, MemoNumbered, WholeCopyReceived
from occledger.domain.memos.identity import Copy, Identity, is_fuller, same_memo, unnumbered_id

_STREAMS = UUID("7d0c1c0e-5b1a-4c6f-9a57-0cc1ed6e7000")


def stream_id(first_position: int) -> UUID:
    return uuid5(_STREAMS, str(first_position))


@dataclass(eq=False, slots=True)
class _Known:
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
    stream: int
    id: str
    is_duplicate: bool
    message: str | None = None


class Deduplicator:
    """`rows` are every state of the stored memos that the copies might be the same as."""

    def __init__(self, rows: Iterable[StoredCopy], position: int, now: datetime, who: str) -> None:
        self._first, self._now, self._who = position + 1, now, who
        self.events: list[Event] = []
        self.identities: dict[int, Identity] = {}
        self.touched: set[int] = set()
        self._filed: defaultdict[object, dict[int, _Known]] = defaultdict(dict)
        streams: dict[int, _Known] = {}
        for row in rows:
            known = streams.setdefault(row.stream, _Known(row.stream, row.memo_id))
            known.id, known.retracted = row.memo_id, bool(row.retracted)
            self._file(known, row.identity)

    def take(self, copy: Copy, identity: Identity) -> IngestOutcome:
        known = self._match(identity)
        if known is None:
            known = _Known(self._first + len(self.events), "")
            known.id = self._id_for(known, identity)
            self._append(known, FIRST_EVENT[copy.reading.kind], copy._asdict(), identity)
            return IngestOutcome(known.stream, known.id, False)
        current = known.identities[-1]
        numbered = identity.number is not None and current.number is None
        fuller = is_fuller(identity, current)
        if numbered or (fuller and not current.number):
            known.id = self._id_for(known, identity)
        if fuller:
            known.retracted = False
            self._append(
                known, WholeCopyReceived, copy._asdict(), identity._replace(number=identity.number or current.number)
            )
            fault = "held for review" if current.wholeness == "held" else "cut off"
            return IngestOutcome(known.stream, known.id, False, f"This copy takes the place of one that was {fault}.")
        if numbered:
            supplied = current._replace(number=identity.number, sha256=identity.sha256)
            self._append(known, MemoNumbered, {"number": identity.number, "source": copy.source}, supplied)
            return IngestOutcome(known.stream, known.id, True, "This copy supplied the memo's number.")
        return IngestOutcome(
            known.stream, known.id, True, "The memo stays retracted; `amend` restores it." if known.retracted else None
        )

    def _match(self, new: Identity) -> _Known | None:
        candidates = self._filed[new.published] | self._filed[new.number] if new.number else self._filed[new.published]
        for known in candidates.values():
            current = known.identities[-1]
            if (
                new.number
                and current.number != new.number
                and not any(old.number in (None, new.number) for old in known.identities)
            ):
                continue
            for old in known.identities:
                # A faulty copy that has since been completed or amended vouches only for others as faulty.
                superseded = is_fuller(current, old) and is_fuller(new, old)
                if not superseded and same_memo(new, old if old.number else old._replace(number=current.number)):
                    return known
        return None

    def _id_for(self, known: _Known, identity: Identity) -> str:
        if not identity.number:
            return unnumbered_id(identity)
        taken = any(
            other.id == identity.number for other in self._filed[identity.number].values() if other is not known
        )
        return f"{identity.number}-{identity.fingerprint[:6]}" if taken else identity.number

    def _file(self, known: _Known, identity: Identity) -> None:
        known.identities.append(identity)
        for key in filter(None, (identity.published, identity.number)):
            self._filed[key][known.stream] = known

    def _append(self, known: _Known, kind: type[Event], fields: dict[str, Any], identity: Identity) -> None:
        position = self._first + len(self.events)
        self.events.append(
            kind(
                position=position,
                originator_id=stream_id(known.stream),
                originator_version=len(known.identities) + 1,
                memo_id=known.id,
                recorded_at=self._now,
                recorded_by=self._who,
                **fields,
            )
        )
        if known.stream < self._first:
            self.touched.add(known.stream)
        self.identities[position] = identity
        self._file(known, identity)
