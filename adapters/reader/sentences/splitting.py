"""Splits the text outside the values of labelled fields into sentences."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from occledger.adapters.reader.words.normalized import Span
from occledger.adapters.reader.words.tokens import sentence_end

# Text without a full stop is cut here, which bounds the work on each piece.
LONGEST_SENTENCE = 1200
_OPENING = re.compile(r"[A-Za-z0-9$(\"]")
_CONDITION = re.compile(
    r"\b(?:if(?! any)|unless|in the event|in (?:that|such|either|this|any such) (?:an? )?(?:event|case)|in case"
    r"|to the extent|for example|for instance|in such circumstances|whether|only where"
    r"|occasionally|sometimes|in (?:some|unusual|rare|certain) (?:cases|circumstances))\b"
    r"|(?:^|[,;] )(?:should|where|were|when|whenever|once|upon(?! exercise| the open)|as soon as|e\.g\.)\b"
)
# What follows these words does not put a condition on the sentence's own verb.
_ASIDE = re.compile(
    r"\b(?:until|because)\b[^,;]*|, (?:which|who)\b[^,;]*|\([^()]{0,300}\)|\beven if\b|\bwhether or not\b"
    r"|\bunless (?:[a-z]{1,9} ){0,3}?extend\w*"
)
NEXT_CLAUSE = re.compile(r";|, (?:and|but|so|while) ")


class Sentence(NamedTuple):
    """A sentence, with its offsets in the normalized text."""

    start: int
    end: int
    text: str
    # In lower case, with every offset kept.
    lowercase: str
    # Whether it stands under the deliverable or in a note, where even "this amount" speaks of the terms.
    beside_terms: bool = False

    @property
    def span(self) -> Span:
        """The start and end of the sentence."""
        return self.start, self.end

    def is_conditional_at(self, offset: int) -> bool:
        """Return whether the clause at this offset in the sentence is governed by a condition."""
        return is_conditional(self.lowercase, offset)


def is_conditional(lowercase: str, offset: int) -> bool:
    """Return whether the clause at `offset` says only what would happen, as OCC's standing paragraphs do.

    A condition governs its own clause and those after it, but not the first in "X is off, and OCC will write if Y".
    """
    next_clause = NEXT_CLAUSE.search(lowercase, offset)
    up_to_clause_end = lowercase[: next_clause.start()] if next_clause else lowercase
    return bool(_CONDITION.search(_ASIDE.sub("", up_to_clause_end)))


def sentences_in(text: str, lowercase: str, ranges: Iterable[tuple[int, int, bool]]) -> Iterator[Sentence]:
    """Yield the sentences in these ranges of the text. `lowercase` is the whole text in lower case."""
    for position, end, beside_terms in ranges:
        while opening := _OPENING.search(text, position, end):
            start = opening.start()
            position = max(sentence_end(text, start, min(end, start + LONGEST_SENTENCE)), start + 1)
            words = text[start:position]
            if " " in words:
                yield Sentence(start, position, words, lowercase[start:position], beside_terms)
