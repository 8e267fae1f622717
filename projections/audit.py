"""What each event changed: in the memo's reading, and in the terms that the ledger answers."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from uuid import UUID

from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.symbols import ANY_FLEX
from occledger.domain.corporate_actions.dated_changes import Revision
from occledger.domain.deliverables.answers import Answer, answer_on
from occledger.domain.memos.events import Event, MemoNumbered, MemoRead, MemoRetracted, ReadingAmended
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.reading import Reading
from occledger.domain.reports.trail import AuditEvent, Change
from occledger.projections.lineage import Lineage, WatchedTickers, net
from occledger.projections.memos import after, connected
from occledger.projections.terms_history import Rewrite, TermsHistory
from occledger.projections.timeline import cells_of


class _Scope:
    """The memos that are in one lineage at any position, taken through the log event by event."""

    def __init__(self, states: list[Memo]) -> None:
        self.interests = WatchedTickers(states)
        self.neighbours: list[_Scope] = []
        self._memos: dict[int, Memo] = {}
        self._lineage, self._terms_history = Lineage(()), TermsHistory(self.interests.flex_roots)
        self._regroup = False
        self._unread: list[Revision] = []

    def take(self, memo: Memo) -> None:
        is_new = memo.stream not in self._memos and not self._regroup
        self._memos[memo.stream] = memo
        if is_new and (revision := self._lineage.extend(memo)):
            self._tell(revision)
        else:
            self._regroup = True

    def _tell(self, revision: Revision) -> None:
        self._unread.append(revision)
        for scope in self.neighbours:
            scope._unread.append(Revision(date.max, *map(scope.interests.news_in, (revision.added, revision.removed))))

    def rewrites(self) -> list[Rewrite]:
        """What has changed in its terms since it was last asked."""
        for scope in self.neighbours:
            if scope._regroup:
                before, scope._lineage = set(scope._lineage.dated_changes), Lineage(scope._memos.values())
                now, scope._regroup = set(scope._lineage.dated_changes), False
                scope._tell(Revision(date.max, list(now - before), list(before - now)))
        revision, self._unread = net(date.max, self._unread), []
        return list(self._terms_history.revise(revision.added, revision.removed))


def _scopes_of(states: list[Memo]) -> dict[int, _Scope]:
    """The scope of each stream. A scope is its own neighbour."""
    scopes: dict[int, _Scope] = {}
    naming: defaultdict[str, list[_Scope]] = defaultdict(list)
    for group in connected(states, lambda memo: {*memo.links, f"@{memo.stream}"}):
        scope = _Scope(group)
        scopes |= {memo.stream: scope for memo in group}
        for name in scope.interests.names:
            naming[name].append(scope)
    for scope in set(scopes.values()):
        scope.neighbours = list({scope, *(other for name in scope.interests.names for other in naming[name])})
    return scopes


def audit_trail(events: list[Event], wanted: Collection[int]) -> list[AuditEvent]:
    """Reports the events at the `wanted` positions. `events` hold their lineages, and those two steps from them."""
    latest: dict[UUID, Memo] = {}
    states = []
    for event in events:
        earlier = latest.get(event.originator_id)
        latest[event.originator_id] = after(earlier, event)
        states.append((earlier, latest[event.originator_id]))
    scopes, trail = _scopes_of([memo for _, memo in states]), []
    for earlier, memo in states:
        scope = scopes[memo.stream]
        if memo.last.position not in wanted:
            scope.take(memo)
            continue
        for other in scope.neighbours:
            other.rewrites()
        scope.take(memo)
        rewrites = sorted((own for other in scope.neighbours for own in other.rewrites()), key=lambda own: own.root)
        changes = reading_changes(earlier.reading, memo.reading) if earlier else []
        trail.append(_entry(memo, (*changes, *(change for own in rewrites for change in _term_changes(own)))))
    return trail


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


def _term_changes(rewrite: Rewrite) -> Iterator[Change]:
    root, before, now, last = rewrite
    if root.startswith(ANY_FLEX):
        return
    uncovered = TermsHistory().periods(root)
    runs: list[tuple[date, list[str]]] = []
    for day in sorted({start for start, _ in (*before, *now)}):
        told = [_told(answer_on(side if side and side[0][0] <= day else uncovered, day)) for side in (before, now)]
        if not runs or runs[-1][1] != told:
            runs.append((day, told))
    ends = [start - ONE_DAY for start, _ in runs[1:]] + [last]
    for (start, (old, new)), end in zip(runs, ends, strict=False):
        if old != new:
            days = f"from {start}" if end == date.max else f"{start} to {end}"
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
