"""Queries of the ledger's log and read models, within one transaction.

A *stream* is one memo's events, and is known by the position of the first. A *link* is a root, or a memo number written
as `#70101`, that a memo names. A *lineage* is all the streams that links connect. Its *neighbours* are the lineages
that share a root or ticker with it. A *listing* is a row of OCC's list of memos.
"""

from collections.abc import Collection, Iterable
from datetime import date, datetime
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, Executable, Select, bindparam, exists, func, or_, select, text

from occledger.adapters.eventlog.database import in_parts
from occledger.adapters.eventlog.log import EventLog
from occledger.adapters.eventlog.sealing import BrokenEvent, as_bytes
from occledger.adapters.store.format import LEDGER_FORMAT
from occledger.adapters.store.schema import (
    change_spans,
    events,
    memo_events,
    memo_links,
    memo_states,
    memo_tickers,
    timeline,
)
from occledger.domain.contracts.symbols import ANY_FLEX, FLEX_PREFIXES, non_flex_root
from occledger.domain.memos.events import Event, MemoRead
from occledger.domain.reports.trail import MemoState
from occledger.projections.change_spans import ChangeSpan
from occledger.projections.read_models import LISTED, MemoRow, timestamp
from occledger.projections.timeline import Cells, Row

_memos = memo_events.c
_is_full_memo = _memos.kind != LISTED
_LINKED_STREAMS = text(
    "WITH RECURSIVE reached(link) AS (SELECT link FROM memo_links WHERE link IN :links UNION"
    " SELECT other.link FROM reached JOIN memo_links this ON this.link = reached.link"
    " JOIN memo_links other ON other.stream = this.stream)"
    " SELECT stream FROM memo_links WHERE link IN (SELECT link FROM reached)"
).bindparams(bindparam("links", expanding=True))
# Every query runs these, and building a statement takes longer than running it.
_POSITIONS = select(_memos.position).where(_memos.stream.in_(bindparam("keys", expanding=True)))
_STATES = select(events.c.id, events.c.state).where(events.c.id.in_(bindparam("keys", expanding=True)))
_NAMES_IN_STREAMS = text(
    "SELECT link FROM memo_links WHERE stream IN :keys AND link NOT LIKE '#%'"
    " UNION SELECT ticker FROM memo_tickers WHERE stream IN :keys"
).bindparams(bindparam("keys", expanding=True))
_STREAMS_NAMING = text(
    "SELECT stream FROM memo_links WHERE link IN :keys UNION SELECT stream FROM memo_tickers WHERE ticker IN :keys"
).bindparams(bindparam("keys", expanding=True))
# Looking up one root's rows takes about as long as scanning the rows of this many events.
_EVENTS_PER_LOOK_UP = 4
# Narrows timeline rows to those in a delayed-settlement window.
Windows = Literal["all", "open"] | None


def with_flex(non_flex_roots: Iterable[str]) -> list[str]:
    """Return the roots together with every FLEX form of each."""
    return [prefix + root for root in non_flex_roots for prefix in ("", ANY_FLEX, *FLEX_PREFIXES)]


def without_text(event: Event) -> Event:
    """Return the event without the memo's text, since a whole history's would not fit in memory.

    A timeline needs only the words of a recited basket.
    """
    if not isinstance(event, MemoRead):
        return event
    spans = {path: span for path, span in event.spans.items() if path.startswith("recital.basket")}
    text = event.text[: max((end for _, end in spans.values()), default=0)]
    return event.model_copy(update={"text": text, "spans": spans})


