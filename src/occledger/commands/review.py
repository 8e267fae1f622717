"""The commands by which a person decides about a memo: accept, amend and retract.

Each loads the `Memo` aggregate, calls it, and saves its event in one transaction. A dry run rolls that back.
"""

import os
from typing import NamedTuple

from occledger.adapters.reader.copies import parse_reading
from occledger.adapters.reader.files.rendering import text_of
from occledger.adapters.reader.files.sources import find_files, load
from occledger.adapters.store.store import Store, Transaction
from occledger.commands.ingest import required_text
from occledger.domain.errors import InvalidInput
from occledger.domain.memos.events import Event, EventMetadata
from occledger.domain.memos.memo import FailsChecks, Memo, MemoChanged
from occledger.domain.memos.reading import Reading
from occledger.domain.reports.trail import MemoDetail
from occledger.domain.validation.consistency import check
from occledger.queries.memo_lookup import find_memo, held_findings, memo_detail

__all__ = ["Decision", "FailsChecks", "MemoChanged", "accept", "amend", "retract"]


class Decision(NamedTuple):
    """Who decides about a memo, and why. `unchanged_since` is the position at which they looked at it."""

    memo_id: str
    author: str
    reason: str
    unchanged_since: int | None
    dry_run: bool


def accept(store: Store, decision: Decision) -> MemoDetail:
    """Put a held memo's reading in force as it stands."""
    reason = required_text(decision.reason, "Accepting a memo needs a reason.")
    with store.writing(commit=not decision.dry_run) as transaction:
        memo = _load(transaction, decision)
        is_held = _is_held(transaction, memo, transaction.position)
        event = memo.accept(reason, _metadata(transaction, decision), check, is_held=is_held)
        detail = _save(transaction, memo, event)
        # Whether another memo still holds it shows only once its lineage is folded again. Raising rolls back.
        memo.require_released(detail.findings)
        return detail


def amend(store: Store, decision: Decision, edited: Reading | str | os.PathLike[str]) -> MemoDetail:
    """Replace a memo's reading with the one given, or with the one in a reading file."""
    reason = required_text(decision.reason, "An amendment needs a reason.")
    reading = _validated_reading(edited)
    with store.writing(commit=not decision.dry_run) as transaction:
        memo = _load(transaction, decision)
        namesake = _load_namesake(transaction, memo, reading.number)
        event = memo.amend(reading, reason, _metadata(transaction, decision), check, namesake=namesake)
        return _save(transaction, memo, event)


def retract(store: Store, decision: Decision) -> MemoDetail:
    """Take a memo out of force."""
    reason = required_text(decision.reason, "A retraction needs a reason.")
    with store.writing(commit=not decision.dry_run) as transaction:
        memo = _load(transaction, decision)
        return _save(transaction, memo, memo.retract(reason, _metadata(transaction, decision)))


def _load(transaction: Transaction, decision: Decision) -> Memo:
    """Return the memo, provided that it is as the person last saw it."""
    head, seen_at = transaction.position, decision.unchanged_since
    memo = find_memo(transaction, decision.memo_id, head)
    if seen_at is not None:
        if not 0 <= seen_at <= head:
            raise InvalidInput(f"The ledger is at position {head}, so there is no position {seen_at}.")
        was_held, is_held = _is_held(transaction, memo, seen_at), _is_held(transaction, memo, head)
        memo.require_unchanged_since(seen_at, was_held=was_held, is_held=is_held)
    return memo


def _load_namesake(transaction: Transaction, memo: Memo, number: str | None) -> Memo | None:
    """Return another memo that has had this number as its id. A row of OCC's list does not count."""
    if not number or transaction.stream_of(number, transaction.position, listed=False) in (None, memo.stream):
        return None
    return find_memo(transaction, number, transaction.position)


def _is_held(transaction: Transaction, memo: Memo, position: int) -> bool:
    return memo.stream in held_findings(transaction, [memo.stream], position)


def _metadata(transaction: Transaction, decision: Decision) -> EventMetadata:
    return EventMetadata(transaction.position + 1, transaction.now, decision.author)


def _save(transaction: Transaction, memo: Memo, event: Event) -> MemoDetail:
    transaction.append([event], [memo.stream], {})
    return memo_detail(transaction, event.memo_id, transaction.position)


def _validated_reading(edited: Reading | str | os.PathLike[str]) -> Reading:
    if isinstance(edited, Reading):
        # A model made with `model_copy` was never validated, and an event must always load again.
        return parse_reading(edited.model_dump_json(warnings=False))
    if os.path.isdir(edited):
        raise InvalidInput(f"{edited} is a folder, not a reading file.")
    file = next(load(find_files([edited])[0]))
    if file.problem:
        raise InvalidInput(file.problem)
    return parse_reading(text_of(file.data))
