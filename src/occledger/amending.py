"""Changes what the ledger makes of a memo that it has: amending, retracting and rereading."""

import os
from collections.abc import Sequence
from typing import Any

from occledger.adapters.reader.copies import parse_reading
from occledger.adapters.reader.files.rendering import text_of
from occledger.adapters.reader.files.sources import find_files, load
from occledger.adapters.reader.memo import READER_VERSION, read_memo
from occledger.adapters.store.store import Store, Transaction
from occledger.domain.checks.consistency import check
from occledger.domain.errors import InvalidInput
from occledger.domain.memos.events import Event, MemoRetracted, ReadingAmended
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.reading import Reading
from occledger.domain.reports.trail import Change, Reread, RereadMemo
from occledger.projections.audit import reading_changes
from occledger.projections.memos import fold_memos
from occledger.recording import required
from occledger.reviewing import find_memo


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
    reason = required(reason, "A retraction needs a reason.")
    with store.writing() as transaction:
        memo = find_memo(transaction, memo_id, transaction.position)
        if memo.retracted:
            raise InvalidInput(f"Memo {memo.id} is already retracted.")
        transaction.append([MemoRetracted(**_next_event(transaction, memo, who), reason=reason)], [memo.stream], {})
    return memo.id, transaction.position


def amend(
    store: Store, memo_id: str, edited: Reading | str | os.PathLike[str], reason: str, who: str
) -> tuple[str, int]:
    reason = required(reason, "An amendment needs a reason.")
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
