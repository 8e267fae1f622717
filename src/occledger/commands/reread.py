"""The command that reads stored memos again with today's reader, and reports or records what differs."""

from collections.abc import Iterable, Sequence
from typing import Literal

from occledger.adapters.reader.memo import READER_VERSION, read_memo
from occledger.adapters.store.store import Store, Transaction
from occledger.domain.errors import InvalidInput
from occledger.domain.memos.events import Event, EventMetadata
from occledger.domain.memos.findings import Finding
from occledger.domain.memos.identity import Copy
from occledger.domain.memos.memo import Memo
from occledger.domain.reports.trail import Change, Reread, RereadMemo
from occledger.projections.audit import reading_changes
from occledger.projections.memos import fold_memos
from occledger.queries.memo_lookup import find_memo

_BATCH_SIZE = 500


def reread(store: Store, memo_ids: Sequence[str], author: str | None) -> Reread:
    """Compare these memos, or all, with today's reading of them. With an `author`, record the differences too."""
    with store.reading() as queries:
        position = queries.head()
        if memo_ids:
            streams = list(dict.fromkeys(find_memo(queries, memo_id, position).stream for memo_id in memo_ids))
        else:
            streams = queries.streams(position)
    differing: list[RereadMemo] = []
    checked = 0
    for start in range(0, len(streams), _BATCH_SIZE):
        with store.writing() if author else store.reading() as queries:
            events = queries.events_of(streams[start : start + _BATCH_SIZE], queries.head())
            memos = [memo for memo in fold_memos(events) if memo.can_be_read_again]
            checked += len(memos)
            differing += _reread_batch(memos, queries if isinstance(queries, Transaction) else None, author)
            position = queries.head()
    return Reread(position=position, checked=checked, memos=tuple(differing))


def _reread_batch(memos: list[Memo], transaction: Transaction | None, author: str | None) -> list[RereadMemo]:
    """Return the memos that read differently today. With a transaction and an author, amend those that allow it."""
    differing = []
    events: list[Event] = []
    amended_streams = []
    for memo in memos:
        copy, changes = _read_and_compare(memo)
        if not changes:
            continue
        outcome: Literal["differs", "amended", "kept"] = "kept" if memo.by_person else "differs"
        if copy and transaction and author:
            metadata = EventMetadata(transaction.position + 1 + len(events), transaction.now, author)
            if event := memo.read_again(copy, metadata):
                events.append(event)
                amended_streams.append(memo.stream)
                outcome = "amended"
        differing.append(RereadMemo(id=memo.id, outcome=outcome, changes=tuple(changes)))
    if transaction and events:
        transaction.append(events, amended_streams, {})
    return differing


def _read_and_compare(memo: Memo) -> tuple[Copy | None, list[Change]]:
    """Return today's reading of the stored text, or None if the reader now refuses it, and how it differs."""
    try:
        reading, spans, findings, sentences = read_memo(memo.text_event.text, memo.text_event.reading.published)
    except InvalidInput as error:
        return None, [Change(field="memo", before="read", after=str(error))]
    reading = reading.model_copy(update={"number": reading.number or memo.reading.number})
    changes = reading_changes(memo.reading, reading)
    codes_before, codes_now = _codes(memo.findings), _codes(findings)
    if codes_before != codes_now:
        changes.append(Change(field="findings", before=codes_before or None, after=codes_now or None))
    return Copy(
        memo.text_event.source, memo.text_event.text, reading, spans, tuple(findings), READER_VERSION, sentences
    ), changes


def _codes(findings: Iterable[Finding]) -> str:
    return " ".join(sorted(finding.code for finding in findings))
