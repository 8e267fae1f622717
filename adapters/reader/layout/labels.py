"""Finds a memo's labels and headings. To teach the reader a label, add it to LABELS."""

import re
from itertools import product
from typing import NamedTuple

from occledger.adapters.reader.words.normalized import Flat, lowered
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
_ENDINGS = (
    r"This Information Memo provides an unofficial|The determination to adjust (?:options|futures) and"
    r"|ALL CLEARING MEMBERS ARE REQUESTED|For questions regarding this memo"
)


_HEADING = re.compile(
    "|".join(
        f"(?P<{kind}>{pattern}|{pattern.upper()}{f'|{_ENDINGS}' if kind == 'ending' else ''})(?![a-z])"
        for kind, pattern in _HEADINGS.items()
    )
)
# Trying that pattern only where one of its words could start is several times quicker than scanning with it.
# A new heading is found only if its opening letters are here too.
_OPENING = re.compile(r"[A-T](?i:ew d|eli|ett|ont|utu|pti|ela|cce|ack|ld s|urr|xis|ric|he [sd]|isc|his i|ll c|or q)")
_NOT_A_DATE = ("update", "mandate", "candidate", "consolidate", "liquidate", "validate")
_CUSIP_OR_PERCENTAGE = re.compile(rf" ?(?:{CUSIP}|{NUMBER} ?%)")
_AFTER_A_SYMBOL_LABEL = re.compile(r"(?i:symbols?): $")
_A_ROOT_MUST_FOLLOW = re.compile(r"(?:(?i:changes? to| remains| becomes) |[A-Z1-9]/)$")
_TABLE_CELL = re.compile(r"\| ?([A-Z][A-Za-z .()-]{2,40}?) ?(?=\|)|\|")
_UNPUNCTUATED = re.compile(
    r"(?:Option Symbols?|OPTION SYMBOLS?)(?= (?!CHANGE)[1-4]?[A-Z]{1,6}[1-9]?(?:$|/| New | NEW | Date| DATE"
    r"| changes to| remains))"
)
_COLUMN_OF_STRIKES = re.compile(r"\| ?(?:old|new|current|adjusted) strike", re.I)


class Label(NamedTuple):
    kind: str
    start: int
    end: int
    is_heading: bool = False


def _spellings(template: str) -> list[str]:
    choices = [[*word.strip("[]").split("|"), *[""] * word.startswith("[")] for word in template.split()]
    return ["".join(words) for words in product(*choices)]


_KINDS = {spelling: kind for kind, templates in LABELS.items() for t in templates for spelling in _spellings(t)}
_LENGTHS_BY_ENDING = {
    ending: sorted({len(spelling) for spelling in _KINDS if spelling.endswith(ending)}, reverse=True)
    for ending in {spelling[-2:] for spelling in _KINDS}
}


def punctuate(flat: Flat) -> None:
    """Gives a colon to labels that lack one, as in a table's first column."""
    if "|" in flat.text:
        flat.substitute(_TABLE_CELL, _cell)
        flat.single_spaces()
    if "ymbol " in flat.text or "YMBOL " in flat.text:
        flat.substitute(_UNPUNCTUATED, lambda match: f"{match[0]}:")


def _cell(match: re.Match[str]) -> str:
    words = match[1] or ""
    is_label = words.lower().replace(" ", "") in _KINDS and not _COLUMN_OF_STRIKES.match(match.string, match.end())
    return f" {words}: " if is_label else f" {words} "


def find_labels(text: str) -> list[Label]:
    headings = [_heading(match) for start in _OPENING.finditer(text) if (match := _HEADING.match(text, start.start()))]
    # A deliverable's label ends in "Contract", which must not become the start of "Contract Multiplier".
    fences = [heading.end for heading in headings if heading.kind == "deliverable"]
    labels, floor = [], 0
    colon = text.find(":")
    while colon >= 0:
        while fences and fences[0] <= colon + 1:
            floor = max(floor, fences.pop(0))
        if label := _label_before(text, max(floor, colon - 48), colon):
            labels.append(label)
        floor = colon + 1
        colon = text.find(":", floor)
    merged: list[Label] = []
    for label in sorted(labels + headings, key=lambda label: (label.start, -label.end)):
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


def _label_before(text: str, floor: int, colon: int) -> Label | None:
    """Return the longest label that ends at this colon, and that takes no letters from a ticker.

    In "Option Symbol: QREX Date:", the label is "Date" and not "EX Date". A label may start inside a word only if no
    other starts at a word's beginning, since a lost line break can glue it to the word before: "SplitOption Symbol:".
    """
    words = lowered(text[floor:colon])
    if words.rstrip().endswith(_NOT_A_DATE):
        return None
    window = words.replace(" ", "")
    glued = None
    for length in _LENGTHS_BY_ENDING.get(window[-2:], ()):
        spelling = window[-length:]
        if spelling not in _KINDS:
            continue
        start = colon - len(spelling)
        while (short := len(spelling) - (colon - start - text.count(" ", start, colon))) > 0:
            start -= short
        label = Label(_KINDS[spelling], start, colon + 1)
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
