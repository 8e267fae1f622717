"""Changes what the ledger makes of a memo that it has: accepting, amending, retracting and rereading."""

import os
from collections.abc import Sequence
from typing import Any, NamedTuple

from occledger.adapters.reader.copies import parse_reading
from occledger.adapters.reader.files.rendering import text_of
from occledger.adapters.reader.files.sources import find_files, load
from occledger.adapters.reader.memo import READER_VERSION, read_memo
from occledger.adapters.store.store import Store, Transaction
from occledger.commands.ingest import required
from occledger.domain.errors import InvalidInput
from occledger.domain.memos.events import Event, MemoRetracted, ReadingAmended
from occledger.domain.memos.findings import Finding, cut_short, left_standing, unread_leg
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.reading import Reading, same_at
from occledger.domain.reports.trail import Change, MemoDetail, Reread, RereadMemo
from occledger.domain.validation.consistency import check
from occledger.projections.audit import reading_changes
from occledger.projections.memos import fold_memos
from occledger.queries.memo_lookup import find_memo, held_findings, memo_detail


def _next_event(transaction: Transaction, memo: Memo, who: str, offset: int = 0) -> dict[str, Any]:
    return {
        "position": transaction.position + 1 + offset,
        "originator_id": memo.last.originator_id,
        "originator_version": memo.last.originator_version + 1,
        "memo_id": memo.id,
        "recorded_at": transaction.now,
        "recorded_by": who,
    }


class Decision(NamedTuple):
    """Who decides about a memo, and why. `unchanged_since` is the position at which they looked at it."""

    memo_id: str
    who: str
    reason: str
    unchanged_since: int | None
    dry_run: bool


class MemoChanged(InvalidInput):
    """Someone else came first."""


class FailsChecks(InvalidInput):
    def __init__(self, whose: str, findings: Sequence[Finding]) -> None:
        holding = next(own for own in findings if own.holds)
        super().__init__(f"{whose} reading fails the check {holding.code}. {holding.message}")
        self.findings = findings


def retract(store: Store, decision: Decision) -> MemoDetail:
    reason = required(decision.reason, "A retraction needs a reason.")
    with store.writing(commit=not decision.dry_run) as transaction:
        memo = _as_last_seen(transaction, decision)
        if memo.retracted:
            raise InvalidInput(f"Memo {memo.id} is already retracted.")
        return _append(transaction, memo, MemoRetracted(**_next_event(transaction, memo, decision.who), reason=reason))


def amend(store: Store, decision: Decision, edited: Reading | str | os.PathLike[str]) -> MemoDetail:
    reason = required(decision.reason, "An amendment needs a reason.")
    # A model made with `model_copy` was never validated, and an event must always load again.
    reading = parse_reading(edited.model_dump_json(warnings=False) if isinstance(edited, Reading) else _text_of(edited))
    with store.writing(commit=not decision.dry_run) as transaction:
        memo = _as_last_seen(transaction, decision)
        if memo.is_listed:
            raise InvalidInput(f"Memo {memo.id} is only listed; ingest the memo itself, or a reading file for it.")
        event = _amendment(transaction, memo, reading, decision.who, reason)
        if any(own.holds for own in event.findings):
            raise FailsChecks("The amended", event.findings)
        return _append(transaction, memo, _warning_of(event, left_standing(memo.findings, memo.reading, reading)))


def accept(store: Store, decision: Decision) -> MemoDetail:
    """An amendment that changes nothing. It lifts the reader's doubts, but not its warnings."""
    reason = required(decision.reason, "Accepting a memo needs a reason.")
    with store.writing(commit=not decision.dry_run) as transaction:
        memo = _as_last_seen(transaction, decision)
        if not _holds(transaction, memo, transaction.position):
            raise InvalidInput(f"Memo {memo.id} is not held for review, so there is nothing to accept.")
        codes = {own.code for own in memo.findings}
        if "several_memos" in codes:
            raise InvalidInput(f"Memo {memo.id} mixes the terms of several; retract it, and ingest each on its own.")
        if unread := unread_leg(memo.findings, memo.reading):
            raise InvalidInput(
                f"Memo {memo.id} cannot be accepted, because its reading lacks this part of the deliverable: "
                f"{unread.found}. Amend the reading to enter it."
            )
        event = _amendment(transaction, memo, memo.reading, decision.who, reason)
        warnings = [own for own in memo.findings if not own.holds and own not in event.findings]
        if "cut_off" in codes:
            warnings.append(cut_short("ending_missing"))
        detail = _append(transaction, memo, _warning_of(event, warnings))
        if any(own.holds for own in detail.findings):
            raise FailsChecks(f"Memo {memo.id} stays held: its", detail.findings)
        return detail


