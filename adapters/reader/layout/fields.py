"""Splits a flat memo into its header, its labelled fields and its sections."""

import re
from typing import NamedTuple

from occledger.adapters.reader.layout.labels import Label
from occledger.adapters.reader.words.symbols import read_clauses
from occledger.adapters.reader.words.tokens import A_DATE, CUSIP, DATE, NUMBER, TICKER, Unreadable

TERMS = frozenset(
    {"date", "symbols", "new_symbols", "underlying", "deliverable", "multiplier", "contracts", "divisor", "strikes"}
)
_UNCHANGED = r"(?i:no change|unchanged|none|n/a)\.?"
_FIGURE = rf"(?:{NUMBER}|{_UNCHANGED})(?: ?\([^()]{{0,300}}\))?"
_LISTED = rf"(?:{TICKER}(?: ?\((?i:new)\))? ?[:-]? ?)?"
_UNDECIDED = r"(?i:to be (?:determined|announced)|TB[DA])"
# How far a value reaches, where a run of labels is followed by the run of their values.
_EXTENTS = {
    kind: re.compile(pattern)
    for kind, pattern in {
        "date": rf"{DATE}\?*|\?+",
        "multiplier": _FIGURE,
        "contracts": _FIGURE,
        "divisor": _FIGURE,
        "strikes": (
            rf"{_UNCHANGED}|(?i:strike prices will)[^()]{{0,200}}?(?:penny|cent|unchanged)\.?"
            rf"(?: ?\([^()]{{0,400}}\))?"
        ),
        "allocation": rf"(?:{TICKER} ?[:-]? ?{NUMBER} ?%,? ?){{1,20}}|{_UNDECIDED}",
        "cusips": rf"(?:{_LISTED}(?:{CUSIP}|{_UNDECIDED}),? ?){{1,20}}",
        "other": rf"{_UNCHANGED}|{DATE}",
    }.items()
}
_PROSE = re.compile(r"(?<![A-Za-z])(?:OCC|The [A-Z0-9/]{1,20} [a-z]|The [a-z]|Settlement [a-z]|Until|Only)\b")


class Field(NamedTuple):
    """A label's value is `text[start:end]`."""

    kind: str
    label: int
    start: int
    end: int
    is_heading: bool = False


def fields_of(text: str, labels: list[Label]) -> list[Field]:
    fields = []
    for label, end in zip(labels, [*(later.start for later in labels[1:]), len(text)], strict=False):
        start, end = trim(text, label.end, end)
        fields.append(Field(label.kind, label.start, start, end, label.is_heading))
    first = 0
    for index, field in enumerate(fields):
        if field.is_heading or field.start < field.end:
            if first < index and not field.is_heading:
                _share_out(text, fields, first, index)
            first = index + 1
    return fields


def trim(text: str, start: int, end: int) -> tuple[int, int]:
    while start < end and text[start] in " :":
        start += 1
    while end > start and text[end - 1] in " ->":
        end -= 1
    return start, end


def _share_out(text: str, fields: list[Field], first: int, last: int) -> None:
    """Gives each label of a run its own value. If any is not found, all stay empty, which holds the memo."""
    position, limit = fields[last].start, fields[last].end
    shared = []
    for field, following in zip(fields[first:last], fields[first + 1 : last + 1], strict=True):
        end = position if field.kind == following.kind else _extent(text, field.kind, following.kind, position, limit)
        if end is None:
            return
        start, stop = trim(text, position, end)
        shared.append(field._replace(start=start, end=stop))
        position = trim(text, end, limit)[0]
    fields[first : last + 1] = [*shared, fields[last]._replace(start=position)]


def _extent(text: str, kind: str, following: str, start: int, limit: int) -> int | None:
    limit = min(limit, start + 3000)
    if following in ("subject", "other") and kind in ("date", "other") and not A_DATE.match(text, start):
        found = A_DATE.search(text, start, min(limit, start + 200))
        return None if not found else found.end() if kind == "date" else found.start()
    if kind == "other" and following == "date":
        found = A_DATE.search(text, start, min(limit, start + 200))
        return found.start() if found else None
    if kind in ("symbols", "new_symbols", "underlying"):
        try:
            return read_clauses(text, start, limit, one_list=following == "new_symbols").end
        except Unreadable:
            return None
    if kind == "deliverable":
        after = _EXTENTS.get(following) if following in ("allocation", "cusips", "strikes") else _PROSE
        found = after.search(text, start, limit) if after else None
        return found.start() if found else None
    found = _EXTENTS[kind].match(text, start, limit) if kind in _EXTENTS else None
    return found.end() if found else None


def option_blocks(fields: list[Field]) -> tuple[list[list[Field]], list[tuple[int, int]]]:
    """The body's blocks of option terms, and the ranges of text that are about futures or are boilerplate."""
    blocks: list[list[Field]] = [[]]
    for field in fields:
        if field.kind in ("terms", "futures_terms", "background", "ending") or _starts_again(field, blocks[-1]):
            blocks.append([])
        blocks[-1].append(field)
    options, skipped = [], []
    for block in filter(None, blocks):
        kinds = {field.kind for field in block}
        if block[0].kind == "futures_terms" or ("futures" in kinds and "symbols" not in kinds):
            skipped.append((block[0].label, block[-1].end))
        else:
            options.append(block)
            skipped += [(field.label, field.end) for field in block if field.kind == "ending"]
    return options, skipped


def _starts_again(field: Field, block: list[Field]) -> bool:
    """A second set of terms often has no heading of its own."""
    if field.kind not in ("date", "symbols", "futures") or len(block) > 200:
        return False
    kinds = {earlier.kind for earlier in block}
    if "acceleration" in kinds and field.kind == "symbols":
        return False
    return "deliverable" in kinds and (field.kind in kinds or field.kind == "futures" or "futures" in kinds)
