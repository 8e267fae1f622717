"""Reads what marks a determination: that a pending amount is now fixed, and the window of delayed settlement."""

import re

from occledger.adapters.reader.sentences.memo_statements import MemoStatements
from occledger.adapters.reader.sentences.prose import SearchableProse
from occledger.adapters.reader.sentences.recitals import WAS_ADJUSTED
from occledger.adapters.reader.words.tokens import (
    DATE,
    date_at,
)
from occledger.domain.memos.reading import (
    Period,
)

# Words which say that an amount is now known.
_DETERMINED = re.compile(
    r"now that(?=[^.]{0,200}(?:determin|known|fixed|final|announc|receiv|confirm|paid|set\b|establish|calculat"
    r"|availab))"
    r"|been determined|no longer (?:delay|settle)|will now (?:delay|settle)"
)
# Words which say what is now owed.
_REQUIRES = re.compile(
    r"will (?:now )?require|now that|will (?:now )?settle all|will now settle|must (?:now )?deliver|no longer delay"
)
# The first day of a window, and optionally its last.
_PERIOD = re.compile(
    rf"(?:period (?:of|from|beginning)|from|between|since|beginning(?: on)?|on (?:or|and) after) ({DATE})"
    rf"(?:,? (?:through(?: and including)?|thru|to|and|until|-) ({DATE}))?"
)


def says_determined(prose: SearchableProse, statements: MemoStatements, has_a_date: bool) -> bool:
    """Return whether the prose says that a pending amount has been fixed.

    "Has been determined" is not enough in a memo with an effective date, which may say it of a ratio in passing.
    """
    if not has_a_date and WAS_ADJUSTED.search(prose.lowercase) and _named_period(prose):
        return True
    if statements.changes_terms and not (WAS_ADJUSTED.search(prose.lowercase) and "delay" in prose.lowercase):
        return False
    for match in prose.find(_DETERMINED):
        in_passing = has_a_date and "determined" in match[0]
        if not in_passing and not _is_still_to_come(prose, match):
            return True
    return False


def read_period(prose: SearchableProse) -> None:
    """Record the window of delayed settlement.

    The sentence about what is now owed is preferred, because the one about the stock may end a day earlier.
    """
    found = _period_of_what_is_owed(prose) or _named_period(prose)
    if found:
        end = date_at(found, 2) if found[2] else None
        prose.draft.set("period", Period(start=date_at(found, 1), end=end), found.span())


def _is_still_to_come(prose: SearchableProse, match: re.Match[str]) -> bool:
    start = max(prose.sentence(match)[0], match.start() - 160)
    return bool(re.search(r"\b(?:until|once|when|after|if)\b", prose.lowercase[start : match.start()]))


def _period_of_what_is_owed(prose: SearchableProse) -> re.Match[str] | None:
    for match in prose.find(_REQUIRES):
        if period := _PERIOD.search(prose.lowercase, *prose.sentence(match)):
            return period
    return None


def _named_period(prose: SearchableProse) -> re.Match[str] | None:
    """Return the first range of dates that the memo itself calls a period."""
    return next((match for match in prose.find(_PERIOD) if "period" in match[0]), None)
