"""Puts a world's questions to ledgers that hold all or some of its memos, and fails on the first wrong answer."""

import random
from collections import Counter
from itertools import pairwise

from tests.market.clearing_house import announce
from tests.market.evidence import LONGEST_SERIES, Evidence, Gap, leads_to, names_absent_release
from tests.market.history import STEPS, world_of
from tests.market.ledgers import InMemory
from tests.market.questions import ask, joiners, questions_about
from tests.market.truth import DAY, is_adjusted
from tests.market.wording import export_of, summary_of, text_of


class WrongAnswer(AssertionError):
    pass


class Trial:
    """One seed. `sample` bounds the questions about roots that each ledger is asked; by default it is asked all."""

    def __init__(self, seed, steps=range(STEPS), ledger=InMemory, sample=None):
        self.world, self.ledger, self.sample = world_of(seed, steps), ledger, sample
        self.notices = announce(self.world)
        self.texts = {notice: text_of(notice) for notice in self.notices}
        self.evidence = Evidence(self.world, self.notices)
        self.questions = [
            question
            for option_class in self.world.classes
            for question in questions_about(self.world, self.notices, option_class)
        ]
        self.counts = Counter()

    def holding(self, notices, export=None):
        return self.ledger([self.texts[notice] for notice in notices], export)

    def ask(self, view, question):
        """The answer, and how it differs from the truth, if it does."""
        return ask(self.world, view, question)

    def fail(self, question, answer, difference, context):
        raise WrongAnswer(f"{context}: {question} is {answer.status} with {difference}. {' '.join(answer.warnings)}")

    def _sampled(self, questions):
        """A sample of the questions about roots, and one of half that size about contracts."""
        if self.sample is None:
            return questions
        rng, chosen = random.Random(self.world.seed), []
        for about_contracts, size in ((False, self.sample), (True, self.sample // 2)):
            of_kind = [question for question in questions if bool(question.held_on) == about_contracts]
            chosen += rng.sample(of_kind, min(size, len(of_kind)))
        return chosen

    def with_every_memo(self, view=None):
        """No answer is wrong. Those that are `unknown` are counted, apart from those that must be."""
        view = view or self.holding(self.notices).view()
        for question in self._sampled(self.questions):
            answer, difference = self.ask(view, question)
            self.counts["asked"] += 1
            if answer.status == "unknown":
                self.counts["unknown" if self.evidence.settles(question) else "rightly unknown"] += 1
                continue
            if self.evidence.is_moved_rightly(question, answer):
                continue
            if answer.status == "moved" and self.evidence.hides_flotation(question):
                difference = f"{difference} after a flotation, where the old contracts' root and a warning are due"
            if answer.status == "pending" and not self.evidence.has_held_memo(question.option_class):
                difference = difference or "nothing wrong, but all is determined"
            if difference := difference or self._unnamed_joiner(question, answer):
                self.fail(question, answer, difference, "With every memo")
        self._check_vacant_roots(view)
        return self.counts

    def _unnamed_joiner(self, question, answer):
        """A contract that is followed back across a join must warn of the class that it did not follow."""
        for other in joiners(self.world, question) if question.is_backwards else ():
            passed_over = question.option_class if answer.symbol == other.on(other.ends - DAY).root else other
            root = passed_over.on(other.ends - DAY).root
            if not any(root in warning for warning in answer.warnings):
                return f"no warning that names {root}"
        return None

    def _check_vacant_roots(self, view):
        """A root that its class has left says where the contracts are, until another class takes it."""
        for option_class in self.world.classes:
            for old, new in pairwise(option_class.changes):
                days = {change.on for change in option_class.path if change.on >= new.on}
                if not is_adjusted(old.root):
                    days.add(new.on + LONGEST_SERIES[1] + DAY)
                for day in sorted(days):
                    if old.root != new.root and not self._was_taken_since(old.root, new.on, day):
                        self._check_vacant_root(view, old.root, option_class, new.on, day)

    def _check_vacant_root(self, view, root, option_class, left_on, day):
        answer = view.deliverable(root, day)
        statuses = self.evidence.statuses_of_vacant(answer.symbol, left_on, day)
        # A ticker that is assumed to be in use before the longest series has run out need not name the move.
        must_lead = answer.status == "moved" or statuses == {"assumed"}
        if answer.status == "assumed" and self._is_near_a_held_memo(answer, option_class):
            return
        is_right = answer.status in statuses and (not must_lead or leads_to(answer, option_class, day))
        if not is_right and answer.status != "unknown":
            wanted = f"{' or '.join(sorted(statuses))} to {option_class.on(day).root}"
            difference = f"a move to {answer.moved_to}, not {wanted} (vacant since {left_on})"
            self.fail(f"{answer.symbol} on {day}", answer, difference, "With every memo")

    def _is_near_a_held_memo(self, answer, option_class):
        """A held memo hides where a class went, and which class a later memo about its old root means."""
        return self.evidence.has_held_memo(option_class) or "may move them again" in " ".join(answer.warnings)

    def _was_taken_since(self, root, since, day):
        changes = (change for option_class in self.world.classes for change in option_class.changes)
        return any(change.root == root and since <= change.on <= day for change in changes)

    def without(self, absent, listed=False):
        """No firm answer and no followed contract is wrong, where the other memos or the list show the gap."""
        present = [notice for notice in self.notices if notice not in absent]
        gaps = [] if listed else [Gap(notice, present) for notice in absent]
        near = self._neighbours({notice.option_class for notice in absent})
        view = self.holding(present, export_of(self.notices) if listed else None).view()
        numbers = ", ".join(str(notice.number) for notice in absent)
        context = f"With the list, without memo {numbers}" if listed else f"Without memo {numbers}"
        questions = [question for question in self.questions if question.option_class in near]
        for question in self._sampled([asked for asked in questions if not any(gap.hides(asked) for gap in gaps)]):
            answer, difference = self.ask(view, question)
            self.counts["asked with a list" if listed else "asked without some"] += 1
            is_firm = answer.status in ("final", "pending")
            if listed and names_absent_release(answer, absent, difference):
                self.counts["named an absent release"] += 1
                continue
            if difference and (is_firm or difference.startswith("contract")):
                self.fail(question, answer, difference, context)
            if listed and answer.status == "moved" and self._was_moved_by_a_row_alone(question, absent):
                self.fail(question, answer, f"{difference}, though no row is of a mere change of name", context)

    def _was_moved_by_a_row_alone(self, question, absent):
        """Whether every memo that took a class off this root is absent, and of more than a change of name."""
        moves = [
            notice
            for notice in self.notices
            if notice.event and notice.root in question.roots and notice.change.root != notice.root
        ]
        return not question.held_on and all(notice in absent and not notice.event.only_renames for notice in moves)

    def _neighbours(self, classes):
        """The classes that ever share a root or a stock with these. No memo about them can bear on the others."""

        def names(option_class):
            return {name for change in option_class.path for name in (change.root, *change.cusips)}

        shared = {name for option_class in classes for name in names(option_class)}
        return {option_class for option_class in self.world.classes if names(option_class) & shared}

    def without_each(self, removals=None):
        """Leaves out one memo at a time. `removals` bounds how many; by default each has its turn."""
        for notice in sorted(self.notices, key=lambda notice: notice.lot)[:removals]:
            self.without([notice])

    def without_some(self, listed):
        """Leaves out a random share of the memos. With the list, that may be all of them."""
        shares = [0.15, 0.4, 0.7, 1] if listed else [0.15, 0.3, 0.6]
        share = random.Random(f"{self.world.seed} {listed}").choice(shares)
        self.without([notice for notice in self.notices if 1 - notice.lot <= share], listed)

    def before_publication(self, day, whole):
        """Without recitals, an earlier known date answers as a ledger that has nothing later."""
        then = self.holding([notice for notice in self.notices if notice.published <= day]).view(day, False)
        now = whole.view(day, False)
        for question in self._sampled(self.questions)[:: 4 if self.sample else 1]:
            ours, theirs = (self.ask(view, question)[0] for view in (now, then))
            if ours.model_dump(exclude={"position"}) != theirs.model_dump(exclude={"position"}):
                self.fail(question, ours, f"what was published after {day}", "Without recitals")

    def run(self, removals=None):
        """Every check in turn."""
        whole = self.holding(self.notices)
        self.with_every_memo(whole.view())
        if self.notices:
            self.without_each(removals)
            self.without_some(listed=False)
            self.without_some(listed=True)
            self.before_publication(random.Random(self.world.seed).choice(self.notices).published, whole)
        return self.counts

    def history(self):
        """A line for each memo, and for each thing that happened without one."""
        lines = [(notice.published, summary_of(notice)) for notice in self.notices]
        for option_class in self.world.classes:
            if option_class.floated:
                lines.append((option_class.changes[0].on, f"No memo: {option_class.changes[0].root} floats"))
            for change in option_class.changes:
                if not change.has_memo:
                    lines.append((change.on, f"No memo: {change.root} now delivers {', '.join(change.cusips)}"))
        return "\n".join(f"{day} {line}" for day, line in sorted(lines))


def judged(seed, check, ledger=InMemory, sample=None, in_full=False):
    """Runs the check on this seed's trial. A failure names the seed, and gives the shortest history that still fails.

    Shrinking asks every question, since a sample of a shorter history would be another sample.
    """
    trial, steps = Trial(seed, ledger=ledger, sample=sample), list(range(STEPS))
    try:
        return check(trial)
    except WrongAnswer as failure:
        last = failure
    for step in reversed(range(STEPS)):
        fewer = [other for other in steps if other != step]
        shorter = Trial(seed, fewer, ledger)
        try:
            check(shorter)
        except WrongAnswer as failure:
            trial, steps, last = shorter, fewer, failure
    history = "\n".join(trial.texts.values()) if in_full else trial.history()
    raise WrongAnswer(f"Seed {seed}, steps {steps}. {last}\n{history}\n") from None
