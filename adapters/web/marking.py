"""Cuts a memo's text into stretches, for marking the words that values were read from."""

from itertools import pairwise
from typing import NamedTuple

from occledger.domain.reports.trail import MemoDetail


class Stretch(NamedTuple):
    """A piece of a memo's text, the values read from it, and the indexes of those that start here."""

    text: str
    label: str
    anchors: list[int]
    is_working: bool


def highlighted(memo: MemoDetail) -> list[Stretch]:
    """Values overlap, as a sum does inside its leg, so the text is cut wherever one starts or ends."""
    cuts = sorted({0, len(memo.text), *(edge for value in memo.values for edge in (value.start, value.end))})
    stretches = []
    for start, end in pairwise(cuts):
        covering = [value for value in memo.values if value.start <= start < value.end]
        stretches.append(
            Stretch(
                memo.text[start:end],
                "\n".join(f"{value.field}: {value.value}" for value in covering),
                [index for index, value in enumerate(memo.values) if value.start == start],
                all(value.field.startswith("workings") for value in covering),
            )
        )
    return stretches
