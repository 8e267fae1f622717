"""What a ledger is asked about a world, and how its answer differs from the truth."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import pairwise

from tests.market.truth import DAY, OptionClass

STRIKE = Decimal(240)


@dataclass(frozen=True)
class Question:
    """About the root that a class carries on a day; or with `held_on`, about the contract that it had then."""

    option_class: OptionClass
    day: date
    held_on: date | None = None

    @cached_property
    def span(self):
        return sorted((self.day, self.held_on or self.day))

    @cached_property
    def roots(self):
        between = (change.root for change in self.option_class.path if self.crosses(change.on))
        return {self.option_class.on(self.span[0]).root, *between}

    @property
    def is_backwards(self):
        return bool(self.held_on) and self.held_on > self.day

    def crosses(self, day):
        return self.span[0] < day <= self.span[1]

    def __str__(self):
        root = self.option_class.on(self.held_on or self.day).root
        return f"{root} on {self.day}" + (f", held on {self.held_on}" if self.held_on else "")


def questions_about(world, notices, option_class):
    """Its root on each day around anything that happens, and its contracts across each change, both ways."""
    roots = {change.root for change in option_class.changes}
    near = [notice for notice in notices if notice.option_class is option_class or notice.roots & roots]
    turns = {day for notice in near for day in (notice.published, notice.change.on)}
    turns |= {event.on for event in world.events} | {option_class.changes[0].on}
    days = sorted({day + step for day in turns for step in (-DAY, 0 * DAY, DAY)})
    yield from (Question(option_class, day) for day in days if option_class.lives_on(day))
    arrivals = {other.ends for other in world.classes if other.joins is option_class}
    changes = sorted({change.on for change in option_class.path[1:]} | arrivals)
    eves = [day - DAY for day in changes[:1]]
    stops = [day for day in (*eves, *changes) if option_class.has_contracts_on(day)]
    spans = {*pairwise(stops), *((day - DAY, day) for day in arrivals)}
    if len(stops) > 1:
        spans.add((stops[0], stops[-1]))
    for first, last in sorted(spans):
        yield Question(option_class, last, first)
        backwards = Question(option_class, first, last)
        if _has_one_past(world, backwards):
            yield backwards


def _has_one_past(world, question):
    """Backwards, a contract follows the class that was there first. If neither was, only the eve is asked about."""
    if question.option_class.joins and question.span[1] >= question.option_class.ends:
        return False
    return not any(
        arrived_together(other) and question.span != [other.ends - DAY, other.ends]
        for other in joiners(world, question)
    )


def arrived_together(joiner):
    return joiner.joins.on(joiner.ends - DAY).root != joiner.root


def joiners(world, question):
    """The classes that joined this one between the question's two days."""
    return [other for other in world.classes if other.joins is question.option_class and question.crosses(other.ends)]


def ask(world, view, question):
    """The answer, and how it differs from the truth, if it does."""
    option_class, day, held_on = question.option_class, question.day, question.held_on
    if held_on is None:
        now = option_class.on(day)
        answer = view.deliverable(now.root, day)
        return answer, _difference(answer, now, day)
    later_strike, later_count = option_class.followed(STRIKE, *question.span)
    given, strike, count = STRIKE, later_strike, Decimal(later_count)
    if question.is_backwards:
        given, strike, count = later_strike, STRIKE, 1 / count
    answer = view.deliverable(f"{option_class.on(held_on).root} 12/21/2060 {given} C", day, held_on=held_on)
    if answer.status == "unknown":
        return answer, None
    now = option_class.on(day)
    if question.is_backwards:
        for other in joiners(world, question):
            if arrived_together(other) and answer.symbol == other.on(day).root:
                now = other.on(day)
        # Memos cannot show that an earlier class with the same root and terms had run out of series.
        if not joiners(world, question) and any("may have been under" in warning for warning in answer.warnings):
            return answer, None
        # Rounding may have lost the strike. The answer must then say so.
        if any("strike" in warning for warning in answer.warnings):
            strike = answer.contract.strike
    found, expected = (answer.symbol, answer.contract.strike, answer.contract.count), (now.root, strike, count)
    if _contract(*found) != _contract(*expected):
        return answer, f"contract {_contract(*found)}, not {_contract(*expected)}"
    return answer, _difference(answer, now, day)


def _contract(root, strike, count):
    return f"{count or 0:.6f} x {root} {strike or 0:.3f}"


def _difference(answer, change, day):
    if answer.status == "unknown":
        return None
    if answer.status == "moved":
        return f"a move to {answer.moved_to}"
    terms = change.terms
    shares = None if answer.securities is None else {leg.symbol: leg.quantity for leg in answer.securities}
    if shares is not None and shares != dict(terms.shares):
        return f"{shares}, not {dict(terms.shares)}"
    if answer.multiplier not in (None, terms.multiplier):
        return f"multiplier {answer.multiplier}"
    if answer.status == "pending":
        return f"${answer.provisional_cash} so far" if answer.provisional_cash > terms.total_cash else None
    if answer.cash != terms.total_cash:
        return f"${answer.cash}, not ${terms.total_cash}"
    if (answer.settlement == "broker_to_broker") != terms.broker_to_broker:
        return f"settlement {answer.settlement}"
    late, expected = _late_assets(answer), terms.late_assets(day)
    # A recital of final terms does not say that they were late.
    return f"{late or 'nothing'} late, not {expected}" if late != expected and answer.basis != "recital" else None


def _late_assets(answer):
    window = answer.window
    if window is None:
        return set()
    every = {*(leg.symbol for leg in answer.securities), *["USD"] * bool(answer.cash)}
    return set(getattr(window, "legs", ["USD"] if window.delayed == "cash" else every)) & every