def _warning_of(event: ReadingAmended, warnings: Sequence[Finding]) -> ReadingAmended:
    return event.model_copy(update={"findings": (*event.findings, *warnings)})


def _holds(transaction: Transaction, memo: Memo, position: int) -> bool:
    return memo.stream in held_findings(transaction, [memo.stream], position)


def _as_last_seen(transaction: Transaction, decision: Decision) -> Memo:
    """A memo changes by an event of its own, or when another memo holds or releases it."""
    memo, seen = find_memo(transaction, decision.memo_id, transaction.position), decision.unchanged_since
    if seen is None:
        return memo
    if not 0 <= seen <= transaction.position:
        raise InvalidInput(f"The ledger is at position {transaction.position}, so there is no position {seen}.")
    if memo.last.position > seen:
        raise MemoChanged(f"Memo {memo.id} was changed by {memo.last.recorded_by} at position {memo.last.position}.")
    if _holds(transaction, memo, seen) != (is_held := _holds(transaction, memo, transaction.position)):
        raise MemoChanged(f"Another memo has {'held' if is_held else 'released'} memo {memo.id} since position {seen}.")
    return memo


def _append(transaction: Transaction, memo: Memo, event: Event) -> MemoDetail:
    transaction.append([event], [memo.stream], {})
    return memo_detail(transaction, event.memo_id, transaction.position)


def _amendment(transaction: Transaction, memo: Memo, reading: Reading, who: str, reason: str) -> ReadingAmended:
    # The memo's words stand behind a value only while that value is as it was read.
    spans = {path: span for path, span in memo.read.spans.items() if same_at(path, memo.reading, reading)}
    findings = tuple(check(reading, memo.copy.text, spans))
    fields = _next_event(transaction, memo, who)
    fields["memo_id"] = _id_under(transaction, memo, reading.number)
    return ReadingAmended(**fields, reading=reading, spans=spans, findings=findings, reader_version=None, reason=reason)


def _id_under(transaction: Transaction, memo: Memo, number: str | None) -> str:
    """A new number becomes the memo's id, unless another memo has had that id."""
    if not number or number == memo.reading.number:
        return memo.id
    if transaction.stream_of(number, transaction.position, listed=False) in (None, memo.stream):
        return number
    other = find_memo(transaction, number, transaction.position)
    if not other.retracted and other.reading.number == number:
        raise InvalidInput(f"The reading has the number of another memo, {other.id}; check that it is the right file.")
    return memo.id


def _text_of(path: str | os.PathLike[str]) -> str:
    if os.path.isdir(path):
        raise InvalidInput(f"{path} is a folder, not a reading file.")
    file = next(load(find_files([path])[0]))
    if file.problem:
        raise InvalidInput(file.problem)
    return text_of(file.data)


def reread(store: Store, memo_ids: Sequence[str], who: str | None) -> Reread:
    """With `who`, today's reading is recorded wherever it differs and no person has vouched for the stored one."""
    with store.reading() as queries:
        position = queries.head()
        streams = list({find_memo(queries, own, position).stream: None for own in memo_ids}) or queries.streams(
            position
        )
    found: list[RereadMemo] = []
    checked = 0
    for start in range(0, len(streams), 500):
        with store.writing() if who else store.reading() as queries:
            events: list[Event] = []
            touched = []
            for memo in fold_memos(queries.events_of(streams[start : start + 500], queries.head())):
                if memo.retracted or memo.is_listed or memo.copy.reader_version is None:
                    continue
                checked += 1
                fields, changes = _read_again(memo)
                amends = bool(changes and fields and who and not memo.by_person)
                if amends and who and isinstance(queries, Transaction):
                    events.append(ReadingAmended(**_next_event(queries, memo, who, len(events)), **fields))
                    touched.append(memo.stream)
                if changes:
                    outcome: Any = "kept" if memo.by_person else "amended" if amends else "differs"
                    found.append(RereadMemo(id=memo.id, outcome=outcome, changes=tuple(changes)))
            if events and isinstance(queries, Transaction):
                queries.append(events, touched, {})
            position = queries.head()
    return Reread(position=position, checked=checked, memos=tuple(found))


def _read_again(memo: Memo) -> tuple[dict[str, Any], list[Change]]:
    try:
        reading, spans, findings, sentences = read_memo(memo.copy.text, memo.copy.reading.published)
    except InvalidInput as error:
        return {}, [Change(field="memo", before="read", after=str(error))]
    reading = reading.model_copy(update={"number": reading.number or memo.reading.number})
    changes = reading_changes(memo.reading, reading)
    before, now = (" ".join(sorted(one.code for one in own)) for own in (memo.findings, findings))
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
