"""The book's audit trail: its runs, and what people decided."""

from collections.abc import Iterator
from datetime import datetime
from itertools import islice

from occledger.adapters.book.repository import BookRepository
from occledger.domain.reports.book import BookAudit, BookEvent
from occledger.domain.settlement.open_item import OpenItem
from occledger.domain.settlement.run import Run


def book_trail(
    repository: BookRepository, since: int, recorded: tuple[datetime | None, datetime | None], limit: int | None
) -> BookAudit:
    """Return the runs and decisions after a position of the book, and within two times of recording, oldest first."""
    repository.require_whole()
    first, last = recorded
    events = (
        event
        for event in _events(repository, since)
        if (first is None or first <= event.recorded_at) and (last is None or event.recorded_at <= last)
    )
    return BookAudit(position=repository.head(), events=tuple(islice(events, limit)))


def _events(repository: BookRepository, since: int) -> Iterator[BookEvent]:
    for position, event, event_hash in repository.events_of_types(since, Run.Completed, OpenItem.Decided):
        common = {"position": position, "hash": event_hash, "reason": event.reason}
        common |= {"recorded_at": event.recorded_at, "recorded_by": event.recorded_by}
        if isinstance(event, Run.Completed):
            flags = {"--opening": event.opening, "--restate": event.restate, "--adopt-ledger": event.adopts_ledger}
            yield BookEvent(
                event="RunCompleted",
                run=event.run,
                source=event.source,
                source_sha256=event.source_sha256,
                options=tuple(flag for flag, was_given in flags.items() if was_given),
                ledger_position=event.ledger_position,
                **common,
            )
        else:
            (item,) = repository.load_items([event.originator_id])
            cause = item.cause
            exercise = " ".join(str(part) for part in (cause.account, cause.symbol, cause.date, cause.action) if part)
            yield BookEvent(
                event="ItemDecided",
                run=item.first_run,
                source=cause.report.source or None,
                source_sha256=cause.report.sha256 or None,
                item=item.item_id,
                choice=event.choice,
                subject=f"{exercise}: {cause.reason}" if exercise else cause.reason,
                **common,
            )
