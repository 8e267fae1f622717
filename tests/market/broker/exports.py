"""The files that the operator gets from the broker, one after another."""

from dataclasses import replace
from datetime import datetime, time, timedelta

from tests.market.broker.accounts import MANGLED, SUSPENSE
from tests.market.broker.layouts import ALPACA, FLEX, SCHWAB, STATEMENTS, TABLE, Export
from tests.market.broker.market import trading_day


class Broker:
    """Issues overlapping exports of its records, and counts each fault that one of them shows."""

    def __init__(self, rng, market, records, faults):
        self._rng, self._market, self._records, self._faults = rng, market, records, faults
        # The habits of one back office. Its tables have the day of booking, or it books Schwab's files under the mask.
        self._tables_are_late = rng.random() < 0.25
        self._keeps_mask = {account: rng.random() < 0.4 for account in records.accounts}
        self._delivered, self._issued = [], 0

    def exports(self, ledger_stage):
        """Yields the exports of some of the days. `ledger_stage` tells which of the market's ledgers is in use."""
        rng, delayed = self._rng, []
        for place in sorted(rng.choices(range(2, len(self._market.days)), k=6)):
            if rng.random() < 0.05:
                yield from map(self._deliver, self._pages(place))
            export = self._export(place, ledger_stage())
            if export.rows and rng.random() < 0.1:
                delayed.append(export)
                continue
            if export.rows:
                yield self._deliver(export)
            if delayed and rng.random() < 0.6:
                self._faults["older export that comes late"] += 1
                yield self._deliver(delayed.pop())
            if self._delivered and rng.random() < 0.15:
                yield self._again(rng.choice(self._delivered))
            for record in self._records.all:
                if record.was_in_statement and rng.random() < 0.5:
                    record.is_corrected = True

    def last_statements(self):
        """Yields a true statement of all the days for each account, in each broker's layout."""
        days, accounts = self._market.days, self._records.accounts
        for record in self._records.all:
            record.is_corrected = True
        statements = [(FLEX, accounts), *((SCHWAB, [account]) for account in accounts)]
        for layout, some in self._rng.sample(statements, len(statements)):
            rows = self._rows(layout, is_last=True)
            export = Export.of(layout, some, days[0], days[-1], self._next_time(days[-1]), rows)
            if layout == SCHWAB and self._keeps_mask[some[0]]:
                export = replace(export, as_account=None)
            if export.rows:
                yield self._deliver(export)

    def _export(self, place, stage):
        rng, days, accounts = self._rng, self._market.days, self._records.accounts
        layout = rng.choice([FLEX, FLEX, SCHWAB, SCHWAB, TABLE, TABLE])
        if layout == SCHWAB or rng.random() < 0.2:
            accounts = [rng.choice(accounts)]
        first, last = days[max(0, place - rng.randint(2, 9))], days[place]
        export = Export.of(layout, accounts, first, last, self._next_time(last), self._rows(layout))
        if layout == TABLE and self._tables_are_late:
            export = self._with_rows(export, "row a day late", self._a_day_late)
        elif rng.random() < 0.4:
            which, day = rng.choice([("old symbol", days[0]), ("new symbol", last)])
            export = self._with_rows(export, which, lambda row: self._under_symbol_of(day, row, layout, stage))
        return self._misspelled(export)

    def _pages(self, place):
        """Two pages of an API, which part between the two lots of an exercise."""
        sound = [record.right for record in self._records.all if not record.fault]
        rows = [row for row in sound if len(row.lots) > 1 and row.day <= self._market.days[place]]
        if not rows:
            return
        row = rows[-1]
        self._faults["lots on two pages"] += 1
        for number, lot in enumerate(row.lots):
            page = [replace(row, lots=(lot,), trade_id=row.trade_id + number)]
            yield Export.of(ALPACA, [row.account], row.day, row.day, self._next_time(self._market.days[place]), page)

    def _next_time(self, last_day):
        self._issued += 1
        return datetime.combine(trading_day(last_day), time(9)) + timedelta(minutes=self._issued)

    def _rows(self, layout, is_last=False):
        for record in self._records.all:
            right = record.right
            reversed_lots = (*right.lots, *(-lot for lot in right.lots))
            if not record.fault:
                yield right
            elif not record.is_corrected:
                if layout in STATEMENTS or record.was_in_statement:
                    yield record.at_first
            elif record.fault == "reversal" and layout == FLEX:
                yield replace(right, lots=reversed_lots)
            elif record.fault == "reversed and booked again" and layout == FLEX and not is_last:
                yield replace(right, lots=(*reversed_lots, *right.lots))
            elif right.exercise.happened:
                yield right

    def _with_rows(self, export, fault, change):
        rows = [change(row) for row in export.rows]
        self._faults[fault] += sum(new != old for new, old in zip(rows, export.rows, strict=True))
        return replace(export, rows=tuple(row for row in rows if row))

    def _a_day_late(self, row):
        """The date is near enough if the terms are the same. A row that would pass for another's is left out."""
        late, exercise = replace(row, day=trading_day(row.day)), row.exercise
        option_class = exercise.option_class
        is_right = self._records.meaning_of(row.name)[1] and self._market.is_settled(option_class, late.day)
        is_right = is_right and option_class.on(late.day) is option_class.on(row.day)
        # A mistake that is also dated otherwise is beyond what any statement could take back.
        is_mistake = row.name != exercise.name or not exercise.happened
        return late if not is_mistake and self._records.claim(late, is_right) else None

    def _under_symbol_of(self, day, row, layout, stage):
        """The row with the root, strike and count that its contracts had on another day.

        Nothing takes back a table's row, so a table does this only once the ledger can tell that the two are one.
        """
        exercise = row.exercise
        if row.name != exercise.name or row.lots != exercise.contracts_on(exercise.day)[1]:
            return row
        if layout == TABLE and not (exercise.happened and self._market.shows_changes(stage, exercise.option_class)):
            return row
        # No statement reaches past the first or the last day, so only a memo can take back a row of those days.
        is_at_an_edge = row.day in (self._market.days[0], self._market.days[-1])
        if is_at_an_edge and not self._market.shows_changes(len(self._market.ledgers) - 1, exercise.option_class):
            return row
        series, lots = exercise.contracts_on(max(day, exercise.held_on))
        other = replace(row, series=series, lots=lots)
        return other if self._records.claim(other, is_right=False) else row

    def _misspelled(self, export):
        rng, spellings = self._rng, dict(export.spellings)
        if export.layout == SCHWAB and self._keeps_mask[export.as_account] != (rng.random() < 0.15):
            self._faults["masked account"] += 1
            return replace(export, as_account=None)
        for account in spellings:
            if export.layout == TABLE and rng.random() < 0.6:
                fault, spellings[account] = rng.choice(sorted(MANGLED[account].items()))
                self._faults[fault] += any(row.account == account for row in export.rows)
        return replace(export, spellings=spellings)

    def _again(self, export):
        """The same bytes once more, and for Schwab perhaps under another `--as-account`."""
        if export.layout != SCHWAB or self._rng.random() < 0.3:
            self._faults["same file again"] += 1
            return export
        self._faults["same file under another account"] += 1
        (account,) = export.spellings
        for row in export.rows:
            self._records.claim(replace(row, account=SUSPENSE), is_right=False)
        others = [other for other in (account, None, SUSPENSE) if other != export.as_account]
        return replace(export, as_account=self._rng.choice(others))

    def _deliver(self, export):
        self._delivered.append(export)
        for record in self._records.all:
            if record.fault and export.layout in STATEMENTS and record.at_first in export.rows:
                self._faults[record.fault] += not record.was_in_statement
                record.was_in_statement = True
        return export
