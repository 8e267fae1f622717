"""Finds the few patterns that are worth trying on a sentence, by the words that it must hold."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Generic, TypeVar

Rule = TypeVar("Rule")
# Memos repeat OCC's standing paragraphs word for word.
SENTENCES_REMEMBERED = 2000


class Hinted(Generic[Rule]):
    """Rules, each given with its hints and its pattern."""

    def __init__(self, rules: Iterable[tuple[Rule, tuple[str, ...], str]]) -> None:
        self._rules = list(rules)
        self._hints = [(hint, index) for index, (_, hints, _) in enumerate(self._rules) for hint in hints]
        # Compiling them all would take longer than reading a memo.
        self._compiled = lru_cache(None)(re.compile)
        self.matches = lru_cache(SENTENCES_REMEMBERED)(self._matches)

    def _matches(self, low: str) -> list[tuple[Rule, list[re.Match[str]]]]:
        """The rules that match, in their order."""
        hinted = (self._rules[index] for index in sorted({index for hint, index in self._hints if hint in low}))
        return [(rule, found) for rule, _, pattern in hinted if (found := list(self._compiled(pattern).finditer(low)))]
