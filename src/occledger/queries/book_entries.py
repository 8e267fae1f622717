"""Turns the book's exercises and items into the entries of a report, for a run and for `postings` alike."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple
from uuid import UUID

from occledger.adapters.book.repository import BookRepository
from occledger.domain.contracts.symbols import bare, series_of_osi
from occledger.domain.reports.book import AccountTotal, Attention, OpenLeg, Posting, Since
from occledger.domain.settlement.doubtful_terms import ExerciseTerms
from occledger.domain.settlement.exercise import Exercise, PostedLeg, warnings_about
from occledger.domain.settlement.open_item import OpenItem, at_the_front
from occledger.domain.settlement.open_legs import LegAndAsset, unposted_legs
from occledger.domain.settlement.posting import ExerciseKey
from occledger.domain.settlement.run import Run
from occledger.domain.settlement.streams import exercise_id


class RunStamp(NamedTuple):
    """What every posting of one run shares."""

    ledger_position: int
    release: str
    recorded_at: datetime


def posting_of(repository: BookRepository, exercise: Exercise, posted: PostedLeg, stamp: RunStamp) -> Posting:
    """Return the report of a posted leg."""
    key, event = exercise.key, posted.event
    return Posting(
        id=f"{event.run}-{event.number}",
        run=event.run,
        account=key.account,
        symbol=exercise.symbol,
        date=key.date,
        action=key.action,
        leg=event.leg,
        asset=event.asset,
        amount=Decimal(event.amount),
        late=event.late,
        settles_on=date.fromisoformat(event.settles_on) if event.settles_on else None,
        basis=event.basis,
        memos=tuple(event.memos),
        position=stamp.ledger_position,
        version=stamp.release,
        source_sha256=posted.report.sha256,
        warnings=tuple(event.warnings or ()),
        contracts=Decimal(posted.contracts),
        posted_at=stamp.recorded_at,
        source=posted.report.place or repository.names_of_files.get(posted.report.sha256),
        corrects=posted.corrects,
        key=f"{exercise.id.hex}:{event.leg}:{bare(event.asset)}",
        total=posted.total,
    )


def totals_of(postings: Iterable[Posting]) -> tuple[AccountTotal, ...]:
    """Return the total of each asset, sorted by account, and then in the order in which the assets first appear."""
    totals: defaultdict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for posting in postings:
        totals[posting.account, posting.asset] += posting.amount
    by_account = sorted(totals.items(), key=lambda total: total[0][0])
    return tuple(AccountTotal(account=account, asset=asset, amount=amount) for (account, asset), amount in by_account)


def open_legs_of(
    exercise: Exercise,
    terms: ExerciseTerms,
    holding: Sequence[OpenItem],
    day: date,
    prices: Mapping[str, Decimal] | None,
    open_before: Iterable[LegAndAsset],
) -> list[OpenLeg]:
    """Return an exercise's open legs at the end of a day. `holding` are the items that keep it from being posted.

    A row that may be a duplicate has none until a person decides, or month-end would count its exercise twice.
    """
    is_unproven = any(
        item.cause.kind in ("look_alike", "moved") and item.cause.exercise == exercise.id for item in holding
    )
    if is_unproven and not exercise.postings:
        return []
    key, held_for = exercise.key, f"the open item {holding[0].item_id}" if holding else None
    return [
        OpenLeg(
            account=key.account,
            symbol=exercise.symbol,
            date=key.date,
            action=key.action,
            contracts=Decimal(exercise.contracts),
            days=max((day - key.date).days, 0),
            memos=terms.answer.memos,
            warnings=tuple(warnings_about(terms.answer)),
            **leg._asdict(),
        )
        for leg in unposted_legs(exercise, terms, held_for, prices, open_before)
    ]


def legs_open_after(repository: BookRepository, run: Run.Completed | None) -> dict[UUID, list[LegAndAsset]]:
    """Return the legs that were open after a run, by exercise. One that was only listed for attention has none.

    An opening run reports only its own file's legs, so the runs before it count too, back to an ordinary one.
    """
    runs = [run] if run else []
    ends = repository.run_ends() if run and run.opening else {}
    while runs and runs[-1].opening and runs[-1].run > 1:
        runs.append(repository.run_at(ends[runs[-1].run - 1]))
    legs: dict[UUID, list[LegAndAsset]] = {}
    for each in reversed(runs):
        for entry in each.attention:
            # Format 1 left such an exercise out of `open`, and gave a line only for a row that it refused.
            if "id" not in entry and entry["line"] is None:
                legs.setdefault(_id_in(entry), [])
        for entry in each.open:
            listed = legs.setdefault(_id_in(entry), [])
            if (entry["leg"], entry["asset"]) not in listed:
                listed.append((entry["leg"], entry["asset"]))
    return legs


def _id_in(entry: Mapping[str, Any]) -> UUID:
    day, series = date.fromisoformat(entry["date"]), series_of_osi(entry["symbol"])
    return exercise_id(ExerciseKey(entry["account"], day, series, entry["action"]))


def attention_of(item: OpenItem, waiting_behind: Sequence[OpenItem] = ()) -> Attention:
    """Return the report of an item. Its reason also tells of the items that wait behind it."""
    cause = item.cause
    others = [f"Once this is closed, another item follows: {other.cause.reason}" for other in waiting_behind[:3]]
    return Attention(
        account=cause.account,
        symbol=cause.symbol,
        date=cause.date,
        action=cause.action,
        line=cause.report.line,
        reason=" ".join([cause.reason, *others]),
        id=item.item_id,
        since=Since(run=item.first_run, day=item.first_day),
        choices=cause.choices,
        kind=cause.kind,
        contracts=None if cause.contracts is None else Decimal(cause.contracts),
        source=cause.report.source or None,
    )


def attention_now(unclosed: list[OpenItem]) -> tuple[Attention, ...]:
    """Return the report of the items that a person is asked about, by their run and then their line."""
    by_exercise = defaultdict(list)
    for item in unclosed:
        if item.cause.exercise:
            by_exercise[item.cause.exercise].append(item)
    return tuple(
        attention_of(item, by_exercise[item.cause.exercise][1:] if item.cause.exercise else ())
        for item in sorted(at_the_front(unclosed), key=lambda item: (item.first_run, item.cause.report.line or 0))
    )
