"""Queries within one transaction."""

from collections.abc import Collection, Iterable
from datetime import date, datetime
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, Executable, Select, bindparam, exists, func, or_, select, text

from occledger.adapters.eventlog.database import in_parts
from occledger.adapters.eventlog.log import EventLog
from occledger.adapters.eventlog.sealing import BrokenEvent, as_bytes
from occledger.adapters.store.format import LEDGER_FORMAT
from occledger.adapters.store.schema import events, memo_events, memo_links, memo_states, memo_tickers, timeline
from occledger.domain.contracts.symbols import ANY_FLEX, FLEX_PREFIXES, non_flex_root
from occledger.domain.memos.events import Event, MemoRead
from occledger.domain.reports.trail import MemoState
from occledger.projections.read_models import LISTED, MemoRow, timestamp
from occledger.projections.timeline import Cells, Row

_memos = memo_events.c
_is_present = _memos.kind != LISTED
_REACH = text(
    "WITH RECURSIVE reached(link) AS (SELECT link FROM memo_links WHERE link IN :links UNION"
    " SELECT other.link FROM reached JOIN memo_links own ON own.link = reached.link"
    " JOIN memo_links other ON other.stream = own.stream)"
    " SELECT stream FROM memo_links WHERE link IN (SELECT link FROM reached)"
).bindparams(bindparam("links", expanding=True))
# Every query runs these, and building a statement takes longer than running it.
_POSITIONS = select(_memos.position).where(_memos.stream.in_(bindparam("keys", expanding=True)))
_STATES = select(events.c.id, events.c.state).where(events.c.id.in_(bindparam("keys", expanding=True)))
_NAMES = text(
    "SELECT link FROM memo_links WHERE stream IN :keys AND link NOT LIKE '#%'"
    " UNION SELECT ticker FROM memo_tickers WHERE stream IN :keys"
).bindparams(bindparam("keys", expanding=True))
_NAMING = text(
    "SELECT stream FROM memo_links WHERE link IN :keys UNION SELECT stream FROM memo_tickers WHERE ticker IN :keys"
).bindparams(bindparam("keys", expanding=True))
# Looking up one root's rows takes about as long as scanning the rows of this many events.
_EVENTS_PER_LOOK_UP = 4
# Narrows timeline rows to those in a delayed-settlement window.
Windows = Literal["all", "open"] | None


def with_flex(non_flex_roots: Iterable[str]) -> list[str]:
    return [prefix + root for root in non_flex_roots for prefix in ("", ANY_FLEX, *FLEX_PREFIXES)]


def without_text(event: Event) -> Event:
    """For folding many events: a whole history's text would not fit in memory, and no timeline needs it."""
    return event.model_copy(update={"text": "", "spans": {}}) if isinstance(event, MemoRead) else event


