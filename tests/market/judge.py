"""Asks a ledger about every root and contract of a world, on every day that matters, and compares with the truth."""

import random
from collections import Counter
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import pairwise

from tests.market.clearing_house import announce
from tests.market.ledgers import InMemory
from tests.market.wording import text_of
from tests.market.world import DAY, STEPS, OptionClass, World

STRIKE = Decimal(240)


class WrongAnswer(AssertionError):
    pass


@dataclass(frozen=True)
class Question:
    """About the root that a class carries on a day; or with `held_on`, about the contract that it had then."""

    option_class: OptionClass
    day: date
    held_on: date | None = None

    @cached_property
    def roots(self):
        first, last = sorted((self.day, self.held_on or self.day))
        return {self.option_class.on(first).root, *(c.root for c in self.option_class.changes if first < c.on <= last)}


class Trial:
    def __init__(self, seed, steps=range(STEPS), ledger=InMemory):
        self.world, self.ledger = World(seed, steps), ledger
        self.notices = announce(self.world)
        self.texts = {notice: text_of(notice) for notice in self.notices}
        self.questions = [own for option_class in self.world.classes for own in self._questions(option_class)]
        self.counts = Counter()

    def _questions(self, option_class):
        roots = {change.root for change in option_class.changes}
        near = [own for own in self.notices if own.option_class is option_class or own.roots & roots]
        turns = {day for own in near for day in (own.published, own.change.on)}
        turns |= {event.on for event in self.world.events} | {option_class.changes[0].on}
        days = sorted(
            {day + step for day in turns for step in (-DAY, 0 * DAY, DAY) if option_class.lives_on(day + step)}
        )
        yield from (Question(option_class, day) for day in days)
        changes = sorted({change.on for change in option_class.changes[1:]})
        stops = [day for day in (*(day - DAY for day in changes[:1]), *changes) if option_class.lives_on(day)]
        for first, last in {*pairwise(stops), *([(stops[0], stops[-1])] if len(stops) > 1 else [])}:
            yield from (Question(option_class, last, first), Question(option_class, first, last))

    def holding(self, notices):
        return self.ledger([self.texts[notice] for notice in notices])

    def ask(self, view, question):
        """The answer, and how it differs from the truth, if it does."""
        option_class, day, held_on = question.option_class, question.day, question.held_on
        now = option_class.on(day)
        if held_on is None:
            answer = view.deliverable(now.root, day)
            return answer, _difference(answer, now, day)
        first, last = sorted((day, held_on))
        later = self.world.followed(option_class, STRIKE, first, last)
        (given, _), (strike, count) = (
            ((STRIKE, 1), later) if held_on == first else (later, (STRIKE, 1 / Decimal(later[1])))
        )
        answer = view.deliverable(f"{option_class.on(held_on).root} 12/21/2040 {given} C", day, held_on=held_on)
        if answer.status == "unknown":
            return answer, None
        found = answer.symbol, answer.contract.strike, round(answer.contract.count, 6)
        # Backwards, rounding may have lost the strike. The answer must then say so.
        lost = held_on > day and any("strike" in warning for warning in answer.warnings)
        expected = now.root, answer.contract.strike if lost else strike, round(Decimal(count), 6)
        return answer, f"contract {found}, not {expected}" if found != expected else _difference(answer, now, day)

    def fail(self, question, answer, difference, context):
        root = question.option_class.on(question.held_on or question.day).root
        asked = f"{root} on {question.day}" + (f", held on {question.held_on}" if question.held_on else "")
        raise WrongAnswer(f"{context}: {asked} is {answer.status} with {difference}. {' '.join(answer.warnings)}")

    def with_every_memo(self):
        view = self.holding(self.notices).view()
        for question in self.questions:
            answer, difference = self.ask(view, question)
            self.counts["asked"] += 1
            self.counts["unknown"] += answer.status == "unknown"
            if difference or answer.status == "pending":
                self.fail(question, answer, difference or "nothing wrong, but all is determined", "With every memo")
        self._check_vacant_roots(view)

    def _check_vacant_roots(self, view):
        for option_class in self.world.classes:
            for old, new in pairwise(option_class.changes):
                for day in {change.on for change in option_class.changes if change.on >= new.on}:
                    if old.root == new.root or self._was_taken_since(old.root, new.on, day):
                        continue
                    answer = view.deliverable(old.root, day)
                    if answer.status != "unknown" and answer.moved_to != option_class.on(day).root:
                        raise WrongAnswer(f"{old.root} on {day} is {answer.status}, to {answer.moved_to}")

    def _was_taken_since(self, root, since, day):
        changes = (change for own in self.world.classes for change in own.changes)
        return any(change.root == root and since <= change.on <= day for change in changes)

    def without(self, absent):
        rest = [notice for notice in self.notices if notice is not absent]
        near = self._neighbours(absent.option_class)
        view, is_excused = self.holding(rest).view(), self._excuses(absent, rest)
        for question in self.questions:
            if question.option_class in near and not is_excused(question):
                answer, difference = self.ask(view, question)
                self.counts["asked without one"] += 1
                if difference and answer.status in ("final", "pending"):
                    self.fail(question, answer, difference, f"Without memo {absent.number}")

    def _neighbours(self, option_class):
        """The classes that ever share a root or a stock with this one. No memo about it can bear on the others."""

        def names(own):
            return {name for change in own.changes for name in (change.root, *dict(change.terms.shares))}

        return {own for own in self.world.classes if names(own) & names(option_class)}

    def _excuses(self, absent, rest):
        """Which questions no ledger could answer rightly, because no other memo shows that this one is missing."""
        others = [own for own in absent.versions if own is not absent]
        if not absent.is_last_word and absent.kind != "postponed":
            return lambda question: False
        if absent.kind in ("cash", "shares") and not others:
            return lambda question: False
        since = min(own.since or own.change.on for own in absent.versions)
        renames = absent.change.root != absent.root
        recited = absent.kind == "adjustment" and any(absent in own.recites and own.is_last_word for own in rest)
        # The stock's own memo shows that each adjusted class was adjusted too, though not to which new root.
        implied = absent.kind == "adjustment" and absent.root[-1].isdigit() and absent.event.happens
        implied &= not any(own.kind == "adjustment" for own in others) and not self._shares_its_day(absent)
        beyond_help = set(absent.roots)
        if recited and not self._shares_its_day(absent):
            beyond_help.discard(absent.change.root)
        if implied:
            beyond_help.discard(absent.root)
        if not renames and not (recited or implied):
            # What it alone said of strikes or settlement is lost under every later root too.
            beyond_help |= {change.root for change in absent.option_class.changes}
        return lambda question: (
            max(question.day, question.held_on or date.min) >= since and question.roots & beyond_help
        )

    def _shares_its_day(self, notice):
        return sum(change.on == notice.change.on for change in notice.option_class.changes[1:]) > 1

    def before_publication(self, day):
        """Without recitals, an earlier known date answers as a ledger that has nothing later."""
        then = self.holding([notice for notice in self.notices if notice.published <= day]).view(day, False)
        now = self.holding(self.notices).view(day, False)
        for question in self.questions:
            ours, theirs = (self.ask(view, question)[0] for view in (now, then))
            if ours.model_dump(exclude={"position"}) != theirs.model_dump(exclude={"position"}):
                self.fail(question, ours, f"what was published after {day}", "Without recitals")

    def run(self, removals=None):
        """`removals` bounds how many memos are left out in turn. By default each is."""
        rng = random.Random(self.world.seed)
        self.with_every_memo()
        for absent in self.notices if removals is None else rng.sample(self.notices, min(removals, len(self.notices))):
            self.without(absent)
        if self.notices:
            self.before_publication(rng.choice(self.notices).published)
        return self.counts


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


def judged(seed, check, **options):
    """Runs the check on this seed's trial. A failure names the seed, and prints the fewest memos that still fail."""
    try:
        return check(Trial(seed, **options))
    except WrongAnswer as failure:
        steps, last = list(range(STEPS)), failure
    for step in reversed(range(STEPS)):
        fewer = [own for own in steps if own != step]
        try:
            check(Trial(seed, fewer, **options))
        except WrongAnswer as failure:
            steps, last = fewer, failure
    history = "\n".join(Trial(seed, steps, **options).texts.values())
    raise WrongAnswer(f"Seed {seed}, steps {steps}. {last}\n\n{history}") from None