class LedgerQueries(EventLog[Event]):
    """The ledger's log, with the queries that its read models answer."""

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection, LEDGER_FORMAT)

    def _select_in(self, query: Select[Any], column: ColumnElement[Any], keys: Iterable[object]) -> list[Any]:
        return self._execute_in_parts(query.where(column.in_(bindparam("keys", expanding=True))), keys)

    def _execute_in_parts(self, query: Executable, keys: Iterable[object]) -> list[Any]:
        return [row for part in in_parts(keys) for row in self.connection.execute(query, {"keys": part}).all()]

    def states_at(self, positions: Collection[int]) -> list[tuple[int, bytes]]:
        """Return the position and stored bytes of these events, in order. Raise BrokenEvent if one is missing."""
        states = dict(self._execute_in_parts(_STATES, positions))
        if len(states) < len(positions):
            raise BrokenEvent(min(set(positions) - states.keys()), "event_missing", "is missing")
        return [(position, as_bytes(states[position])) for position in sorted(states)]

    def events_at(self, positions: Collection[int], with_text: bool = True) -> list[Event]:
        """Return the events at these positions, in order, each checked against its hash."""
        found = []
        for part in in_parts(sorted(positions)):
            for position, state in self.states_at(part):
                event = self.format.unseal(position, state)
                found.append(event if with_text else without_text(event))
        return found

    def position_at(self, moment: datetime) -> int:
        """Return the position that the log had reached at a moment."""
        return (
            self.connection.scalar(select(func.max(_memos.position)).where(_memos.recorded_at <= timestamp(moment)))
            or 0
        )

    def recorded_at(self, position: int) -> datetime | None:
        """Return when the event at a position was recorded, or None if the read models have no such event."""
        stamp = self.connection.scalar(select(_memos.recorded_at).where(_memos.position == position))
        return datetime.fromisoformat(stamp) if stamp else None

    def reach(self, links: Iterable[str], streams: Iterable[int] = ()) -> set[int]:
        """Return every stream of the lineages that these links and streams belong to, at any position."""
        found = set(streams)
        all_links = set(links)
        if found:
            all_links.update(link for link, _ in self.links_of(found))
        for part in in_parts(all_links):
            found.update(self.connection.scalars(_LINKED_STREAMS, {"links": part}))
        return found

    def links_of(self, streams: Iterable[int]) -> set[tuple[str, int]]:
        """Return each link of these streams, paired with its stream."""
        return {(link, stream) for link, stream in self._select_in(select(memo_links), memo_links.c.stream, streams)}

    def tickers_of(self, streams: Iterable[int]) -> set[tuple[str, int]]:
        """Return each ticker that these streams name, paired with its stream."""
        return {
            (ticker, stream) for ticker, stream in self._select_in(select(memo_tickers), memo_tickers.c.stream, streams)
        }

    def neighbours(self, streams: set[int], more_names: Iterable[str] = ()) -> set[int]:
        """Return the streams of the other lineages that share a root or ticker with these whole lineages."""
        names = {name for (name,) in self._execute_in_parts(_NAMES_IN_STREAMS, streams)}.union(more_names)
        naming = {stream for (stream,) in self._execute_in_parts(_STREAMS_NAMING, names)} - streams
        if not naming:
            return set()
        return self.reach((), naming) - streams

    def with_neighbours(self, streams: set[int]) -> set[int]:
        """Return the streams of these whole lineages and of their neighbours."""
        return streams | self.neighbours(streams)

    def roots_naming(self, ticker: str, with_neighbours: bool = False) -> list[str]:
        """Return the roots of every lineage that names a ticker. Neighbours may name its stock by an older one."""
        naming = {stream for (stream,) in self._execute_in_parts(_STREAMS_NAMING, [ticker])}
        if not naming:
            return []
        streams = self.reach((), naming)
        if with_neighbours:
            streams = self.with_neighbours(streams)
        named = self._select_in(select(_memos.names), _memos.stream, streams)
        return sorted({root for (names,) in named for root in names.split()})

    def roots_touched(self, after: int, until: int) -> set[str]:
        """Return the non-FLEX roots whose answers the events between two positions can have changed."""
        streams = set(self.connection.scalars(select(_memos.stream).where(_memos.position.between(after + 1, until))))
        if not streams:
            return set()
        links = self.links_of(self.with_neighbours(self.reach((), streams)))
        return {link for link, _ in links if not link.startswith("#")}

    def events_of(self, streams: Iterable[int], position: int, with_text: bool = True) -> list[Event]:
        """Return these streams' events, up to and including a position."""
        rows = self._execute_in_parts(_POSITIONS, streams)
        return self.events_at([row.position for row in rows if row.position <= position], with_text)

    def lineage_events(self, position: int, links: Iterable[str] = (), streams: Iterable[int] = ()) -> list[Event]:
        """Return the events, up to a position, of the lineages that these links and streams belong to."""
        return self.events_of(self.reach(links, streams), position)

    def _memo_rows(self, query: Select[Any]) -> list[MemoRow]:
        return list(map(MemoRow._make, self.connection.execute(query)))

    def stream_of(self, memo_id: str, position: int, listed: bool = True) -> int | None:
        """Return the stream of a memo by any id that it has had. The latest holder wins, and a listing comes last."""
        query = select(_memos.stream).where(_memos.memo_id == memo_id, _memos.position <= position)
        if not listed:
            query = query.where(_is_full_memo)
        stream: int | None = self.connection.scalar(
            query.order_by(_is_full_memo.desc(), _memos.position.desc()).limit(1)
        )
        return stream

    def listed_as(self, numbers: Iterable[str]) -> set[tuple[str, str]]:
        """Return the number and fingerprint of each listing that has one of these numbers."""
        query = select(_memos.memo_id, _memos.fingerprint).where(~_is_full_memo)
        return set(map(tuple, self._select_in(query, _memos.memo_id, numbers)))

    def listings(self, position: int) -> list[MemoRow]:
        """Return the listings that are in force at a position."""
        return self._memo_rows(self._latest_rows(position).where(~_is_full_memo, _memos.retracted == 0))

    def lookalikes(
        self, numbers: Iterable[str], days: Iterable[date], unnumbered_days: Iterable[date]
    ) -> list[MemoRow]:
        """Return every version of each memo that a new copy might duplicate, or share a number with."""
        streams, present = select(_memos.stream), select(memo_events).where(_is_full_memo)
        found = self._select_in(select(memo_links.c.stream), memo_links.c.link, (f"#{number}" for number in numbers))
        found += self._select_in(streams.where(_memos.number.is_(None)), _memos.published, map(str, days))
        found += self._select_in(streams, _memos.published, map(str, unnumbered_days))
        return sorted(map(MemoRow._make, self._select_in(present, _memos.stream, {row[0] for row in found})))

    def _latest_rows(self, position: int) -> Select[Any]:
        """Return a query for the last row of each stream, as of a position."""
        later = memo_events.alias()
        newer = exists().where(later.c.stream == _memos.stream, later.c.position.between(_memos.position + 1, position))
        return select(memo_events).where(_memos.position <= position, ~newer)

    def streams(self, position: int) -> list[int]:
        """Return every stream that had begun by a position, oldest first."""
        query = select(_memos.stream).where(_memos.stream == _memos.position, _memos.position <= position)
        return list(self.connection.scalars(query.order_by(_memos.position)))

    def citations(self, position: int) -> list[Any]:
        """Return the id, number, citations, date, roots and subject of each memo that is not retracted."""
        columns = (_memos.memo_id, _memos.number, _memos.cites, _memos.published, _memos.roots, _memos.subject)
        return list(
            self.connection.execute(
                self._latest_rows(position).with_only_columns(*columns).where(_memos.retracted == 0, _is_full_memo)
            )
        )

    def search(self, words: str, root: str | None, position: int, limit: int, offset: int) -> list[MemoRow]:
        """Return a page of the memos that match by number, title, security or root, newest first."""
        query = self._latest_rows(position).where(_is_full_memo)
        if words:
            matches = [
                _memos.memo_id == words.removeprefix("#"),
                _memos.number == words.removeprefix("#"),
                _memos.title.icontains(words, autoescape=True),
                _mentions(_memos.securities, words.upper()),
            ]
            if root:
                matches.append(_mentions(_memos.names, root))
            query = query.where(or_(*matches))
        return self._memo_rows(
            query.order_by(_memos.published.desc(), _memos.position.desc()).limit(limit).offset(offset)
        )

    def naming(self, root: str) -> set[int]:
        """Return the streams whose memos name a root."""
        return set(self.connection.scalars(select(_memos.stream).where(_mentions(_memos.names, root))))

    def states(self, streams: Iterable[int]) -> dict[int, MemoState]:
        """Return the state of each of these streams that is held or replaced."""
        return dict(self._select_in(select(memo_states), memo_states.c.stream, streams))

    def held(self) -> list[int]:
        """Return the streams of the memos that are held for review."""
        return list(self.connection.scalars(select(memo_states.c.stream).where(memo_states.c.state == "review")))

    def trail(
        self,
        after: int,
        until: int,
        streams: Collection[int] | None,
        published: tuple[date | None, date | None],
        recorded: tuple[datetime | None, datetime | None],
        limit: int | None,
    ) -> list[tuple[int, int]]:
        """Return the position and stream of each event that passes the audit trail's filters."""
        query = select(_memos.position, _memos.stream).where(_memos.position.between(after + 1, until))
        if streams is not None:
            query = query.where(_memos.stream.in_(streams))
        for column, (first, last) in (
            (_memos.published, [day.isoformat() if day else None for day in published]),
            (_memos.recorded_at, [timestamp(moment) if moment else None for moment in recorded]),
        ):
            if first:
                query = query.where(column >= first)
            if last:
                query = query.where(column <= last)
        return list(self.connection.execute(query.order_by(_memos.position).limit(limit)).tuples())

    def timeline(self, non_flex_roots: Collection[str] | None, windows: Windows, known_on: date | None) -> list[Row]:
        """Return the stored timeline rows of these roots and their FLEX forms, or of every root."""
        query = select(timeline)
        if windows:
            query = query.where(timeline.c.window_start.is_not(None))
        if windows == "open":
            query = query.where(timeline.c.window_end.is_(None))
        if known_on:
            query = query.where(timeline.c.known_from <= str(known_on), timeline.c.known_to >= str(known_on))
        if non_flex_roots is None:
            rows = self.connection.execute(query).all()
        elif len(non_flex_roots) * _EVENTS_PER_LOOK_UP > self.head():
            rows = [row for row in self.connection.execute(query).all() if non_flex_root(row[0]) in non_flex_roots]
        else:
            rows = self._select_in(query, timeline.c.root, with_flex(non_flex_roots))
        return [Row._make((*row[:6], Cells._make(row[6:]))) for row in rows]

    def change_spans(self, non_flex_roots: Collection[str] | None) -> list[ChangeSpan]:
        """Return the stored change spans of these roots, or of every root."""
        if non_flex_roots is None:
            return list(map(ChangeSpan._make, self.connection.execute(select(change_spans))))
        return list(map(ChangeSpan._make, self._select_in(select(change_spans), change_spans.c.root, non_flex_roots)))

    def linked_roots(self, non_flex_roots: Collection[str] | None) -> set[str]:
        """Return those of these roots, or of all, that any memo has ever named."""
        query = select(memo_links.c.link).distinct()
        if non_flex_roots is None:
            return {link for link in self.connection.scalars(query) if not link.startswith("#")}
        return {link for (link,) in self._select_in(query, memo_links.c.link, non_flex_roots)}

    def decimal_places(self, more_than: int) -> int:
        """Return the most decimal places that an amount in the stored timeline has, or 0 if none has more than some."""
        amounts = timeline.c.cash, timeline.c.provisional_cash, timeline.c.multiplier
        query = select(*amounts).where(or_(*(amount.like(f"%.{'_' * (more_than + 1)}%") for amount in amounts)))
        rows = self.connection.execute(query)
        return max((len(amount.partition(".")[2]) for row in rows for amount in row if amount), default=0)


def _mentions(column: ColumnElement[Any], word: str) -> ColumnElement[bool]:
    found: ColumnElement[bool] = (" " + column + " ").contains(f" {word} ", autoescape=True)
    return found
