"""Everything that appends to the log: ingesting, amending, retracting and rereading."""

import getpass
import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from itertools import chain
from typing import Any

from occledger.adapters.reader.copies import Read, Rejected, parse_reading, read_files
from occledger.adapters.reader.files.rendering import text_of
from occledger.adapters.reader.files.sources import File, find_files, load
from occledger.adapters.reader.memo import READER_VERSION, read_memo
from occledger.adapters.sources.occ_index import is_list
from occledger.adapters.store.store import Store, Transaction
from occledger.adapters.system.workers import few_collections
from occledger.domain.checks.consistency import check
from occledger.domain.errors import InvalidInput
from occledger.domain.memos.events import Event, MemoRetracted, ReadingAmended
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.reading import Reading
from occledger.domain.reports.trail import Change, Ingested, IngestedMemo, Reread, RereadMemo
from occledger.listing import record_list
from occledger.projections.audit import reading_changes
from occledger.projections.intake import Intake
from occledger.projections.memos import fold_memos
from occledger.projections.read_models import LONGEST_LINEAGE, LineageTooLong
from occledger.reviewing import find_memo, held_findings

# Batches start small, so that a short run reports early, and grow, so that a long one refolds each lineage less often.
_FIRST_BATCH, _LARGEST_BATCH = 50, 8000
_BATCH_CHARACTERS = 30_000_000
_BATCH_SECONDS = 10


def author(by: str | None) -> str:
    name = by if by is not None else os.environ.get("OCCLEDGER_USER")
    if name is None:
        try:
            name = getpass.getuser()
        except (KeyError, OSError):
            name = ""
    return _required(name, "Say who is recording this, with --by or OCCLEDGER_USER.")


def _required(words: str, problem: str) -> str:
    if not words.strip():
        raise InvalidInput(problem)
    return words.strip().encode("utf-8", "replace").decode()


def ingest(
    store: Store,
    paths: Iterable[str | os.PathLike[str]],
    who: str,
    published: date | None,
    progress: Callable[[IngestedMemo], None] | None,
) -> Ingested:
    files = chain.from_iterable(map(load, find_files(paths)))
    reported: list[IngestedMemo] = []
    lists: list[File] = []
    told = []

    def memos() -> Iterator[File]:
        for file in files:
            if is_list(file):
                lists.append(file)
            else:
                yield file

    def report(done: list[IngestedMemo]) -> None:
        reported.extend(done)
        if progress:
            for memo in done:
                progress(memo)

    with few_collections():
        for batch in _batches(read_files(memos(), published)):
            report(_record_within_limit(store, batch, who))
        for file in lists:
            outcomes, summary = record_list(store, file, who)
            report(outcomes)
            told += [summary] if summary else []
    with store.reading() as snapshot:
        return Ingested(position=snapshot.head(), memos=tuple(reported), lists=tuple(told))


def _batches(results: Iterable[Read | Rejected]) -> Iterator[list[Read | Rejected]]:
    batch: list[Read | Rejected] = []
    size, characters, started = _FIRST_BATCH, 0, time.monotonic()
    for result in results:
        batch.append(result)
        characters += len(result.copy.text) if isinstance(result, Read) else 0
        if len(batch) >= size or characters > _BATCH_CHARACTERS or time.monotonic() - started > _BATCH_SECONDS:
            yield batch
            batch, size, characters, started = [], min(size * 3, _LARGEST_BATCH), 0, time.monotonic()
    if batch:
        yield batch


class _Refused(Exception):
    """The batch, with the copies that cannot be recorded turned into rejections."""

    def __init__(self, batch: list[Read | Rejected]) -> None:
        self.batch = batch


def _record_within_limit(store: Store, batch: list[Read | Rejected], who: str) -> list[IngestedMemo]:
    while True:
        try:
            return _record(store, batch, who)
        except _Refused as refusal:
            batch = refusal.batch


def _without(batch: list[Read | Rejected], refused: Iterable[Read]) -> list[Read | Rejected]:
    problem = (
        f"The ledger already has {LONGEST_LINEAGE:,} memos for this root and those linked to it, which is the limit."
    )
    rejections = {id(read): Rejected(read.copy.source.name, problem) for read in refused}
    return [rejections.get(id(result), result) for result in batch]


def _record(store: Store, batch: list[Read | Rejected], who: str) -> list[IngestedMemo]:
    """One transaction. Its outcomes are returned only after the commit."""
    reads = [result for result in batch if isinstance(result, Read)]
    identities = [read.identity for read in reads]
    with store.writing() as transaction:
        known = transaction.lookalikes(
            {identity.number for identity in identities if identity.number},
            {identity.published for identity in identities},
            {identity.published for identity in identities if not identity.number},
        )
        intake = Intake(known, transaction.position, transaction.now, who)
        taken = [intake.take(*read) for read in reads]
        try:
            if intake.events:
                transaction.append(intake.events, intake.touched, intake.identities)
        except LineageTooLong as beyond:
            refused = (read for read, own in zip(reads, taken, strict=True) if own.stream in beyond.streams)
            raise _Refused(_without(batch, refused)) from None
        states = transaction.states({own.stream for own in taken})
        held = held_findings(
            transaction, [stream for stream, state in states.items() if state == "review"], transaction.position
        )
    outcomes = iter(taken)
    reported = []
    for result in batch:
        if isinstance(result, Rejected):
            reported.append(IngestedMemo(source=result.name, id=None, outcome="rejected", message=result.problem))
            continue
        own, copy = next(outcomes), result.copy
        findings, message = copy.findings, own.message
        if own.is_duplicate:
            findings, message = (), message or ("The memo is held for review." if own.stream in held else None)
        elif own.stream in held and not any(finding.holds for finding in findings):
            findings = held[own.stream][1]
        outcome: Any = "duplicate" if own.is_duplicate else "review" if any(f.holds for f in findings) else "recorded"
        reported.append(
            IngestedMemo(
                source=copy.source.name,
                id=own.id,
                outcome=outcome,
                kind=copy.reading.kind,
                findings=findings,
                message=message,
            )
        )
    return reported


