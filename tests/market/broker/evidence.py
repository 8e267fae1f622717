"""What files can and cannot show. These are the only grounds on which two postings of one exercise are excused.

Even then, a later statement must show the fault, since the totals are checked in the end.
"""

from typing import NamedTuple

from tests.market.broker.accounts import with_true_account
from tests.market.broker.layouts import FLEX, STATEMENTS, Export
from tests.market.broker.market import trading_day


class Delivery(NamedTuple):
    """An export that the book has had, and which of the market's ledgers was in use then."""

    export: Export
    stage: int

    def row_named(self, name):
        """Its row of that name under any spelling of the account, since the book may post under an alias."""
        return next((row for row in self.export.booked_rows if with_true_account(row.name) == name), None)


def could_show(market, deliveries, *names):
    """Whether the file that brought the later of two names could show that both are one exercise."""
    names = set(map(with_true_account, names))
    if len(names) == 1:
        return True
    arrivals = [next(place for place, had in enumerate(deliveries) if had.row_named(name)) for name in names]
    (earlier, old_name), (later, new_name) = sorted(zip(arrivals, names, strict=True))
    old, new = deliveries[earlier].row_named(old_name), deliveries[later].row_named(new_name)
    (export, stage), before = deliveries[later], deliveries[:later]
    carriers = [had.export for had in before if had.row_named(old_name)]
    if any(carrier.text == export.text for carrier in carriers):
        return True
    same_day, same_series = old.day == new.day, old.series == new.series
    if old_name.account != new_name.account:
        days = [row.day for row in export.booked_rows if row.account == old.account]
        return same_day and same_series and old.lots == new.lots and _spans(days, old.day)
    if same_day and _are_one_contract(market, old, new) and market.shows_changes(stage, old.exercise.option_class):
        return True
    is_a_day_apart = trading_day(min(old.day, new.day)) == max(old.day, new.day)
    is_other_layout = all(carrier.layout != export.layout for carrier in carriers)
    if is_a_day_apart and is_other_layout and same_series and old.lots == new.lots:
        return True
    return (same_day or same_series) and _is_reissue(export, old, carriers, before)


def _spans(days, day):
    return bool(days) and min(days) < day < max(days)


def _are_one_contract(market, *rows):
    exercise = rows[0].exercise
    symbols = {exercise.contracts_on(day)[0] for day in (exercise.held_on, *market.days) if day >= exercise.held_on}
    return all(row.series in symbols for row in rows)


def _is_reissue(export, old, carriers, before):
    """Whether the export is a newer statement in a layout that had the row, with the row's day well inside it."""
    in_layout = [had.export for had in before if had.export.layout == export.layout]
    if export.layout not in STATEMENTS or all(carrier.layout != export.layout for carrier in carriers):
        return False
    if any(other.issued >= export.issued for other in in_layout):
        return False
    days = [export.first, export.last] if export.layout == FLEX else [row.day for row in export.rows]
    return _spans(days, old.day)
