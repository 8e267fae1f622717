"""The rules by which an exercise waits for a person because of what the ledger says of its contract and day."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from occledger.domain.adjustments.replaced_strikes import ReplacedStrikes, last_replacement, stale_strike
from occledger.domain.adjustments.root_state import ContractTransition
from occledger.domain.contracts.symbols import is_adjusted
from occledger.domain.deliverables.answers import Answer
from occledger.domain.deliverables.expiry import expiration_of
from occledger.domain.settlement.calendar import trading_day_after
from occledger.domain.settlement.counts import ClaimedCount, count_cause
from occledger.domain.settlement.exercise import Exercise, ExerciseReport, rests_on_a_memo
from occledger.domain.settlement.obligations import Due
from occledger.domain.settlement.open_item import CANCEL_OR_IGNORE, POST_OR_IGNORE, Cause, Choice, ItemKind
from occledger.domain.settlement.posting import ExerciseKey, legs_to_post

# The kinds of item that every look at an exercise finds anew, so that they close by themselves.
KINDS_ABOUT_TERMS: tuple[ItemKind, ...] = ("stale_symbol", "unknown", "lost_memo", "opening")
_STALE_FOR_TRADING_DAYS = 5


class ExerciseTerms(NamedTuple):
    """The ledger's answer for a root on a day, and the legs of one contract. There are none if it is not known."""

    answer: Answer
    dues: tuple[Due, ...]
    replaced_strikes: ReplacedStrikes = {}  # noqa: RUF012 (it is never changed)
    # The root that a plain root's class took on this very day, if it did.
    left_for: str | None = None

    def stale_strike_warning(self, key: ExerciseKey) -> str | None:
        """Return a warning if a memo had replaced the exercise's strike by its day."""
        return stale_strike(self.replaced_strikes, key.series, key.date)


def root_taken_on(transitions: Iterable[ContractTransition], root: str, day: date) -> str | None:
    """Return the root for which a plain root's class left it on this day, if it did."""
    if not is_adjusted(root):
        for transition in transitions:
            if (transition.root, transition.on) == (root, day) and transition.new_root not in (None, root):
                return transition.new_root
    return None


def why_expired(key: ExerciseKey, answer: Answer) -> str | None:
    """Return why an exercise cannot have happened, if it is dated after its contract's expiration."""
    expiration = expiration_of(key.series, answer)
    if key.date > expiration:
        return f"The contract expired on {expiration}, before this date."
    return None


def cause_in_terms(exercise: Exercise, terms: ExerciseTerms, was_an_opening: bool) -> Cause | None:
    """Return the first reason why the exercise cannot be posted on these terms. A cancelled one has none.

    `was_an_opening` says whether it was settled by other means, on terms that the book could not be sure of.
    """
    if exercise.disputed_count is not None:
        return count_cause(exercise, ClaimedCount(exercise.disputed_count, False, False), ExerciseReport())
    if not exercise.contracts:
        return None
    answer = terms.answer
    if "stale_symbol" not in exercise.confirmed and (reason := _why_stale(exercise.key, terms)):
        return _cause(exercise, "stale_symbol", CANCEL_OR_IGNORE if exercise.postings else POST_OR_IGNORE, reason)
    if not terms.dues:
        reason = f"Its deliverable is {answer.status}, so nothing is posted or reversed."
        return _cause(exercise, "unknown", ("cancel",), " ".join((reason, *answer.warnings)))
    if reason := why_expired(exercise.key, answer):
        return _cause(exercise, "unknown", ("cancel",), reason)
    if exercise.has_lost_its_memo(answer):
        reason = (
            "It rested on a memo, and now only the standard 100 shares are assumed, so nothing is reversed. Restore "
            "the memo, or accept the 100 shares with `post`, or by giving its row with --restate."
        )
        return _cause(exercise, "lost_memo", ("post",), reason)
    if was_an_opening and "opening" not in exercise.confirmed and _differs_from_opening(exercise, terms):
        reason = (
            "It was given with --opening, when the book could not tell for sure what had moved. The ledger now gives "
            f"{answer.describe()}. `post` posts what that adds, and `ignore` takes it as moved."
        )
        return _cause(exercise, "opening", POST_OR_IGNORE, reason)
    return None


def _cause(exercise: Exercise, kind: ItemKind, choices: tuple[Choice, ...], reason: str) -> Cause:
    return Cause.about(exercise.key, kind, choices, reason, contracts=exercise.contracts, report=exercise.report)


def _why_stale(key: ExerciseKey, terms: ExerciseTerms) -> str | None:
    """A broker may report under the old symbol for some days, and that symbol then means other terms.

    ALDR's class becomes ALDR1 on March 4. An ALDR put that is assigned that day is far more likely the old contract, of
    33 shares, than a new one of 100. Likewise a strike of 210, within five trading days of the split that made it 70.
    """
    root = key.series.root
    if terms.left_for:
        return f"The contracts of {root} became {terms.left_for} on this very day, so the symbol may be stale."
    replacement = last_replacement(terms.replaced_strikes, key.series, key.date)
    if replacement is None:
        return None
    last_day = replacement.on
    for _ in range(_STALE_FOR_TRADING_DAYS):
        last_day = trading_day_after(last_day)
    return terms.stale_strike_warning(key) if key.date <= last_day else None


def _differs_from_opening(exercise: Exercise, terms: ExerciseTerms) -> bool:
    """A call was opened on the assumed 100 shares, and old memos then show that the broker settled it in cash.

    The difference was probably paid long ago, so it is not posted until a person says so.
    """
    if exercise.postings and not rests_on_a_memo(terms.answer.basis):
        return False
    owed = exercise.owed(terms.dues)
    return any(due.amount is None for due in owed) or bool(legs_to_post(owed, exercise.balances))
