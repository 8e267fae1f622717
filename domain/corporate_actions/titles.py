"""What a memo's subject shows that the memo does."""

import re

from occledger.domain.contracts.symbols import is_adjusted
from occledger.domain.corporate_actions.dated_changes import ListedEffect
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.reading import Reading

_RENAME = re.compile(r"(?:name|symbol|cusip|underlying|option|security|ticker|trading|and|changes?|[/,& -])+")
_STRIKE_CHANGE = re.compile(
    r"[0-9]+[ -]for[ -]1 (?:stock |forward |share |unit |ad[rs] )?split|(?:[1-9]00% )stock dividend"
    r"|(?:special )?cash (?:distribution|dividend)|special dividend|capital gains? distribution"
)
# The words that one memo's spelling of an issuer may have and another's lack.
_NOT_OF_THE_NAME = re.compile(
    r"\b(?:adjusted|the|and|inc|incorporated|corp|corporation|co|company|ltd|limited|plc|llc|lp)\b|[^a-z0-9]"
)
_CALLED_OFF = re.compile(r"cancel|terminat|withdraw|rescind")


def title_of(reading: Reading) -> str:
    """Return the subject without its issuer, in lower case."""
    return reading.subject.rpartition(" - ")[2].lower()


def name_different_issuers(one: Reading, other: Reading) -> bool:
    """Return whether both subjects name an issuer, and neither name is part of the other.

    "Alder Corp." and "The Alder Holdings Corporation" may be one company. "Birch Inc." is another.
    """
    ours, theirs = _issuer_of(one), _issuer_of(other)
    return ours not in theirs and theirs not in ours


def _issuer_of(reading: Reading) -> str:
    issuer = reading.subject.rpartition(" - ")[0].lower().replace(".", "")
    return _NOT_OF_THE_NAME.sub("", issuer)


def is_rename(reading: Reading) -> bool:
    """Return whether the subject is just a change of name, symbol or CUSIP."""
    title = title_of(reading)
    return "change" in title and _RENAME.fullmatch(title) is not None


def withdraws_a_date(reading: Reading) -> bool:
    """Return whether the memo takes the date from an earlier one, rather than announcing an action that has none."""
    return reading.kind == "anticipated" and reading.revises and "anticipat" not in title_of(reading)


def calls_off(reading: Reading) -> bool:
    """Return whether the subject says that the action will not happen at all."""
    return reading.kind == "anticipated" and _CALLED_OFF.search(title_of(reading)) is not None


def listed_effect(memo: Memo) -> ListedEffect:
    """Return what a listed memo does, trusting only what its subject makes certain.

    "Cash Distribution" only changes strikes, but with a new root it is an adjustment like any other.
    """
    reading = memo.reading
    if memo.holding:
        return "adjusts"
    if reading.determines:
        return "determines"
    if reading.kind != "adjustment":
        return "nothing"
    if is_rename(reading):
        return "renames"
    keeps_plain_root = not reading.moves and not any(map(is_adjusted, reading.roots))
    if keeps_plain_root and _STRIKE_CHANGE.fullmatch(title_of(reading)):
        return "changes strikes"
    return "adjusts"
