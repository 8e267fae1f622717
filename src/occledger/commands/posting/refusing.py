"""Opens an item for each row that cannot be booked, and closes the items of rows that a file has mended."""

from collections import Counter, defaultdict
from collections.abc import Container
from uuid import UUID

from occledger.commands.posting.file_context import FileContext
from occledger.domain.settlement.accounts import normal_form
from occledger.domain.settlement.activity import Activity
from occledger.domain.settlement.doubtful_terms import why_expired
from occledger.domain.settlement.identity import IdentifiedRow
from occledger.domain.settlement.posting import ExerciseKey
from occledger.domain.settlement.refused_rows import (
    Refusal,
    is_mended_by,
    may_have_delivered,
    refused_cause,
    why_refused,
)


class RefusedRows:
    """The rows of one file that cannot be booked."""

    def __init__(self, context: FileContext) -> None:
        self._context, self._run = context, context.run
        self._raised: set[UUID] = set()
        self._times_met: Counter[str] = Counter()

    def refuse(self, row: Activity, key: ExerciseKey | None, refusal: Refusal) -> None:
        """Open an item for a row. Two rows that are bad in just the same way get one each."""
        cause = refused_cause(row, key, refusal, self._context.file, self._run.opening)
        self._times_met[cause.subject] += 1
        if (times := self._times_met[cause.subject]) > 1:
            cause = cause.model_copy(update={"detail": f"{cause.detail} {times}"})
        if item := self._run.items.raise_for(cause):
            self._raised.add(item.id)
        else:
            self._run.add_notes(f"Line {row.line} is refused, as it was before, when it was mended or ignored.")

    def refuse_unread(self, row: Activity, in_file: Container[UUID]) -> None:
        """Refuse a row that has no key, unless it is the delivery of an exercise that an earlier export had."""
        if not row.lacks_removal:
            self.refuse(row, None, ("unreadable", row.error or "The row cannot be read."))
            return
        booked = self._context.booked.of_accounts(self._context.spellings_of(row))
        earlier = (each.key for each in booked if each.standing == "live" and each.id not in in_file)
        if not any(may_have_delivered(key, row.symbol, row.date) for key in earlier):
            self.refuse(row, None, ("delivery", row.error or ""))

    def sound_rows(self, rows: list[IdentifiedRow]) -> list[IdentifiedRow]:
        """Refuse the rows that cannot be booked, and return the others. One that only repeats the book is dropped."""
        sound = []
        for each in rows:
            row, key, id = each
            booked = self._context.booked.by_id.get(id)
            refusal = why_refused(row, self._run.day)
            if booked is None and not refusal:
                refusal = self._why_not_new(each)
            if refusal is None:
                sound.append(each)
            elif row.error or booked is None or booked.contracts != row.contracts:
                self.refuse(row, key, refusal)
        return sound

    def _why_not_new(self, new: IdentifiedRow) -> Refusal | None:
        if not new.row.contracts:
            return "unreadable", "The book has no such exercise to cancel."
        if reason := why_expired(new.key, self._run.terms.of(new.key).answer):
            return "expired", reason
        return None

    def close_mended(self, rows: list[IdentifiedRow], new: set[UUID]) -> set[UUID]:
        """Close each earlier refusal that a sound row mends. Return the new rows that mend one of an opening run."""
        items, openings = self._run.items, set()
        refused = [item for item in items.unclosed("refused") if item.id not in self._raised and item.state == "open"]
        by_account, by_line = defaultdict(list), {}
        for each in rows if refused else ():
            by_account[normal_form(each.key.account)].append(each)
            by_line[each.row.line] = each
        used: set[UUID] = set()
        for item in refused:
            cause = item.cause
            candidates = rows if cause.fault == "account" else by_account.get(normal_form(cause.account), [])
            if cause.report.line in by_line:
                candidates = [by_line[cause.report.line], *candidates]
            for row, _, id in candidates:
                is_free = id not in used or id == cause.exercise or len(row.parts) > 1
                if is_free and is_mended_by(cause, item.first_day, row, id, id in new):
                    used.add(id)
                    items.close(item, dismissed=True)
                    self._run.add_notes(f"Line {row.line} is taken as the mended row of {cause.report.place}.")
                    if cause.opening and id in new:
                        openings.add(id)
                    break
        return openings
