"""The highlights in a memo's text: the words that values were read from, and the words for which it is held."""

import re
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

from occledger.domain.reports.trail import MemoDetail

_WORD = re.compile(r"[A-Za-z0-9]+")


class TextSpan(NamedTuple):
    """A piece of a memo's text that is highlighted in the same manner throughout."""

    text: str
    # The CSS class of the highlight.
    style: str
    # The tooltip. A span without one is not highlighted.
    label: str
    # The indexes of the memo's values that start here, for links to them.
    anchors: list[int]


def highlighted_spans(memo: MemoDetail) -> list[TextSpan]:
    """Return the whole of a memo's text as spans.

    Values overlap, as a sum does inside its leg, so the text is cut wherever one starts or ends.
    """
    doubts = list(_doubted_ranges(memo))
    edges = {0, len(memo.text)}
    for value in memo.values:
        edges.update((value.start, value.end))
    for start, end, _ in doubts:
        edges.update((start, end))
    spans = []
    for start, end in pairwise(sorted(edges)):
        covering = [value for value in memo.values if value.start <= start < value.end]
        reasons = list(dict.fromkeys(reason for first, last, reason in doubts if first <= start < last))
        if reasons:
            style = "doubted"
        elif all(value.field.startswith("workings") for value in covering):
            style = "working"
        else:
            style = "term"
        label = "\n".join([*reasons, *(f"{value.field}: {value.value}" for value in covering)])
        anchors = [index for index, value in enumerate(memo.values) if value.start == start]
        spans.append(TextSpan(memo.text[start:end], style, label, anchors))
    return spans


def _doubted_ranges(memo: MemoDetail) -> Iterator[tuple[int, int, str]]:
    """Yield the start, the end and the reason of each run of words for which the memo is held."""
    if memo.state != "review":
        return
    for sentence in memo.sentences:
        if sentence.verdict == "not understood":
            yield sentence.start, sentence.end, "Not understood."
    for finding in memo.findings:
        if finding.holds and finding.quote and (place := _locate_quote(finding.quote, memo)):
            yield *place, finding.message


def _locate_quote(quote: str, memo: MemoDetail) -> tuple[int, int] | None:
    """Return the start and the end of the part of the text that best matches a finding's quote.

    A finding does not store where its quote is, and the quote lacks the text's markup, so they are compared by words.
    """
    for value in memo.values:
        if value.quote == quote:
            return value.start, value.end
    quoted_words = _WORD.findall(quote)
    if not quoted_words:
        return None

    def matching_words(candidate: list[re.Match[str]]) -> int:
        return sum(word[0] == quoted_word for word, quoted_word in zip(candidate, quoted_words, strict=False))

    words = list(_WORD.finditer(memo.text))
    starts = (index for index, word in enumerate(words) if word[0] == quoted_words[0])
    candidates = [words[start : start + len(quoted_words)] for start in islice(starts, 1000)]
    if not candidates:
        return None
    best = max(candidates, key=matching_words)
    return best[0].start(), best[-1].end()
