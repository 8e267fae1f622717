"""The command that reads files and records their memos, in batches."""

import getpass
import os
import re
import time
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from itertools import chain
from typing import IO, Literal

from occledger.adapters.reader.copies import Read, Rejected, read_files
from occledger.adapters.reader.files.sources import File, files_of
from occledger.adapters.reader.files.unpacking import documents_in
from occledger.adapters.sources.occ_index import is_list
from occledger.adapters.store.store import Store
from occledger.adapters.system.workers import few_collections
from occledger.commands.ingest_list import record_list
from occledger.domain.errors import InvalidInput
from occledger.domain.memos.deduplication import Deduplicator, IngestOutcome
from occledger.domain.memos.findings import Finding
from occledger.domain.memos.identity import Copy
from occledger.domain.reports.trail import Ingested, IngestedMemo
from occledger.projections.read_models import LONGEST_LINEAGE, LineageTooLong
from occledger.queries.memo_lookup import held_findings

# Batches start small, so that a short run reports early, and grow, so that a long one refolds each lineage less often.
_FIRST_BATCH, _LARGEST_BATCH = 50, 8000
_BATCH_CHARACTERS = 30_000_000
_BATCH_SECONDS = 10


def author(by: str | None) -> str:
    """Return who is recording: the name given, or else OCCLEDGER_USER, or else the login name."""
    name = by if by is not None else os.environ.get("OCCLEDGER_USER")
    if name is None:
        try:
            name = getpass.getuser()
        except (KeyError, OSError):
            name = ""
    return required_text(name, "Say who is recording this, with --by or OCCLEDGER_USER.")


def required_text(words: str, problem: str) -> str:
    """Return the text in a form that can be stored, or raise `InvalidInput` with `problem` if it is blank."""
    if not words.strip():
        raise InvalidInput(problem)
    return words.strip().encode("utf-8", "replace").decode()


def ingest(
    store: Store,
    sources: Iterable[str | os.PathLike[str] | IO[bytes]],
    recorded_by: str,
    published: date | None,
    progress: Callable[[IngestedMemo], None] | None,
) -> Ingested:
    """Record every memo in the sources, then every list from OCC, and return what became of each."""
    files = chain.from_iterable(map(documents_in, files_of(sources)))
    unread: dict[str, list[str]] = {}
    reported: list[IngestedMemo] = []
    lists: list[File] = []
    list_summaries = []

    def memo_files() -> Iterator[File]:
        for file in files:
            if file.unread:
                unread.setdefault(file.name, []).extend(file.unread)
            if is_list(file):
                lists.append(file)
            else:
                yield file

    def report(committed: list[IngestedMemo]) -> None:
        if unread:
            committed = [_with_unread_parts(memo, unread) for memo in committed]
        reported.extend(committed)
        if progress:
            for memo in committed:
                progress(memo)

    with few_collections():
        for batch in _batches(read_files(memo_files(), published)):
            report(_record_within_limit(store, batch, recorded_by))
        for file in lists:
            outcomes, summary = record_list(store, file, recorded_by)
            report(outcomes)
            if summary:
                list_summaries.append(summary)
    with store.reading() as queries:
        return Ingested(position=queries.head(), memos=tuple(reported), lists=tuple(list_summaries))


def _with_unread_parts(memo: IngestedMemo, unread: dict[str, list[str]]) -> IngestedMemo:
    """Add to a file's first outcome the parts that came with the file and were not read."""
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
        if isinstance(result, Read):
            characters += len(result.copy.text)
        if len(batch) >= size or characters > _BATCH_CHARACTERS or time.monotonic() - started > _BATCH_SECONDS:
            yield batch
            batch, size, characters, started = [], min(size * 3, _LARGEST_BATCH), 0, time.monotonic()
    if batch:
        yield batch


class _BatchRefused(Exception):
    """Rolls a batch back. It carries the batch, with the copies that cannot be recorded turned into rejections."""

    def __init__(self, batch: list[Read | Rejected]) -> None:
        self.batch = batch


def _record_within_limit(store: Store, batch: list[Read | Rejected], recorded_by: str) -> list[IngestedMemo]:
    """Record a batch, trying again without any copies that would make a lineage too long."""
    while True:
        try:
            return _record(store, batch, recorded_by)
        except _BatchRefused as refusal:
            batch = refusal.batch


def _with_rejections(batch: list[Read | Rejected], refused: Iterable[Read]) -> list[Read | Rejected]:
    problem = (
        f"The ledger already has {LONGEST_LINEAGE:,} memos for this root and those linked to it, which is the limit."
    )
    rejections = {id(read): Rejected(read.copy.source.name, problem) for read in refused}
    return [rejections.get(id(result), result) for result in batch]


def _record(store: Store, batch: list[Read | Rejected], recorded_by: str) -> list[IngestedMemo]:
    """Record a batch in one transaction, and return its outcomes once that is committed."""
    reads = [result for result in batch if isinstance(result, Read)]
    identities = [read.identity for read in reads]
    with store.writing() as transaction:
        lookalikes = transaction.lookalikes(
            {identity.number for identity in identities if identity.number},
            {identity.published for identity in identities},
            {identity.published for identity in identities if not identity.number},
        )
        deduplicator = Deduplicator(lookalikes, transaction.position, transaction.now, recorded_by)
        outcomes = [deduplicator.add(*read) for read in reads]
        try:
            if deduplicator.events:
                transaction.append(deduplicator.events, deduplicator.touched, deduplicator.identities)
        except LineageTooLong as error:
            refused = (read for read, outcome in zip(reads, outcomes, strict=True) if outcome.stream in error.streams)
            raise _BatchRefused(_with_rejections(batch, refused)) from None
        states = transaction.states({outcome.stream for outcome in outcomes})
        held_streams = [stream for stream, state in states.items() if state == "review"]
        held = held_findings(transaction, held_streams, transaction.position)
    holds = {stream: findings for stream, (_, findings) in held.items()}
    remaining = iter(outcomes)
    reported = []
    for result in batch:
        if isinstance(result, Rejected):
            reported.append(IngestedMemo(source=result.name, id=None, outcome="rejected", message=result.problem))
        else:
            outcome = next(remaining)
            reported.append(_report_copy(result.copy, outcome, holds.get(outcome.stream)))
    return reported


def _report_copy(copy: Copy, outcome: IngestOutcome, holds: tuple[Finding, ...] | None) -> IngestedMemo:
    """Return what became of a copy. `holds` are its memo's findings if that is held, perhaps by another memo."""
    findings, message = copy.findings, outcome.message
    status: Literal["duplicate", "review", "recorded"]
    if outcome.is_duplicate:
        status, findings = "duplicate", ()
        if holds and not message:
            message = "The memo is held for review."
    elif any(finding.holds for finding in findings):
        status = "review"
    else:
        findings = holds or findings
        status = "review" if any(finding.holds for finding in findings) else "recorded"
    return IngestedMemo(
        source=copy.source.name,
        id=outcome.id,
        outcome=status,
        kind=copy.reading.kind,
        findings=findings,
        message=message,
    )
