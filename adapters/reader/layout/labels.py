"""Finds a memo's labels and headings. To teach the reader a label, add it to LABELS."""

import re
from itertools import product
from typing import NamedTuple

from occledger.adapters.reader.words.normalized import NormalizedText, lowered
from occledger.adapters.reader.words.tokens import CUSIP, NUMBER

# Words in [brackets] are optional, and a|b is a choice. Spaces and letter case do not matter.
LABELS = {
    "subject": ["subject"],
    "date": [
        "date",
        "[new|revised] [consolidation|adjustment] effective date",
        "ex-date|exdate",
        "ex-distribution|ex-dividend date",
    ],
    "symbols": ["[current|old] [adjusted] [flex] [option|options] symbol|symbols|symbol(s)"],
    "new_symbols": ["new [adjusted] [flex] [option|options] symbol|symbols|symbol(s)"],
    "futures": ["[new] [adjusted] future|futures symbol|symbols|symbol(s)"],
    "underlying": ["underlying [security|securities] [symbol|symbols]"],
    "deliverable": ["[new|adjusted|final] deliverable|deliverables [percontract]", "per contract"],
    "multiplier": ["[new] multiplier"],
    "contracts": ["[new] contract|contracts multiplier", "number|no. of contracts"],
    "divisor": ["[new] strike [price] divisor"],
    "strikes": ["[new] strike|exercise price|prices|price(s) [adjustment]", "strikes"],
    "allocation": ["[new] [settlement] allocation|allocations"],
    "cusips": ["[new] cusip|cusips|cusip(s) [number|numbers|#]"],
    "note": ["[please] note|notes"],
    "settlement": ["settlement"],
    "other": [
        "record|payable|payment|expiration|settlement|maturity|meeting|redemption|liquidation|distribution date",
        "settlement price|prices",
        "trading|stock|ticker symbol",
        "election deadline",
        "expiration",
        "current|existing|old deliverable [percontract]",
        "to|from",
    ],
}
# The headings, which need no colon, by kind. Each is also matched in capitals.
_HEADINGS = {
    "deliverable": (
        r"(?<!Current )(?<!Existing )(?<!Old )(?:New )?Deliverables? ?[Pp]er ?Contract(?: ?:)?|New Deliverable"
        r"(?= (?:1\)|\$|[0-9]))"
    ),
    "allocation": r"Settlement Allocation(?= [A-Z. ]{1,9}:)",
    "futures_terms": r"Contract Adjustments? ?[-:(?] ?Futures\)?(?! Symbol)|Futures (?:Contract )?Adjustments?",
    "terms": r"(?:Options? )?Contract Adjustments?(?: ?[-:(?] ?Options(?: (?:and|&) Futures)?\)?(?! Symbol))?",
    "delay": r"Delayed Settlement",
    "acceleration": r"Acceleration of (?:Expirations?|Maturities)|Acceleration Of Expirations?",
    "background": r"Background",
    "table": r"(?:(?:Old|Current|Option) Symbol )?(?:Old|Current|Existing) Strikes?",
    "section": (
        r"Pricing|Settlement(?= ?[A-Z])(?! (?:Allocation|Amount|Value|Prices?|Date))"
        r"|The Settlement Allocation [Oo]f"
    ),
    "ending": r"Disclaimer",
}
# The first words of OCC's closing paragraphs.
_ENDINGS = (
    r"This Information Memo provides an unofficial|The determination to adjust (?:options|futures) and"
    r"|ALL CLEARING MEMBERS ARE REQUESTED|For questions regarding this memo"
)


def _heading_pattern(kind: str, pattern: str) -> str:
    alternatives = [pattern, pattern.upper()]
    if kind == "ending":
        alternatives.append(_ENDINGS)
    return f"(?P<{kind}>{'|'.join(alternatives)})(?![a-z])"


_HEADING = re.compile("|".join(_heading_pattern(kind, pattern) for kind, pattern in _HEADINGS.items()))
# Trying that pattern only where one of its words could start is several times quicker than scanning with it.
# A new heading is found only if its opening letters are here too.
_OPENING = re.compile(r"[A-T](?i:ew d|eli|ett|ont|utu|pti|ela|cce|ack|ld s|urr|xis|ric|he [sd]|isc|his i|ll c|or q)")
_NOT_A_DATE = ("update", "mandate", "candidate", "consolidate", "liquidate", "validate")
_CUSIP_OR_PERCENTAGE = re.compile(rf" ?(?:{CUSIP}|{NUMBER} ?%)")
_AFTER_A_SYMBOL_LABEL = re.compile(r"(?i:symbols?): $")
_A_ROOT_MUST_FOLLOW = re.compile(r"(?:(?i:changes? to| remains| becomes) |[A-Z1-9]/)$")
_TABLE_CELL = re.compile(r"\| ?([A-Z][A-Za-z .()-]{2,40}?) ?(?=\|)|\|")
# "Option Symbol" without its colon, before a root.
_UNPUNCTUATED = re.compile(
    r"(?:Option Symbols?|OPTION SYMBOLS?)(?= (?!CHANGE)[1-4]?[A-Z]{1,6}[1-9]?(?:$|/| New | NEW | Date| DATE"
    r"| changes to| remains))"
)
_COLUMN_OF_STRIKES = re.compile(r"\| ?(?:old|new|current|adjusted) strike", re.I)


