"""Reports on memos and on the event trail."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date, datetime
from itertools import islice, pairwise, starmap
from typing import Any

from occledger.adapters.store.queries import Snapshot, as_bytes
from occledger.adapters.store.seal import unseal
from occledger.domain.clocks import today
from occledger.domain.contracts.symbol_formats import parse_symbol
from occledger.domain.contracts.symbols import listed_root
from occledger.domain.corporate_actions.dated_changes import Action
from occledger.domain.errors import InvalidInput, NotFound, quoted
from occledger.domain.memos.findings import Finding
from occledger.domain.memos.memo import Memo
from occledger.domain.reports.trail import (
    Audit,
    AuditEvent,
    Feed,
    HeldMemo,
    MemoDetail,
    Memos,
    MemoSummary,
    Review,
)
from occledger.projections.audit import audit_trail
from occledger.projections.explanation import read_sentences, read_values
from occledger.projections.lineage import Lineage
from occledger.projections.memos import fold_memos, lineages
from occledger.projections.review_priority import blocked_by
from occledger.projections.timeline import Row


def searchable(words: str) -> str:
    """Text that every database accepts as a parameter."""
    return " ".join(words.replace("\0", " ").split()).encode("utf-8", "replace").decode()[:200]


def find_memo(snapshot: Snapshot, memo_id: str, position: int) -> Memo:
    stream = snapshot.stream_of(searchable(str(memo_id)).removeprefix("#"), position)
    if stream is None:
        raise NotFound(f"The ledger has no memo {quoted(memo_id)}.")
    return fold_memos(snapshot.events_of([stream], position))[0]


def _lineages(snapshot: Snapshot, streams: Collection[int], position: int) -> Iterator[Lineage]:
    return map(Lineage, lineages(fold_memos(snapshot.lineage_events(position, streams=streams))))


def _findings(action: Action) -> tuple[Finding, ...]:
    own = action.memo.findings
    return own if not action.hold or action.hold in own else (action.hold, *own)


def held_findings(
    snapshot: Snapshot, streams: Collection[int], position: int
) -> dict[int, tuple[Memo, tuple[Finding, ...]]]:
    wanted = set(streams)
    return {
        action.memo.stream: (action.memo, _findings(action))
        for lineage in _lineages(snapshot, wanted, position)
        for action in lineage.actions
        if action.hold and action.memo.stream in wanted
    }


def _summary(memo: Memo) -> dict[str, Any]:
    reading = memo.reading
    return {
        "id": memo.id,
        "published": reading.published,
        "subject": reading.subject,
        "kind": reading.kind,
        "roots": reading.named_roots,
    }


def review(snapshot: Snapshot) -> Review:
    position = snapshot.head()
    held = sorted(held_findings(snapshot, snapshot.held(), position).values(), key=lambda pair: pair[0].order)
    roots = {listed_root(root) for memo, _ in held for root in memo.reading.named_roots}
    rows_of: defaultdict[str, list[Row]] = defaultdict(list)
    for row in snapshot.timeline(roots, None, date.max):
        rows_of[row.root] += [row] if row.counts_with(recitals=True) else []

    def listed(memo: Memo, findings: tuple[Finding, ...]) -> HeldMemo:
        rows = [row for root in memo.reading.named_roots for row in rows_of[root]]
        return HeldMemo(**_summary(memo), state="review", findings=findings, blocks=blocked_by(memo, rows, today()))

    return Review(position=position, memos=tuple(starmap(listed, held)))


def memo_detail(snapshot: Snapshot, memo_id: str, position: int) -> MemoDetail:
    memo = find_memo(snapshot, memo_id, position)
    state: Any = "listed" if memo.is_listed and not memo.retracted else "retracted"
    findings, replaced_by, replaces = memo.findings, None, tuple[str, ...]()
    for lineage in _lineages(snapshot, [memo.stream], position):
        successors = {held.stream: clean for held, clean in lineage.given_way.items()}
        for action in lineage.actions:
            successors |= {old.stream: new for old, new in pairwise((*action.replaced, action.memo))}
            if action.memo.stream == memo.stream:
                state, findings = "review" if action.hold else "recorded", _findings(action)
                replaces = () if action.hold else tuple(old.id for old in action.replaced)
        if memo.stream in successors:
            state, replaced_by = "replaced", successors[memo.stream].id
    events = audit(snapshot, snapshot.trail(0, position, [memo.stream], (None, None), (None, None), None))
    return MemoDetail(
        **_summary(memo),
        position=position,
        state=state,
        text=memo.copy.text,
        reading=memo.reading,
        values=tuple(read_values(memo)),
        findings=findings,
        replaced_by=replaced_by,
        replaces=replaces,
        events=tuple(events),
        sentences=tuple(read_sentences(memo)),
    )


def search(snapshot: Snapshot, words: str, limit: int, offset: int) -> Memos:
    try:
        root = parse_symbol(words)[0]
    except InvalidInput:
        root = None
    position = snapshot.head()
    rows = snapshot.search(searchable(words), root, position, limit, offset)
    states = snapshot.states(row.stream for row in rows)
    memos = [
        MemoSummary.model_validate(
            {
                "id": row.memo_id,
                "published": row.published,
                "subject": row.title,
                "kind": row.kind,
                "roots": row.names.split(),
                "state": "retracted" if row.retracted else states.get(row.stream, "recorded"),
            }
        )
        for row in rows
    ]
    return Memos(position=position, memos=tuple(memos))


def audit(snapshot: Snapshot, matches: list[tuple[int, int]]) -> Iterator[AuditEvent]:
    for start in range(0, len(matches), 2000):
        some = dict(matches[start : start + 2000])
        # An event can change its neighbours' terms, which depend on their own neighbours in turn.
        streams = snapshot.with_neighbours(snapshot.with_neighbours(snapshot.reach((), some.values())))
        yield from audit_trail(snapshot.events_of(streams, max(some)), some.keys())


def trail(
    snapshot: Snapshot,
    root: str | None,
    memo_id: str | None,
    positions: tuple[int, int],
    published: tuple[date | None, date | None],
    recorded: tuple[datetime | None, datetime | None],
    limit: int | None,
) -> Audit:
    """For a root: the events of its lineage, and those of other lineages that changed its terms."""
    streams, others = None, set()
    if root is not None:
        own = snapshot.reach([listed_root(root)])
        streams = own | snapshot.naming(root)
        others = snapshot.neighbours(own) - streams
        streams |= others
    if memo_id is not None:
        named = {find_memo(snapshot, memo_id, positions[1]).stream}
        streams = named if streams is None else named & streams
    matches = snapshot.trail(*positions, streams, published, recorded, None if others else limit)
    elsewhere = {position for position, stream in matches if stream in others}
    events = (
        event
        for event in audit(snapshot, matches)
        if event.position not in elsewhere or any(change.field.startswith(f"{root} ") for change in event.changes)
    )
    return Audit(position=positions[1], events=tuple(islice(events, limit)))


def feed(snapshot: Snapshot, after: int, limit: int) -> Feed:
    head = snapshot.head()
    if not 0 <= after <= head:
        raise InvalidInput(f"The ledger is at position {head}, so there is no position {after}.")
    states = [(row.id, as_bytes(row.state)) for row in snapshot.log(after, min(after + limit, head))]
    last = max((unseal(*state).position for state in states), default=after)
    return Feed(position=head, events=tuple(json.loads(state) for _, state in states), next=last)
