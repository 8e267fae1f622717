"""Reads the start and the end of broker-to-broker settlement."""

import re
from datetime import date

from occledger.adapters.reader.sentences.prose import FROM_DATE, SearchableProse
from occledger.adapters.reader.words.normalized import Span
from occledger.adapters.reader.words.tokens import (
    Unreadable,
    date_at,
)
from occledger.domain.memos.reading import (
    SettlementChange,
)

_BROKER = re.compile(r"broker[- ]{1,2}to[- ]{1,2}broker")
# Either broker-to-broker settlement ends, or NSCC accepts the stock again.
_BROKER_ENDS = re.compile(
    r"no longer (?:be )?(?:subject to|settled?|require)[a-z ]{0,20} broker"
    r"|broker (?:settlement|basis|procedures?)[a-z0-9/ ]{0,60} (?:ends?|ended|no longer appl|cease|lifted"
    r"|terminat|discontinu)"
    r"|\b(?:again|now|resumes?|reverts? to|returns? to)(?: be)?(?: normal| regular)? (?:eligib|accept"
    r"|settl)[^.]{0,120}(?:nscc|clearing corporation)"
    r"|(?:nscc|clearing corporation)\)? (?:will|has) (?:once )?(?:again|resumed?|now) (?:accept|settl)"
    r"|settled? through[^.]{0,70}nscc\)? (?:once )?again"
)
_BROKER_STARTS = re.compile(r"(?:subject to|settled?|settles|settlement will be|move to)[a-z ]{0,20} broker[- ]{1,2}to")
# Words that put a change at some later time that is not known.
_NOT_NOW = re.compile(r"\b(?:until|when|once(?! again))\b")
# Words by which a sentence recalls or continues an earlier change.
_IN_THE_PAST = re.compile(
    r"\b(?:became|was|were|been|previously|no longer be|prior to|before|remains?|continues?|still|through)\b"
)


def mentions_settlement_change(prose: SearchableProse) -> bool:
    """Return whether a sentence without a condition starts or ends broker-to-broker settlement, now or in the past."""
    if "broker" not in prose.lowercase:
        return False
    return bool(_firm_sentences(prose, _BROKER_ENDS) or _firm_sentences(prose, _BROKER_STARTS))


def announces_settlement_change(prose: SearchableProse) -> bool:
    """Return whether the memo starts or ends broker-to-broker settlement, and does not merely recall that."""
    if not mentions_settlement_change(prose):
        return False
    return not all(_is_about_the_past(prose, span) for span in _firm_sentences(prose, _BROKER))


def read_settlement(prose: SearchableProse, in_subject: bool) -> None:
    """Record the start or end of broker-to-broker settlement, or raise `Unreadable` if it is not clear which.

    `in_subject` says that the subject speaks of broker-to-broker settlement.
    """
    if not in_subject and not ("broker" in prose.lowercase and _BROKER.search(prose.lowercase)):
        return
    ends, starts = _firm_sentences(prose, _BROKER_ENDS), _firm_sentences(prose, _BROKER_STARTS)
    if ends and any(span not in ends and not _is_about_the_past(prose, span) for span in starts):
        raise Unreadable("broker-to-broker settlement either to start or to end", *ends[0])
    if sentences := ends or starts:
        change = SettlementChange(method="nscc" if ends else "broker_to_broker", on=_date_of_change(prose, sentences))
        prose.draft.set("settlement", change, sentences[0])
        return
    unexplained = [
        (start, end)
        for start, end in _firm_sentences(prose, _BROKER)
        if not re.search(r"\b(?:may|not|if)\b", prose.lowercase[start:end])
    ]
    if unexplained and not any(_is_about_the_past(prose, span) for span in unexplained):
        raise Unreadable("the start or end of broker-to-broker settlement", *unexplained[0])


def _date_of_change(prose: SearchableProse, sentences: list[Span]) -> date | None:
    """Return the date in one of these sentences or, failing that, shortly before the first."""
    first_start, first_end = sentences[0]
    for start, end in [*sentences, (max(first_start - 400, 0), first_end)]:
        if found := FROM_DATE.search(prose.lowercase, start, end):
            return date_at(found, 1)
    return None


def _is_about_the_past(prose: SearchableProse, sentence: Span) -> bool:
    return bool(_IN_THE_PAST.search(prose.lowercase, *sentence))


def _firm_sentences(prose: SearchableProse, pattern: re.Pattern[str]) -> list[Span]:
    """Return the sentences that match the pattern without a condition."""
    sentences = []
    for match in prose.find(pattern):
        start, end = prose.sentence(match)
        if not prose.is_hypothetical(start, match.end()) and not _NOT_NOW.search(prose.lowercase, start, match.start()):
            sentences.append((start, end))
    return sentences