def _next_event(transaction: Transaction, memo: Memo, who: str, offset: int = 0) -> dict[str, Any]:
    return {
        "position": transaction.position + 1 + offset,
        "originator_id": memo.last.originator_id,
        "originator_version": memo.last.originator_version + 1,
        "memo_id": memo.id,
        "recorded_at": transaction.now,
        "recorded_by": who,
    }


def retract(store: Store, memo_id: str, reason: str, who: str) -> tuple[str, int]:
    reason = _required(reason, "A retraction needs a reason.")
    with store.writing() as transaction:
        memo = find_memo(transaction, memo_id, transaction.position)
        if memo.retracted:
            raise InvalidInput(f"Memo {memo.id} is already retracted.")
        transaction.append([MemoRetracted(**_next_event(transaction, memo, who), reason=reason)], [memo.stream], {})
    return memo.id, transaction.position


def amend(
    store: Store, memo_id: str, edited: Reading | str | os.PathLike[str], reason: str, who: str
) -> tuple[str, int]:
    reason = _required(reason, "An amendment needs a reason.")
    # A model made with `model_copy` was never validated, and an event must always load again.
    reading = parse_reading(edited.model_dump_json(warnings=False) if isinstance(edited, Reading) else _text_of(edited))
    with store.writing() as transaction:
        memo = find_memo(transaction, memo_id, transaction.position)
        if memo.is_listed:
            raise InvalidInput(f"Memo {memo.id} is only listed; ingest the memo itself, or a reading file for it.")
        # The memo's words stand behind a value only while that value is as it was read.
        spans = {path: span for path, span in memo.read.spans.items() if _same(memo.reading, reading, path)}
        findings = tuple(check(reading, memo.copy.text, spans))
        if holding := next((finding for finding in findings if finding.holds), None):
            raise InvalidInput(f"The amended reading fails the check {holding.code}. {holding.message}")
        fields = _next_event(transaction, memo, who)
        if reading.number and reading.number != memo.reading.number:
            taken = transaction.stream_of(reading.number, transaction.position, listed=False) not in (None, memo.stream)
            if (
                taken
                and not (other := find_memo(transaction, reading.number, transaction.position)).retracted
                and other.reading.number == reading.number
            ):
                raise InvalidInput(
                    f"The reading has the number of another memo, {other.id}; check that it is the right file."
                )
            fields["memo_id"] = memo.id if taken else reading.number
        event = ReadingAmended(
            **fields, reading=reading, spans=spans, findings=findings, reader_version=None, reason=reason
        )
        transaction.append([event], [memo.stream], {})
    return event.memo_id, transaction.position


def _same(before: Reading, now: Reading, path: str) -> bool:
    return before.value_at(path) == now.value_at(path)


def _text_of(path: str | os.PathLike[str]) -> str:
    if os.path.isdir(path):
        raise InvalidInput(f"{path} is a folder, not a reading file.")
    file = next(load(find_files([path])[0]))
    if file.problem:
        raise InvalidInput(file.problem)
    return text_of(file.data)


def reread(store: Store, memo_ids: Sequence[str], who: str | None) -> Reread:
    """With `who`, today's reading is recorded wherever it differs and no person has vouched for the stored one."""
    with store.reading() as snapshot:
        position = snapshot.head()
        streams = list({find_memo(snapshot, own, position).stream: None for own in memo_ids}) or snapshot.streams(
            position
        )
    found: list[RereadMemo] = []
    checked = 0
    for start in range(0, len(streams), 500):
        with store.writing() if who else store.reading() as snapshot:
            events: list[Event] = []
            touched = []
            for memo in fold_memos(snapshot.events_of(streams[start : start + 500], snapshot.head())):
                if memo.retracted or memo.is_listed or memo.copy.reader_version is None:
                    continue
                checked += 1
                fields, changes = _read_again(memo)
                amends = bool(changes and fields and who and not memo.by_person)
                if amends and who and isinstance(snapshot, Transaction):
                    events.append(ReadingAmended(**_next_event(snapshot, memo, who, len(events)), **fields))
                    touched.append(memo.stream)
                if changes:
                    outcome: Any = "kept" if memo.by_person else "amended" if amends else "differs"
                    found.append(RereadMemo(id=memo.id, outcome=outcome, changes=tuple(changes)))
            if events and isinstance(snapshot, Transaction):
                snapshot.append(events, touched, {})
            position = snapshot.head()
    return Reread(position=position, checked=checked, memos=tuple(found))


def _read_again(memo: Memo) -> tuple[dict[str, Any], list[Change]]:
    try:
        reading, spans, findings, sentences = read_memo(memo.copy.text, memo.copy.reading.published)
    except InvalidInput as error:
        return {}, [Change(field="memo", before="read", after=str(error))]
    reading = reading.model_copy(update={"number": reading.number or memo.reading.number})
    changes = reading_changes(memo.reading, reading)
    before, now = (" ".join(sorted(finding.code for finding in own)) for own in (memo.findings, findings))
    if before != now:
        changes.append(Change(field="findings", before=before or None, after=now or None))
    reason = f"Read again by reader version {READER_VERSION}."
    fields = {
        "reading": reading,
        "spans": spans,
        "findings": findings,
        "reader_version": READER_VERSION,
        "reason": reason,
        "sentences": sentences,
    }
    return fields, changes