class Label(NamedTuple):
    """A label or a section's heading, with its offsets. `kind` is a key of LABELS or of _HEADINGS."""

    kind: str
    start: int
    end: int
    is_heading: bool = False


def _spellings(template: str) -> list[str]:
    """Return every spelling that a template in LABELS allows, without spaces."""
    choices = []
    for word in template.split():
        alternatives = word.strip("[]").split("|")
        if word.startswith("["):
            alternatives.append("")
        choices.append(alternatives)
    return ["".join(words) for words in product(*choices)]


_KINDS = {
    spelling: kind for kind, templates in LABELS.items() for template in templates for spelling in _spellings(template)
}
_LENGTHS_BY_ENDING = {
    ending: sorted({len(spelling) for spelling in _KINDS if spelling.endswith(ending)}, reverse=True)
    for ending in {spelling[-2:] for spelling in _KINDS}
}


def add_missing_colons(normalized: NormalizedText) -> None:
    """Give a colon to each label that lacks one, as in the first column of a table."""
    if "|" in normalized.text:
        normalized.substitute(_TABLE_CELL, _cell_as_text)
        normalized.collapse_spaces()
    if "ymbol " in normalized.text or "YMBOL " in normalized.text:
        normalized.substitute(_UNPUNCTUATED, lambda match: f"{match[0]}:")


def _cell_as_text(match: re.Match[str]) -> str:
    words = match[1] or ""
    is_label = words.lower().replace(" ", "") in _KINDS and not _COLUMN_OF_STRIKES.match(match.string, match.end())
    return f" {words}: " if is_label else f" {words} "


def find_labels(text: str) -> list[Label]:
    """Return the labels and headings of the text, in order and without overlap."""
    headings = [_heading(match) for start in _OPENING.finditer(text) if (match := _HEADING.match(text, start.start()))]
    # A deliverable's label ends in "Contract", which must not become the start of "Contract Multiplier".
    deliverable_label_ends = [heading.end for heading in headings if heading.kind == "deliverable"]
    labels, earliest = [], 0
    colon = text.find(":")
    while colon >= 0:
        while deliverable_label_ends and deliverable_label_ends[0] <= colon + 1:
            earliest = max(earliest, deliverable_label_ends.pop(0))
        if label := _label_before(text, max(earliest, colon - 48), colon):
            labels.append(label)
        earliest = colon + 1
        colon = text.find(":", earliest)
    return _without_overlaps(text, labels + headings)


def _without_overlaps(text: str, labels: list[Label]) -> list[Label]:
    merged: list[Label] = []
    for label in sorted(labels, key=lambda label: (label.start, -label.end)):
        if not merged or label.start >= merged[-1].end:
            merged.append(label)
        elif label.end > merged[-1].end and not label.is_heading and merged[-1].is_heading:
            # "Contract Adjustment Effective Date:" is a heading and then a label.
            shorter = _label_before(text, merged[-1].end, label.end - 1)
            merged.append(shorter or label._replace(start=merged[-1].end))
    return merged


def _heading(match: re.Match[str]) -> Label:
    kind = match.lastgroup or ""
    return Label(kind, match.start(), match.end(), kind not in LABELS)


def _label_before(text: str, earliest: int, colon: int) -> Label | None:
    """Return the longest label that ends at this colon, and that takes no letters from a ticker.

    In "Option Symbol: QREX Date:", the label is "Date" and not "EX Date". A label may start inside a word only if no
    other starts at a word's beginning, since a lost line break can glue it to the word before: "SplitOption Symbol:".
    """
    words = lowered(text[earliest:colon])
    if words.rstrip().endswith(_NOT_A_DATE):
        return None
    window = words.replace(" ", "")
    glued = None
    for length in _LENGTHS_BY_ENDING.get(window[-2:], ()):
        spelling = window[-length:]
        if spelling not in _KINDS:
            continue
        label = Label(_KINDS[spelling], _start_of(spelling, text, colon), colon + 1)
        start = label.start
        if not text[start].isupper() or _starts_with_a_ticker(text, label):
            continue
        before = text[max(start - 1, 0) : start]
        if not before.isalpha():
            return label
        if spelling in ("to", "from"):
            continue
        if not (before.isupper() and text[start + 1].isupper()):
            return label
        glued = glued or label
    return glued


def _start_of(spelling: str, text: str, colon: int) -> int:
    """Return the offset at which a spelling that ends at the colon starts, allowing for spaces in the text."""
    start = colon - len(spelling)
    while True:
        missing = len(spelling) - (colon - start - text.count(" ", start, colon))
        if missing <= 0:
            return start
        start -= missing


def _starts_with_a_ticker(text: str, label: Label) -> bool:
    """Return whether the first word of what looks like a label is a ticker, by its letter case or by its place."""
    first, _, rest = text[label.start : label.end - 1].strip().partition(" ")
    if not first.isupper():
        return False
    if not rest:
        # "NOTE: 014752109" gives the CUSIP of the ticker NOTE.
        return label.kind not in ("cusips", "allocation") and bool(_CUSIP_OR_PERCENTAGE.match(text, label.end))
    before = text[max(label.start - 12, 0) : label.start]
    if _A_ROOT_MUST_FOLLOW.search(before):
        return True
    # "Option Symbol: NEW Symbol:" gives a root, but "OPTION SYMBOL: NEW SYMBOL:" is a run of labels.
    return bool(_AFTER_A_SYMBOL_LABEL.search(before)) and (first == "EX" or not rest.isupper())