class LedgerQueries(EventLog[Event]):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection, LEDGER_FORMAT)

    def _all(self, query: Select[Any], column: ColumnElement[Any], keys: Iterable[object]) -> list[Any]:
        return self._each(query.where(column.in_(bindparam("keys", expanding=True))), keys)

    def _each(self, query: Executable, keys: Iterable[object]) -> list[Any]:
        return [row for part in in_parts(keys) for row in self.connection.execute(query, {"keys": part}).all()]

    def states_at(self, positions: Collection[int]) -> list[tuple[int, bytes]]:
        """The sealed events, in order."""
        states = dict(self._each(_STATES, positions))
        if len(states) < len(positions):
            raise BrokenEvent(min(set(positions) - states.keys()), "event_missing", "is missing")
        return [(position, as_bytes(states[position])) for position in sorted(states)]

    def events_at(self, positions: Collection[int], with_text: bool = True) -> list[Event]:
        found = (self.format.unseal(*state) for part in in_parts(sorted(positions)) for state in self.states_at(part))
        return list(found if with_text else map(without_text, found))

    def position_at(self, moment: datetime) -> int:
        return (
            self.connection.scalar(select(func.max(_memos.position)).where(_memos.recorded_at <= timestamp(moment)))
            or 0
        )

    def recorded_at(self, position: int) -> datetime | None:
        stamp = self.connection.scalar(select(_memos.recorded_at).where(_memos.position == position))
        return datetime.fromisoformat(stamp) if stamp else None

    def reach(self, links: Iterable[str], streams: Iterable[int] = ()) -> set[int]:
        """Every stream of the lineages that these links and streams belong to, at any position."""
        found = set(streams)
        for part in in_parts({*links, *(link for link, _ in (self.links_of(found) if found else ()))}):
            found.update(self.connection.scalars(_REACH, {"links": part}))
        return found

    def links_of(self, streams: Iterable[int]) -> set[tuple[str, int]]:
        return {(link, stream) for link, stream in self._all(select(memo_links), memo_links.c.stream, streams)}

    def tickers_of(self, streams: Iterable[int]) -> set[tuple[str, int]]:
        return {(ticker, stream) for ticker, stream in self._all(select(memo_tickers), memo_tickers.c.stream, streams)}

    def neighbours(self, streams: set[int], more_names: Iterable[str] = ()) -> set[int]:
        """Every stream of the other lineages that name a root or ticker which these whole lineages name."""
        names = {name for (name,) in self._each(_NAMES, streams)}.union(more_names)
        naming = {stream for (stream,) in self._each(_NAMING, names)} - streams
        return self.reach((), naming) - streams if naming else naming

    def with_neighbours(self, streams: set[int]) -> set[int]:
        return streams | self.neighbours(streams)

    def roots_naming(self, ticker: str) -> list[str]:
        naming = {stream for (stream,) in self._each(_NAMING, [ticker])}
        named = self._all(select(_memos.names), _memos.stream, self.reach((), naming)) if naming else []
        return sorted({root for (names,) in named for root in names.split()})

    def roots_touched(self, after: int, until: int) -> set[str]:
        """The listed roots whose answers the events between two positions can have changed."""
        streams = set(self.connection.scalars(select(_memos.stream).where(_memos.position.between(after + 1, until))))
        links = self.links_of(self.with_neighbours(self.reach((), streams))) if streams else ()
        return {link for link, _ in links if not link.startswith("#")}

    def events_of(self, streams: Iterable[int], position: int, with_text: bool = True) -> list[Event]:
        return self.events_at([own for (own,) in self._each(_POSITIONS, streams) if own <= position], with_text)

    def lineage_events(self, position: int, links: Iterable[str] = (), streams: Iterable[int] = ()) -> list[Event]:
        return self.events_of(self.reach(links, streams), position)

    def _memo_rows(self, query: Select[Any]) -> list[MemoRow]:
        return list(map(MemoRow._make, self.connection.execute(query)))

    def stream_of(self, memo_id: str, position: int, listed: bool = True) -> int | None:
        """A memo answers to every id that it has had; the latest holder of an id comes first, and a listing last."""
        query = select(_memos.stream).where(_memos.memo_id == memo_id, _memos.position <= position)
        query = query if listed else query.where(_is_present)
        stream: int | None = self.connection.scalar(query.order_by(_is_present.desc(), _memos.position.desc()).limit(1))
        return stream

    def listed_as(self, numbers: Iterable[str]) -> set[tuple[str, str]]:
        """The number and fingerprint of each such row of a list."""
        query = select(_memos.memo_id, _memos.fingerprint).where(~_is_present)
        return set(map(tuple, self._all(query, _memos.memo_id, numbers)))

    def listings(self, position: int) -> list[MemoRow]:
        return self._memo_rows(self._current(position).where(~_is_present, _memos.retracted == 0))

    def lookalikes(
        self, numbers: Iterable[str], days: Iterable[date], unnumbered_days: Iterable[date]
    ) -> list[MemoRow]:
        """Every state of each memo that a new copy might be the same as, or share a number with."""
        streams, present = select(_memos.stream), select(memo_events).where(_is_present)
        found = self._all(select(memo_links.c.stream), memo_links.c.link, (f"#{number}" for number in numbers))
        found += self._all(streams.where(_memos.number.is_(None)), _memos.published, map(str, days))
        found += self._all(streams, _memos.published, map(str, unnumbered_days))
        return sorted(map(MemoRow._make, self._all(present, _memos.stream, {row[0] for row in found})))

    def _current(self, position: int) -> Select[Any]:
        later = memo_events.alias()
        newer = exists().where(later.c.stream == _memos.stream, later.c.position.between(_memos.position + 1, position))
        return select(memo_events).where(_memos.position <= position, ~newer)

    def streams(self, position: int) -> list[int]:
        query = select(_memos.stream).where(_memos.stream == _memos.position, _memos.position <= position)
        return list(self.connection.scalars(query.order_by(_memos.position)))

    def citations(self, position: int) -> list[Any]:
        columns = (_memos.memo_id, _memos.number, _memos.cites, _memos.published, _memos.roots, _memos.subject)
        return list(
            self.connection.execute(
                self._current(position).with_only_columns(*columns).where(_memos.retracted == 0, _is_present)
            )
        )

    def search(self, words: str, root: str | None, position: int, limit: int, offset: int) -> list[MemoRow]:
        query = self._current(position).where(_is_present)
        if words:
            matches = [
                _memos.memo_id == words.removeprefix("#"),
                _memos.number == words.removeprefix("#"),
                _memos.title.icontains(words, autoescape=True),
                _mentions(_memos.securities, words.upper()),
            ]
            query = query.where(or_(*matches, *([_mentions(_memos.names, root)] if root else [])))
        return self._memo_rows(
            query.order_by(_memos.published.desc(), _memos.position.desc()).limit(limit).offset(offset)
        )

    def naming(self, root: str) -> set[int]:
        return set(self.connection.scalars(select(_memos.stream).where(_mentions(_memos.names, root))))

    def states(self, streams: Iterable[int]) -> dict[int, MemoState]:
        """Those of the streams that are held or replaced."""
        return dict(self._all(select(memo_states), memo_states.c.stream, streams))

    def held(self) -> list[int]:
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
        """The position and stream of each matching event."""
        query = select(_memos.position, _memos.stream).where(_memos.position.between(after + 1, until))
        if streams is not None:
            query = query.where(_memos.stream.in_(streams))
        for column, (first, last) in (
            (_memos.published, [day and day.isoformat() for day in published]),
            (_memos.recorded_at, [moment and timestamp(moment) for moment in recorded]),
        ):
            query = query.where(*([column >= first] if first else []), *([column <= last] if last else []))
        return list(self.connection.execute(query.order_by(_memos.position).limit(limit)).tuples())

    def timeline(self, non_flex_roots: Collection[str] | None, windows: Windows, known_on: date | None) -> list[Row]:
        query = select(timeline).where(timeline.c.window_start.is_not(None)) if windows else select(timeline)
        if windows == "open":
            query = query.where(timeline.c.window_end.is_(None))
        if known_on:
            query = query.where(timeline.c.known_from <= str(known_on), timeline.c.known_to >= str(known_on))
        if non_flex_roots is None:
            rows = self.connection.execute(query).all()
        elif len(non_flex_roots) * _EVENTS_PER_LOOK_UP > self.head():
            rows = [row for row in self.connection.execute(query).all() if non_flex_root(row[0]) in non_flex_roots]
        else:
            rows = self._all(query, timeline.c.root, with_flex(non_flex_roots))
        return [Row._make((*row[:6], Cells._make(row[6:]))) for row in rows]


def _mentions(column: ColumnElement[Any], word: str) -> ColumnElement[bool]:
    found: ColumnElement[bool] = (" " + column + " ").contains(f" {word} ", autoescape=True)
    return found
