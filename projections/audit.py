"""The audit trail: what each event changed in its memo's reading, and in the terms that the ledger answers."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from uuid import UUID

from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.symbols import ANY_FLEX
from occledger.domain.corporate_actions.dated_changes import Revision
from occledger.domain.deliverables.answers import Answer, Periods, answer_on
from occledger.domain.memos.events import Event, MemoNumbered, MemoRead, MemoRetracted, ReadingAmended
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.reading import Reading
from occledger.domain.reports.trail import AuditEvent, Change
from occledger.projections.lineage import Lineage, net_revision
from occledger.projections.memos import apply_event, connected_groups
from occledger.projections.terms_history import RevisedAnswers, TermsHistory
from occledger.projections.timeline import cells_of
from occledger.projections.watched_tickers import WatchedTickers


class _LineageReplay:
    """Replays, event by event, the memos that are in one lineage at any position of the log."""

    def __init__(self, versions: list[Memo]) -> None:
        self.versions = versions
        self.watched = WatchedTickers(versions)
        # The replays that share a root or ticker with this one, itself included.
        self.neighbours: list[_LineageReplay] = []
        self._memos: dict[int, Memo] = {}
        self._lineage = Lineage(())
        self._terms_history = TermsHistory(self.watched.roots)
        self._needs_rebuild = False
        self._unapplied: list[Revision] = []

    def add(self, memo: Memo) -> None:
        """Add a new memo, or a new version of one."""
        can_extend = memo.stream not in self._memos and not self._needs_rebuild
        self._memos[memo.stream] = memo
        revision = self._lineage.extend(memo) if can_extend else None
        if revision:
            self._publish(revision)
        else:
            self._needs_rebuild = True

    def catch_up(self) -> list[RevisedAnswers]:
        """Bring the terms up to date, and return the answers that have changed since the last call."""
        for neighbour in self.neighbours:
            neighbour.rebuild_if_needed()
        revision = net_revision(date.max, self._unapplied)
        self._unapplied = []
        return list(self._terms_history.revise(revision.added, revision.removed))

    def rebuild_if_needed(self) -> None:
        """Fold the lineage again if a memo could not simply extend it, and publish the difference."""
        if not self._needs_rebuild:
            return
        before = set(self._lineage.dated_changes)
        self._lineage = Lineage(self._memos.values())
        self._needs_rebuild = False
        now = set(self._lineage.dated_changes)
        self._publish(Revision(date.max, list(now - before), list(before - now)))

    def _publish(self, revision: Revision) -> None:
        self._unapplied.append(revision)
        for neighbour in self.neighbours:
            neighbour.receive(revision)

    def receive(self, revision: Revision) -> None:
        """Queue the part of a neighbour's revision that bears on this lineage."""
        self._unapplied.append(self.watched.relevant_part(revision, date.max))


def _replays_by_stream(versions: list[Memo]) -> dict[int, _LineageReplay]:
    replays: dict[int, _LineageReplay] = {}
    by_name: defaultdict[str, list[_LineageReplay]] = defaultdict(list)
    for group in connected_groups(versions, lambda memo: {*memo.links, f"@{memo.stream}"}):
        replay = _LineageReplay(group)
        replays |= {memo.stream: replay for memo in group}
        for name in replay.watched.names:
            by_name[name].append(replay)
    for replay in set(replays.values()):
        sharing_a_name = (other for name in replay.watched.names for other in by_name[name])
        replay.neighbours = list({replay, *sharing_a_name})
        replay.watched.follow_renames(memo for neighbour in replay.neighbours for memo in neighbour.versions)
    return replays


def audit_trail(events: list[Event], wanted: Collection[int]) -> list[AuditEvent]:
    """Return what the events at the `wanted` positions changed.

    `events` must hold their lineages, the neighbours of those, and the neighbours' neighbours.
    """
    latest: dict[UUID, Memo] = {}
    versions = []
    for event in events:
        earlier = latest.get(event.originator_id)
        latest[event.originator_id] = apply_event(earlier, event)
        versions.append((earlier, latest[event.originator_id]))
    replays = _replays_by_stream([memo for _, memo in versions])
    trail = []
    for earlier, memo in versions:
        replay = replays[memo.stream]
        if memo.last_event.position not in wanted:
            replay.add(memo)
            continue
        for neighbour in replay.neighbours:
            neighbour.catch_up()  # what earlier events changed is not reported here
        replay.add(memo)
        revised = [answers for neighbour in replay.neighbours for answers in neighbour.catch_up()]
        changes = reading_changes(earlier.reading, memo.reading) if earlier else []
        for answers in sorted(revised, key=lambda answers: answers.root):
            changes += _term_changes(answers)
        trail.append(_audit_event(memo, tuple(changes)))
    return trail


def reading_changes(before: Reading, now: Reading) -> list[Change]:
    """Return a change for each value that differs between two readings."""
    old, new = _values_by_path(before), _values_by_path(now)
    return [
        Change(field=path, before=old.get(path), after=new.get(path))
        for path in {**old, **new}
        if old.get(path) != new.get(path)
    ]


def _values_by_path(reading: Reading) -> dict[str, str]:
    return dict(_leaves(reading.model_dump(mode="json", exclude_defaults=True), ""))


def _leaves(value: object, path: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict | list) and value:
        children = value.items() if isinstance(value, dict) else enumerate(value)
        for key, child in children:
            yield from _leaves(child, f"{path}.{key}" if path else str(key))
    else:
        yield path, str(value)


def _term_changes(revised: RevisedAnswers) -> Iterator[Change]:
    """Yield a change for each run of days on which the root's answer now reads differently."""
    root, before, now, last = revised
    if root.startswith(ANY_FLEX):
        return
    without_memos = TermsHistory().periods(root)

    def summary_on(periods: Periods, day: date) -> str:
        is_covered = periods and periods[0][0] <= day
        return _summary(answer_on(periods if is_covered else without_memos, day))

    runs: list[tuple[date, tuple[str, str]]] = []
    for day in sorted({start for start, _ in (*before, *now)}):
        summaries = summary_on(before, day), summary_on(now, day)
        if not runs or runs[-1][1] != summaries:
            runs.append((day, summaries))
    ends = [start - ONE_DAY for start, _ in runs[1:]] + [last]
    for (start, (old, new)), end in zip(runs, ends, strict=False):
        if old != new:
            days = f"from {start}" if end == date.max else f"{start} to {end}"
            yield Change(field=f"{root} {days}", before=old, after=new)


def _summary(answer: Answer) -> str:
    cells = cells_of(answer)
    parts = [f"{cells.status}: {cells.basket}" if cells.basket else cells.status]
    if cells.moved_to:
        parts.append(f"contracts moved to {cells.moved_to}")
    if answer.multiplier not in (None, 100):
        parts.append(f"multiplier {cells.multiplier}")
    if cells.settlement == "broker_to_broker":
        parts.append("broker to broker")
    if cells.delayed:
        parts.append(f"{cells.delayed} delayed")
    if cells.basis == "recital":
        parts.append("recited")
    return ", ".join(parts)


def _audit_event(memo: Memo, changes: tuple[Change, ...]) -> AuditEvent:
    event = memo.last_event
    source = event.source if isinstance(event, MemoRead | MemoNumbered) else memo.text_event.source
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
