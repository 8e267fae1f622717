"""Loads all that the book knows about one file's accounts and days, and finds the exercise of each of its rows."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import chain
from uuid import UUID

from occledger.adapters.book.lookups import days_around
from occledger.commands.posting.posting_run import PostingRun
from occledger.commands.posting.reading import ReadFile
from occledger.domain.settlement.accounts import is_partial
from occledger.domain.settlement.activity import Activity
from occledger.domain.settlement.booked import Aliases, BookedExercises
from occledger.domain.settlement.identity import IdentifiedRow, identify
from occledger.domain.settlement.look_alikes import FileHistory
from occledger.domain.settlement.reversals import REVERSED_WITHIN
from occledger.domain.settlement.sources import SourceFile


@dataclass(frozen=True)
class FileContext:
    """A file's rows beside the part of the book that they may concern."""

    run: PostingRun
    file: SourceFile
    aliases: Aliases
    history: FileHistory
    booked: BookedExercises
    rows: list[IdentifiedRow]
    reversals: list[IdentifiedRow]
    void_rows: list[IdentifiedRow]

    def spellings_of(self, row: Activity) -> list[str]:
        """Return the row's account, with the one that the file prints and any aliases."""
        return [row.account, *filter(None, [row.printed_account]), *self.aliases.of(row.account)]


def load_context(run: PostingRun, read: ReadFile) -> FileContext:
    """Return the context of a file."""
    rows, aliases = [*read.rows, *read.reversals, *read.void_rows], run.lookups.aliases()
    history = _load_history(run, read.source, rows)
    booked = _load_exercises(run, read, rows, aliases, history)
    identified, void_rows = identify(rows, booked, aliases), set(read.void_rows)
    return FileContext(
        run,
        read.source,
        aliases,
        history,
        booked,
        rows=[each for each in identified if not each.row.reverses],
        reversals=[each for each in identified if each.row.reverses and each.row not in void_rows],
        void_rows=[each for each in identified if each.row.reverses and each.row in void_rows],
    )


def _load_history(run: PostingRun, file: SourceFile, rows: list[Activity]) -> FileHistory:
    readings = run.lookups.earlier_readings(file.sha256)
    days = [row.date for row in rows if row.date] or [date.max - REVERSED_WITHIN]
    reversals = run.repository.reversals_of_unbooked_rows(min(days), max(days) + REVERSED_WITHIN)
    # Where the order of dates was in doubt, the file showed nothing the first time.
    was_booked = any(order == file.date_order for order, _ in readings)
    return FileHistory(
        was_booked_before=was_booked or (not readings and run.lookups.was_source_of_a_run(file.sha256)),
        earlier_accounts=[account for _, account in readings],
        newer_spans=run.lookups.newer_spans(file, {row.account for row in rows}, min(days)) if file.spans else {},
        with_broker_id=run.lookups.with_broker_ids(file.layout, (id for row in rows for id, _ in row.broker_ids)),
        unmatched_reversals=[item.cause for item in reversals],
    )


def _load_exercises(
    run: PostingRun, read: ReadFile, rows: list[Activity], aliases: Aliases, history: FileHistory
) -> BookedExercises:
    """Load every exercise that a rule may ask about."""
    lookups, file = run.lookups, read.source
    accounts = {row.account for row in rows} | {span.account for span in file.spans}
    accounts |= {*file.printed_accounts, *history.earlier_accounts} - {""}
    accounts |= {alias for account in accounts for alias in aliases.of(account)}
    days = days_around(row.date for row in rows if row.date)
    ranges = {(span.first, span.last) for span in file.spans}
    ranges |= {(row.date - REVERSED_WITHIN, row.date) for row in read.reversals if row.date}
    for first, last in ranges:
        days.update(first + timedelta(offset) for offset in range((last - first).days + 1))
    any_account = file.may_mix_accounts or any(map(is_partial, accounts))
    withdrawn = filter(None, (item.cause.exercise for item in run.items.unclosed("absent", "reversal")))
    exercises = [
        *lookups.under_look_alikes(accounts, days, any_account),
        *lookups.first_reported_by(file.sha256),
        *lookups.with_ids(chain(withdrawn, *history.with_broker_id.values())),
    ]
    originals: set[UUID] = {id for exercise in exercises for id in exercise.duplicate_of}
    return BookedExercises(chain(exercises, lookups.with_ids(originals)))
