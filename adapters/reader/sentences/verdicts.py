"""Accounts for every sentence. One that bears on the terms is either read, or holds the memo."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from occledger.adapters.reader.sentences.keyword_index import SENTENCES_REMEMBERED
from occledger.adapters.reader.sentences.splitting import Sentence
from occledger.adapters.reader.sentences.summary import Known, figures_in
from occledger.adapters.reader.sentences.topics import cues_in
from occledger.adapters.reader.words.normalized import Span
from occledger.domain.memos.events import Verdict

_OF_OPTIONS = re.compile(r"\b(?:options?|contracts?|deliverable|exercis|occ\b|clearing|settle|strike|memo|nscc)")
_speaks_of_options = lru_cache(SENTENCES_REMEMBERED)(_OF_OPTIONS.search)


class Accounted(NamedTuple):
    sentence: Sentence
    verdict: Verdict
    # For one that was not understood: what it speaks of.
    topic: str = ""


def account_for(sentences: Iterable[Sentence], known: Known, read: Iterable[Span]) -> list[Accounted]:
    """`read` are the spans that values of the reading came from."""
    spans = sorted(read)
    return [_judged(sentence, known, spans) for sentence in sentences]


def _judged(sentence: Sentence, known: Known, spans: list[Span]) -> Accounted:
    cues = cues_in(sentence.low)
    if known.reading.kind != "anticipated":
        for topic, cue in cues:
            if not sentence.is_conditional_at(cue.end()) and not topic.is_accounted_for(sentence, cue, known):
                return Accounted(sentence, "not understood", topic.name)
        if sentence.beside_terms and not sentence.is_conditional_at(0) and not _is_harmless_note(sentence, known):
            return Accounted(sentence, "not understood", "figures of the terms")
    if any(start < sentence.end and sentence.start < end for start, end in spans):
        return Accounted(sentence, "read")
    return Accounted(sentence, "boilerplate" if cues or _speaks_of_options(sentence.low) else "story")


def _is_harmless_note(sentence: Sentence, known: Known) -> bool:
    leaves_out = re.search(r"\b(?:not|no|never|left out|excluded|omitted)\b", sentence.low)
    return bool(leaves_out) or all(map(known.has_figure, figures_in(sentence)))
