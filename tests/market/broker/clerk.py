"""Answers the book's open items from the truth, as a person does who can ask the broker."""

from tests.market.broker.checks import Failure, paid_names
from tests.market.broker.exercises import name_of

# These items concern a row that waits outside the book.
_NOT_BOOKED = ("look_alike", "moved", "refused", "unwritten")


class Clerk:
    """It acts only on an open item, so a fault that the book does not raise stays in the totals."""

    def __init__(self, records, operator, counts):
        self._records, self._operator, self._counts = records, operator, counts

    def work(self, has_every_file=False):
        """Decides each item of the newest report that can be decided now, and returns whether it did anything."""
        operator = self._operator
        items, booked = operator.report.attention, self._booked()
        decided, blocked, recounts = False, [], []
        # What is taken back goes first, so that what replaces it can be posted by the same run.
        for item in sorted(items, key=lambda item: item.kind in _NOT_BOOKED):
            choice = self._choice(item, booked, blocked)
            if choice is None:
                continue
            if choice not in item.choices:
                raise Failure(f"The item {item.id} does not offer the true answer, {choice}.")
            if item.kind == "unwritten":
                operator.send_postings_again()
            operator.decide(item, choice)
            decided = True
            if choice == "ignore" and "only this count is right" in item.reason:
                recounts += self._recounts(item, booked)
            if choice == "post":
                booked.add(name_of(item))
            elif choice == "cancel":
                booked.discard(name_of(item))
        if decided:
            operator.run()
            for name, count in recounts:
                self._counts["restated by hand"] += 1
                operator.restate_by_hand(name, count)
        elif blocked and has_every_file:
            # The right row waits as a look-alike of a wrong one, which no statement will take back.
            self._counts["cancelled by hand"] += 1
            operator.restate_by_hand(blocked[0], 0)
            return True
        return decided

    def _recounts(self, item, booked):
        """A duplicate may have the right count where its original has not. Its item says to restate that one."""
        exercise, _ = self._records.meaning_of(name_of(item))
        originals = [name for name in sorted(booked) if self._records.meaning_of(name) == (exercise, True)]
        return [(name, exercise.count) for name in originals if item.contracts == exercise.count]

    def _booked(self):
        """The names under which something has been posted, or will be once a memo comes."""
        report = self._operator.report
        named = [item for item in report.attention if item.kind not in ("refused", "unwritten")]
        waiting = {name_of(item) for item in named if "post" in item.choices and item.kind != "count"}
        waiting -= {name_of(item) for item in named if item.kind == "lost_memo"}
        listed = {name_of(entry) for entry in (*report.open, *named)}
        return paid_names(self._operator.postings) | (listed - waiting)

    def _choice(self, item, booked, blocked):
        """The true answer, or None if the item must wait. A wrong row that stands in its way is added to `blocked`."""
        if item.kind in ("refused", "unwritten"):
            return "ignore"
        name = name_of(item)
        exercise, is_right = self._records.meaning_of(name)
        others = sorted(other for other in booked - {name} if self._records.meaning_of(other)[0] is exercise)
        should_stand = is_right and not any(self._records.meaning_of(other)[1] for other in others)
        if item.kind == "count":
            return "post" if is_right and item.contracts == exercise.count else "ignore"
        if item.kind == "lost_memo":
            return "post"
        if item.kind == "unknown":
            return None if should_stand else "cancel"
        if "cancel" in item.choices:
            return "ignore" if should_stand else "cancel"
        if not should_stand:
            return "ignore"
        if others and item.kind != "moved":
            blocked += others
            return None
        return "post"
