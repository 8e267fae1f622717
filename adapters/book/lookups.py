"""Finds exercises, files and aliases through the book's index.

A run asks only about its file's accounts and days, so that its cost does not grow with the book.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import date, timedelta
from typing import Any
from uuid import UUID

from sqlalchemy import Connection, select

from occledger.adapters.book import schema
from occledger.adapters.book.index import SOURCE_DIGITS, booked_exercise, digest
from occledger.adapters.eventlog.database import in_parts
from occledger.domain.settlement.accounts import is_partial, normal_form
from occledger.domain.settlement.booked import Aliases, BookedExercise, BookedExercises
from occledger.domain.settlement.sources import Age, SourceFile, Span

_exercises, _spans, _sources = schema.exercises.c, schema.spans.c, schema.sources.c


class BookLookups:
    """Queries on the read models. Those that return ids work on a book in format 1 too."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def all_ids(self) -> list[UUID]:
        """Return every exercise, ordered by date and root."""
        return self._ids_where()

    def ids_of_account(self, account: str) -> list[UUID]:
        """Return the exercises of an account, with those of other accounts that have its normal form."""
        return self._ids_where(_exercises.account.in_((digest(account), digest(normal_form(account)))))

    def ids_on_day(self, root: str, day: date) -> list[UUID]:
        """Return the exercises of one root on one day."""
        return self._ids_where(_exercises.root == root, _exercises.date == day.isoformat())

    def ids_on_days(self, days: Iterable[date]) -> list[UUID]:
        """Return the exercises of any root on these days."""
        parts = in_parts(day.isoformat() for day in days)
        return [id for part in parts for id in self._ids_where(_exercises.date.in_(part))]

    def ids_reported_apart(self, roots: Iterable[str] | None) -> list[UUID]:
        """Return the exercises of these roots, or of any, whose files lacked another contract of their day."""
        apart = _exercises.was_reported_apart == 1
        if roots is None:
            return self._ids_where(apart)
        return [id for part in in_parts(roots) for id in self._ids_where(apart, _exercises.root.in_(part))]

    def _ids_where(self, *conditions: Any) -> list[UUID]:
        query = select(_exercises.id).where(*conditions).order_by(_exercises.date, _exercises.root, _exercises.id)
        return list(map(UUID, self._connection.scalars(query)))

    def exercise_days(self, roots: Iterable[str]) -> Iterator[tuple[str, date]]:
        """Yield each of these roots with each day on which the book has an exercise of it."""
        for part in in_parts(roots):
            query = select(_exercises.root, _exercises.date).where(_exercises.root.in_(part)).distinct()
            for root, day in self._connection.execute(query).all():
                yield root, date.fromisoformat(day)

    def with_ids(self, ids: Iterable[UUID]) -> Iterator[BookedExercise]:
        """Yield the exercises that have these ids."""
        for part in in_parts(id.hex for id in ids):
            yield from self._booked_where(_exercises.id.in_(part))

    def under_look_alikes(
        self, accounts: Iterable[str], days: Collection[date], any_account: bool
    ) -> Iterator[BookedExercise]:
        """Yield at least the exercises of these days whose accounts may look like these. Some may come twice."""
        for first, last in _stretches(days):
            on_those_days = _exercises.date.between(first.isoformat(), last.isoformat())
            spellings = (0, 1) if any_account else (1,)
            yield from self._booked_where(_exercises.has_other_spellings.in_(spellings), on_those_days)
            for part in () if any_account else in_parts({digest(normal_form(account)) for account in accounts}):
                yield from self._booked_where(_exercises.account.in_(part), on_those_days)

    def around(self, exercises: Collection[BookedExercise]) -> BookedExercises:
        """Return at least the exercises under look-alikes of these ones' accounts, within a trading day of them."""
        accounts = {account for each in exercises for account in (each.key.account, *each.printed_accounts)}
        days = days_around(each.key.date for each in exercises)
        return BookedExercises(self.under_look_alikes(accounts, days, any(map(is_partial, accounts))))

    def first_reported_by(self, sha256: str) -> Iterator[BookedExercise]:
        """Yield the exercises that a file was the first to report."""
        return self._booked_where(_exercises.source == sha256[:SOURCE_DIGITS])

    def _booked_where(self, *conditions: Any) -> Iterator[BookedExercise]:
        query = select(_exercises.id, _exercises.date, _exercises.summary).where(*conditions)
        return (booked_exercise(*row) for row in self._connection.execute(query).all())

    def with_broker_ids(self, layout: str, broker_ids: Iterable[str]) -> dict[str, list[UUID]]:
        """Return the exercises that have each of these ids in a layout."""
        by_digest = {digest(layout, broker_id): broker_id for broker_id in broker_ids}
        found = defaultdict(list)
        for part in in_parts(by_digest):
            query = select(schema.broker_ids).where(schema.broker_ids.c.broker_id.in_(part))
            for id, broker_digest in self._connection.execute(query):
                found[by_digest[broker_digest]].append(UUID(id))
        return found

    def aliases(self) -> Aliases:
        """Return the accounts that people have found to be the same."""
        query = select(schema.items.c.alias).where(schema.items.c.alias > "").order_by(schema.items.c.alias)
        return Aliases(tuple(json.loads(pair)) for pair in self._connection.scalars(query))

    def earlier_readings(self, sha256: str) -> list[tuple[str, str]]:
        """Return the order of dates and the default account of each time that these bytes were given."""
        query = select(_sources.date_order, _sources.default_account).where(_sources.sha256 == sha256)
        return [(order, json.loads(account)) for order, account in self._connection.execute(query)]

    def was_source_of_a_run(self, sha256: str) -> bool:
        """Return whether a run read these bytes. In format 1, that was all that the book knew of a file."""
        query = select(schema.runs.c.run).where(schema.runs.c.source_sha256 == sha256).limit(1)
        return self._connection.scalar(query) is not None

    def newer_spans(self, file: SourceFile, accounts: Iterable[str], since: date) -> dict[str, list[Span]]:
        """Return the spans that end after a day, of newer exports in the file's layout, by account in normal form."""
        by_digest = {digest(file.layout, normal_form(account)): normal_form(account) for account in accounts}
        found = defaultdict(list)
        for part in in_parts(by_digest):
            query = select(schema.spans).where(_spans.account.in_(part), _spans.last_day > since.isoformat())
            for row in self._connection.execute(query):
                if file.age.is_before(Age(row.file_issued, row.file_last_day)):
                    account = by_digest[row.account]
                    first, last = date.fromisoformat(row.first_day), date.fromisoformat(row.last_day)
                    found[account].append(Span(account, first, last, is_stated=False))
        return found


def days_around(days: Iterable[date]) -> set[date]:
    """Return the days within a week of these. That holds the trading days beside them, even in September 2001."""
    return {day + timedelta(offset) for day in set(days) for offset in range(-7, 8)}


def _stretches(days: Collection[date]) -> list[tuple[date, date]]:
    """Return the ends of each stretch of these days, so that one old row does not load all the years since."""
    stretches: list[tuple[date, date]] = []
    for day in sorted(days):
        if stretches and (day - stretches[-1][1]).days <= 7:
            stretches[-1] = stretches[-1][0], day
        else:
            stretches.append((day, day))
    return stretches
