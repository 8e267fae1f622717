"""The rows of the book's read models. Saving, rebuilding and verifying all take them from here."""

import hashlib
import json
from collections.abc import Iterator
from datetime import date
from functools import lru_cache
from typing import Any
from uuid import UUID

from eventsourcing.domain import Aggregate
from sqlalchemy import Table

from occledger.adapters.book import schema
from occledger.domain.contracts.symbols import series_of_osi
from occledger.domain.settlement.accounts import normal_form
from occledger.domain.settlement.booked import BookedExercise
from occledger.domain.settlement.exercise import Exercise
from occledger.domain.settlement.open_item import OpenItem
from occledger.domain.settlement.posting import ExerciseKey
from occledger.domain.settlement.run import Output, Run
from occledger.domain.settlement.sources import Age, Source

Row = tuple[Any, ...]
SOURCE_DIGITS = 16
_to_json = json.JSONEncoder(separators=(",", ":")).encode


@lru_cache(100_000)
def digest(*parts: str) -> str:
    """Return the short digest under which some text is indexed."""
    return hashlib.sha256("\n".join(parts).encode("utf-8", "replace")).hexdigest()[:16]


def rows_of(aggregate: Aggregate) -> Iterator[tuple[Table, Row]]:
    """Yield an aggregate's rows, each with its table. A run has none here, since its row needs its position."""
    id = aggregate.id.hex
    match aggregate:
        case Exercise():
            yield schema.exercises, _exercise_row(aggregate)
            for layout, counts in aggregate.broker_ids.items():
                yield from ((schema.broker_ids, (id, digest(layout, broker_id))) for broker_id in counts)
        case OpenItem():
            cause, alias = aggregate.cause, _to_json(aggregate.alias) if aggregate.alias else ""
            fault, day = cause.fault or "", str(cause.date or "")
            yield schema.items, (id, aggregate.version, aggregate.state, cause.subject, fault, day, alias)
        case Source():
            yield schema.sources, (id, aggregate.sha256, aggregate.date_order, _to_json(aggregate.default_account))
            for account, first, last in aggregate.spans:
                yield schema.spans, (id, digest(aggregate.layout, normal_form(account)), first, last, *aggregate.age)
        case Output():
            yield schema.outputs, (id, aggregate.run_number)


def run_row(run: Run.Completed, position: int, postings: int) -> Row:
    """Return the row of a run that ends at a position, and made this many postings."""
    return run.run, position, int(run.opening), postings, int(run.output is not None), run.source_sha256 or ""


def _exercise_row(exercise: Exercise) -> Row:
    booked, key = BookedExercise.of(exercise), exercise.key
    summary = [
        key.account,
        exercise.symbol,
        key.action,
        booked.contracts,
        booked.standing,
        booked.first_run,
        booked.printed_accounts,
        booked.ages,
        [twin.hex for twin in booked.duplicate_of],
        booked.confirmed,
        booked.first_sha256,
    ]
    return (
        exercise.id.hex,
        key.series.root,
        key.date.isoformat(),
        digest(normal_form(key.account)),
        exercise.version,
        int(booked.has_other_spellings),
        int(exercise.was_reported_apart),
        exercise.first_sha256[:SOURCE_DIGITS],
        _to_json(summary),
    )


def booked_exercise(id: str, day: str, summary: str) -> BookedExercise:
    """Return the exercise that these columns of its row describe."""
    account, symbol, action, contracts, standing, run, printed, ages, twins, confirmed, sha256 = json.loads(summary)
    return BookedExercise(
        id=UUID(id),
        key=ExerciseKey(account, date.fromisoformat(day), series_of_osi(symbol), action),
        contracts=contracts,
        standing=standing,
        first_run=run,
        first_sha256=sha256,
        printed_accounts=tuple(printed),
        ages={layout: Age(*age) for layout, age in ages.items()},
        duplicate_of=tuple(map(UUID, twins)),
        confirmed=tuple(confirmed),
    )
