"""Ingests files, and records their memos in batches."""

import getpass
import os
import re
import time
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from itertools import chain
from typing import IO, Any

from occledger.adapters.reader.copies import Read, Rejected, read_files
from occledger.adapters.reader.files.sources import File, files_of
from occledger.adapters.reader.files.unpacking import documents_in
from occledger.adapters.sources.occ_index import is_list
from occledger.adapters.store.store import Store
from occledger.adapters.system.workers import few_collections
from occledger.commands.ingest_list import record_list
from occledger.domain.errors import InvalidInput
from occledger.domain.memos.deduplication import Deduplicator
from occledger.domain.reports.trail import Ingested, IngestedMemo
from occledger.projections.read_models import LONGEST_LINEAGE, LineageTooLong
from occledger.queries.memo_lookup import held_findings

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
    return required(name, "Say who is recording this, with --by or OCCLEDGER_USER.")


def required(words: str, problem: str) -> str:
    if not words.strip():
        raise InvalidInput(problem)
    return words.strip().encode("utf-8", "replace").decode()


def ingest(
    store: Store,
    sources: Iterable[str | os.PathLike[str] | IO[bytes]],
    who: str,
    published: date | None,
    progress: Callable[[IngestedMemo], None] | None,
) -> Ingested:
    files = chain.from_iterable(map(documents_in, files_of(sources)))
    unread: dict[str, list[str]] = {}
    reported: list[IngestedMemo] = []
    lists: list[File] = []
    told = []

    def memos() -> Iterator[File]:
        for file in files:
            if file.unread:
                unread.setdefault(file.name, []).extend(file.unread)
            if is_list(file):
                lists.append(file)
            else:
                yield file

    def report(done: list[IngestedMemo]) -> None:
        if unread:
            done = [_naming_unread(memo, unread) for memo in done]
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
    with store.reading() as queries:
        return Ingested(position=queries.head(), memos=tuple(reported), lists=tuple(told))


def _naming_unread(memo: IngestedMemo, unread: dict[str, list[str]]) -> IngestedMemo:
    """The first outcome from a file names the parts that came with it and were not read."""
    file = re.sub(r"(?:#|, line )[0-9]+$", "", memo.source)
    parts = unread.pop(memo.source, None) or unread.pop(file, None)
    if not parts:
        return memo
    note = f"Not read: {'; '.join(dict.fromkeys(parts))}."
    return memo.model_copy(update={"message": f"{memo.message} {note}" if memo.message else note})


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
        intake = Deduplicator(known, transaction.position, transaction.now, who)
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
