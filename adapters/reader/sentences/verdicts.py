"""Gives every sentence a verdict. One that bears on the terms must agree with the reading, or it holds the memo."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from occledger.adapters.reader.sentences.keyword_index import SENTENCE_CACHE_SIZE
from occledger.adapters.reader.sentences.mentions import figures_in
from occledger.adapters.reader.sentences.splitting import Sentence
from occledger.adapters.reader.sentences.summary import ReadingSummary
from occledger.adapters.reader.sentences.topics import cues_in
from occledger.adapters.reader.words.normalized import Span
from occledger.domain.memos.events import Verdict

_OF_OPTIONS = re.compile(r"\b(?:options?|contracts?|deliverable|exercis|occ\b|clearing|settle|strike|memo|nscc)")
_speaks_of_options = lru_cache(SENTENCE_CACHE_SIZE)(_OF_OPTIONS.search)


class JudgedSentence(NamedTuple):
    """A sentence and the verdict on it."""

    sentence: Sentence
    verdict: Verdict
    # For one that was not understood: what it speaks of.
    topic: str = ""


def judge_sentences(
    sentences: Iterable[Sentence], summary: ReadingSummary, value_spans: Iterable[Span]
) -> list[JudgedSentence]:
    """Return the verdict on each sentence. `value_spans` are the spans that the reading's values came from."""
    spans = sorted(value_spans)
    return [_judge(sentence, summary, spans) for sentence in sentences]


def _judge(sentence: Sentence, summary: ReadingSummary, spans: list[Span]) -> JudgedSentence:
    cues = cues_in(sentence.lowercase)
    if summary.reading.kind != "anticipated":
        for topic, cue in cues:
            if not sentence.is_conditional_at(cue.end()) and not topic.agrees_with_reading(sentence, cue, summary):
                return JudgedSentence(sentence, "not understood", topic.name)
        if sentence.beside_terms and not sentence.is_conditional_at(0) and not _is_harmless_note(sentence, summary):
            return JudgedSentence(sentence, "not understood", "figures of the terms")
    if any(start < sentence.end and sentence.start < end for start, end in spans):
        return JudgedSentence(sentence, "read")
    return JudgedSentence(sentence, "boilerplate" if cues or _speaks_of_options(sentence.lowercase) else "story")


def _is_harmless_note(sentence: Sentence, summary: ReadingSummary) -> bool:
    """Return whether a note only says what is left out, or has no figure that the reading lacks."""
    leaves_out = re.search(r"\b(?:not|no|never|left out|excluded|omitted)\b", sentence.lowercase)
    return bool(leaves_out) or all(map(summary.has_figure, figures_in(sentence)))
