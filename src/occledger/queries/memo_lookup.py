"""The queries that look memos up: by id, by search, and those that are held for review."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from itertools import pairwise, starmap
from typing import Any

from occledger.adapters.store.queries import LedgerQueries
from occledger.domain.clocks import today
from occledger.domain.contracts.symbol_formats import parse_symbol
from occledger.domain.contracts.symbols import non_flex_root
from occledger.domain.corporate_actions.dated_changes import CorporateAction
from occledger.domain.errors import InvalidInput, NotFound, quoted
from occledger.domain.memos.findings import Finding
from occledger.domain.memos.memo import Memo
from occledger.domain.reports.trail import (
    AuditEvent,
    HeldMemo,
    MemoDetail,
    Memos,
    MemoState,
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
    """Return the words as text that every database accepts as a parameter."""
    return " ".join(words.replace("\0", " ").split()).encode("utf-8", "replace").decode()[:200]


def find_memo(queries: LedgerQueries, memo_id: str, position: int) -> Memo:
    """Return the memo with this id as it stood at a position, or raise `NotFound`."""
    stream = queries.stream_of(searchable(str(memo_id)).removeprefix("#"), position)
    if stream is None:
        raise NotFound(f"The ledger has no memo {quoted(memo_id)}.")
    return fold_memos(queries.events_of([stream], position))[0]


def _lineages(queries: LedgerQueries, streams: Collection[int], position: int) -> Iterator[Lineage]:
    return map(Lineage, lineages(fold_memos(queries.lineage_events(position, streams=streams))))


def _findings(action: CorporateAction) -> tuple[Finding, ...]:
    """Return the memo's findings, after the hold that another memo causes, if there is one."""
    findings = action.memo.findings
    if action.hold and action.hold not in findings:
        return (action.hold, *findings)
    return findings


def held_findings(
    queries: LedgerQueries, streams: Collection[int], position: int
) -> dict[int, tuple[Memo, tuple[Finding, ...]]]:
    """Return each of these memos that is held at a position, with its findings, by stream."""
    wanted = set(streams)
    return {
        action.memo.stream: (action.memo, _findings(action))
        for lineage in _lineages(queries, wanted, position)
        for action in lineage.actions
        if action.hold and action.memo.stream in wanted
    }


def _summary_fields(memo: Memo) -> dict[str, Any]:
    reading = memo.reading
    return {
        "id": memo.id,
        "published": reading.published,
        "subject": reading.subject,
        "kind": reading.kind,
        "roots": reading.named_roots,
    }


def review(queries: LedgerQueries) -> Review:
    """Return the held memos in order of publication, each with what waits on it."""
    position = queries.head()
    held = sorted(held_findings(queries, queries.held(), position).values(), key=lambda pair: pair[0].order)
    roots = {non_flex_root(root) for memo, _ in held for root in memo.reading.named_roots}
    rows_of: defaultdict[str, list[Row]] = defaultdict(list)
    for row in queries.timeline(roots, None, date.max):
        if row.counts_with(recitals=True):
            rows_of[row.root].append(row)

    def held_memo(memo: Memo, findings: tuple[Finding, ...]) -> HeldMemo:
        rows = [row for root in memo.reading.named_roots for row in rows_of[root]]
        return HeldMemo(
            **_summary_fields(memo), state="review", findings=findings, blocks=blocked_by(memo, rows, today())
        )

    return Review(position=position, memos=tuple(starmap(held_memo, held)))


def memo_detail(queries: LedgerQueries, memo_id: str, position: int) -> MemoDetail:
    """Return a memo in full, with the state that its lineage gives it at a position."""
    memo = find_memo(queries, memo_id, position)
    state: MemoState = "listed" if memo.is_listed and not memo.retracted else "retracted"
    findings, replaced_by, replaces = memo.findings, None, tuple[str, ...]()
    for lineage in _lineages(queries, [memo.stream], position):
        successors = {held.stream: clean for held, clean in lineage.superseded_copies.items()}
        for action in lineage.actions:
            successors |= {old.stream: new for old, new in pairwise((*action.replaced, action.memo))}
            if action.memo.stream == memo.stream:
                findings = _findings(action)
                if action.hold:
                    state = "review"
                else:
                    state, replaces = "recorded", tuple(old.id for old in action.replaced)
        if memo.stream in successors:
            state, replaced_by = "replaced", successors[memo.stream].id
    events = audit_events(queries, queries.trail(0, position, [memo.stream], (None, None), (None, None), None))
    return MemoDetail(
        **_summary_fields(memo),
        position=position,
        state=state,
        text=memo.text_event.text,
        reading=memo.reading,
        values=tuple(read_values(memo)),
        findings=findings,
        replaced_by=replaced_by,
        replaces=replaces,
        events=tuple(events),
        sentences=tuple(read_sentences(memo)),
    )


def search(queries: LedgerQueries, words: str, limit: int, offset: int) -> Memos:
    """Return a page of the memos that match a root, a contract, an issuer, a CUSIP or a number."""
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


def audit_events(queries: LedgerQueries, matches: list[tuple[int, int]]) -> Iterator[AuditEvent]:
    """Yield what each event changed. `matches` has the position and the stream of each."""
    for start in range(0, len(matches), 2000):
        batch = dict(matches[start : start + 2000])
        # An event can change its neighbours' terms, which depend on their neighbours in turn.
        streams = queries.with_neighbours(queries.with_neighbours(queries.reach((), batch.values())))
        yield from audit_trail(queries.events_of(streams, max(batch)), batch.keys())
