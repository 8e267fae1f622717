"""Finds in the book the exercises that a file's shares and late cash may belong to, where the file lacks them."""

from collections import defaultdict
from contextlib import closing
from datetime import date, timedelta
from typing import NamedTuple

from occledger.adapters.book.lookups import BookLookups
from occledger.adapters.book.repository import BookRepository, in_batches
from occledger.adapters.book.store import Book
from occledger.domain.settlement.accounts import look_alike
from occledger.domain.settlement.activity import Activity, BrokerMovement
from occledger.domain.settlement.exercise import Exercise
from occledger.domain.settlement.matching import BOOKED_WITHIN, paid_late
from occledger.domain.settlement.posting import key_of
from occledger.domain.settlement.refused_rows import may_have_delivered


class BookedEarlier(NamedTuple):
    """The exercises as rows, under their accounts as the file spells them, and what must be said of the search."""

    rows: list[Activity]
    notes: list[str]


def booked_earlier(
    target: str, must_exist: bool, in_file: list[Activity], movements: list[BrokerMovement], as_account: str | None
) -> BookedEarlier:
    """Return the book's exercises that the file refers to and lacks. There are none if there is no book."""
    deliveries = [row for row in in_file if row.lacks_removal and row.date]
    late_cash = [(moved.account, late) for moved in movements if (late := paid_late(moved))]
    days = {late.day for _, late in late_cash if late.day}
    days |= {row.date - timedelta(back) for row in deliveries if row.date for back in range(BOOKED_WITHIN.days + 1)}
    with closing(Book(target)) as book:
        if not (must_exist or (days and book.exists())):
            return BookedEarlier([], [])
        with book.reading() as repository:
            exercises = _standing_on(repository, days)

    referred_to: defaultdict[str, list[Exercise]] = defaultdict(list)
    for exercise in exercises:
        accounts = {account for account, late in late_cash if late.covers(exercise.key)}
        accounts |= {row.account for row in deliveries if may_have_delivered(exercise.key, row.symbol, row.date)}
        for account in accounts:
            referred_to[account].append(exercise)
    found, keys_in_file = BookedEarlier([], []), set(map(key_of, in_file))
    for account, candidates in referred_to.items():
        fitting = _of_the_account(account, as_account, candidates)
        if len({exercise.key.account for exercise in fitting}) > 1:
            found.notes.append("Several accounts in the book fit this file; say which it is with --as-account.")
            continue
        for exercise in fitting:
            _, day, series, action = exercise.key
            row = Activity(0, account, exercise.symbol, day, series, action, exercise.contracts)
            if key_of(row) not in keys_in_file:
                found.rows.append(row)
    return found


def _standing_on(repository: BookRepository, days: set[date]) -> list[Exercise]:
    """Return the exercises of these days, but for those that are cancelled or may be duplicates."""
    repository.require_whole()
    unproven = {item.cause.exercise for item in repository.unclosed_items() if item.cause.twins}
    batches = in_batches(BookLookups(repository.connection).ids_on_days(days))
    exercises = (exercise for batch in batches for exercise in repository.load(batch).values())
    standing = (each for each in exercises if each.contracts and (each.postings or each.id not in unproven))
    return sorted(standing, key=lambda exercise: exercise.key)


def _of_the_account(account: str, as_account: str | None, exercises: list[Exercise]) -> list[Exercise]:
    """Return those that are booked under the account, or else under its look-alikes. A file without one fits any."""
    if exact := [exercise for exercise in exercises if exercise.key.account in (account, as_account)]:
        return exact
    if not account:
        return [] if as_account else exercises
    return [
        exercise
        for exercise in exercises
        if any(look_alike(account, spelling) for spelling in (exercise.key.account, *exercise.printed_accounts))
    ]
