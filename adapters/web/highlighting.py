"""Cuts a memo's text into stretches, for marking the words that values were read from, and those that are doubted."""

import re
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

from occledger.domain.reports.trail import MemoDetail

_WORD = re.compile(r"[A-Za-z0-9]+")


class Stretch(NamedTuple):
    """A piece of a memo's text, what it is marked as and why, and the indexes of the values that start here."""

    text: str
    style: str
    label: str
    anchors: list[int]


def highlighted(memo: MemoDetail) -> list[Stretch]:
    """Values overlap, as a sum does inside its leg, so the text is cut wherever one starts or ends."""
    doubts = list(_doubted(memo))
    edges = [edge for value in memo.values for edge in (value.start, value.end)]
    edges += (edge for start, end, _ in doubts for edge in (start, end))
    stretches = []
    for start, end in pairwise(sorted({0, len(memo.text), *edges})):
        covering = [value for value in memo.values if value.start <= start < value.end]
        reasons = list(dict.fromkeys(reason for first, last, reason in doubts if first <= start < last))
        is_working = all(value.field.startswith("workings") for value in covering)
        stretches.append(
            Stretch(
                memo.text[start:end],
                "doubted" if reasons else "working" if is_working else "term",
                "\n".join([*reasons, *(f"{value.field}: {value.value}" for value in covering)]),
                [index for index, value in enumerate(memo.values) if value.start == start],
            )
        )
    return stretches


def _doubted(memo: MemoDetail) -> Iterator[tuple[int, int, str]]:
    """Where the words are that hold the memo, each with its reason."""
    if memo.state != "review":
        return
    yield from ((own.start, own.end, "Not understood.") for own in memo.sentences if own.verdict == "not understood")
    for finding in memo.findings:
        if finding.holds and finding.quote and (span := _place_of(finding.quote, memo)):
            yield *span, finding.message


def _place_of(quote: str, memo: MemoDetail) -> tuple[int, int] | None:
    """A finding keeps its words, but not their place, and without the text's markup."""
    if same := next((value for value in memo.values if value.quote == quote), None):
        return same.start, same.end
    wanted, words = _WORD.findall(quote), list(_WORD.finditer(memo.text))
    starts = (index for index, word in enumerate(words) if wanted and word[0] == wanted[0])
    runs = [words[index : index + len(wanted)] for index in islice(starts, 1000)]
    best = max(runs, key=lambda run: sum(word[0] == own for word, own in zip(run, wanted, strict=False)), default=None)
    return (best[0].start(), best[-1].end()) if best else None
