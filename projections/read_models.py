"""The rows of the stored read models. Raise READ_MODELS_VERSION with any change to them or to the rules."""

from collections.abc import Container, Iterable, Mapping
from datetime import UTC, date, datetime
from typing import NamedTuple, assert_never, cast

from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import LegKind
from occledger.domain.memos.events import Event, MemoNumbered, MemoRead
from occledger.domain.memos.identity import Identity, Wholeness, identify
from occledger.domain.memos.memo import Memo
from occledger.projections.change_spans import change_spans
from occledger.projections.lineage import LineageSet
from occledger.projections.memos import apply_event, fold_memos, lineages
from occledger.projections.timeline import timeline

READ_MODELS_VERSION = 7
# A root that is adjusted every month for a century stays below this. Each write folds the whole lineage again.
LONGEST_LINEAGE = 2000
# The `kind` of a row of OCC's list.
LISTED = "listed"


class MemoRow(NamedTuple):
    """A memo as it stood after the event at `position`. Lists are separated by spaces."""

    position: int
    stream: int
    memo_id: str
    recorded_at: str
    retracted: int
    kind: str
    title: str
    names: str
    securities: str
    cites: str
    number: str | None
    published: str
    subject: str
    roots: str
    marks: str
    baskets: str
    fingerprint: str
    wholeness: str
    sha256: str

    @property
    def identity(self) -> Identity:
        """The values by which copies of one memo are recognised."""
        return Identity(
            self.number, date.fromisoformat(self.published), self.subject, self.roots, self.marks, self.baskets,
            self.fingerprint, cast(Wholeness, self.wholeness), self.sha256,
        )  # fmt: skip


def timestamp(moment: datetime) -> str:
    """Return a moment in UTC at a fixed width, so that text order is time order."""
    return moment.astimezone(UTC).isoformat(timespec="microseconds")


def _search_terms(basket: Basket) -> list[str]:
    """Return the tickers and CUSIPs by which a search finds a memo that states this basket."""
    terms = []
    for leg in basket.legs:
        match leg.kind:
            case LegKind.SECURITY:
                terms.append(leg.asset)
                if leg.security and leg.security.cusip:
                    terms.append(leg.security.cusip)
            case LegKind.CASH | LegKind.UNDETERMINED:
                pass
            case _:
                assert_never(leg.kind)
    return terms


def memo_row(memo: Memo, identity: Identity | None = None) -> MemoRow:
    """Return the row for a memo's last event. Passing its `identity` spares computing that again."""
    event, reading = memo.last_event, memo.reading
    sha256 = event.source.sha256 if isinstance(event, MemoRead | MemoNumbered) else ""
    number, published, *compared = identity or identify(reading, memo.findings, sha256)
    securities = [term for stated in reading.deliverables for term in _search_terms(stated.basket)]
    recited = reading.recital.memos if reading.recital else ()
    cites = dict.fromkeys((*reading.cites, *reading.replaces, *recited))
    return MemoRow._make(
        (
            event.position, memo.stream, memo.id, timestamp(event.recorded_at), int(memo.retracted),
            LISTED if memo.is_listed else reading.kind,
            reading.subject, " ".join(reading.named_roots), " ".join(securities), " ".join(cites), number,
            str(published), *compared,
        )
    )  # fmt: skip


class ReadModels(NamedTuple):
    """The rows to store, by table."""

    memos: list[MemoRow]
    links: list[tuple[str, int]]
    # The securities that a stream names, other than those that are among its links.
    tickers: list[tuple[str, int]]
    # The streams that are held or replaced.
    states: list[tuple[int, str]]
    timeline: list[tuple[str | None, ...]]
    change_spans: list[tuple[str, ...]]


class LineageTooLong(Exception):
    """These new streams would take their lineages past the limit."""

    def __init__(self, streams: set[int]) -> None:
        self.streams = streams


def read_models(
    earlier: Iterable[Event], new: Iterable[Event], identities: Mapping[int, Identity], context: Iterable[Event] = ()
) -> ReadModels:
    """Return memo rows, links and tickers for the new events, and states and timeline for the earlier ones too.

    Together they must make whole lineages. `context` holds the other lineages that share a name with those.
    `identities` are those of the copies being ingested, which alone are subject to the limit.
    """
    memos = {memo.last_event.originator_id: memo for memo in fold_memos(earlier)}
    rows, links, tickers = [], set(), set()
    for event in new:
        memo = memos[event.originator_id] = apply_event(memos.get(event.originator_id), event)
        rows.append(memo_row(memo, identities.get(event.position)))
        links |= {(link, memo.stream) for link in memo.links}
        tickers |= {(ticker, memo.stream) for ticker in memo.tickers - memo.links}
    if len(memos) > LONGEST_LINEAGE:
        _refuse_too_long(lineages(memos.values()), identities)
    models = ReadModels(rows, sorted(links), sorted(tickers), [], [], [])
    lineage_set = LineageSet([*memos.values(), *fold_memos(context)])
    for lineage in lineage_set.lineages:
        if lineage.memos[0].last_event.originator_id in memos:
            models.states.extend((memo.stream, state) for memo, state in lineage.states().items())
            timeline_rows, terms_history = timeline(lineage_set, lineage)
            models.timeline.extend(row.flat() for row in timeline_rows)
            models.change_spans.extend(map(tuple, change_spans(lineage, terms_history, timeline_rows)))
    return models


def _refuse_too_long(groups: list[list[Memo]], ingested: Container[int]) -> None:
    refused: set[int] = set()
    for group in groups:
        beyond_limit = sorted(memo.stream for memo in group)[LONGEST_LINEAGE:]
        refused.update(stream for stream in beyond_limit if stream in ingested)
    if refused:
        raise LineageTooLong(refused)
