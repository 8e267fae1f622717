"""What each event changed: in the memo's reading, and in the terms that the ledger answers."""

from collections.abc import Collection, Iterator
from datetime import date
from uuid import UUID

from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.symbols import ANY_FLEX
from occledger.domain.memos.events import Event, MemoNumbered, MemoRead, MemoRetracted, ReadingAmended
from occledger.domain.memos.reading import Reading
from occledger.domain.reports.trail import AuditEvent, Change
from occledger.projections.classes import Roots
from occledger.projections.lineage import Lineage
from occledger.projections.memos import Memo, after, connected, lineages
from occledger.projections.periods import Answer, answer_on, periods_of
from occledger.projections.timeline import cells_of


def audit_trail(events: list[Event], wanted: Collection[int]) -> list[AuditEvent]:
    """`events` are whole lineages, in order; only those at the `wanted` positions are reported."""
    latest: dict[UUID, Memo] = {}
    states = []
    for event in events:
        latest[event.originator_id] = after(latest.get(event.originator_id), event)
        states.append(latest[event.originator_id])
    trail = []
    for group in connected(states, lambda memo: {*memo.links, f"@{memo.stream}"}):
        memos: dict[int, Memo] = {}
        folded: dict[str, Roots] | None = None
        for memo in sorted(group, key=lambda memo: memo.last.position):
            earlier, before = memos.get(memo.stream), folded
            if memo.last.position in wanted and before is None:
                before = _fold(memos.values())
            memos[memo.stream], folded = memo, None
            if memo.last.position in wanted and before is not None:
                folded = _fold(memos.values())
                changes = reading_changes(earlier.reading, memo.reading) if earlier else []
                trail.append(_entry(memo, (*changes, *_term_changes(before, folded))))
    return sorted(trail, key=lambda entry: entry.position)


def reading_changes(before: Reading, now: Reading) -> list[Change]:
    old, new = (dict(_leaves(reading.model_dump(mode="json", exclude_defaults=True), "")) for reading in (before, now))
    return [
        Change(field=path, before=old.get(path), after=new.get(path))
        for path in {**old, **new}
        if old.get(path) != new.get(path)
    ]


def _leaves(value: object, path: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict | list) and value:
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(part, f"{path}.{key}" if path else str(key))
    else:
        yield path, str(value)


def _fold(memos: Collection[Memo]) -> dict[str, Roots]:
    folds = [Lineage(members).fold(None, True) for members in lineages(memos)]
    return {root: roots for roots in folds for root in roots.tenures if not root.startswith(ANY_FLEX)}


def _term_changes(before: dict[str, Roots], now: dict[str, Roots]) -> Iterator[Change]:
    for root in sorted({*before, *now}):
        sides = [periods_of(side.get(root, Roots()), root, lapse=False) for side in (before, now)]
        runs: list[tuple[date, list[str]]] = []
        for day in sorted({start for periods in sides for start, _ in periods}):
            told = [_told(answer_on(periods, day)) for periods in sides]
            if not runs or runs[-1][1] != told:
                runs.append((day, told))
        for index, (start, (old, new)) in enumerate(runs, 1):
            if old != new:
                days = f"{start} to {runs[index][0] - ONE_DAY}" if index < len(runs) else f"from {start}"
                yield Change(field=f"{root} {days}", before=old, after=new)


def _told(answer: Answer) -> str:
    cells = cells_of(answer)
    notes = [
        f"contracts moved to {cells.moved_to}" if cells.moved_to else "",
        f"multiplier {cells.multiplier}" if answer.multiplier not in (None, 100) else "",
        "broker to broker" if cells.settlement == "broker_to_broker" else "",
        f"{cells.delayed} delayed" if cells.delayed else "",
        "recited" if cells.basis == "recital" else "",
    ]
    return ", ".join(filter(None, [f"{cells.status}: {cells.basket}" if cells.basket else cells.status, *notes]))


def _entry(memo: Memo, changes: tuple[Change, ...]) -> AuditEvent:
    event = memo.last
    source = event.source if isinstance(event, MemoRead | MemoNumbered) else memo.copy.source
    return AuditEvent(
        position=event.position,
        event=type(event).__name__,
        memo=memo.id,
        published=memo.reading.published,
        subject=memo.reading.subject,
        recorded_at=event.recorded_at,
        recorded_by=event.recorded_by,
        reason=event.reason if isinstance(event, ReadingAmended | MemoRetracted) else None,
        source=source.name,
        source_sha256=source.sha256,
        hash=event.hash,
        changes=changes,
    )
