"""Holds a memo's prose in a form that patterns can search, for terms that are gathered from several sentences."""

import re
from collections.abc import Iterator
from datetime import date
from itertools import islice

from occledger.adapters.reader.draft import Draft
from occledger.adapters.reader.words.normalized import Span
from occledger.adapters.reader.words.tokens import (
    DATE,
    date_at,
    sentence_around,
)

# Words by which a sentence says only what could happen.
CONDITIONAL = re.compile(
    r"\b(?:if(?! any)|may(?! [0-9])|might|should|could|in the event|not known|whether|fails?|failed"
    r"|occasionally|sometimes|in (?:some|unusual|rare|certain) (?:cases|circumstances))\b"
)
# The date from which something holds, as in "effective with the opening on March 4, 2024".
FROM_DATE = re.compile(
    rf"(?:effective|beginning|commencing|starting|as of|on (?:or|and) after|from)(?: [a-z/]{{1,20}}){{0,8}}? ({DATE})"
)


class SearchableProse:
    """The text after a memo's subject, with the draft that its values go into.

    Patterns search `lowercase`, in which the heading, futures sections and boilerplate are blanked out. Its offsets are
    those of `text`, which keeps the letter case that tickers need.
    """

    def __init__(self, draft: Draft, lowercase: str, start: int, skipped: list[Span]) -> None:
        self.draft = draft
        self.text = draft.text
        pieces, position = [" " * start], start
        for first, last in sorted(skipped):
            if first >= position:
                pieces += (lowercase[position:first], " " * (last - first))
                position = last
        self.lowercase = ("".join(pieces) + lowercase[position:]).rstrip()

    def find(self, pattern: re.Pattern[str], limit: int = 30) -> Iterator[re.Match[str]]:
        """Yield the first matches of the pattern, up to `limit`."""
        return islice(pattern.finditer(self.lowercase), limit)

    def sentence(self, match: re.Match[str]) -> Span:
        """Return the span of the sentence in which the match starts."""
        return sentence_around(self.text, match.start())

    def is_hypothetical(self, start: int, end: int) -> bool:
        """Return whether these words say only what could happen.

        This is wider than `Sentence.is_conditional_at`: what "may" happen is not read, but it must still agree with the
        reading.
        """
        without_reasons = re.sub(r"\bbecause\b[^,;]*", "", self.lowercase[start:end])
        return bool(CONDITIONAL.search(without_reasons))

    def only_effective_date(self) -> tuple[date, Span] | None:
        """Return the effective date that the prose gives, with its span, unless it gives none or several."""
        matches = [match for match in self.find(FROM_DATE) if match[0].startswith(("effective", "beginning"))]
        spans = {date_at(match, 1): match.span(1) for match in matches}
        return spans.popitem() if len(spans) == 1 else None
