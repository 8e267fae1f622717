"""Cuts the words that no labelled field has taken into sentences."""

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
    start: int
    end: int
    text: str
    # In lower case, with every offset kept.
    low: str
    # Whether it stands under the deliverable or in a note, where even "this amount" speaks of the terms.
    beside_terms: bool = False

    @property
    def span(self) -> Span:
        return self.start, self.end

    def is_conditional_at(self, offset: int) -> bool:
        return is_conditional(self.low, offset)


def is_conditional(low: str, offset: int) -> bool:
    """Whether the clause at `offset` says only what would happen, as OCC's standing paragraphs do.

    A condition governs its own clause and those after it, but not the first in "X is off, and OCC will write if Y".
    """
    next_clause = NEXT_CLAUSE.search(low, offset)
    return bool(_CONDITION.search(_ASIDE.sub("", low[: next_clause.start() if next_clause else None])))


def sentences_in(text: str, low: str, stretches: Iterable[tuple[int, int, bool]]) -> Iterator[Sentence]:
    """Yield the sentences of these stretches of the text. `low` is the whole text in lower case."""
    for position, end, beside_terms in stretches:
        while opening := _OPENING.search(text, position, end):
            start = opening.start()
            position = max(sentence_end(text, start, min(end, start + LONGEST_SENTENCE)), start + 1)
            words = text[start:position]
            if " " in words:
                yield Sentence(start, position, words, low[start:position], beside_terms)
