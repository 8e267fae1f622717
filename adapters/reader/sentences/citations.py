"""Reads the numbers of the other memos that a memo cites or replaces."""

import re
from itertools import islice
from typing import NamedTuple

from occledger.adapters.reader.sentences.prose import SearchableProse

_MEMO_NUMBER = re.compile(r"(?<![0-9])[1-9][0-9]{3,5}(?![0-9])")
# One or more memo numbers after the word "memo", as in "Memos #70101 and #70115".
CITATION = re.compile(
    r"memo(?:randum|randa|s|\(s\))?(?: (?:numbers?|nos?\.))? ?#? ?[1-9][0-9]{3,5}(?![0-9])"
    r"(?:(?:,? and|,| &|;) ?#? ?[1-9][0-9]{3,5}(?![0-9])){0,20}"
)
# A memo that is cited after these words is about OCC's rules, and not about an adjustment.
_BACKGROUND = re.compile(r"rule \d|by-?laws?|polic(?:y|ies)|guidelines?|procedures?")
# The words before a citation by which this memo replaces the cited one: "This memo corrects".
_REVISES = re.compile(
    r"(?:\bthis(?: [a-z]{1,12}){0,2}|^occ(?: is| has)?) (?:hereby )?(?:correct|update|supersede|replace|amend|revise"
    r"|rescind|withdraw|cancel)s\b|\b(?:correction|update|amendment|revision) (?:to|of)\b"
    r"|\bto (?:correct|update|supersede|replace|amend|revise)\b|\bplease disregard"
)
# The words after a citation that say the same: "has been superseded".
_IS_REVISED = re.compile(
    r"\)?(?:,? (?:dated|of|published) [a-z0-9, /]{6,30}?)?,? (?:has been|have been|is|are|was|has now been)"
    r" (?:hereby )?(?:postponed|delayed|cancell?ed|withdrawn|rescinded|terminated|called off"
    r"|superseded|replaced|corrected|updated)"
)
_MAX_CITATIONS = 50


class Citation(NamedTuple):
    """The number of a cited memo, and the offset at which it stands."""

    number: str
    start: int


def read_citations(prose: SearchableProse) -> None:
    """Record the memos that this one replaces, and those that it cites."""
    draft = prose.draft
    for path, citations in (("replaces", _replaced_memos(prose)), ("cites", cited_memos(prose))):
        for number, start in islice(dict(citations).items(), _MAX_CITATIONS):
            if number != draft.get("number"):
                draft.add(path, number, (start, start + len(number)))


def cited_memos(prose: SearchableProse) -> list[Citation]:
    """Return the memos that are cited for an earlier adjustment."""
    citations = []
    for match in prose.find(CITATION):
        if not _BACKGROUND.search(prose.lowercase, prose.sentence(match)[0], match.start()):
            citations += _numbers_in(match)
    return citations


def _replaced_memos(prose: SearchableProse) -> list[Citation]:
    """Return the memos that this one says it corrects, updates or calls off."""
    citations = []
    for match in prose.find(CITATION):
        words_before = prose.lowercase[prose.sentence(match)[0] : match.start()]
        if _REVISES.search(words_before) or _IS_REVISED.match(prose.lowercase, match.end()):
            citations += _numbers_in(match)
    return citations


def _numbers_in(match: re.Match[str]) -> list[Citation]:
    return [Citation(number[0], number.start()) for number in _MEMO_NUMBER.finditer(match.string, *match.span())]
