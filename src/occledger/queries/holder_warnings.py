"""What the holder of one contract should be told, beside its root's answer."""

from collections.abc import Iterator
from datetime import date

from occledger.domain.adjustments.contract_paths import FollowedContract
from occledger.domain.adjustments.root_state import ContractTransition
from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.symbols import LONGEST_SERIES, Series
from occledger.domain.deliverables.answers import Answer
from occledger.domain.deliverables.expiry import contract_of
from occledger.domain.values import written
from occledger.queries.terms_repository import TermsRepository

_MOST_NAMESAKES = 3


def earlier_namesakes(repository: TermsRepository, series: Series, day: date) -> Iterator[str]:
    """Yield what became of each contract that may have had this symbol before an adjustment, latest first.

    Someone buys the ULMR May 2 call, and ULMR splits 1 for 25. Their statement now says ULMR1, which delivers 4 shares.
    The symbol on their confirmation means a new contract for 100, so asking about it would make them feel rich.
    """
    first, last = series.expiration - LONGEST_SERIES, min(day, series.expiration)
    if not repository.changes_between(series.root, first, last):
        return
    terms_history = repository.terms_history(series.root)
    days = {
        transition.on
        for transition in terms_history.transitions
        if first < transition.on <= last and _takes_symbol_away(transition, series)
    }
    for adjusted_on in sorted(days, reverse=True)[:_MOST_NAMESAKES]:
        followed, stopped = terms_history.follow(series.root, series, adjusted_on - ONE_DAY, last)
        answer = stopped or repository.answer(followed.root, last)
        yield (
            f"A contract that had this symbol before {adjusted_on} {_what_it_became(series, followed, answer)}. "
            "To ask about that one, give a day on which it was held, with --held-on."
        )


def _takes_symbol_away(transition: ContractTransition, series: Series) -> bool:
    """Return whether a contract with this symbol on the eve would have another afterwards."""
    if transition.root != series.root or transition.new_root is None:
        return False
    return transition.new_root != series.root or bool(transition.strikes)


def _what_it_became(series: Series, followed: FollowedContract, answer: Answer) -> str:
    if followed.obstacle:
        return "was adjusted, and cannot be followed from there"
    symbol = " ".join((contract_of(series, followed, answer).symbol or followed.root).split())
    deliverable = answer.describe()
    if deliverable is None:
        return f"became {symbol}, whose deliverable is not known"
    if followed.contracts == 1:
        return f"became {symbol}, which delivers {deliverable}"
    return f"became {written(followed.contracts)} of {symbol}, each of which delivers {deliverable}"


def coming_adjustments(repository: TermsRepository, root: str, day: date, expiration: date) -> Iterator[str]:
    """Yield a warning for each published memo that adjusts the root's contracts after this day, and by the expiration.

    On September 24 a memo announces that the October calls will deliver warrants too. The answer for that day is still
    100 shares, but nobody should price the contract without knowing of the memo.
    """
    if not repository.changes_between(root, day, expiration):
        return
    checked = repository.terms_history(root).checked_path(root, day, expiration)
    for transition in checked.contract_path.transitions:
        if transition.memos:
            memos = ", ".join(memo.id for memo in transition.memos)
            yield f"Memo {memos} adjusts this contract on {transition.on}, by its expiration."
    for reason in checked.warnings:
        yield f"This contract may be adjusted by its expiration. {reason}"
