"""Finds a memo's statement that its options will not be exercised automatically."""

import re

from occledger.adapters.reader.sentences.splitting import Sentence

_AUTOMATIC = (
    r"(?:automatic(?:ally)?[- ]exercise|exercised automatically|auto[- ]exercise|ex[- ]by[- ]ex"
    r"|exercise[- ]by[- ]exception)"
)
_RESTRICTION = re.compile(
    rf"\b(?:not|no longer|no|remov\w+|exclud\w+|suspend\w*|exempt\w*)\b[^.;]{{0,60}}?{_AUTOMATIC}"
    rf"|{_AUTOMATIC}[^.;]{{0,60}}?\b(?:(?:will|does|shall) (?:not|no longer)|suspended|removed)\b"
)
_POSSIBILITY = re.compile(r"\b(?:may|might|could|can)\b")


def ends_automatic_exercise(sentence: Sentence) -> bool:
    """Return whether the sentence says so as a fact. OCC's standing paragraphs say only what may happen."""
    match = _RESTRICTION.search(sentence.lowercase)
    if match is None or sentence.is_conditional_at(match.start()):
        return False
    return not _POSSIBILITY.search(sentence.lowercase, max(0, match.start() - 20), match.end())
