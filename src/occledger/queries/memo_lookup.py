"""Reports on memos and on the event trail."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date, datetime
from itertools import islice, pairwise, starmap
from typing import Any

from occledger.adapters.eventlog.sealing import as_bytes
from occledger.adapters.store.queries import LedgerQueries
from occledger.domain.clocks import today
from occledger.domain.contracts.symbol_formats import parse_symbol
from occledger.domain.contracts.symbols import non_flex_root
from occledger.domain.corporate_actions.dated_changes import CorporateAction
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


def find_memo(queries: LedgerQueries, memo_id: str, position: int) -> Memo:
    stream = queries.stream_of(searchable(str(memo_id)).removeprefix("#"), position)
    if stream is None:
        raise NotFound(f"The ledger has no memo {quoted(memo_id)}.")
    return fold_memos(queries.events_of([stream], position))[0]


def _lineages(queries: LedgerQueries, streams: Collection[int], position: int) -> Iterator[Lineage]:
    return map(Lineage, lineages(fold_memos(queries.lineage_events(position, streams=streams))))


def _findings(action: CorporateAction) -> tuple[Finding, ...]:
    own = action.memo.findings
    return own if not action.hold or action.hold in own else (action.hold, *own)


def held_findings(
    queries: LedgerQueries, streams: Collection[int], position: int
) -> dict[int, tuple[Memo, tuple[Finding, ...]]]:
    wanted = set(streams)
    return {
        action.memo.stream: (action.memo, _findings(action))
        for lineage in _lineages(queries, wanted, position)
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


def review(queries: LedgerQueries) -> Review:
    position = queries.head()
    held = sorted(held_findings(queries, queries.held(), position).values(), key=lambda pair: pair[0].order)
    roots = {non_flex_root(root) for memo, _ in held for root in memo.reading.named_roots}
    rows_of: defaultdict[str, list[Row]] = defaultdict(list)
    for row in queries.timeline(roots, None, date.max):
        rows_of[row.root] += [row] if row.counts_with(recitals=True) else []

    def listed(memo: Memo, findings: tuple[Finding, ...]) -> HeldMemo:
        rows = [row for root in memo.reading.named_roots for row in rows_of[root]]
        return HeldMemo(**_summary(memo), state="review", findings=findings, blocks=blocked_by(memo, rows, today()))

    return Review(position=position, memos=tuple(starmap(listed, held)))


def memo_detail(queries: LedgerQueries, memo_id: str, position: int) -> MemoDetail:
    memo = find_memo(queries, memo_id, position)
    state: Any = "listed" if memo.is_listed and not memo.retracted else "retracted"
    findings, replaced_by, replaces = memo.findings, None, tuple[str, ...]()
    for lineage in _lineages(queries, [memo.stream], position):
        successors = {held.stream: clean for held, clean in lineage.superseded_copies.items()}
        for action in lineage.actions:
            successors |= {old.stream: new for old, new in pairwise((*action.replaced, action.memo))}
            if action.memo.stream == memo.stream:
                state, findings = "review" if action.hold else "recorded", _findings(action)
                replaces = () if action.hold else tuple(old.id for old in action.replaced)
        if memo.stream in successors:
            state, replaced_by = "replaced", successors[memo.stream].id
    events = audit(queries, queries.trail(0, position, [memo.stream], (None, None), (None, None), None))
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


def search(queries: LedgerQueries, words: str, limit: int, offset: int) -> Memos:
    try:
        root = parse_symbol(words)[0]
    except InvalidInput:
        root = None
    position = queries.head()
    rows = queries.search(searchable(words), root, position, limit, offset)
    states = queries.states(row.stream for row in rows)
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


def audit(queries: LedgerQueries, matches: list[tuple[int, int]]) -> Iterator[AuditEvent]:
    for start in range(0, len(matches), 2000):
        some = dict(matches[start : start + 2000])
        # An event can change its neighbours' terms, which depend on their own neighbours in turn.
        streams = queries.with_neighbours(queries.with_neighbours(queries.reach((), some.values())))
        yield from audit_trail(queries.events_of(streams, max(some)), some.keys())


def trail(
    queries: LedgerQueries,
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
        own = queries.reach([non_flex_root(root)])
        streams = own | queries.naming(root)
        others = queries.neighbours(own) - streams
        streams |= others
    if memo_id is not None:
        named = {find_memo(queries, memo_id, positions[1]).stream}
        streams = named if streams is None else named & streams
    matches = queries.trail(*positions, streams, published, recorded, None if others else limit)
    elsewhere = {position for position, stream in matches if stream in others}
    events = (
        event
        for event in audit(queries, matches)
        if event.position not in elsewhere or any(change.field.startswith(f"{root} ") for change in event.changes)
    )
    return Audit(position=positions[1], events=tuple(islice(events, limit)))


def feed(queries: LedgerQueries, after: int, limit: int) -> Feed:
    head = queries.head()
    if not 0 <= after <= head:
        raise InvalidInput(f"The ledger is at position {head}, so there is no position {after}.")
    states = [(row.id, as_bytes(row.state)) for row in queries.rows(after, min(after + limit, head))]
    last = max((queries.format.unseal(*state).position for state in states), default=after)
    return Feed(position=head, events=tuple(json.loads(state) for _, state in states), next=last)
