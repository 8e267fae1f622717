"""Reads a recital: a memo's account of earlier adjustments.

An example is "On March 4, 2024, ALDR options were adjusted. The deliverable became ... (see Memo #70101)".
"""

import re

from occledger.adapters.reader.sentences.citations import Citation
from occledger.adapters.reader.sentences.prose import SearchableProse
from occledger.adapters.reader.terms.deliverable import ParsedBasket, read_basket
from occledger.adapters.reader.words.tokens import (
    DATE,
    Unreadable,
    date_at,
    sentence_end,
)
from occledger.domain.memos.reading import (
    Recital,
)

WAS_ADJUSTED = re.compile(
    r"(?:were|was|been) (?:previously |further |last |first |again |originally |subsequently )?adjusted"
)
# The date just after "were adjusted".
_ON = re.compile(rf"(?: again)?,? (?:on|effective(?: on)?|as of) ({DATE})")
# Each further date, as in "and again on March 11, 2024".
_AND_ON = re.compile(
    rf"(?: ?\([^()]{{0,90}}\))?(?:,? and|,)(?: (?:were |again|further|subsequently|then"
    rf"|adjusted) ?){{0,3}} ?(?:on )?({DATE})"
)
# The date that opens the sentence instead.
_OPENING_DATE = re.compile(rf"(?:\bon|effective) ({DATE}),? ")
# The words that introduce the recited basket.
_BECAME = re.compile(
    r"deliverable(?: per contract| (?:for|of) [a-z0-9/ ]{1,40}?)? (?:then )?(?:became|was(?: adjusted to"
    r"(?: be)?)?|is (?:now|currently)):? "
    r"|to (?:require the (?:receipt or )?delivery of|call for(?: the)?(?: delivery of)?|deliver):? "
)
# The words that end it before its sentence ends.
_ASIDE = re.compile(r" ?\(see |,? and the (?:adjusted )?option symbol")


def read_recital(prose: SearchableProse, citations: list[Citation]) -> None:
    """Record the recited dates, the basket that followed them, and those of the citations that stand nearby."""
    dates = _recited_dates(prose)
    if not dates:
        return
    first, last = dates[0].start(1), dates[-1].end()
    became = _BECAME.search(prose.lowercase, last, last + 500)
    parsed = _basket_at(prose, became.end()) if became else None
    # Citations stand in the sentence of the dates or of the basket, or just after it.
    reach = sentence_end(prose.text, became.end() if became else last, min(last + 1500, len(prose.text))) + 40
    nearby = [citation.number for citation in citations if first - 200 <= citation.start <= reach]
    recital = Recital(
        dates=tuple(sorted({date_at(match, 1) for match in dates})),
        memos=tuple(dict.fromkeys(nearby)),
        basket=parsed.basket if parsed else None,
        current=bool(parsed and became and re.search(r"is (?:now|currently)", became[0])),
    )
    prose.draft.set("recital", recital)
    prose.draft.spans["recital.dates"] = (first, last)
    if parsed:
        parsed.record_evidence(prose.draft, "recital.basket")


def _recited_dates(prose: SearchableProse) -> list[re.Match[str]]:
    """Return a match for each day on which the options, and not only the futures, are said to have been adjusted."""
    dates: list[re.Match[str]] = []
    for match in prose.find(WAS_ADJUSTED):
        start = prose.sentence(match)[0]
        words_before = prose.lowercase[start : match.start()]
        if "futures" in words_before and "option" not in words_before:
            continue
        found = _ON.match(prose.lowercase, match.end()) or _OPENING_DATE.search(prose.lowercase, start, match.start())
        while found and len(dates) < 30:
            dates.append(found)
            found = _AND_ON.match(prose.lowercase, max(found.end(), match.end()))
    return dates


def _basket_at(prose: SearchableProse, start: int) -> ParsedBasket | None:
    """Return the basket that starts here in a sentence, or None if it cannot be read whole."""
    end = sentence_end(prose.text, start, min(start + 1200, len(prose.text)))
    if aside := _ASIDE.search(prose.lowercase, start, end):
        after_aside = prose.lowercase[prose.lowercase.find(")", aside.end()) + 1 : end]
        if re.search(r"[0-9]\) ", after_aside):
            return None  # the list goes on after the aside
        end = aside.start()
    try:
        return read_basket(prose.text, start, end)
    except Unreadable:
        return None
