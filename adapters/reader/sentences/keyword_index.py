"""Finds the few patterns that are worth trying on a sentence, by the keywords that it must contain."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Generic, TypeVar

Rule = TypeVar("Rule")
# Memos repeat OCC's standing paragraphs word for word.
SENTENCE_CACHE_SIZE = 2000


class KeywordIndex(Generic[Rule]):
    """An index of rules, each given with its keywords and its pattern.

    A pattern is tried only on a sentence that contains one of its keywords, and the result for a sentence is cached.
    """

    def __init__(self, rules: Iterable[tuple[Rule, tuple[str, ...], str]]) -> None:
        self._rules = list(rules)
        self._keywords = [
            (keyword, index) for index, (_, keywords, _) in enumerate(self._rules) for keyword in keywords
        ]
        # Compiling them all would take longer than reading a memo.
        self._compiled = lru_cache(None)(re.compile)
        self.matches = lru_cache(SENTENCE_CACHE_SIZE)(self._matches)

    def _matches(self, lowercase: str) -> list[tuple[Rule, list[re.Match[str]]]]:
        """Return each rule that matches the sentence, with its matches, in the order of the rules."""
        candidates = {index for keyword, index in self._keywords if keyword in lowercase}
        matching = []
        for index in sorted(candidates):
            rule, _, pattern = self._rules[index]
            if matches := list(self._compiled(pattern).finditer(lowercase)):
                matching.append((rule, matches))
        return matching
